"""Values at time zero, as expressions in the parameters alone."""

import math
from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from causalorder_cli.errors import InputError, Place, listing
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.names import name_after
from causalorder_cli.expressions.printer import show_timed
from causalorder_cli.expressions.tree import ZERO, Expr, Timed, map_leaves, multiply, names_in, substitute
from causalorder_cli.model.knobs import init
from causalorder_cli.model.model import is_knob
from causalorder_cli.readers.sbml.formulas import size_of
from causalorder_cli.readers.sbml.operators import exact

_LARGEST_COPY = 60


class Start(NamedTuple):
    """The values of the parameters, and those from which the variables start."""

    parameters: dict[str, Expr | None]
    guess: dict[str, Expr]
    initial: dict[str, Expr]
    """As `Model.initial`."""


def at_time_zero(
    definitions: Mapping[str, Expr],
    parameters: Collection[str],
    states: Collection[str],
    places: Mapping[str, Place],
    amounts: Mapping[str, tuple[str, str]],
) -> Start:
    """`definitions` gives what holds at time zero, in any names; the rate of `x` stands under `der(x)`.

    Parameters and states keep the names behind their values, since influence runs along them. An
    initial value that is unknown or long, and that others use, becomes the parameter `initial_x`.
    Other variables get a number to start from. `amounts` has each state that is a size times a species.
    """
    plain = {name: _with_named_rates(value) for name, value in definitions.items()}
    sources = {name: names_in(value) for name, value in plain.items()}
    sources |= amounts
    order, circle = _ordered(sources)
    ancestors = reachable([*parameters, *states], sources)
    if circle and not {*parameters, *states}.intersection(sources).issubset(order):
        message = f"the initial value of `{circle[0]}` is derived from itself, through {listing(circle)}"
        raise InputError(message, "give one of them a number", places.get(circle[0]))
    start = Start(dict.fromkeys(parameters), {}, {})
    taken = {*places, *definitions, *parameters}
    copies: dict[str, Expr] = {}
    numbers: dict[str, float] = {}
    species = {name for _, name in amounts.values()}
    linked: dict[str, Expr] = {name: init(name) for name in (*states, *species)}
    for name in order:
        if name in plain and (number := evaluate(plain[name], numbers)) is not None:
            numbers[name] = number
        is_needed = name in ancestors or name in parameters or name in states
        value = substitute(plain[name], copies) if name in plain and is_needed else None
        own = multiply(*amounts[name]) if name in amounts else plain.get(name, ZERO)
        formula = substitute(own, linked) if value is not None else ZERO
        if name in parameters:
            start.initial[name] = formula
            start.parameters[name] = value
            continue
        if name in ancestors:
            if value is None or size_of(value, _LARGEST_COPY) > _LARGEST_COPY:
                parameter = name_after("initial", name, taken)
                taken.add(parameter)
                start.parameters[parameter] = value
                start.initial[parameter] = formula
                value = formula = parameter
            copies[name] = value
            linked.setdefault(name, formula)
        if name in states or name in species:
            start.initial[name] = formula
        if name not in states:
            value = exact(float(f"{numbers.get(name, math.nan):.12g}"))
        if value is not None:
            start.guess[name] = value
    kept = (
        name for name, own in start.initial.items() if name in species or any(map(is_knob, names_in(own)))
    )
    return start._replace(initial={name: start.initial[name] for name in kept})


def algebraic_inputs(
    used: Collection[str], solved: Collection[str], definitions: Mapping[str, Expr]
) -> list[str]:
    """The sources of algebraic rules that use these names, less all that follows from their solution."""
    if not solved:
        return []
    sources = {name: names_in(_with_named_rates(value)) for name, value in definitions.items()}
    users: dict[str, list[str]] = {}
    for name, names in sources.items():
        for source in names:
            users.setdefault(source, []).append(name)
    dependent = reachable(list(solved), users).union(solved)
    return sorted(reachable([name for name in used if name in dependent], sources).union(used) - dependent)


def _with_named_rates(value: Expr) -> Expr:
    return map_leaves(value, lambda leaf: show_timed(leaf) if isinstance(leaf, Timed) else leaf)


def _ordered(sources: Mapping[str, Collection[str]]) -> tuple[list[str], list[str]]:
    """The names that no circle holds up, each after its sources; and a circle, if there is one."""
    sorter = TopologicalSorter(sources)
    order: list[str] = []
    circle = []
    try:
        sorter.prepare()
    except CycleError as error:
        circle = error.args[1][1:]
    while ready := sorter.get_ready():
        order += ready
        sorter.done(*ready)
    return order, circle


def reachable(names: list[str], links: Mapping[str, Collection[str]]) -> set[str]:
    found: set[str] = set()
    while names:
        new = set(links.get(names.pop(), ())) - found
        found |= new
        names += new
    return found
