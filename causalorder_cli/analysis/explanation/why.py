"""Whether a target affects a variable, and by which equations (specs/explanations.md)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias, get_args

from causalorder_cli.analysis.explanation.chains import Chains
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

Kind: TypeAlias = Literal["input", "soft", "perfect"]
REASONS = {
    "affected": "a directed path leads from `{target}` to `{variable}`",
    "history": "no path leads from `{target}` to `{variable}` at rest, but one does on the way there, "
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
    """An equation, and where it is written, if it is."""

    label: str
    text: str
    file: str | None
    line: int | None


class Link(NamedTuple):
    """`source` acts on `target`: through an equation, or else as its value or initial state is defined.
    A chain that begins at an equation has no first source."""

    source: str | None
    target: str
    equation: str | None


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
    _equations: tuple[Equation, ...] = field(default=(), repr=False, compare=False)
    _model: Model = field(kw_only=True, repr=False, compare=False)

    @property
    def equations(self) -> tuple[str, ...]:
        """The labels of the equations behind the verdict."""
        return tuple(equation.label for equation in self._equations)

    @property
    def citations(self) -> tuple[Citation, ...]:
        """The same equations, with their texts and lines."""
        return tuple(
            Citation(e.label, e.text, *((e.place.source.name, e.place.line) if e.place else (None, None)))
            for e in self._equations
        )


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
    change, model = subject.change, study.plain.model
    verdicts = Verdicts(study, [change], [variable], after=study.after(change) if change.pairs else None)
    (row,), before = verdicts.rows(), verdicts.study
    after = verdicts.sole_retest.after if verdicts.sole_retest else before
    answer = Explanation(
        model.name,
        study.plain.view,
        subject.name,
        "perfect" if change.pairs else "input" if change.inputs else "soft",
        variable,
        row.verdicts[variable],
        slope=(row.slopes or {}).get(variable),
        warnings=warnings_of(after, verdicts.notes),
        _model=model,
        _basis=verdicts.basis,
    )
    if answer.verdict == "undetermined":
        return _undetermined(answer, verdicts.doubts(0, variable), after.ordered.model.by_label)
    if answer.verdict == "unaffected":
        return _unaffected(answer, after)
    answer = _affected(answer, change, [after, before])
    if answer.verdict == "cancels" and verdicts.exact:
        return _cancelling(answer, before.ordered.model, verdicts.exact.support(variable))
    return answer


def _affected(answer: Explanation, change: Change, studies: list[Study]) -> Explanation:
    name, variable = answer.target, answer.variable
    if variable in change.fixed:
        return replace(answer, reason=f"`{variable}` is itself fixed")
    reason = REASONS["affected"]
    steps = Chains(studies[0].ordered).from_change(change, variable)
    for study in studies:
        if not steps:
            steps = Chains(study.ordered, study.dynamic).from_change(change, variable)
            reason = REASONS["history"]
    start = name if change.pairs else None
    chain = tuple(Link(s.source or start, s.target, s.equation.label if s.equation else None) for s in steps)
    equations = tuple(step.equation for step in steps if step.equation)
    reason = reason.format(target=name, variable=variable)
    return replace(answer, reason=reason, chain=chain, _equations=equations)


def determining(study: Study, variable: str) -> tuple[Ordered, str, str]:
    """Where a non-effect on a variable shows: the ordering, its name there, and the key of the reason."""
    ordered = study.ordered
    v, instant = ordered.system.index[variable], ordered.system.instant
    if study.dynamic and v in study.undetermined:
        return study.dynamic, variable, "in time"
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
