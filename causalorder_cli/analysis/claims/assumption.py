"""The test of each cluster for unique solvability, cheapest step first (specs/claims.md)."""

from collections.abc import Collection, Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from causalorder_cli.analysis.claims.basis import Solvability
from causalorder_cli.analysis.claims.upstream import Upstream
from causalorder_cli.errors import listing
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.tree import functions_in
from causalorder_cli.solving.precise.status import SolutionStatus
from causalorder_cli.solving.solvability.prover import Prover

if TYPE_CHECKING:
    from causalorder_cli.solving.precise.linearisation import Linearisation, Subsystem

_NEAR = 1e-3
"""Exogenous variables leave their means by this share, so that one bad value counts for nothing."""
_FURTHER = (0.1, -0.1)
_RETRIED_UNKNOWNS = 100
"""A larger cluster whose solution is not found gets no further tries: each is a long search."""
SINGULAR = "its equations are singular: they do not fix it, and may hold for many values or for none"
_REASONS = {
    SolutionStatus.SINGULAR: (
        "its equations are singular at their solution, so where it ends is not fixed by them"
    ),
    SolutionStatus.DEPENDENT: SINGULAR,
    SolutionStatus.NO_VALUE: "its equations or their slopes have no value at the solution, as with 0/0",
    SolutionStatus.CONTRADICTED: (
        "its equations have no solution at the given values, within the declared domains"
    ),
}


class Assumption:
    """Tests `clusters`, which hold their ancestors, and solves the `wanted` among them if need be."""

    def __init__(self, upstream: Upstream, clusters: Iterable[int], wanted: Collection[int]) -> None:
        self.upstream, self.ordered = upstream, upstream.ordered
        self.prover = Prover(self.ordered.system, self.ordered.ordering, "given parameters")
        self.outcomes: dict[int, Solvability] = {}
        self.why_unknown: dict[int, str] = {}
        self.failed: dict[int, str] = {}
        self.singular: set[int] = set()
        """The failed clusters whose equations are dependent."""
        self.best: Linearisation | None = None
        """The try in which most clusters were regular."""
        self._wanted = wanted
        for c in sorted(clusters):
            self._prove(c)
        if any(self._needs_a_solution(c) for c in wanted if c in self.outcomes):
            self._test_at_solutions()

    def _prove(self, c: int) -> None:
        """Steps 1 and 2."""
        verdict = self.prover.without_search(c)
        if verdict.kind == "singular":
            self.failed[c] = SINGULAR
            self.singular.add(c)
        elif verdict.kind == "none":
            self.failed[c] = _REASONS[SolutionStatus.CONTRADICTED]
        else:
            self.outcomes[c] = "unique" if verdict.kind == "unique" else "unknown"

    def _needs_a_solution(self, c: int) -> bool:
        """Even a proved cluster does, if it moves in time or may hide 0/0."""
        system = self.ordered.system
        equations = (system.equations[f] for f in self.ordered.ordering.equations[c])
        return self.outcomes[c] != "unique" or any(
            e.form.timed or e.label in system.cancelled for e in equations
        )

    @cached_property
    def subsystem(self) -> "Subsystem":
        from causalorder_cli.solving.precise.linearisation import Subsystem

        ordered, moving = self.ordered, set(self.upstream.moving_blocks)
        # A solution shows that dependent equations bind nothing. Those of states are not asked for that.
        hopeless = {
            c for c in self.failed if self.upstream.block_of(ordered.ordering.variables[c][0]) in moving
        }
        lost = self.upstream.descendants({ordered.ordering.variables[c][0]: "" for c in hopeless})
        clusters = (c for c in self._wanted if ordered.ordering.variables[c][0] not in lost)
        return Subsystem(ordered.system, ordered.ordering, clusters)

    @cached_property
    def at_given_values(self) -> "Linearisation":
        """With the exogenous variables at their means."""
        return self._attempt(0.0, 0)

    @cached_property
    def near_given_values(self) -> "Linearisation":
        return self._attempt(_NEAR, 0) if self.ordered.system.exogenous else self.at_given_values

    def _attempt(self, exogenous: float, turn: int) -> "Linearisation":
        from causalorder_cli.solving.precise.inputs import Shift
        from causalorder_cli.solving.precise.linearisation import Linearisation

        return Linearisation(self.subsystem, Shift(exogenous, turn))

    def _test_at_solutions(self) -> None:
        """Step 3. What is regular at the means is regular near them, so other points are for the rest."""
        tries = [self.at_given_values]
        found, unsolved = dict(tries[0].status), (SolutionStatus.NOT_FOUND, SolutionStatus.CONTRADICTED)
        varying = self._varying(tries[0])

        def open_to_doubt(*kinds: SolutionStatus) -> list[int]:
            return [c for c in found if found[c] in kinds and c in varying and c not in self.failed]

        if open_to_doubt(
            *unsolved, SolutionStatus.SINGULAR, SolutionStatus.DEPENDENT, SolutionStatus.NO_VALUE
        ):
            tries.append(self.near_given_values)
            for c, again in tries[-1].status.items():
                if again is SolutionStatus.REGULAR or found.get(c, SolutionStatus.NOT_FOUND) in unsolved:
                    found[c] = again
        for turn, share in enumerate(_FURTHER, 1):
            if any(
                len(self.ordered.ordering.variables[c]) <= _RETRIED_UNKNOWNS for c in open_to_doubt(*unsolved)
            ):
                tries.append(self._attempt(share, turn))
                found |= {
                    c: again
                    for c, again in tries[-1].status.items()
                    if found.get(c, SolutionStatus.NOT_FOUND) in unsolved
                }
        self.best = max(
            tries, key=lambda each: sum(kind is SolutionStatus.REGULAR for kind in each.status.values())
        )
        for c in self._wanted:
            if c in self.outcomes:
                self._record(c, found.get(c), c in varying)

    def _varying(self, attempt: "Linearisation") -> set[int]:
        """The clusters below an input whose value is one of many."""
        system, home = self.ordered.system, self.ordered.ordering.cluster_of_variable
        inputs = {*system.exogenous, *attempt.seeded.intersection(system.parameters)}
        return {home[n] for n in self.ordered.downstream(dict.fromkeys(inputs, "")) if n < len(home)}

    def _record(self, c: int, found: SolutionStatus | None, varying: bool) -> None:
        """A proof outweighs all but 0/0. No solution at values that are only some of many proves nothing."""
        ordered, equations = self.ordered, self.ordered.ordering.equations[c]
        may_hide = not ordered.system.cancelled.keys().isdisjoint(ordered.labelled(equations))
        if self.outcomes[c] == "unique" and not (found is SolutionStatus.NO_VALUE and may_hide):
            return
        labels = ordered.model.cite(ordered.labelled(equations), 3)
        if found is SolutionStatus.REGULAR:
            self.outcomes[c] = "locally-unique"
        elif found in _REASONS and not (found is SolutionStatus.CONTRADICTED and varying):
            self.failed[c] = _REASONS[found]
            self.singular.update([c] * (found in (SolutionStatus.SINGULAR, SolutionStatus.DEPENDENT)))
            del self.outcomes[c]
        elif found is SolutionStatus.TOO_DENSE:
            self.why_unknown[c] = f"the cluster of {labels} is too large and dense to test"
        elif found:
            self.why_unknown[c] = f"no solution of {labels} was found (a `guess` may help)"
        elif opaque := functions_in(map(ordered.system.residual, equations)).difference(FUNCTIONS):
            self.why_unknown[c] = f"nothing is known of the function {listing(sorted(opaque), 3)}"
