"""Where the search for the steady state starts, and which parameters set a level in time.

A parameter in a guess counts as setting the variable's initial state. That is so in `histval`, and in an
`initval` from which a transition starts. In a formula for the steady state it adds nothing to the
equations, unless these do not lead from it to the variable: then it sets a level that they leave free.
"""

from collections.abc import Container, Mapping
from dataclasses import replace
from typing import TypeAlias

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import ZERO, Expr, names_in, substitute
from causalorder_cli.model.model import Model
from causalorder_cli.model.system import System
from causalorder_cli.model.views import remembered_in
from causalorder_cli.readers.dynare.calibration import Scalar, rounded
from causalorder_cli.readers.dynare.driver import Driver
from causalorder_cli.readers.dynare.inputs import Inputs, with_sources
from causalorder_cli.structure.ordering import causal_ordering
from causalorder_cli.structure.reach import propagate_reach

_Sources: TypeAlias = dict[str, set[str]]


def _unreached(model: Model, sources: Mapping[str, list[str]]) -> tuple[_Sources, _Sources]:
    """For each variable, its sources that do not lead to it in time: as they are, and under `--hold all`."""
    remembered = set(remembered_in(model.equations)) if any(sources.values()) else set()
    if not (sources := {name: found for name, found in sources.items() if found and name in remembered}):
        return {}, {}
    system = System(model, "dynamic")
    ordering, index = causal_ordering(system.rows, system.first_exogenous), system.index
    bits = {name: 1 << i for i, name in enumerate({name: 0 for found in sources.values() for name in found})}
    clusters = zip(ordering.parents, ordering.equations, strict=True)
    parents = [[*variables, *(n for f in fs for n in system.inputs[f])] for variables, fs in clusters]

    def unreached(held: Container[str]) -> _Sources:
        reached_by = [bits.get(name, 0) for name in system.names]
        for source, influenced in system.outside_influences:
            if system.names[influenced] not in held:
                reached_by[influenced] |= reached_by[source]
        propagate_reach(ordering.variables, parents, {}, reached_by)
        return {v: {p for p in found if not reached_by[index[v]] & bits[p]} for v, found in sources.items()}

    return unreached(()), unreached(model.parameters)


def with_guesses(model: Model, driver: Driver, inputs: Inputs, steady: Mapping[str, Scalar]) -> Model:
    """`steady` holds what the steady-state code gives."""
    session, found = driver.session, {}
    searched = {
        name: inputs.in_order(inputs.all_behind(steady.get(name, ZERO), *driver.searched.get(name, ())))
        for name in model.endogenous
    }
    free, free_once_held = _unreached(model, searched)
    for name in model.endogenous:
        states = [driver.starts.get(name, ZERO), *session.influences.get(name, ())]
        setters = inputs.all_behind(*states).union(free.get(name, ()))
        stated = [driver.starts.get(name), steady.get(name), session.initial.variables.get(name)]
        # Dynare starts from 0, which is a poor guess unless it is meant as the steady state.
        stated.append(ZERO if steady and not any(value is not None for value in stated) else None)
        values = (_value(model, driver, inputs, v, setters) for v in stated if isinstance(v, Scalar))
        value = next((v for v in values if v is not None and (v != ZERO or name not in model.positive)), None)
        if value is not None:
            found[name] = with_sources(value, inputs.in_order(setters.difference(names_in(value))))
        elif (opaque := inputs.opaque(setters)) is not None:
            found[name] = opaque
    unstated = (name for name, law in model.exogenous.items() if law is None)
    found |= {name: ZERO for name in unstated if inputs.trace(session.level(name)).value == ZERO}
    levels = {name: inputs.in_order(free_once_held[name] - free[name]) for name in free}
    return replace(model, guess=found, outside_code=model.outside_code._replace(levels=levels))


def _value(
    model: Model, driver: Driver, inputs: Inputs, value: Scalar, setters: frozenset[str]
) -> Expr | None:
    """A formula in the setters alone, or else a number."""
    formula, known = inputs.trace(value).value, model.parameter_values
    if formula is not None:
        names = names_in(formula)
        if setters.issuperset(names):
            return formula
        others = [name for name in names if name not in setters]
        if len(others) < len(names) and all(name in known for name in others):
            return substitute(formula, {name: rounded(known[name]) for name in others})
    number = evaluate(value, driver.session.calibration.estimates)
    if number is None and formula is not None:
        number = evaluate(formula, known)
    return None if number is None else rounded(number)
