"""Where the initial state of a dynamic model leads."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import cache, cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.tree import STEADY_STATE, Expr, Timed, functions_in, walk
from causalorder_cli.model.system import System
from causalorder_cli.model.views import assigned_states
from causalorder_cli.solving.dynamics.fates import Fate
from causalorder_cli.solving.dynamics.integration import Plan, follow
from causalorder_cli.solving.dynamics.stability import CompanionForm
from causalorder_cli.solving.dynamics.stepping import DynamicCluster, Stepper
from causalorder_cli.solving.dynamics.totals import Totals
from causalorder_cli.solving.numeric.arrays import stacked
from causalorder_cli.solving.numeric.operations import Flags, Floats
from causalorder_cli.structure.ordering import causal_ordering

ROUGH = 1e-4  # The tolerance of a run that only chooses among steady states.
FINE = 1e-9  # That of a run whose end is the answer, to about six digits.
_STEPS = {ROUGH: 1500, FINE: 6000}
_LARGE, _FEWEST_STEPS = 20_000, 200  # A model of more nodes gets fewer steps, down to this.
_TRACE = 1e-6  # As a share of the largest state.
_AT_ONCE = 100  # A model's roots are its clusters'. One dense matrix for all would grow as their square.


class Destination(NamedTuple):
    """An `Ending` by name, with an entry for each draw. What was not run is left out."""

    last: dict[str, Floats]
    centre: dict[str, Floats]
    fates: dict[str, NDArray[np.int8]]
    given: dict[str, Flags]
    """Whether the model gives the initial state of the variable and of its ancestors in full."""
    still: dict[str, Flags]

    def rested(self, names: Iterable[str]) -> Flags:
        """The draws in which those of these names that were run came to rest."""
        return np.asarray(np.all([self.fates[n] == Fate.RESTS for n in names if n in self.fates], axis=0))

    def settled(self, names: Collection[str]) -> Flags:
        """Those in which they did so from a state that the model gives."""
        return np.asarray(
            self.rested(names) & np.all([self.given[n] for n in names if n in self.given], axis=0)
        )


class Dynamics:
    """The dynamic clusters of the written model that can be run forward with values for these `inputs`.

    `only` limits them to a set of variables that holds its own ancestors. `tick` is called at each step.
    """

    def __init__(
        self,
        system: System,
        inputs: Mapping[str, Any],
        *,
        only: Iterable[str] | None = None,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self.system, self.model = system, system.written
        self.applies = system.view == "equilibrium" and self.model.is_dynamic
        self.inputs, self.tick = frozenset(inputs), tick
        self._laws = len(system.model.laws)
        self._only = frozenset(self.model.endogenous if only is None else only)

    def moves(self, names: Iterable[str]) -> bool:
        """Whether one of these names is run, and changes with time."""
        return any((cluster := self.cluster_of(name)) and cluster.clock for name in names)

    @cached_property
    def states(self) -> set[str]:
        """The names that are run, and carry the past."""
        stepper = self._stepper
        return {stepper.unknowns[state].name for state in stepper.states} if stepper else set()

    def cluster_of(self, name: str) -> DynamicCluster | None:
        """Its dynamic cluster, or None for a name that is not run."""
        stepper = self._stepper
        return stepper.clusters[stepper.cluster_of[name]] if stepper and name in stepper.cluster_of else None

    @np.errstate(all="ignore")
    def run(
        self, known: Mapping[str, Any], count: int, tolerance: float, after: Destination | None = None
    ) -> Destination:
        """Where `count` draws end. With `after`, only what came to rest there is run again."""
        stepper = self._stepper
        assert stepper
        given = stepper.guesses(self.model, known, count)
        live = np.ones((len(stepper.clusters), count), dtype=bool)
        if after:
            live[:] = [after.rested(cluster.names[:1]) for cluster in stepper.clusters]

        @cache
        def linearised(live: bytes) -> list[CompanionForm]:
            clusters = list(compress(stepper.clusters, live))
            return [
                CompanionForm(
                    self.model, [f for c in some for f in c.residuals], [n for c in some for n in c.names]
                )
                for some in (clusters[n : n + _AT_ONCE] for n in range(0, len(clusters), _AT_ONCE))
            ]

        def is_stable(x: Floats, live: Flags) -> bool:
            values, marginal = {**known, **dict(zip(stepper.names, x, strict=True))}, 0
            for part in linearised(live.tobytes()):
                if (roots := part.roots(values)) is None or roots.explosive:
                    return False
                marginal += roots.marginal
            return marginal <= self._laws

        steps = _STEPS[tolerance]
        budget = max(min(steps, steps * _LARGE // stepper.residuals.size), _FEWEST_STEPS)
        fine = tolerance == FINE
        plan = Plan(tolerance, budget, fine, None if fine or count > 1 else is_stable, self.tick)
        start, constants = np.where(np.isfinite(given), given, 1.0), stacked(stepper.constants, known, count)
        if self.model.starts and self._laws:
            start = self._with_totals(stepper, start, known)
        ending = follow(stepper, start, constants, live, plan)
        unstated = stepper.with_descendants(stepper.any_in(np.isnan(given[stepper.states]), stepper.states))
        return Destination(
            dict(zip(stepper.names, ending.last, strict=True)),
            dict(zip(stepper.names, ending.centre, strict=True)),
            {name: ending.fates[c] for name, c in stepper.cluster_of.items()},
            {name: ~unstated[c] for name, c in stepper.cluster_of.items()},
            dict(zip(stepper.names, ending.still, strict=True)),
        )

    def _with_totals(self, stepper: Stepper, start: Floats, known: Mapping[str, Any]) -> Floats:
        """`--guess` changes no total: the other amounts make up for it, as far as they can."""
        system, names = self.system, stepper.names
        own = stepper.guesses(replace(self.model, starts={}), known, start.shape[1])
        laws = [system.residual(system.label_index[law.label]) for law in system.model.laws]
        totals = Totals(laws, names, {name: np.ravel(value)[0] for name, value in known.items()})
        is_chosen = np.array([[name in self.model.starts] for name in names])
        # An amount of 0 could take up nothing.
        points = np.where((start == 0) & ~is_chosen, _TRACE * np.abs(start).max(axis=0), start)
        like = np.where(np.isfinite(own), own, 1.0)
        moved = totals.restored(points, like, start < 0, np.where(is_chosen, _TRACE**2, 1.0))
        return np.where(moved == points, start, moved)

    @cached_property
    def _stepper(self) -> Stepper | None:
        clusters = self._runnable() if self.applies else []
        return Stepper(clusters) if clusters else None

    def _runnable(self) -> list[DynamicCluster]:
        """The clusters that rest on no expectation, on nothing without a value, and on one kind of time."""
        system, assigned = self.system.in_time, assigned_states(self.model)
        ordering = causal_ordering(system.rows, system.first_exogenous)
        endogenous, position = set(self.model.endogenous), dict[int, int]()
        clusters: list[DynamicCluster] = []
        for part, equations, variables, parents in zip(*ordering[:4], strict=True):
            names = [system.names[v] for v in variables]
            if part != "complete" or not self._only.issuperset(names) or not position.keys() >= set(parents):
                continue
            residuals = [system.residual(f) for f in equations]
            above = sorted({position[v] for v in parents})
            clock = kinds_of_time(residuals, endogenous, assigned).union(*(clusters[c].clock for c in above))
            inputs = {system.names[n] for f in equations for n in system.inputs[f]}
            if can_run(residuals, clock) and inputs <= self.inputs:
                position |= dict.fromkeys(variables, len(clusters))
                clusters.append(DynamicCluster(residuals, names, above, clock))
        return clusters


def kinds_of_time(residuals: Iterable[Expr], names: Collection[str], assigned: Collection[str]) -> set[str]:
    """Which of `derivative`, `lag` and `lead` these names have. An assigned state's lead acts as a lag."""
    kinds = set()
    for node in (node for residual in residuals for node in walk(residual)):
        if isinstance(node, Timed) and node.name in names:
            if node.order:
                kinds.add("derivative")
            if node.shift:
                kinds.add("lag" if node.shift < 0 or node.name in assigned else "lead")
    return kinds


def can_run(residuals: Iterable[Expr], kinds: set[str]) -> bool:
    """Whether equations with these kinds of time tell the future from the past."""
    return (
        len(kinds) < 2
        and "lead" not in kinds
        and functions_in(residuals) <= FUNCTIONS.keys() - {STEADY_STATE}
    )
