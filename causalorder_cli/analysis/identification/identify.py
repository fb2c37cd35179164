"""Adjustment sets, front doors and instruments, from the equations (specs/identification.md)."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice
from typing import Literal, NamedTuple, TypeVar

from causalorder_cli.analysis.identification.twin import Twin
from causalorder_cli.analysis.independence.separations import NOTHING_VARIES, variable_numbers
from causalorder_cli.analysis.intervention.intervene import Intervention, Pair, intervene_on
from causalorder_cli.analysis.options import Options, study_with
from causalorder_cli.analysis.ordering.warnings import warnings_of
from causalorder_cli.claims.basis import ResultWithBasis
from causalorder_cli.claims.paths import Paths
from causalorder_cli.claims.rules import ADDED_PARENTS
from causalorder_cli.errors import InputError, listing
from causalorder_cli.model.interventions import Change
from causalorder_cli.model.model import Model
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.structure.cuts import Cuts, OutOfSteps, Steps
from causalorder_cli.structure.separation import open_path

T = TypeVar("T")
LIMIT = 100
MOST_STEPS = 30_000_000
"""For each of the three searches."""
_FURTHER_CONDITIONS = 20


class Instrument(NamedTuple):
    name: str
    given: tuple[str, ...]


@dataclass(frozen=True)
class Identification(ResultWithBasis):
    """How observational data can give the effect of `do` on `outcome`."""

    model: str
    outcome: str
    do: tuple[Pair, ...]
    well_posed: bool
    effect: Literal["affected", "unaffected", "undetermined"] = "undetermined"
    adjustment_sets: tuple[tuple[str, ...], ...] = ()
    instruments: tuple[Instrument, ...] = ()
    truncated: bool = False
    """A list may lack some: the limit was reached, or the search ran out of steps, which is a warning."""
    reason: str = ""
    """Why there is no adjustment set."""
    warnings: tuple[str, ...] = ()
    front_door_sets: tuple[tuple[str, ...], ...] = ()
    constant_effect: bool | None = None
    """Whether the effect is the same for all values of the cause and the exogenous variables, if known."""
    _model: Model = field(kw_only=True, repr=False, compare=False)

    @property
    def identified(self) -> bool:
        return bool(self.adjustment_sets or self.front_door_sets or self.instruments)


def identify(
    model: Model, options: Options, outcome: str, observed: Sequence[str] = (), limit: int = LIMIT
) -> Identification:
    """`options.do` is the intervention. All other options hold both before and after it."""
    if not 0 < limit < sys.maxsize:
        raise InputError(f"a list cannot stop after {limit} sets", "give a small whole number above 0")
    if options.view != "equilibrium":
        message = f"the {options.view} view implies no independences, and so no adjustment sets"
        raise InputError(message, "use `--view equilibrium`")
    if not options.do:
        raise InputError("name the intervention whose effect is wanted", "add `--do EQUATION:VARIABLE`")
    before = study_with(model, options._replace(do=()))
    outcome = _one_outcome(before.plain, outcome)
    seen = variable_numbers(before.plain, observed) or range(before.plain.system.first_exogenous)
    done = intervene_on(before, options.do)
    _check_targets(done, outcome)
    result = Identification(
        before.plain.model.name,
        outcome,
        done.do,
        done.well_posed,
        warnings=before.plain.written.warnings,
        _model=before.plain.written,
    )
    if not done.well_posed:
        others = [f"{f}:{v}" for v, equations in done.alternatives.items() for f in equations]
        advice = f"; `--do` could take {listing(others)}" if others else ""
        return replace(result, reason=f"the intervention is not well posed: {done.reason}{advice}")
    search = _Search(done, outcome, seen)
    result = replace(result, warnings=search.warnings(), _basis=done._after.basis().joined(before.basis()))
    if doubt := search.doubt():
        return replace(result, reason=doubt)
    return search.fill(result, limit)


def _one_outcome(ordered: Ordered, pattern: str) -> str:
    names = ordered.named(numbers := variable_numbers(ordered, [pattern]))
    if len(names) != 1:
        raise InputError(f"there must be one outcome, not {listing(names) or 'none'}", "ask for each in turn")
    if numbers[0] >= ordered.system.first_exogenous:
        raise InputError(f"`{names[0]}` is an input", "the outcome is an endogenous variable", word=names[0])
    return names[0]


def _check_targets(done: Intervention, outcome: str) -> None:
    after = done._after.plain.system
    if not done.do:
        raise InputError("`--do` fixes nothing", "write `--do EQUATION:VARIABLE`")
    for label, variable, _ in done.do:
        if variable == outcome:
            message = f"`{outcome}` is both the outcome and what is fixed"
            raise InputError(message, "name the outcome first, and its cause after `--do`", word=outcome)
        if any(n < after.first_parameter for n in after.inputs[after.label_index[label]]):
            raise InputError(f"the value for `{variable}` varies", "give a constant, or no value")


class _Search:
    """Variables have their numbers from before the intervention."""

    def __init__(self, done: Intervention, outcome: str, seen: Sequence[int]) -> None:
        self.done, self.outcome = done, outcome
        self.before, self.after = done._before, done._after
        self.ordered = self.before.ordered
        index = self.ordered.system.index
        self.replaced = Change([pair.equation for pair in done.do])
        self.twin = Twin(self.before, self.after, self.replaced, done.unaffected)
        self.causes = [index[pair.variable] for pair in done.do]
        self.seen = seen
        self.allowed = self.twin.shared.intersection(seen) - {index[outcome]}

    @cached_property
    def is_by_history(self) -> bool:
        y = self.after.ordered.system.index.get(self.outcome)
        return y is not None and bool(Paths(self.after, [self.replaced], ADDED_PARENTS).reach.by_history[y])

    def warnings(self) -> tuple[str, ...]:
        notes = [*warnings_of(self.before, self.before.notes()), *self.after.notes()]
        if not self.ordered.system.exogenous:
            notes.append(NOTHING_VARIES)
        if self.is_by_history:
            notes.append(f"history may choose the value of `{self.outcome}`: the sets hold within one state")
        if len(self.causes) > 1:
            notes.append("instruments are sought only where one variable is fixed")
        return tuple(dict.fromkeys(notes))

    def doubt(self) -> str:
        """Why nothing is claimed, if so."""
        y, names = self.after.ordered.system.index.get(self.outcome), self.ordered.system.names
        for v in (self.ordered.system.index[self.outcome], *self.causes):
            if doubt := self.before.undetermined.get(v):
                return doubt.statement(names[v])
        if y is None:
            return f"the intervention leaves no `{self.outcome}` to solve for"
        if doubt := self.after.undetermined.get(y):
            return f"after it, {doubt.statement(self.outcome)}"
        if self.outcome in self.done.undetermined:
            return f"after it, {self.done.reason}"
        return ""

    def fill(self, result: Identification, limit: int) -> Identification:
        from causalorder_cli.analysis.identification.constancy import is_constant
        from causalorder_cli.analysis.identification.covariances import Covariances

        self.y = self.twin.after[self.outcome]
        # History and distributions carry an effect past the equations, and so past any mediator.
        is_plain = not self.is_by_history and self.twin.redrawn.isdisjoint(
            self.twin.graph.ancestors([self.y])
        )
        mediators = self._mediators() if is_plain else {}
        self.covariances = Covariances(self.before, [*self.causes, *self.allowed, *mediators.values()])
        self.varies = self.covariances.vary_apart(self.causes, (), Steps())
        self.too_telling: set[int] | None = None
        """The first set that separates, but leaves no variation."""
        sets, all_sets = _within_steps(islice(self._adjustment_sets(Steps(MOST_STEPS)), limit + 1))
        instruments, all_instruments = _within_steps(self._instruments(Steps(MOST_STEPS)))
        doors, all_doors = _within_steps(islice(self._front_doors(mediators, Steps(MOST_STEPS)), limit + 1))
        searches = {"adjustment sets": all_sets, "front doors": all_doors, "instruments": all_instruments}
        cut_short = [
            f"the search for {what} was cut short after {MOST_STEPS:,} steps; `--observed` narrows it"
            for what, is_whole in searches.items()
            if not is_whole
        ]
        named = self.ordered.named

        def listed(found: list[set[int]]) -> tuple[tuple[str, ...], ...]:
            return tuple(map(named, sorted(map(sorted, found[:limit]), key=lambda z: (len(z), z))))

        return replace(
            result,
            effect="affected" if self.outcome in self.done.affected else "unaffected",
            adjustment_sets=listed(sets),
            front_door_sets=listed(doors),
            constant_effect=is_constant(self.after, named(self.causes), self.outcome) if is_plain else None,
            instruments=tuple(
                Instrument(named([w])[0], named(sorted(z)))
                for w, z in sorted(instruments, key=lambda each: (len(each[1]), each[0]))
            ),
            truncated=max(len(sets), len(doors)) > limit or bool(cut_short),
            reason="" if sets else self._why_no_set() if all_sets else "none was found within the steps",
            warnings=(*result.warnings, *cut_short),
        )

    def _adjustment_sets(self, steps: Steps) -> Iterator[set[int]]:
        """A set that holds one which leaves no variation leaves none either, so minimal ones are enough."""
        cuts = Cuts(self.twin.graph, self.causes, [self.y], (), self.allowed, steps)
        if self.varies:
            for given in cuts.minimal():
                if self.covariances.vary_apart(self.causes, given, steps):
                    yield given
                elif self.too_telling is None:
                    self.too_telling = given

    def _mediators(self) -> dict[int, int]:
        """Observed variables between cause and outcome that are independent of the observed cause once it
        is fixed. For the vertex of each afterwards, its number before."""
        graph, after, names = self.twin.graph, self.twin.after, self.ordered.system.names
        fixed = [after[names[v]] for v in self.causes]
        between = (graph.descendants(fixed) & graph.ancestors([self.y])) - {*fixed, self.y}
        between -= graph.descendants(graph.ancestors(self.causes))
        seen = (v for v in self.seen if v not in self.before.undetermined)
        return {after[names[v]]: v for v in seen if after.get(names[v]) in between}

    def _front_doors(self, mediators: dict[int, int], steps: Steps) -> Iterator[set[int]]:
        """Those that separate the outcome from the value that is set, given the value that was observed."""
        if mediators and self.varies:
            fixed = [self.twin.after[name] for name in self.ordered.named(self.causes)]
            for cut in Cuts(self.twin.graph, fixed, [self.y], self.causes, mediators, steps).minimal():
                door = sorted(mediators[m] for m in cut)
                if door and self.covariances.vary_apart(door, self.causes, steps):
                    yield set(door)

    def _instruments(self, steps: Steps) -> Iterator[tuple[int, set[int]]]:
        """Each with a minimal set to be given. The nearest causes of the fixed variable are tried first."""
        if len(self.causes) > 1 or not self.varies:
            return
        graph, (v,) = self.twin.graph, self.causes
        above, confounded = graph.ancestors([v]), graph.descendants(graph.ancestors([self.y]))
        candidates = self.allowed & (confounded | graph.descendants(above))
        for w in sorted(candidates, key=lambda w: (w not in above, -graph.group[w], w)):
            for given in self._conditions(w, steps) if w in confounded else [set[int]()]:
                if self.covariances.moves(w, v, given, steps):
                    yield w, given
                    break

    def _conditions(self, w: int, steps: Steps) -> Iterator[set[int]]:
        """If any minimal separator leaves a path from `w` to the cause open, that nearest to the outcome does
        (van der Zander, Textor and Liśkiewicz 2015). It may still leave no variation, where another does."""
        graph = self.twin.graph
        cuts = Cuts(graph, [self.y], [w], (), self.allowed, steps)
        if (nearest := cuts.nearest()) is not None and open_path(graph, [w], self.causes, nearest):
            others = cuts.minimal()
            yield from chain(islice(others, 1), [nearest], islice(others, _FURTHER_CONDITIONS))

    def _quoted(self, variables: Sequence[int]) -> str:
        return listing([f"`{name}`" for name in self.ordered.named(variables)])

    def _why_no_set(self) -> str:
        causes, twin = self._quoted(self.causes), self.twin
        vary = "do not vary apart from each other" if len(self.causes) > 1 else "does not vary"
        if not self.covariances.are_known([*self.causes, *(self.too_telling or ())]):
            return (
                f"it is not known how {causes} varies: a cluster upstream is singular, or too large to invert"
            )
        if not self.varies:
            return f"{causes} {vary} with the exogenous variables, so no data can show the effect"
        if self.too_telling is not None:
            given = self._quoted(sorted(self.too_telling))
            past = ", at least on one side of a kink" if self.covariances.kinks else ""
            return (
                f"each set that separates leaves nothing to learn from: given {given}, {causes} {vary}{past}"
            )
        usable = self.allowed & twin.graph.ancestors([*self.causes, self.y])
        path = open_path(twin.graph, self.causes, [self.y], usable)
        assert path
        star = "" if self.y in twin.shared else f", where {twin.names[self.y]} is {self.outcome} afterwards"
        return (
            f"no set of observed, unaffected variables closes every path such as {twin.described(path)}{star}"
        )


def _within_steps(found: Iterator[T]) -> tuple[list[T], bool]:
    """What was found, and whether that is all."""
    items: list[T] = []
    try:
        items += found
    except OutOfSteps:
        return items, False
    return items, True
