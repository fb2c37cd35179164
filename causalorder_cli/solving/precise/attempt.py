"""One try at solving some clusters precisely, for the inputs under one shift."""

import random
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from causalorder_cli.expressions.balls import BALLS, precision
from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.tree import names_in
from causalorder_cli.model.system import System
from causalorder_cli.solving.inputs import input_definitions
from causalorder_cli.solving.precise.found import Found
from causalorder_cli.solving.precise.inputs import Shift, inputs_at
from causalorder_cli.solving.precise.significance import FEWEST_BITS
from causalorder_cli.solving.precise.solution import Cluster, Solution
from causalorder_cli.structure.ordering import Ordering

if TYPE_CHECKING:
    from causalorder_cli.solving.precise.starts import Starts

NUDGE = 1e-7
"""A step to nearby inputs. It stays on the branch, and its tenth power is still far from counting as zero."""


class Subsystem:
    """Clusters that hold their ancestors, less those with an opaque function."""

    def __init__(self, system: System, ordering: Ordering, clusters: Iterable[int]) -> None:
        self.system, self.ordering = system, ordering
        self.definitions = input_definitions(system)
        every = {c: Cluster(system, ordering, c) for c in sorted(clusters)}
        self.variables = {name for cluster in every.values() for name in cluster.unknowns}
        self.clusters = {c: cluster for c, cluster in every.items() if not cluster.is_opaque}


class Attempt:
    """With `near`, it follows that attempt's regular solutions, and searches for none.

    The precision is raised from `bits` until it suits the numbers that turn up. A cluster below one that is
    not regular is not in `found`.
    """

    def __init__(
        self, subsystem: Subsystem, shift: Shift, near: "Attempt | None" = None, bits: int = 0
    ) -> None:
        self.subsystem, self.shift, self._near = subsystem, shift, near
        self.floats: dict[str, float] = {}
        """The inputs and the regular solutions."""
        self._searched: dict[int, dict[str, float] | None] = {}
        bits = max(bits, near.solution.bits if near else FEWEST_BITS)
        while True:
            with precision(bits):
                self._solve()
            if self.solution.bits_needed <= bits:
                break
            bits = self.solution.bits_needed + FEWEST_BITS // 4

    def nudged(self, derived: Iterable[str] = (), bits: int = 0) -> "Attempt":
        """The same solutions, for all inputs moved a little."""
        shift = self.shift._replace(nudge=NUDGE, derived=frozenset(derived))
        return Attempt(self.subsystem, shift, self, bits)

    @cached_property
    def nudged_once(self) -> "Attempt":
        """With every derived parameter following its definition."""
        return self.nudged()

    @cached_property
    def starts(self) -> "Starts":
        from causalorder_cli.solving.precise.starts import Starts

        inputs = {name: self.floats[name] for name in self.subsystem.definitions}
        return Starts(self.subsystem.system, inputs, self.floats, self.subsystem.variables)

    def _solve(self) -> None:
        system, definitions = self.subsystem.system, self.subsystem.definitions
        self.solution = solution = Solution(system, inputs_at(system.model, definitions, self.shift))
        self.floats.update({name: float(value) for name, value in solution.values.items()})
        self.found: dict[int, Found] = {}
        for c, cluster in self.subsystem.clusters.items():
            wanted = self._near is None or self._near.found.get(c) is Found.REGULAR
            if wanted and all(name in solution.values for name in cluster.sources):
                self.found[c] = self._solved(c, cluster)
                if self.found[c] is Found.REGULAR:
                    self.floats.update({name: float(solution.values[name]) for name in cluster.unknowns})
        for c in solution.jacobians if self._near is None else ():
            if not self._has_value_as_written(c):
                self.found[c] = Found.NO_VALUE

    def _solved(self, c: int, cluster: Cluster) -> Found:
        solution, ordering = self.solution, self.subsystem.ordering
        if cluster.is_linear:
            return solution.refine(c, cluster, None)
        if self._near:
            return solution.refine(c, cluster, {n: self._near.solution.values[n] for n in cluster.unknowns})
        if c not in self._searched:
            self._searched[c] = self.starts.of(ordering.equations[c], ordering.variables[c])
        if start := self._searched[c]:
            return solution.refine(c, cluster, start)
        anywhere = {name: random.Random(name).uniform(0.3, 0.9) for name in cluster.unknowns}
        return Found.DEPENDENT if solution.is_dependent(cluster, anywhere) else Found.NOT_FOUND

    def _has_value_as_written(self, c: int) -> bool:
        """`y/y(-1)` cancels to 1, which it is not where `y` is zero."""
        system, values = self.subsystem.system, self.solution.values
        for f in self.subsystem.ordering.equations[c]:
            if system.labels[f] in system.cancelled:
                written = system.as_written(system.equations[f])
                if (
                    values.keys() >= set(names_in(written))
                    and not value_of(written, BALLS, values).is_finite()
                ):
                    return False
        return True
