"""Whether a target affects a variable, and by which equations (specs/explanations.md).

Nothing is decided here. The verdict is that of `Claims`, as in `effects`, or of `intervene`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias, get_args

from causalorder_cli.analysis.checking.chains import Chains, Step
from causalorder_cli.analysis.checking.expected_effects import ExpectedEffects, Question
from causalorder_cli.analysis.claims.basis import Resting
from causalorder_cli.analysis.claims.claims import Claims
from causalorder_cli.analysis.explanation.faults import faulty_equations
from causalorder_cli.analysis.intervention.intervene import intervene_on
from causalorder_cli.analysis.ordering.ordered import Ordered, Target
from causalorder_cli.errors import InputError, listing
from causalorder_cli.expressions.names import select, split_list
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import Model

Verdict: TypeAlias = Literal["affected", "undetermined", "cancels", "unaffected"]
"""From the least that is claimed to the most."""
Kind: TypeAlias = Literal["input", "soft", "perfect"]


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
class Explanation(Resting):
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


def why(ordered: Ordered, target: str, variable: str) -> Explanation:
    """`target` is as in an `expect` line: an input, an equation, a variable or `do(...)`."""
    variable = _one_variable(ordered, variable)
    questions = ExpectedEffects(ordered, ()).questions(target.strip()) if target.strip() else []
    if len(subjects := list(dict.fromkeys(question.subject for question in questions))) != 1:
        message = f"there must be one target, not {listing(subjects) or 'none'}"
        raise InputError(message, "ask for each in turn, or use `causalorder effects --target`")
    # A word that is both a label and an input stands for both.
    answers = (_answer(ordered, question, variable) for question in questions)
    return min(answers, key=lambda answer: get_args(Verdict).index(answer.verdict))


def _one_variable(ordered: Ordered, pattern: str) -> str:
    system = ordered.system
    for _, name in split_list(pattern):
        if system.index.get(name, -1) >= system.first_exogenous:
            remedy = "name the target first, and then an endogenous variable"
            raise InputError(f"`{name}` is an input, which nothing is solved for", remedy, word=name)
    names = select([pattern], dict.fromkeys(system.endogenous), "endogenous variable")
    if len(names) != 1:
        message = f"there must be one variable, not {listing(names) or 'none'}"
        raise InputError(message, "ask for each in turn, or use `causalorder effects --on`")
    return names[0]


def _answer(ordered: Ordered, question: Question, variable: str) -> Explanation:
    kind: Kind = "perfect" if question.do or question.fixed else "input" if question.target.inputs else "soft"
    asked = Explanation(
        ordered.model.name, ordered.view, question.subject, kind, variable, _model=ordered.written
    )
    if question.do:
        return _after_intervening(asked, ordered, question.do)
    target, v = question.target, ordered.system.index[variable]
    claims = Claims(ordered, [v])
    reach = claims.reach([target])
    if reach.undetermined[v]:
        answer = _undetermined(asked, claims, target)
    elif not reach.affected[v]:
        answer = _unaffected(asked, claims)
    else:
        answer = _affected(asked, claims, Target(inputs=question.fixed) if question.fixed else target)
        if kind == "input" and (exact := claims.exact(target.inputs, [v])):
            effect = exact.effects[question.subject]
            answer = replace(answer, slope=effect.slopes.get(variable))
            if effect.cancels:
                answer = _cancelling(answer, claims, exact.support(variable))
    return replace(answer, warnings=claims.warnings, _basis=claims.basis)


def _after_intervening(asked: Explanation, ordered: Ordered, do: tuple[str, ...]) -> Explanation:
    done, variable = intervene_on(ordered, do), asked.variable
    asked = replace(asked, warnings=done.warnings, _basis=done._basis)
    if not done.well_posed:
        old = {cluster.equations for cluster in ordered.clusters if cluster.part != "complete"}
        new = (c for c in done.clusters if c.part != "complete" and c.equations not in old)
        equations = _equations(done._after, (label for cluster in new for label in cluster.equations))
        return replace(
            asked, reason=f"the intervention is not well posed: {done.reason}", _equations=equations
        )
    if (v := done._after.system.index.get(variable)) is None:
        return replace(asked, reason=f"the intervention leaves no `{variable}` to solve for")
    after, target = Claims(done._after, [v]), Target([pair.equation for pair in done.do])
    if variable in done.unaffected:
        return _unaffected(asked, after)
    before = Claims(ordered, [ordered.system.index[variable]])
    if variable in done.affected:
        fixed = Target(inputs=[pair.variable for pair in done.do])
        answer = _affected(asked, after, target if variable in fixed.inputs else fixed)
        answer = answer if answer.chain else _affected(asked, after, target)
        return answer if answer.chain else _affected(asked, before, target._replace(inputs=fixed.inputs))
    return _undetermined(asked, after if after.reach([target]).undetermined[v] else before, target)


def _equations(ordered: Ordered, labels: Iterable[str]) -> tuple[Equation, ...]:
    return tuple(ordered.model.by_label[label] for label in labels)


def _affected(asked: Explanation, claims: Claims, target: Target) -> Explanation:
    name, variable = asked.target, asked.variable
    reason = f"a directed path leads from `{name}` to `{variable}`"
    steps: tuple[Step, ...] = Chains(claims.ordered).from_target(target, variable)
    if variable in target.inputs:
        reason = f"`{variable}` is itself fixed"
    elif not steps:
        steps = Chains(claims.ordered, claims.dynamic).from_target(target, variable)
        reason = (
            f"no path leads from `{name}` to `{variable}` at rest, but one does on the way there, "
            "and may choose among several solutions"
        )
    chain = tuple(Link(s.source or None, s.target, s.equation.label if s.equation else None) for s in steps)
    equations = tuple(step.equation for step in steps if step.equation)
    return replace(asked, verdict="affected", reason=reason, chain=chain, _equations=equations)


def _unaffected(asked: Explanation, claims: Claims) -> Explanation:
    ordered, name, variable = claims.ordered, asked.target, asked.variable
    reason = f"`{variable}` is determined by equations that `{name}` does not reach"
    if ordered.system.index[variable] in claims.undetermined and claims.dynamic:
        ordered = claims.dynamic
        reason = (
            f"the equilibrium does not fix `{variable}`, but its path in time is determined by equations "
            f"that `{name}` does not reach"
        )
    behind = Chains(ordered).behind(variable) if variable in ordered.system.index else []
    in_order = sorted(behind, key=ordered.ordering.cluster_of_equation.__getitem__)
    equations = tuple(ordered.system.equations[f] for f in in_order)
    return replace(asked, verdict="unaffected", reason=reason, _equations=equations)


def _cancelling(affected: Explanation, claims: Claims, support: list[str]) -> Explanation:
    reason = (
        f"a path leads from `{affected.target}` to `{affected.variable}`, but the equations combine to fix "
        f"`{affected.variable}` in a way that `{affected.target}` drops out of, near this solution"
    )
    return replace(affected, verdict="cancels", reason=reason, _equations=_equations(claims.ordered, support))


def _undetermined(asked: Explanation, claims: Claims, target: Target) -> Explanation:
    v = claims.ordered.system.index[asked.variable]
    reason = f"nothing is claimed of `{asked.variable}`: {claims.why_undetermined(v, target.inputs)}"
    return replace(asked, reason=reason, _equations=_equations(claims.ordered, faulty_equations(claims, v)))
