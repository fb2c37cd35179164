"""Where the initial state of a dynamic model leads."""

import time
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.printer import show_timed
from causalorder_cli.expressions.tree import (
    STEADY_STATE,
    ZERO,
    Expr,
    Leaf,
    Timed,
    map_leaves,
    multiply,
    subtract,
    walk,
)
from causalorder_cli.model.system import System
from causalorder_cli.solving.clock import OutOfTime
from causalorder_cli.solving.dynamics.integration import Ending, Integration, Stepper, iterate_lags
from causalorder_cli.solving.numeric.arrays import guesses, stacked
from causalorder_cli.solving.numeric.newton import Newton
from causalorder_cli.solving.numeric.operations import Flags, Floats
from causalorder_cli.solving.numeric.residuals import Residuals
from causalorder_cli.structure.ordering import causal_ordering

ROUGH = 1e-4  # The tolerance of a run that only chooses among steady states.
FINE = 1e-9  # That of a run whose end is the answer, to about six digits.
_STEPS = {ROUGH: 1500, FINE: 6000}
_RATE = "rate of(step)"


class Destination(NamedTuple):
    """Each name's `Ending.last` and `Ending.centre`, and the draws that came to rest."""

    last: dict[str, Floats]
    centre: dict[str, Floats]
    rested: Flags
    settled: Flags  # Those that came to rest from a state that the model gives in full.


class _Motion(NamedTuple):
    residuals: Residuals
    unknowns: dict[str, int]
    constants: list[str]
    states: list[Timed]  # All are lags, or all are derivatives.


class Dynamics:
    """The part of the written model that can be run forward with values for these `inputs`."""

    def __init__(self, system: System, inputs: Mapping[str, Any], deadline: float | None = None) -> None:
        self.model = system.written
        self.applies = system.view == "equilibrium" and self.model.is_dynamic
        self.inputs, self.deadline = frozenset(inputs), deadline

    def moves(self, names: list[str]) -> bool:
        """Whether a run says anything of these names."""
        return self.applies and self._motion is not None and any(n in self._motion.unknowns for n in names)

    def run(self, known: Mapping[str, Any], count: int, tolerance: float) -> Destination:
        """It leaves half of the time to the work that follows."""
        assert self._motion
        residuals, position, constants, timed = self._motion
        deadline = None if self.deadline is None else (self.deadline + time.monotonic()) / 2
        states = np.array([position[_lower(variable)] for variable in timed], dtype=np.intp)
        given = guesses(self.model, list(position), known, count)
        start = np.where(np.isfinite(given), given, 1.0)
        rates = [position[_lower(variable)] for variable in timed if variable.order > 1]
        start[rates] = given[rates] = 0.0
        newton = Newton(residuals, np.zeros(len(position), dtype=bool), deadline)
        budget = max(min(_STEPS[tolerance], _STEPS[tolerance] * 20_000 // residuals.size), 200)
        stepper = Stepper(newton, stacked(constants, known, count), states, budget)
        try:
            if timed[0].shift:
                ending = iterate_lags(stepper, start, np.array([-v.shift for v in timed]), tolerance)
            else:
                ending = Integration(stepper, start, tolerance).run()
        except OutOfTime:
            ending = Ending(given, given, np.zeros(count, dtype=bool))
        last, centre = (dict(zip(position, values, strict=True)) for values in ending[:2])
        in_full = np.isfinite(given[states]).all(axis=0)
        return Destination(last, centre, ending.settled, ending.settled & in_full)

    @cached_property
    def _motion(self) -> _Motion | None:
        expressions, unknowns = self._runnable()
        endogenous = set(unknowns)
        nodes = (node for expression in expressions for node in walk(expression))
        timed = {node: None for node in nodes if isinstance(node, Timed) and node.name in endogenous}
        if len({variable.shift == 0 for variable in timed}) != 1:
            return None
        timed |= {Timed(v.name, 0, order): None for v in timed for order in range(1, v.order)}

        def stepped(leaf: Leaf) -> Expr:
            if not isinstance(leaf, Timed):
                return leaf
            if leaf.name not in endogenous:
                return ZERO if leaf.order else leaf.name
            if leaf.shift or Timed(leaf.name, 0, leaf.order + 1) in timed:
                return show_timed(leaf)
            return _difference(leaf)

        # A derivative that has a derivative itself is one more unknown.
        inner = [v for v in timed if Timed(v.name, 0, v.order + 1) in timed and v.order]
        expressions = [map_leaves(expression, stepped) for expression in expressions]
        expressions += [subtract(show_timed(v), _difference(v)) for v in inner]
        unknowns += map(show_timed, inner)
        past = [show_timed(v) if v.shift else _base(v) for v in timed]
        past += [] if next(iter(timed)).shift else [_RATE]
        constants = [name for name in self.model.names if name in self.inputs and name not in endogenous]
        position = {name: n for n, name in enumerate(unknowns)}
        return _Motion(Residuals(expressions, unknowns, constants + past), position, constants, list(timed))

    def _runnable(self) -> tuple[list[Expr], list[str]]:
        """The equations and variables that depend on no lead, and on nothing without a value."""
        system = System(self.model, "dynamic")
        ordering = causal_ordering(system.rows, system.first_exogenous)
        expressions: list[Expr] = []
        variables: set[int] = set()
        for part, equations, own, parents in zip(*ordering[:4], strict=True):
            if part != "complete" or not variables.issuperset(parents):
                continue
            residuals = [system.residual(f) for f in equations]
            if (
                all(system.names[n] in self.inputs for f in equations for n in system.inputs[f])
                and all(
                    system.equations[f].form.functions <= FUNCTIONS.keys() - {STEADY_STATE} for f in equations
                )
                and not any(_is_beyond_a_run(node, system) for each in residuals for node in walk(each))
            ):
                expressions += residuals
                variables.update(own)
        return expressions, [system.names[v] for v in sorted(variables)]


def _is_beyond_a_run(node: Expr, system: System) -> bool:
    if not isinstance(node, Timed) or system.index[node.name] >= system.first_exogenous:
        return False
    return node.shift > 0 or bool(node.shift and node.order)


def _lower(variable: Timed) -> str:
    """The unknown whose past a lag or a derivative is computed from."""
    return show_timed(Timed(variable.name, 0, max(variable.order - 1, 0)))


def _base(variable: Timed) -> str:
    return f"base of({_lower(variable)})"


def _difference(variable: Timed) -> Expr:
    return multiply(_RATE, subtract(_lower(variable), _base(variable)))
