"""Draws of the exogenous variables, and the solution that goes with each."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

import numpy as np

from causalorder_cli.errors import InputError
from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.floats import or_nan
from causalorder_cli.model.system import System
from causalorder_cli.solving.dynamics.motion import Dynamics
from causalorder_cli.solving.dynamics.steady import SteadyStates
from causalorder_cli.solving.inputs import FAMILIES, definitions, distribution_of
from causalorder_cli.solving.numeric.arrays import confined, stacked
from causalorder_cli.solving.numeric.cluster import ClusterSolver
from causalorder_cli.solving.numeric.inverse import DENSE_UP_TO
from causalorder_cli.solving.numeric.newton import Convergence, NewtonResult
from causalorder_cli.solving.numeric.operations import FINITE_ARRAYS, Floats
from causalorder_cli.solving.numeric.small import SMALL, closed_value, solve_small_linear
from causalorder_cli.solving.solvability.prover import Prover
from causalorder_cli.structure.ordering import Ordering

_PROBED = 100
"""So many nonlinear clusters are searched for a second solution."""


class Centre(NamedTuple):
    """The steady state at the means, and the run that came to rest there."""

    values: Mapping[str, float]
    dynamics: Dynamics


class NeedsRuns(Exception):
    """Some cluster may have several solutions, so only a run tells which one a draw reaches."""


class _NoRuns(Dynamics):
    def run(self, *_: Any) -> NoReturn:
        raise NeedsRuns


def draw(generator: np.random.Generator, family: str, args: list[Any], count: int) -> Any:
    if family == "uniform":
        share = generator.random(count)
        return np.clip(args[0] * (1 - share) + args[1] * share, *args)
    if family == "exponential":
        return generator.standard_exponential(count) / args[0]
    if family == "bernoulli":
        return (generator.random(count) < args[0]).astype(float)
    return getattr(generator, family)(*args, count)


class Sampler:
    """Draws `exogenous` and solves `clusters`, which hold all that they depend on. NaN marks a failure.

    With a `centre` no draw is run: `sample` raises `NeedsRuns` if one must be.
    """

    def __init__(
        self,
        system: System,
        ordering: Ordering,
        clusters: Sequence[int],
        exogenous: Sequence[str],
        seed: int,
        centre: Centre | None = None,
    ) -> None:
        self.system, self.ordering, self.clusters, self._centre = system, ordering, clusters, centre
        self.model = model = system.model
        self._definitions = definitions(model, exogenous)
        # With a stream of its own, a variable's draws outlast any change to the rest of the model.
        self._generators = {
            name: np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(map(ord, name))))
            for name in self._definitions
            if distribution_of(model, name)
        }
        self._dynamics = (_NoRuns if centre else Dynamics)(
            system, {**model.parameter_values, **self._definitions}
        )
        self._solvers: dict[int, ClusterSolver] = {}
        self._probed: set[int] = set()
        self.failures: Counter[tuple[int, Convergence]] = Counter()
        """By cluster and outcome: the draws that failed there, and not before."""
        self.several: list[int] = []
        """The clusters that were seen to have more than one solution."""
        self.continued: dict[str, None] = {}
        """The variables that were followed from `centre`, without a proof that they have one solution."""
        self.unreached: dict[str, None] = {}
        """The variables with a value at which some run did not come to rest."""
        self.outside: Counter[str] = Counter()
        """The draws of exogenous variables that belie `positive` or `assume`."""

    def sample(self, names: Sequence[str], count: int) -> Floats:
        """A row for each draw and a column for each name."""
        table, done = np.empty((count, len(names))), 0
        with np.errstate(all="ignore"):
            for size in self._batches(count):
                known = self._inputs(size)
                steady = SteadyStates(self._dynamics, known, size)
                for c in self.clusters:
                    known.update(self._closed(c, known, size) or self._searched(c, steady))
                table[done : done + size] = stacked(names, known, size).T + 0.0
                self.unreached |= dict.fromkeys(steady.unreached)
                done += size
        return table

    def _batches(self, count: int) -> Iterator[int]:
        """Sizes that keep the work on one cluster within some tens of megabytes."""
        system, ordering = self.system, self.ordering
        lengths = [len(row) + len(inputs) for row, inputs in zip(system.rows, system.inputs, strict=True)]
        weight = sum(lengths) if self._dynamics.applies and not self._centre else 0
        for equations in map(ordering.equations.__getitem__, self.clusters):
            dense = min(len(equations), DENSE_UP_TO) ** 2 // 10
            weight = max(weight, dense + sum(map(lengths.__getitem__, equations)))
        most = max(min(200_000 // (weight + 1), 20_000_000 // len(system.names), 8192), 1)
        return (min(most, count - done) for done in range(0, count, most))

    def _inputs(self, count: int) -> dict[str, Any]:
        known: dict[str, Any] = dict(self.model.parameter_values)
        for name, definition in self._definitions.items():
            args = [value_of(arg, FINITE_ARRAYS, or_nan(known)) for arg in definition]
            if distribution := distribution_of(self.model, name):
                self._require_valid(name, distribution.family, args)
                drawn = draw(self._generators[name], distribution.family, args, count)
                if not np.isfinite(drawn).all():
                    message = f"draws of `{name}` are too large for floating point"
                    raise InputError(message, "use other units", self.model.place_of(name))
                known[name] = drawn
                if outside := int(np.isnan(confined(self.model, name, drawn)).sum()):
                    self.outside[name] += outside
            else:
                known[name] = args[0] if args else np.nan
        return known

    def _require_valid(self, name: str, family: str, args: list[Any]) -> None:
        columns = np.array(np.broadcast_arrays(*map(np.atleast_1d, args)))
        valid = np.isfinite(columns).all(axis=0) & FAMILIES[family].allows(*columns)
        if not valid.all():
            shown = ", ".join(f"{arg:g}" for arg in columns[:, valid.argmin()])
            raise InputError(
                f"`{name}` cannot be drawn from {family}({shown})",
                f"{family} needs finite arguments with {FAMILIES[family].needs}",
                self.model.place_of(name),
            )

    def _closed(self, c: int, known: dict[str, Any], count: int) -> dict[str, Floats] | None:
        equations, variables = self.ordering.equations[c], self.ordering.variables[c]
        if len(equations) > min(len(variables), SMALL) or c in self._solvers:
            return None
        names = [self.system.names[v] for v in variables]
        name, residuals = names[0], list(map(self.system.residual, equations))
        if len(names) > 1:
            if (rows := solve_small_linear(residuals, names, known, count)) is None:
                return None
            found = {name: confined(self.model, name, row) for name, row in zip(names, rows, strict=True)}
            is_whole = np.isfinite(list(found.values())).all() and self._reached(c, known, count).all()
            return found if is_whole else None
        value = closed_value(residuals[0], name, FINITE_ARRAYS, known)
        if value is None:
            return None
        value = confined(self.model, name, np.broadcast_to(value, count))
        good = np.isfinite(value)
        if self.failures:
            # An `if` or a power of zero may hide that a parent has no value.
            good &= self._reached(c, known, count)
        if not good.all():
            self._count_failures(c, known, np.where(good, Convergence.SOLVED, Convergence.FAILED))
            value = np.where(good, value, np.nan)
        return {name: value}

    def _searched(self, c: int, steady: SteadyStates) -> dict[str, Floats]:
        if c not in self._solvers:
            self._solvers[c] = ClusterSolver(
                self.system, self.ordering.equations[c], self.ordering.variables[c]
            )
        solver = self._solvers[c]
        if (roots := self._from_centre(c, steady)) is None:
            roots = steady.roots(solver)
            self._look_for_others(c, roots, steady)
        self._count_failures(c, steady.known, roots.outcomes)
        values = np.where(roots.outcomes == Convergence.SOLVED, roots.values, np.nan)
        return dict(zip(solver.names, values, strict=True))

    @cached_property
    def _prover(self) -> Prover:
        return Prover(self.system, self.ordering, "given parameters")

    def _from_centre(self, c: int, steady: SteadyStates) -> NewtonResult | None:
        """Where a cluster has one solution, a run could end at no other."""
        solver, centre = self._solvers[c], self._centre
        if not centre or solver.is_linear or solver.names[0] not in centre.values:
            return None
        start, inputs = (
            stacked(solver.names, centre.values),
            stacked(solver.residuals.inputs, steady.known, steady.count),
        )
        # The proofs take inputs to be within their bounds.
        if self._prover.without_search(c).at_most_one and not self.outside:
            return solver.solve([start], inputs)
        if not centre.dynamics.moves(solver.names):
            return None
        roots = solver.solve([start], inputs, widely=False)
        is_probed = solver.names[0] in self.continued
        if (roots.outcomes != Convergence.SOLVED).any() or (
            not is_probed and solver.has_other_roots(roots, inputs)
        ):
            return None
        self.continued |= dict.fromkeys(solver.names)
        return roots

    def _look_for_others(self, c: int, roots: NewtonResult, steady: SteadyStates) -> None:
        solver = self._solvers[c]
        if len(self._probed) >= _PROBED or c in self._probed or solver.is_linear:
            return
        if (roots.outcomes == Convergence.SOLVED).any():
            self._probed.add(c)
            if solver.has_other_roots(roots, stacked(solver.residuals.inputs, steady.known, steady.count)):
                self.several.append(c)

    def _count_failures(self, c: int, known: Mapping[str, Any], outcomes: Any) -> None:
        if (outcomes == Convergence.SOLVED).all():
            return
        reached = self._reached(c, known, len(outcomes))
        for outcome in (Convergence.FAILED, Convergence.FLAT):
            if number := int((reached & (outcomes == outcome)).sum()):
                self.failures[c, outcome] += number

    def _reached(self, c: int, known: Mapping[str, Any], count: int) -> Any:
        """The draws in which every parent of the cluster was solved."""
        parents = [self.system.names[v] for v in self.ordering.parents[c]]
        return np.isfinite(stacked(parents, known, count)).all(axis=0)
