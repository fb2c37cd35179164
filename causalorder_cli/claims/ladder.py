"""One ladder of tests for unique solvability, cheapest step first (specs/claims.md, "The test of a cluster").

Every command climbs steps 1 to 3. `check` goes on to step 4, `search`.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING

from causalorder_cli.claims.ancestry import Ancestry
from causalorder_cli.claims.basis import Judgement
from causalorder_cli.claims.doubt import Cause
from causalorder_cli.errors import listing
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.tree import functions_in
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.solving.clock import Clock
from causalorder_cli.solving.interval.enclosures import Box
from causalorder_cli.solving.precise.status import SolutionStatus
from causalorder_cli.solving.rank import bound_inputs
from causalorder_cli.solving.solvability.prover import Prover
from causalorder_cli.solving.solvability.roots import CountKind, SolutionCount

if TYPE_CHECKING:
    from causalorder_cli.solving.precise.linearisation import Linearisation, Subsystem

_NEAR = 1e-3
"""Exogenous variables leave their means by this share, so that one bad value counts for nothing."""
_FURTHER = (0.1, -0.1)
_RETRIED_UNKNOWNS = 100
"""A larger cluster whose solution is not found gets no further tries: each is a long search."""
_SOLVED = (SolutionStatus.REGULAR, SolutionStatus.SINGULAR)
_UNSOLVED = (SolutionStatus.NOT_FOUND, SolutionStatus.CONTRADICTED)
_FAULTS: dict[SolutionStatus | CountKind | None, Cause] = {
    "singular": Cause.DEPENDENT,
    "none": Cause.NO_SOLUTION,
    SolutionStatus.SINGULAR: Cause.SINGULAR,
    SolutionStatus.DEPENDENT: Cause.DEPENDENT,
    SolutionStatus.NO_VALUE: Cause.NO_VALUE,
    SolutionStatus.CONTRADICTED: Cause.NO_SOLUTION,
    SolutionStatus.ON_A_JUMP: Cause.ON_A_JUMP,
}


class Ladder:
    """Judges `clusters`, which hold their ancestors, and solves the `wanted` among them if need be.

    `searched` holds what step 4 has found, by cluster.
    """

    def __init__(
        self,
        ancestry: Ancestry,
        clusters: Iterable[int],
        wanted: Collection[int],
        searched: Mapping[int, SolutionCount],
    ) -> None:
        self.ancestry, self.ordered, self._wanted = ancestry, ancestry.ordered, wanted
        self._prover = Prover(self.ordered.system, self.ordered.ordering, "given parameters")
        self.judgements = {c: self._by_proof(c) for c in sorted(clusters)}
        self.best: Linearisation | None = None
        """The try in which most clusters were regular."""
        self.dependent_in_time: set[str] = set()
        """The variables whose equations are dependent along every path, and not just at rest."""
        if any(map(self._needs_a_solution, wanted)):
            self._test_at_solutions()
        for c, count in searched.items():
            if count.kind in _FAULTS and not self.judgement(c).fault:
                self.judgements[c] = Judgement(fault=_FAULTS[count.kind])
        self._find_bound_inputs()

    def judgement(self, c: int) -> Judgement:
        return self.judgements.get(c, Judgement())

    def _by_proof(self, c: int) -> Judgement:
        """Steps 1 and 2."""
        kind = self._prover.without_search(c).kind
        return Judgement("unique") if kind == "unique" else Judgement(fault=_FAULTS.get(kind))

    def _needs_a_solution(self, c: int) -> bool:
        """Even a proved cluster does, if it moves in time or may hide 0/0."""
        system, judgement = self.ordered.system, self.judgement(c)
        if judgement.solvability != "unique":
            return not judgement.fault
        equations = (system.equations[f] for f in self.ordered.ordering.equations[c])
        return any(e.form.timed or e.label in system.cancelled for e in equations)

    def bounds(self, c: int) -> Box:
        """They hold all values of the names in a cluster's equations, at the given parameters."""
        return self._prover.equations(c).facts.bounds

    def is_worth_retrying(self, c: int) -> bool:
        """At other values of the exogenous variables."""
        is_small = len(self.ordered.ordering.variables[c]) <= _RETRIED_UNKNOWNS
        is_solved = self.judgement(c).solvability == "locally-unique"
        return (is_solved or is_small) and c in self.subsystem.clusters

    @cached_property
    def subsystem(self) -> "Subsystem":
        from causalorder_cli.solving.precise.linearisation import Subsystem

        system, ordering = self.ordered.system, self.ordered.ordering
        # A solution shows that dependent equations bind nothing. Those of states are not asked for that.
        failed = (ordering.variables[c][0] for c, judgement in self.judgements.items() if judgement.fault)
        hopeless = self.ancestry.descendants(self.ancestry.moving.intersection(failed))
        clusters = (c for c in self._wanted if ordering.variables[c][0] not in hopeless)
        return Subsystem(system, ordering, clusters)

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
        ordered, tries = self.ordered, [self.at_given_values]
        status = dict(tries[0].status)
        seeded = tries[0].seeded.intersection(ordered.system.parameters)
        varying = ordered.clusters_of(ordered.downstream([*ordered.system.exogenous, *seeded]))

        def to_retry(*kinds: SolutionStatus) -> list[int]:
            return [c for c in varying if status.get(c) in kinds and not self.judgement(c).fault]

        def is_unsolved(c: int) -> bool:
            return status.get(c, SolutionStatus.NOT_FOUND) in _UNSOLVED

        if to_retry(*_UNSOLVED, *(kind for kind in SolutionStatus if kind in _FAULTS)):
            tries.append(self.near_given_values)
            for c, again in tries[-1].status.items():
                if again is SolutionStatus.REGULAR or is_unsolved(c):
                    status[c] = again
            for c in filter(self._gives_up_its_guess, tries[0].status):
                self.judgements[c] = Judgement(fault=Cause.SINGULAR)
                # What follows was solved for values that the file did not mean.
                for below in ordered.clusters_of(ordered.downstream(ordered.cluster(c).variables)):
                    status.pop(below, None)
        for turn, share in enumerate(_FURTHER, 1):
            if any(len(ordered.ordering.variables[c]) <= _RETRIED_UNKNOWNS for c in to_retry(*_UNSOLVED)):
                tries.append(self._attempt(share, turn))
                status |= {c: again for c, again in tries[-1].status.items() if is_unsolved(c)}
        self.best = max(tries, key=lambda each: [*each.status.values()].count(SolutionStatus.REGULAR))
        lacking = self._lacking_solutions()
        for c in self._wanted:
            if not self.judgement(c).fault:
                judgement = self._at_solution(c, status.get(c), c in varying)
                if c in lacking and judgement.solvability != "unique" and not judgement.fault:
                    why = (
                        judgement.why_unknown
                        if status.get(c) is not SolutionStatus.REGULAR
                        else self._none_found(c)
                    )
                    judgement = Judgement(why_unknown=why, lacks_solution=True)
                self.judgements[c] = judgement

    def _lacking_solutions(self) -> set[int]:
        """The clusters without one at the given values, but for those below an opaque function or a made-up
        value. A solution at other values of the exogenous variables does not make up for it."""
        ordered, given = self.ordered, self.at_given_values
        lacking = {c for c in self._wanted if given.status.get(c) not in _SOLVED}
        if lacking:
            opaque = (c for c in lacking if c not in self.subsystem.clusters)
            excused = [*given.seeded, *ordered.named(ordered.ordering.variables[c][0] for c in opaque)]
            lacking -= ordered.clusters_of(ordered.downstream(excused))
        return lacking

    def _none_found(self, c: int) -> str:
        cited = self.ordered.model.cite(self.ordered.labelled(self.ordered.ordering.equations[c]), 3)
        return f"no solution of {cited} was found (a `guess` may help)"

    def _gives_up_its_guess(self, c: int) -> bool:
        """Whether its guess is a singular solution that does not outlast a move of the means, as any `m` is
        in `m = g*m(-1)` while `g` is 1. That guess is the solution all the same."""
        given, near = self.at_given_values, self.near_given_values
        if given.status[c] is not SolutionStatus.SINGULAR or not (guess := given.fitting_guess(c)):
            return False
        return any(abs(near.floats.get(name, x) - x) > abs(x) / 2 > 0 for name, x in guess.items())

    def other_solutions(self, clusters: Iterable[int]) -> Iterator[tuple[int, dict[str, float]]]:
        """A second solution at the given values, of each cluster whose first no guess and no run chose."""
        for c in clusters:
            if self.judgement(c).solvability != "locally-unique" or self._prover.by_proof(c).at_most_one:
                continue
            if other := self.at_given_values.other_solution(c):
                yield c, other

    def _at_solution(self, c: int, status: SolutionStatus | None, is_varying: bool) -> Judgement:
        """A proof outweighs all but 0/0 and a jump. No solution at some of many values proves nothing."""
        ordered, equations = self.ordered, self.ordered.ordering.equations[c]
        labels = ordered.labelled(equations)
        hides_no_value = status is SolutionStatus.NO_VALUE and ordered.system.cancelled.keys() & labels
        is_on_a_jump = status is SolutionStatus.ON_A_JUMP
        if self.judgements[c].solvability == "unique" and not (hides_no_value or is_on_a_jump):
            return self.judgements[c]
        if status is SolutionStatus.REGULAR:
            return Judgement("locally-unique")
        if status in _FAULTS and not (status is SolutionStatus.CONTRADICTED and is_varying):
            return Judgement(fault=_FAULTS[status])
        cited = ordered.model.cite(labels, 3)
        if status is SolutionStatus.TOO_DENSE:
            return Judgement(why_unknown=f"the cluster of {cited} is too large and dense to test")
        if status:
            return Judgement(why_unknown=self._none_found(c))
        if opaque := functions_in(map(ordered.system.residual, equations)).difference(FUNCTIONS):
            return Judgement(why_unknown=f"nothing is known of the function {listing(sorted(opaque), 3)}")
        return Judgement()

    def _find_bound_inputs(self) -> None:
        """Surplus and dependent equations may hold only for special values of an input, and so bind it.

        They are eliminated in the dynamic view if there is one: where a state can drift, it takes up what the
        equations at rest cannot, and nothing is bound.
        """
        ordered, in_time = self.ordered, self.ancestry.dynamic or self.ordered
        system, ordering = in_time.system, in_time.ordering
        cluster_of = {
            system.label_index[label]: c
            for c in filter(self._may_bind, {*self.judgements, *self.ancestry.drifting})
            for label in ordered.labelled(ordered.ordering.equations[c])
            if label in system.label_index
        }
        blocks = {ordering.cluster_of_equation[f] for f in cluster_of}
        upstream = (
            in_time.clusters_upstream(v for b in blocks for v in ordering.variables[b]) if blocks else []
        )
        if not (equations := [f for b in upstream for f in ordering.equations[b]]):
            return
        point = self._prover.random_point(system.names[n] for f in equations for n in system.inputs[f])
        if self.ancestry.dynamic:
            # Parameters keep their values, but a path need not be at rest.
            for name in system.endogenous:
                point[name] = point["on a path", name]
        for f, names in bound_inputs(system, equations, set(system.endogenous), point).items():
            at_rest, b = ordered.system.label_index.get(system.labels[f]), ordering.cluster_of_equation[f]
            if b not in blocks or at_rest is None:
                continue
            c = ordered.ordering.cluster_of_equation[at_rest]
            if system.model.exogenous.keys() & names and self._has_solution_nearby(c):
                names = [name for name in names if name not in system.model.exogenous]
            if names or ordering.parts[b] == "complete":
                self.dependent_in_time.update(in_time.named(ordering.variables[b]))
            if names:
                old = self.judgement(c)
                self.judgements[c] = old._replace(binds=tuple(dict.fromkeys([*old.binds, *names])))

    def _may_bind(self, c: int) -> bool:
        """An overcomplete cluster does not, if its solution outlasts a nudge of all inputs."""
        judgement = self.judgement(c)
        if self.ordered.ordering.parts[c] != "overcomplete":
            return judgement.is_singular or c in self.ancestry.drifting
        is_solved = judgement.solvability == "locally-unique"
        return not (is_solved and self.best and c in self.best.nudged_once.jacobians)

    def _has_solution_nearby(self, c: int) -> bool:
        return c in self.subsystem.clusters and self.near_given_values.status.get(c) in _SOLVED


def fault_of(status: SolutionStatus) -> Cause | None:
    return _FAULTS.get(status)


def search(ordered: Ordered, clock: Clock) -> list[SolutionCount]:
    """Step 4, for each cluster: unique solvability (Definitions 13 and 14, section 4.1) at the given values,
    by closed forms and a search for roots (specs/solving.md)."""
    if ordered.view == "dynamic":
        count = SolutionCount("unknown", "in the dynamic view a solution is a whole trajectory")
        return [count] * len(ordered.ordering.parts)
    prover = Prover(ordered.system, ordered.ordering, "given values", clock)
    counts: list[SolutionCount] = []
    for c, parents in enumerate(ordered.ordering.parents):
        count = prover.with_search(c)
        kinds = {v: counts[ordered.ordering.cluster_of_variable[v]].kind for v in parents}
        # A solution for all inputs is proved only where that of each parent is.
        if count.kind == "unique" and (doubtful := [v for v in parents if kinds[v] != "unique"]):
            found = all(kinds[v] in ("locally-unique", "multiple") for v in doubtful)
            why = f"there is one if there is one for {listing(ordered.named(doubtful), 4)}"
            count = SolutionCount("locally-unique" if found else "unknown", why)
        counts.append(count)
    return counts
