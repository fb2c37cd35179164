"""One model in one view, with all that has been worked out about it. Nothing is, until it is asked for."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import causalorder_cli.limits as limits
from causalorder_cli.claims.ancestry import Ancestry
from causalorder_cli.claims.basis import WEAKEST_FIRST, Basis, Judgement, Solvability, withdrawals
from causalorder_cli.claims.doubt import Cause, Doubt
from causalorder_cli.claims.scope import TestedClusters
from causalorder_cli.model import knobs
from causalorder_cli.model.interventions import Change, perfect_intervention
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.model.system import System

if TYPE_CHECKING:
    from causalorder_cli.claims.blocks import Block
    from causalorder_cli.claims.ladder import Ladder
    from causalorder_cli.claims.ranges import Ranges
    from causalorder_cli.solving.clock import Clock
    from causalorder_cli.solving.solvability.roots import SolutionCount

DoubtRule: TypeAlias = Callable[["Study"], Iterable[Doubt]]
WarningRule: TypeAlias = Callable[["Study", Container[int]], Iterable[str]]


class Rules(NamedTuple):
    """In three stages. Each may read what those before it left undetermined."""

    structure: Sequence[DoubtRule]
    test: Sequence[DoubtRule] = ()
    long_run: Sequence[DoubtRule] = ()
    warnings: Sequence[WarningRule] = ()
    assume_slack: bool = False
    """For the trial that finds out whether a constraint binds."""
    detrend: bool = True
    """Whether claims are read with the levels taken out."""


class Stage(NamedTuple):
    """What the rules of one stage have found."""

    doubts: list[Doubt]
    undetermined: dict[int, Doubt]
    """Their names and those of earlier stages, with all that rests on them."""


class Study:
    """`plain` is the ordering of Algorithm 3, as `order` shows it. Claims are read from `ordered`, whose
    names have the same numbers. There a level stands for its change, and what follows it for its distance.
    `counts` is step 4 of the ladder, for each cluster of `ancestry.detrended`."""

    def __init__(self, plain: Ordered, rules: Rules, counts: Sequence["SolutionCount"] = ()) -> None:
        self.plain, self.rules, self.counts = plain, rules, counts
        self.structural = not rules.test
        """Whether it gives the bare theorems, with no test of their assumption."""
        self.is_of_paths = plain.view == "dynamic" and plain.written.is_dynamic
        self.is_long_run = plain.view == "equilibrium" and plain.written.is_dynamic
        self._narrowed_to: set[int] | None = None

    # Other studies of the same model.

    def afresh(self, rules: Rules, counts: Sequence["SolutionCount"] = ()) -> "Study":
        """With the same orderings and levels, and nothing tested yet."""
        study = Study(self.plain, rules, counts)
        study.ancestry = self.ancestry
        return study

    def about(self, variables: Iterable[int]) -> "Study":
        """For a question about some variables. Only in a large model is less than the whole tested."""
        if self.structural or len(self.plain.system.equations) <= limits.TESTED_WHOLE:
            return self
        names = self.ancestry.ancestors(variables)
        if self._narrowed_to is not None and names <= self._narrowed_to and not self.scope.too_large:
            return self
        narrowed = self.afresh(self.rules, self.counts)
        narrowed._narrowed_to = names
        return narrowed

    def after(self, change: Change) -> "Study":
        model = change.model or perfect_intervention(self.plain.written, change.pairs, change.removed)
        return Study(Ordered(System(model, self.plain.view)), self.rules)

    def with_knobs(self, texts: Iterable[str]) -> "Study":
        """Of the model with the inputs `init(S)` and `scale(v)` that some options name."""
        model = knobs.with_knobs(self.plain.written, texts)
        if model is self.plain.written:
            return self
        study = Study(Ordered(System(model, self.plain.view)), self.rules)
        if (
            self.counts
            and study.ancestry.detrended.ordering.variables == self.ancestry.detrended.ordering.variables
        ):
            study.counts = self.counts
        return study

    def searched(self, clock: "Clock") -> "Study":
        """With the ladder climbed to its last step."""
        from causalorder_cli.claims.ladder import search

        return self.afresh(self.rules, search(self.ancestry.detrended, clock))

    @cached_property
    def pool_knobs(self) -> list[str]:
        """`init(S)` for each variable in a conservation law. The model need not have them yet."""
        return knobs.pool_knobs(self.plain.written, self.plain.model.laws)

    @cached_property
    def bare(self) -> "Study":
        return self if self.structural else Study(self.plain, Rules(self.rules.structure))

    @cached_property
    def equilibrium(self) -> "Study":
        if self.plain.view == "equilibrium":
            return self
        return Study(Ordered(System(self.plain.written)), self.rules)

    @cached_property
    def in_time(self) -> "Study":
        if self.plain.view == "dynamic":
            return self
        study = Study(self.plain.in_time, self.rules)
        if self.dynamic:
            study.at_rest = self
        return study

    @cached_property
    def at_rest(self) -> "Study | None":
        """The equilibrium, if the dynamic view needs it: to count roots, or to try dependent equations."""
        if self.structural or not self.is_of_paths:
            return None
        from causalorder_cli.expressions.modular import Point
        from causalorder_cli.solving.rank import bound_inputs

        system = self.plain.system
        loops = [f for equations in self.plain.ordering.equations if len(equations) > 1 for f in equations]
        if not self.plain.clusters_with_leads and (
            len(loops) > limits.TESTED_EQUATIONS
            or not bound_inputs(system, loops, set(system.endogenous), Point())
        ):
            return None
        variables = [n for n in self._names if n < system.first_parameter]
        return self.equilibrium.about(self.equilibrium.plain.numbered(self.plain.named(variables)))

    # What the structure says.

    @cached_property
    def ancestry(self) -> Ancestry:
        is_tested = self.is_long_run and not self.structural
        return Ancestry(self.plain, is_tested, self.rules.detrend)

    @property
    def dynamic(self) -> Ordered | None:
        """The dynamic view of a tested equilibrium. Its clusters are called blocks."""
        return self.ancestry.dynamic

    @property
    def ordered(self) -> Ordered:
        return self.ancestry.ordered

    @cached_property
    def _names(self) -> set[int]:
        return set(range(len(self.plain.system.names))) if self._narrowed_to is None else self._narrowed_to

    @cached_property
    def scope(self) -> TestedClusters:
        return TestedClusters(self.ancestry, self._names, self.by_structure.undetermined)

    # What the test finds.

    @cached_property
    def ladder(self) -> "Ladder | None":
        """None where no cluster is tested: for the bare theorems, and for whole paths."""
        if self.structural or self.is_of_paths:
            return None
        from causalorder_cli.claims.ladder import Ladder

        ordering = self.ancestry.detrended.ordering
        searched = {
            c: count
            for variables, count in zip(ordering.variables, self.counts, strict=False)
            for c in self.ordered.clusters_of(variables)
            if variables[0] in self._names and variables[0] not in self.by_structure.undetermined
        }
        return Ladder(self.ancestry, self.scope.tested, self.scope.solved, searched)

    @cached_property
    def ranges(self) -> "Ranges | None":
        if not self.ladder:
            return None
        from causalorder_cli.claims.ranges import Ranges

        return Ranges(self.ladder)

    @cached_property
    def judgements(self) -> dict[int, Judgement]:
        """By cluster of `ordered`, in causal order."""
        return dict(sorted(self.ladder.judgements.items())) if self.ladder else {}

    def judgement_of(self, v: int) -> Judgement:
        return self.judgements.get(self.ordered.ordering.cluster_of_variable[v], Judgement())

    @cached_property
    def not_unique(self) -> Mapping[int, int]:
        """The names that rest on a cluster which is not proved to have one solution."""
        variables = range(self.plain.system.first_exogenous)
        return self.ancestry.descendants(v for v in variables if self.judgement_of(v).solvability != "unique")

    @cached_property
    def blocks(self) -> list["Block"]:
        """The clusters of `dynamic` that move."""
        if not (self.dynamic and self.ranges):
            return []
        from causalorder_cli.claims.blocks import moving_blocks

        return moving_blocks(self.ranges, self.dynamic, self._names, with_roots=not self.scope.too_large)

    @cached_property
    def standing_blocks(self) -> list["Block"]:
        """Those whose claims have passed the test."""
        if not (self.ladder and self.ladder.best):
            return []
        return [block for block in self.blocks if block.variables[0] not in self.by_test.undetermined]

    # What is left undetermined.

    @cached_property
    def by_structure(self) -> Stage:
        return self._next_stage(Stage([], {}), self.rules.structure)

    @cached_property
    def by_test(self) -> Stage:
        return self._next_stage(self.by_structure, self.rules.test)

    @cached_property
    def by_long_run(self) -> Stage:
        return self._next_stage(self.by_test, self.rules.long_run)

    def _next_stage(self, earlier: Stage, rules: Sequence[DoubtRule]) -> Stage:
        doubts = [doubt for rule in rules for doubt in rule(self)]
        return Stage(doubts, self.spread(doubts) | earlier.undetermined)

    def spread(self, doubts: Iterable[Doubt]) -> dict[int, Doubt]:
        """For their names and all that rests on those, the nearest of the doubts."""
        index, own = self.plain.system.index, dict[int, Doubt]()
        # A level cancels in the variables that its doubt does not name, so any other doubt goes before it.
        for doubt in sorted(doubts, key=lambda doubt: doubt.cause is Cause.LEVEL):
            for name in doubt.names:
                own.setdefault(index[name], doubt._replace(through=name))
        origins = self.ancestry.descendants(n for n, doubt in own.items() if doubt.cause is not Cause.LEVEL)
        return dict(sorted((own | {n: own[origin] for n, origin in origins.items()}).items()))

    @property
    def doubts(self) -> list[Doubt]:
        return self.by_structure.doubts + self.by_test.doubts + self.by_long_run.doubts

    @property
    def undetermined(self) -> dict[int, Doubt]:
        """The names of which nothing is claimed, unless a change cannot reach them in time.

        All that rests on one is among them too, except below those that are `following_levels`.
        """
        return self.by_long_run.undetermined

    @cached_property
    def following_levels(self) -> set[int]:
        """The variables that are undetermined only because they are levels, or follow them."""
        if not self.ancestry.levels:
            return set()
        return {v for v, doubt in self.undetermined.items() if doubt.cause is Cause.LEVEL}

    # What goes with an answer about some variables, or about all.

    def _rested_on(self, variables: Sequence[int] | None) -> set[int]:
        return self._names if variables is None else self.ancestry.ancestors(variables)

    def notes(self, variables: Sequence[int] | None = None) -> list[str]:
        if self.structural:
            return []
        names = self._rested_on(variables)
        return [note for rule in self.rules.warnings for note in rule(self, names)]

    def basis(self, variables: Sequence[int] | None = None) -> Basis:
        if self.structural:
            return Basis(long_run=self.is_long_run)
        names = self._rested_on(variables)
        withdrawn = withdrawals(self.doubts, set(self.plain.named(names)), self.plain.view)
        weakest, why = self._weakest(names)
        best = self.ladder.best if self.ladder and weakest == "locally-unique" else None
        inputs = self.plain.named(sorted(n for n in names if n >= self.plain.system.first_exogenous))
        seeded = tuple(name for name in inputs if name in best.seeded) if best else ()
        return Basis(weakest, withdrawn, why, seeded, self.is_long_run)

    def _weakest(self, names: set[int]) -> tuple[Solvability, str]:
        """Of the clusters whose claims stand; and if that is `unknown`, why."""
        if self.is_of_paths:
            return (
                "unknown",
                "in the dynamic view each cluster is taken to have one path from its initial state",
            )
        if self.scope.too_large:
            most = limits.TESTED_EQUATIONS
            return "unknown", f"the question rests on more than the {most:,} equations that are tested"
        claimed = names.difference(self.undetermined)
        if self.following_levels:
            # A gap such as `w - p` is only as certain as the equations of `w` and `p`.
            claimed = self.ancestry.ancestors(claimed)
        standing = sorted(self.ordered.clusters_of(claimed))
        judgements = [self.judgements.get(c, Judgement()) for c in standing]
        if not judgements and not names.isdisjoint(self.undetermined):
            return "unknown", "no variable is left to test"
        outcomes: list[Solvability] = ["unique", *(each.solvability for each in judgements)]
        weakest = min(outcomes, key=WEAKEST_FIRST.index)
        if weakest != "unknown":
            return weakest, ""
        reasons = (each.why_unknown for each in judgements if each.why_unknown)
        return weakest, next(reasons, "a cluster upstream has no known solution")
