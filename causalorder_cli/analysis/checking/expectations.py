"""Whether the equations imply a model's `expect` lines. What is undetermined satisfies none of them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

from causalorder_cli.analysis.checking.expected_effects import Answer, ExpectedEffects
from causalorder_cli.analysis.checking.findings import Finding
from causalorder_cli.analysis.explanation.chains import Chains, Step
from causalorder_cli.analysis.independence.dsep import Separation, dsep
from causalorder_cli.analysis.independence.separations import Separations
from causalorder_cli.analysis.intervention.sensitivity import why_no_slope
from causalorder_cli.claims.determinacy import determinacy
from causalorder_cli.claims.doubt import Cause
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import InputError, excerpt, listing
from causalorder_cli.model.model import Expectation
from causalorder_cli.model.naming import select_in
from causalorder_cli.model.ordered import Cluster

_EITHER = "undo the edit that changed this, or change the `expect` line"
_SLOPES = {"raises": "+", "lowers": "-"}
_NOT_DETERMINATE = {
    "indeterminate": "it has too few explosive roots, and so many stable solutions",
    "explosive": "it has no stable solution: too many roots are explosive, or the rank condition fails",
}


class Outcome(NamedTuple):
    expectation: Expectation
    finding: Finding | None
    """None if the line is kept."""


class Expectations:
    def __init__(self, study: Study) -> None:
        self.study, self.ordered = study, study.plain
        self._lines = study.plain.model.expectations
        self._effects = ExpectedEffects(study, self._of_kind("affects", "does not affect"))
        self._chains_in = cache(lambda effects: Chains(effects.study.ordered))

    def _of_kind(self, *kinds: str) -> list[Expectation]:
        return [line for line in self._lines if line.kind in kinds]

    @cached_property
    def _effects_in_time(self) -> ExpectedEffects:
        return ExpectedEffects(self.study.in_time, self._of_kind("never affects"))

    @cached_property
    def _slopes(self) -> ExpectedEffects:
        return ExpectedEffects(self.study.equilibrium, self._of_kind(*_SLOPES), of_slopes=True)

    @cached_property
    def _bare_effects(self) -> ExpectedEffects:
        return ExpectedEffects(self.study.bare, self._of_kind("affects"))

    @cached_property
    def _separations(self) -> Separations:
        return Separations(self.study.equilibrium)

    @cached_property
    def _chains(self) -> Chains:
        return Chains(self._separations.ordered)

    @property
    def notes(self) -> tuple[str, ...]:
        if not self._of_kind("independent", "may depend"):
            is_elsewhere = self.ordered.view != "equilibrium" and self._of_kind(*_SLOPES, "determinate")
            return tuple(self.study.equilibrium.notes()) if is_elsewhere else ()
        elsewhere = (
            f"the {self.ordered.view} view implies no independences, so they are checked at equilibrium"
        )
        return self._separations.notes + (() if self.ordered.view == "equilibrium" else (elsewhere,))

    def outcomes(self) -> Iterator[Outcome]:
        for line in self._lines:
            try:
                finding = self._finding(line)
            except InputError as error:
                finding = _unanswerable(line, error)
            yield Outcome(line, finding)

    def _finding(self, line: Expectation) -> Finding | None:
        if line.kind == "independent":
            return self._independent(line)
        if line.kind == "may depend":
            return self._may_depend(line)
        if line.kind == "cluster":
            return self._cluster(line)
        if line.kind == "determinate":
            return self._determinate(line)
        if line.kind in _SLOPES:
            return self._direction(line)
        if line.kind == "never affects":
            return self._affects(line, self._effects_in_time)
        finding = self._affects(line, self._effects)
        if finding and line.kind == "affects" and not self.study.structural:
            # "May affect" claims nothing, so no test can withdraw it.
            with suppress(InputError):
                return self._affects(line, self._bare_effects) and finding
        return finding

    def _independent(self, line: Expectation) -> Finding | None:
        answer = dsep(self._separations, line.subjects, line.objects, line.given)
        if answer.verdict == "separated":
            return None
        if answer.path is None:
            return _undetermined(line, answer.reason, answer.x + answer.y + answer.given)
        chain = self._chains.worded(self._chains.along(answer.path, answer.arrows))
        why = f"the path {_path(answer.path, answer.arrows)} is open"
        return _broken(line, why, self._what_holds(answer), answer.path, chain)

    def _what_holds(self, broken: Separation) -> str:
        other = dsep(self._separations, broken.x, broken.y, find=True)
        if other.verdict != "separated":
            return _EITHER
        condition = f"given {listing(other.given)}" if other.given else "when nothing is given"
        return f"they are independent {condition}; {_EITHER}"

    def _may_depend(self, line: Expectation) -> Finding | None:
        xs, ys = (self._separations.ordered.named(self._separations.numbers(n)) for n in line[1:3])
        for x, y in product(xs, ys):
            answer = dsep(self._separations, [x], [y], line.given)
            if answer.verdict == "undetermined":
                return _undetermined(line, answer.reason, (x, y, *answer.given))
            if answer.verdict == "separated":
                why = f"every path between `{x}` and `{y}` is blocked, so they are independent"
                return _broken(line, why, _EITHER, (x, y))
        return None

    def _affects(self, line: Expectation, effects: ExpectedEffects) -> Finding | None:
        for answer in effects.answers(line):
            subject, change = answer.subject
            if names := answer.having("undetermined"):
                return _undetermined(line, _doubt(answer, names[0]), names)
            if line.kind == "affects" and (names := answer.having("unaffected")):
                return _broken(
                    line, f"no directed path leads from `{subject}` to {listing(names)}", _EITHER, names
                )
            if line.kind != "affects" and (names := answer.having("affected")):
                retest = answer.verdicts.sole_retest
                chains = Chains(retest.after.ordered) if retest else self._chains_in(effects)
                when = " at some time" if line.kind == "never affects" else ""
                why = f"`{subject}` may affect {listing(names)}{when}"
                return _broken(line, why, _EITHER, names, chains.worded(chains.from_change(change, names[0])))
        return None

    def _direction(self, line: Expectation) -> Finding | None:
        self._require_test()
        for answer in self._slopes.answers(line):
            name, slopes, verdicts = answer.subject.name, answer.row.slopes or {}, answer.row.verdicts
            if not (names := [v for v in answer.objects if slopes.get(v) != _SLOPES[line.kind]]):
                continue
            first = names[0]
            if verdicts[first] == "undetermined":
                return _undetermined(line, _doubt(answer, first), names)
            if verdicts[first] != "affected":
                why = f"`{name}` does not affect `{first}`"
            elif first in slopes:
                slope = float((answer.row.derivatives or {})[first])
                why = f"at the given values the slope of `{first}` by `{name}` is {slope:.6g}"
            else:
                unknown = f"the slope of `{first}` is unknown: {why_no_slope(answer.verdicts, first)}"
                return _broken(line, unknown, "mend that cause, or expect only `affects`", names)
            why += f"; it fails for {listing(names[1:])} too" if len(names) > 1 else ""
            return _broken(line, why, f"`causalorder why` shows the reason; {_EITHER}", names)
        return None

    def _determinate(self, line: Expectation) -> Finding | None:
        self._require_test()
        study = self.study.equilibrium
        if (found := determinacy(study)) == "determinate":
            return None
        if found is None:
            why = "the roots at its steady state could not be counted, or do not settle it"
            return _broken(
                line,
                why,
                "give every parameter a value; `causalorder solve` says whether a steady state is found",
                (),
            )
        has_leads = any(block.has_leads for block in study.blocks)
        return _broken(
            line, _NOT_DETERMINATE[found] if has_leads else "its equilibrium is unstable", _EITHER, ()
        )

    def _require_test(self) -> None:
        if self.study.structural:
            raise InputError("it needs a solution, which `--structural` skips", "leave that option out")

    def _cluster(self, line: Expectation) -> Finding | None:
        """The line names a whole cluster: its equations, its variables, or both."""
        names = select_in(self.ordered.model, line.subjects, self._members, "equation or endogenous variable")
        numbers = dict.fromkeys(c for name in names for c in self._members[name])
        clusters = [self.ordered.cluster(c) for c in numbers]
        wanted = set(names)
        if any(wanted in ({*c.equations}, {*c.variables}, {*c.equations, *c.variables}) for c in clusters):
            return None
        found = listing([_braced(cluster) for cluster in clusters], 4)
        why = f"the cluster is {found}" if len(clusters) == 1 else f"these lie in the clusters {found}"
        finding = _broken(line, why, _EITHER, [v for cluster in clusters for v in cluster.variables])
        return finding._replace(equations=tuple(f for cluster in clusters for f in cluster.equations))

    @cached_property
    def _members(self) -> dict[str, list[int]]:
        """The clusters of each label and variable. One word can be both."""
        system, ordering = self.ordered.system, self.ordered.ordering
        members = {f: [c] for f, c in zip(system.labels, ordering.cluster_of_equation, strict=True)}
        for name, c in zip(system.endogenous, ordering.cluster_of_variable, strict=True):
            members.setdefault(name, []).append(c)
        return members


def _doubt(answer: Answer, name: str) -> str:
    doubt = answer.verdicts.doubts(answer.position, name)[0]
    if doubt.cause is Cause.ILL_POSED:
        return f"under `{answer.subject.name}`, {doubt.detail}"
    return doubt.statement(name)


def _braced(cluster: Cluster) -> str:
    return "{" + ", ".join(listing(names) for names in (cluster.equations, cluster.variables) if names) + "}"


def _path(names: Sequence[str], arrows: Sequence[str]) -> str:
    steps = [f" {arrow} {name}" for arrow, name in zip(arrows, names[1:], strict=True)]
    return names[0] + "".join(steps if len(steps) <= 10 else [*steps[:5], " ...", *steps[-3:]])


def _broken(
    line: Expectation, why: str, remedy: str, variables: Sequence[str], chain: tuple[Step, ...] = ()
) -> Finding:
    equations = dict.fromkeys(step.equation.label for step in chain if step.equation)
    message = f"`{excerpt(line.text, 100)}` is not implied: {why}"
    return Finding("expectation", message, remedy, line.place, tuple(equations), tuple(variables), chain)


def _undetermined(line: Expectation, reason: str, variables: Sequence[str]) -> Finding:
    remedy = "the theorems are silent here: mend that cause, or take the line out"
    return _broken(line, f"it is undetermined, since {reason}", remedy, variables)


def _unanswerable(line: Expectation, error: InputError) -> Finding:
    message, remedy, _ = error.problems[0]
    place = line.place.at_word(error.word) if line.place and error.word else line.place
    return Finding("expectation", f"`{excerpt(line.text, 100)}` cannot be checked: {message}", remedy, place)
