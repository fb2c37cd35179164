"""A solution at high precision, with the factorised Jacobian of each cluster there."""

import random
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from flint import arb

from causalorder_cli.expressions.balls import BALLS, NO_VALUE, precision
from causalorder_cli.expressions.evaluation import gradient, value_of
from causalorder_cli.expressions.tree import ONE, Symbol, Timed, names_in
from causalorder_cli.model.system import System
from causalorder_cli.solving.factors import TooDense
from causalorder_cli.solving.inputs import input_definitions
from causalorder_cli.solving.precise.cluster import Jacobian, PreparedCluster
from causalorder_cli.solving.precise.derivatives import Derivatives, cluster_block, definition_block
from causalorder_cli.solving.precise.inputs import Shift, inputs_at
from causalorder_cli.solving.precise.significance import (
    EXACT_ZEROS,
    FEWEST_BITS,
    SIGNIFICANT,
    ZERO,
    bits_for,
    widened,
)
from causalorder_cli.solving.precise.status import SolutionStatus
from causalorder_cli.solving.rank import OperatingPoint
from causalorder_cli.structure.ordering import Ordering

if TYPE_CHECKING:
    from causalorder_cli.solving.precise.starts import Starts

NUDGE = 1e-7
"""A step to nearby inputs. It stays on the branch, and its tenth power is still far from counting as zero."""
_FLOAT_BITS = 53


class Subsystem:
    """Clusters that hold their ancestors, less those with an opaque function."""

    def __init__(self, system: System, ordering: Ordering, clusters: Iterable[int]) -> None:
        self.system, self.ordering = system, ordering
        self.definitions = input_definitions(system)
        every = {c: PreparedCluster(system, ordering, c) for c in sorted(clusters)}
        self.variables = {name for cluster in every.values() for name in cluster.unknowns}
        self.clusters = {c: cluster for c, cluster in every.items() if not cluster.is_opaque}

    @cached_property
    def moving(self) -> set[str]:
        """What changes on the way to the solution: states, terms in time, and their descendants."""
        equations, found = self.system.equations, set(self.system.limits)
        for c, cluster in self.clusters.items():
            is_timed = any(equations[f].form.timed for f in self.ordering.equations[c])
            if is_timed or not found.isdisjoint(cluster.sources):
                found.update(cluster.unknowns)
        return found


class Linearisation:
    """Solves a subsystem in causal order, for the inputs under one shift.

    With `near`, it follows that one's regular solutions, and searches for none. The precision is raised from
    `bits` until it suits the numbers that turn up.
    """

    values: dict[str, arb]
    """The inputs, and the variables of the regular clusters."""
    floats: dict[str, float]
    """The same in floating point."""
    seeded: set[str]
    """The names that depend on an input without a value."""
    status: dict[int, SolutionStatus]
    """By cluster. One that lies below a cluster without values is left out."""
    jacobians: dict[int, Jacobian]
    """Of the clusters that have values."""

    def __init__(
        self,
        subsystem: Subsystem,
        shift: Shift,
        near: "Linearisation | None" = None,
        bits: int = 0,
        start: Mapping[str, float] | None = None,
    ) -> None:
        self.subsystem, self.shift, self._near = subsystem, shift, near
        self._start: Mapping[str, Any] = start or (near.values if near else {})
        self.floats = {}
        self._searched: dict[int, dict[str, float] | None] = {}
        self._others: dict[int, dict[str, float] | None] = {}
        self.bits: int = max(bits, near.bits if near else FEWEST_BITS)
        self._solve()
        while self.bits_needed > self.bits:
            self.bits = self.bits_needed + FEWEST_BITS // 4
            self._solve()

    def nudged(
        self, derived: Iterable[str] = (), bits: int = 0, of: Subsystem | None = None
    ) -> "Linearisation":
        """The same solutions, for all inputs moved a little, and perhaps `of` slightly other equations."""
        shift = self.shift._replace(nudge=NUDGE, derived=frozenset(derived))
        return Linearisation(of or self.subsystem, shift, self, bits)

    def moved(self, inputs: Mapping[str, float], start: Mapping[str, float]) -> "Linearisation":
        """The solutions close to `start`, for these values of some inputs."""
        return Linearisation(self.subsystem, self.shift._replace(values=inputs), self, start=start)

    @cached_property
    def nudged_once(self) -> "Linearisation":
        """With every derived parameter following its definition."""
        return self.nudged()

    def derivatives(self, clusters: Iterable[int], distrusted: Collection[int] = ()) -> Derivatives:
        """Through `clusters`, in causal order. One without values, or `distrusted`, is unknown."""
        system, ordering, one = self.subsystem.system, self.subsystem.ordering, BALLS.number(ONE)
        blocks = []
        with precision(self.bits):
            for name, definition in self.subsystem.definitions.items():
                if definition is not None and (sources := names_in(definition)):
                    slopes = dict.fromkeys(sources)
                    if all(source in self.values for source in sources):
                        slopes = _finite(gradient(definition, BALLS, self.values)[1])
                    blocks.append(definition_block(name, slopes, SIGNIFICANT, one))
        for c in clusters:
            if c in self.jacobians and c not in distrusted:
                factors, rows = self.jacobians[c]
                blocks.append(cluster_block(system, ordering, c, list(map(_finite, rows)), factors))
            else:
                blocks.append(cluster_block(system, ordering, c))
        return Derivatives(blocks, SIGNIFICANT, one, self.bits)

    def operating_point(self) -> OperatingPoint:
        """For the null spaces of any equations at this solution."""
        return _at_rest(self.values, self.bits)

    def rough_operating_point(self, c: int) -> OperatingPoint:
        """For a cluster without values whose parents have some: near a solution of it, or else anywhere."""
        system, ordering = self.subsystem.system, self.subsystem.ordering
        start = self.starts.of(ordering.equations[c], ordering.variables[c])
        own = start or _anywhere(system.names[v] for v in ordering.variables[c])
        return _at_rest(self.floats | own, _FLOAT_BITS)

    def fitting_guess(self, c: int) -> dict[str, float] | None:
        """The cluster's guess, if that satisfies its equations. It is then the solution, regular or not."""
        ordering = self.subsystem.ordering
        return self.starts.steady.fitting_guess(ordering.equations[c], ordering.variables[c])

    def other_solution(self, c: int) -> dict[str, float] | None:
        """A second one, where neither a guess nor a run chose the first, and no value is made up."""
        if c not in self.jacobians or (cluster := self.subsystem.clusters[c]).is_linear:
            return None
        if c not in self._others and self.seeded.isdisjoint(cluster.unknowns):
            ordering = self.subsystem.ordering
            self._others[c] = self.starts.steady.other_solution(ordering.equations[c], ordering.variables[c])
        return self._others.get(c)

    @cached_property
    def starts(self) -> "Starts":
        from causalorder_cli.solving.precise.starts import Starts

        inputs = {name: self.floats[name] for name in self.subsystem.definitions}
        return Starts(self.subsystem.system, inputs, self.floats, self.subsystem.variables)

    def _solve(self) -> None:
        subsystem, near = self.subsystem, self._near
        with precision(self.bits):
            self.values, self.seeded = inputs_at(subsystem.system.model, subsystem.definitions, self.shift)
            self.floats.update({name: float(value) for name, value in self.values.items()})
            self.status, self.jacobians = {}, {}
            self.bits_needed: int = bits_for(self.values.values())
            self._centres = dict(self.values)
            for c, cluster in subsystem.clusters.items():
                is_wanted = near is None or near.status.get(c) is SolutionStatus.REGULAR
                if is_wanted and all(name in self.values for name in cluster.sources):
                    self.status[c] = self._solved(c, cluster)
            if near is None:
                for c in self.jacobians:
                    if not self._has_value_as_written(c):
                        self.status[c] = SolutionStatus.NO_VALUE

    def _solved(self, c: int, cluster: PreparedCluster) -> SolutionStatus:
        ordering = self.subsystem.ordering
        if cluster.is_linear:
            return self._refined(c, cluster, dict.fromkeys(cluster.unknowns, ZERO))
        if self._near:
            return self._refined(c, cluster, {name: self._start[name] for name in cluster.unknowns})
        if c not in self._searched:
            self._searched[c] = self.starts.of(ordering.equations[c], ordering.variables[c])
        if start := self._searched[c]:
            return self._refined(c, cluster, start)
        at = {name: self.values[name] for name in cluster.sources}
        at |= {name: arb(x) for name, x in _anywhere(cluster.unknowns).items()}
        return SolutionStatus.DEPENDENT if cluster.lacks_rank(at) else SolutionStatus.NOT_FOUND

    def _refined(self, c: int, cluster: PreparedCluster, start: Mapping[str, Any]) -> SolutionStatus:
        """From a close approximation, or from anywhere if the cluster is linear."""
        at = {name: self._centres[name] for name in cluster.sources}
        at |= {name: arb(x).mid() for name, x in start.items()}
        try:
            if not cluster.converges(at, start):
                return SolutionStatus.SINGULAR
            return SolutionStatus.ON_A_JUMP if self._jumps(cluster, at) else self._judged(c, cluster, at)
        except ArithmeticError:
            if self._jumps(cluster, at):
                return SolutionStatus.ON_A_JUMP
            # A comparison that is undecided at the solution is no fault of the model.
            return SolutionStatus.NOT_FOUND if cluster.kinks else SolutionStatus.NO_VALUE
        except TooDense:
            return SolutionStatus.TOO_DENSE

    def _jumps(self, cluster: PreparedCluster, at: Mapping[str, arb]) -> bool:
        """A parent that never changes with time is a constant, and may as well sit on a threshold."""
        if not cluster.kinks:
            return False
        return cluster.jumps_at(at, self.subsystem.moving.intersection(at).union(cluster.unknowns))

    def _judged(self, c: int, cluster: PreparedCluster, at: dict[str, arb]) -> SolutionStatus:
        """The solution is kept if it is regular."""
        unknowns, model = cluster.unknowns, self.subsystem.system.model
        balls = {name: self.values[name] for name in cluster.sources} | {n: widened(at[n]) for n in unknowns}
        # Parents that should cancel leave their rounding errors behind.
        noise = {n: ZERO for n in unknowns if 0 < abs(at[n]) < arb((1, -self.bits // 2))}
        if noise and all(value_of(tape, BALLS, balls | noise).contains(ZERO) for tape in cluster.tapes):
            balls, at = balls | noise, at | noise
        nodes, jacobian = cluster.linearised(balls)
        self.bits_needed = max(self.bits_needed, bits_for(value for each in nodes for value in each))
        holds = all(values[-1].contains(ZERO) for values in nodes)
        if jacobian.factors.rank < len(unknowns):
            return SolutionStatus.SINGULAR if holds or not cluster.is_linear else SolutionStatus.DEPENDENT
        if not (holds and all(model.allows(name, _as_float(at[name])) for name in unknowns)):
            return SolutionStatus.CONTRADICTED if cluster.is_linear else SolutionStatus.NOT_FOUND
        self.jacobians[c] = jacobian
        for name in unknowns:
            self.values[name], self._centres[name] = balls[name], at[name]
            self.floats[name] = float(balls[name])
        if not self.seeded.isdisjoint(cluster.sources):
            self.seeded.update(unknowns)
        return SolutionStatus.REGULAR

    def _has_value_as_written(self, c: int) -> bool:
        """`y/y(-1)` cancels to 1, which it is not where `y` is zero."""
        system, values = self.subsystem.system, self.values
        cancelling = (f for f in self.subsystem.ordering.equations[c] if system.labels[f] in system.cancelled)
        return all(
            value_of(written, BALLS, values).is_finite()
            for written in (system.as_written(system.equations[f]) for f in cancelling)
            if values.keys() >= set(names_in(written))
        )


def _anywhere(names: Iterable[str]) -> dict[str, float]:
    return {name: random.Random(name).uniform(0.3, 0.9) for name in names}


def _as_float(value: arb) -> float:
    """With its sign, even if it is too small for floating point."""
    return float(value) or 5e-324 * ((value > 0) - (value < 0))


def _finite(row: Mapping[Any, arb]) -> dict[Any, Any]:
    return {name: slope if slope.is_finite() else None for name, slope in row.items()}


def _at_rest(values: Mapping[str, Any], bits: int) -> OperatingPoint:
    """At these values, of which half of the bits are trusted."""

    def ball(symbol: Symbol) -> arb:
        name, _, order = symbol if isinstance(symbol, Timed) else Timed(symbol)
        return ZERO if order else widened(arb(values.get(name, NO_VALUE)))

    return OperatingPoint(
        EXACT_ZEROS, lambda expression: gradient(expression, BALLS, ball), partial(precision, bits)
    )
