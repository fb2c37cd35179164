"""Whether a target affects a variable, and by which equations (specs/explanations.md)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias, get_args

from causalorder_cli.analysis.explanation.chains import Chains
from causalorder_cli.analysis.explanation.citations import Cited, abbreviations, balances, cited, definitions
from causalorder_cli.analysis.explanation.timing import lag
from causalorder_cli.analysis.intervention.sensitivity import as_float
from causalorder_cli.analysis.intervention.subjects import Subject, Subjects
from causalorder_cli.analysis.ordering.warnings import warnings_of
from causalorder_cli.claims.basis import ResultWithBasis
from causalorder_cli.claims.doubt import Doubt
from causalorder_cli.claims.study import Study
from causalorder_cli.claims.verdicts import Verdict, Verdicts
from causalorder_cli.errors import InputError, listing
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.interventions import Change
from causalorder_cli.model.knobs import init
from causalorder_cli.model.model import Model
from causalorder_cli.model.naming import as_ids, id_of, select_in
from causalorder_cli.model.ordered import Ordered

if TYPE_CHECKING:
    from causalorder_cli.claims.exact import ExactEffects

Kind: TypeAlias = Literal["input", "soft", "perfect"]
REASONS = {
    "affected": "a directed path leads from `{target}` to `{variable}`",
    "history": "no path leads from `{target}` to `{variable}` at rest, but one does on the way there, "
    "and may choose among several solutions",
    "drift": "before the change, a path leads from `{target}` to `{variable}` through the drift of a level",
    "guess": "no equation leads from `{target}` to `{variable}`, but a guess does, "
    "and may choose among several solutions",
    "cancels": "a path leads from `{target}` to `{variable}`, but the equations combine to fix "
    "`{variable}` in a way that `{target}` drops out of, near this solution",
    "unaffected": "`{variable}` is determined by equations that `{target}` does not reach",
    "in time": "the equilibrium does not fix `{variable}`, but its path in time is determined by "
    "equations that `{target}` does not reach",
    "whole path": "the whole path of `{variable}` is determined by equations that `{target}` does not reach",
}
"""The page of `report` fills these in as well."""


class Citation(NamedTuple):
    """An equation, a law or a definition, and where it is written, if it is."""

    label: str
    text: str
    file: str | None
    line: int | None


class _Link(NamedTuple):
    source: str | None
    target: str
    equation: str | None


class Link(_Link):
    """`source` acts on `target`: through an equation, or else as its value or initial state is defined.
    A chain that begins at an equation has no first source."""

    lag: int | None = None
    """In the dynamic view, the periods from cause to effect. It is no field: callers unpack three."""


class Channel(NamedTuple):
    """One term of a derivative. The input enters `equation` itself, or `through` a derived one."""

    equation: str
    through: str | None
    derivative: float | None


@dataclass(frozen=True)
class Explanation(ResultWithBasis):
    """`affected` means only "may be"."""

    model: str
    view: str
    target: str
    kind: Kind
    variable: str
    verdict: Verdict = "undetermined"
    reason: str = ""
    chain: tuple[Link, ...] = ()
    """For `affected`, and for `cancels` the path along which nothing arrives."""
    slope: str | None = None
    """For an input at equilibrium, where it is known: `+`, `-` or `0`, at the given values."""
    warnings: tuple[str, ...] = ()
    derivative: float | None = None
    """The size of that slope."""
    channels: tuple[Channel, ...] | None = None
    """Its terms, the largest first."""
    _equations: tuple[Equation, ...] = field(default=(), repr=False, compare=False)
    _definitions: tuple[Cited, ...] = field(default=(), repr=False, compare=False)
    _views: tuple[Ordered, ...] = field(kw_only=True, repr=False, compare=False)
    """The model after the change, and before it."""

    @property
    def equations(self) -> tuple[str, ...]:
        """The labels of the equations behind the verdict."""
        return tuple(equation.label for equation in self._equations)

    @property
    def citations(self) -> tuple[Citation, ...]:
        """The same with their texts and lines; then the definitions on the way, and the balances of laws."""
        return tuple(
            Citation(e.label, e.text, *((e.place.source.name, e.place.line) if e.place else (None, None)))
            for e in self._cited
        )

    @cached_property
    def _cited(self) -> list[Cited]:
        ends = {link.equation: (link.source or "", link.target) for link in reversed(self.chain)}
        equations = [cited(e, *self._views, names=ends.get(e.label, ())) for e in self._equations]
        laws = [*equations, *self._entered]
        return [*equations, *self._definitions, *balances(self._views[-1], laws)]

    @cached_property
    def _entered(self) -> list[Cited]:
        """The equation of each channel."""
        view = self._views[-1]
        return [cited(view.model.by_label[channel.equation], view) for channel in self.channels or ()]


def why(study: Study, target: str, variable: str) -> Explanation:
    """`target` is as in an `expect` line: an input, an equation, a variable or `do(...)`."""
    variable = _one_variable(study.plain, variable)
    target, notes = id_of(study.plain.model, target.strip()), list[str]()
    if init(target) in study.pool_knobs and target not in study.plain.model.by_label:
        notes.append(
            f"`{target}` stands for its initial value, `{init(target)}`; `do({target})` would clamp it"
        )
        target = init(target)
    study = study.with_knobs([target])
    subjects = Subjects(study).of(target) if target else []
    if len(names := list(dict.fromkeys(subject.name for subject in subjects))) != 1:
        message = f"there must be one target, not {listing(names) or 'none'}"
        raise InputError(message, "ask for each in turn, or use `causalorder effects --target`")
    # A word that is both a label and an input stands for both.
    answers = (_explained(study, subject, variable) for subject in subjects)
    answer = min(answers, key=lambda answer: get_args(Verdict).index(answer.verdict))
    return replace(answer, warnings=(*answer.warnings, *notes))


def _one_variable(ordered: Ordered, pattern: str) -> str:
    system = ordered.system
    for name in as_ids(ordered.model, [pattern]):
        if system.index.get(name, -1) >= system.first_exogenous:
            remedy = "name the target first, and then an endogenous variable"
            raise InputError(f"`{name}` is an input, which nothing is solved for", remedy, word=name)
    names = select_in(ordered.model, [pattern], dict.fromkeys(system.endogenous), "endogenous variable")
    if len(names) != 1:
        message = f"there must be one variable, not {listing(names) or 'none'}"
        raise InputError(message, "ask for each in turn, or use `causalorder effects --on`")
    return names[0]


def _explained(study: Study, subject: Subject, variable: str) -> Explanation:
    change = subject.change
    verdicts = Verdicts(study, [change], [variable], after=study.after(change) if change.pairs else None)
    (row,), before = verdicts.rows(), verdicts.study
    after = verdicts.sole_retest.after if verdicts.sole_retest else before
    answer = Explanation(
        study.plain.written.name,
        study.plain.view,
        subject.name,
        "perfect" if change.pairs else "input" if change.inputs else "soft",
        variable,
        row.verdicts[variable],
        slope=(row.slopes or {}).get(variable),
        warnings=warnings_of(after, verdicts.notes, verdicts.is_exact),
        _views=(after.ordered, before.ordered),
        _basis=verdicts.basis,
    )
    if answer.verdict == "undetermined":
        return _undetermined(answer, verdicts.doubts(0, variable), after.ordered.model.by_label)
    if answer.verdict == "unaffected":
        return _unaffected(replace(answer, channels=() if verdicts.exact else None), after)
    answer = _affected(answer, change, [after, before])
    if verdicts.exact:
        answer = _with_channels(answer, verdicts.exact)
    answer = replace(answer, _definitions=_passed_through(answer, before.ordered))
    if answer.verdict == "cancels" and verdicts.exact:
        return _cancelling(answer, before.ordered.model, verdicts.exact.support(variable))
    return answer


def _affected(answer: Explanation, change: Change, studies: list[Study]) -> Explanation:
    name, variable = answer.target, answer.variable
    if variable in change.fixed:
        return replace(answer, reason=f"`{variable}` is itself fixed")
    reason = REASONS["affected"]
    steps = Chains(studies[0].ordered).from_change(change, variable)
    if not steps and studies[0].ancestry.levels != studies[1].ancestry.levels:
        steps = Chains(studies[1].ordered).from_change(change, variable)
        reason = REASONS["drift"]
    for study in studies:
        if not steps:
            steps = Chains(study.ordered, study.dynamic and study.plain.in_time).from_change(change, variable)
            reason = REASONS["history"]
    if not steps:
        steps = Chains(studies[0].ordered, guesses=True).from_change(change, variable)
        reason = REASONS["guess"]
    start = name if change.pairs else None
    chain = tuple(Link(s.source or start, s.target, s.equation.label if s.equation else None) for s in steps)
    if answer.view == "dynamic":
        for link, step in zip(chain, steps, strict=True):
            link.lag = lag(step.equation, step.source, step.target, studies[0].plain.model)
    equations = tuple(step.equation for step in steps if step.equation)
    reason = reason.format(target=name, variable=variable)
    return replace(answer, reason=reason, chain=chain, _equations=equations)


def channels_of(exact: "ExactEffects", name: str, variable: str) -> tuple[Channel, ...] | None:
    """The largest first. None where the derivative is unknown."""
    if (terms := exact.channels(name, variable)) is None:
        return None
    return tuple(
        Channel(label, None if source == name else source, as_float(term))
        for (label, source), term in sorted(terms.items(), key=lambda item: -abs(float(item[1])))
    )


def _with_channels(answer: Explanation, exact: "ExactEffects") -> Explanation:
    name, variable = answer.target, answer.variable
    if (channels := channels_of(exact, name, variable)) is None:
        return answer
    return replace(answer, channels=channels, derivative=as_float(exact.effects[name].derivatives[variable]))


def _passed_through(answer: Explanation, ordered: Ordered) -> tuple[Cited, ...]:
    """The definitions between an input and its channels, or else all the equations behind the variable."""
    model, system, index = ordered.model, ordered.system, ordered.system.index
    ways = [(link.equation, link.source) for link in answer.chain]
    ways += ((channel.equation, channel.through or answer.target) for channel in answer.channels or ())
    local = abbreviations(model, ((model.by_label[f], n) for f, n in ways if n and f in model.by_label))
    if answer.kind != "input" or not system.outside_influences:
        return tuple(local)
    ends = {index[link.target] for link in answer.chain if link.equation is None}
    if answer.channels is None:
        behind = ordered.clusters_upstream([index[answer.variable]])
        ends.update(n for c in behind for n in ordered.sources[c])
    ends.update(index[channel.through] for channel in answer.channels or () if channel.through)
    for source, influenced in reversed(system.outside_influences):
        if influenced in ends:
            ends.add(source)
    moved = ordered.downstream([answer.target]) - {index[answer.target]}
    return (*definitions(model, ordered.named(ends & moved)), *local)


def determining(study: Study, variable: str) -> tuple[Ordered, str, str]:
    """Where a non-effect on a variable shows: the ordering, its name there, and the key of the reason."""
    ordered = study.ordered
    v, instant = ordered.system.index[variable], ordered.system.instant
    if study.dynamic and v in study.undetermined:
        return study.plain.in_time, variable, "in time"
    if ordered.view == "instant" and (v in study.undetermined or v in ordered.downstream(instant.expected)):
        return ordered.in_time, ordered.written.endogenous[v], "whole path"
    return ordered, variable, "unaffected"


def _unaffected(answer: Explanation, study: Study) -> Explanation:
    ordered, variable, key = determining(study, answer.variable)
    reason = REASONS[key].format(target=answer.target, variable=variable)
    behind = Chains(ordered).behind(variable) if variable in ordered.system.index else []
    in_order = sorted(behind, key=ordered.ordering.cluster_of_equation.__getitem__)
    return replace(answer, reason=reason, _equations=tuple(ordered.system.equations[f] for f in in_order))


def _cancelling(answer: Explanation, model: Model, support: list[str]) -> Explanation:
    reason = REASONS["cancels"].format(target=answer.target, variable=answer.variable)
    return replace(answer, reason=reason, _equations=tuple(model.by_label[label] for label in support))


def _undetermined(answer: Explanation, doubts: list[Doubt], by_label: Mapping[str, Equation]) -> Explanation:
    labels = dict.fromkeys(label for doubt in doubts for label in doubt.equations if label in by_label)
    equations = tuple(by_label[label] for label in labels)
    return replace(answer, reason=doubts[0].statement(answer.variable), _equations=equations)
