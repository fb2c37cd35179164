"""Soft and perfect interventions as changes to a model."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from causalorder_cli.errors import InputError, did_you_mean, excerpt
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.names import matching, name_after, split_list, tidy, unpaste
from causalorder_cli.expressions.parser import located, parse_expression
from causalorder_cli.expressions.tokens import SyntaxFault
from causalorder_cli.expressions.tree import Expr, functions_in, is_timed, names_in
from causalorder_cli.model.domains import check_domain
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import Clamp, Model
from causalorder_cli.model.naming import id_of, select_in


class Do(NamedTuple):
    """do(f, v, value). Until it is resolved, `equation` is None for a bare variable."""

    equation: str | None
    variable: str
    value: Expr | None = None


class Soft(NamedTuple):
    equation: str
    replacement: Equation | None = None


class Change(NamedTuple):
    """Where an intervention enters: softly at `equations`, at `inputs`, or perfectly at `pairs`."""

    equations: Sequence[str] = ()
    inputs: Sequence[str] = ()
    pairs: Sequence[Do] = ()
    removed: Sequence[str] = ()
    """The surplus equations of overcomplete clusters that `pairs` fix as a whole."""
    model: Model | None = None
    """The model afterwards, where the change gives new values or new equations."""

    @property
    def fixed(self) -> list[str]:
        return [pair.variable for pair in self.pairs]

    @property
    def replaced(self) -> list[str]:
        return [pair.equation for pair in self.pairs if pair.equation is not None]

    @property
    def labels(self) -> list[str]:
        """Of all the equations that it touches."""
        return [*self.equations, *self.replaced, *self.removed]


def _label(model: Model, text: str) -> str:
    label = id_of(model, text.strip()).strip('"')
    if label not in model.by_label:
        own = [e.label for e in model.equations if label in e.names][:8]
        remedy = (
            f"that is a name; it stands in {', '.join(own)}" if own else did_you_mean(label, model.by_label)
        )
        raise InputError(f"the model has no equation `{excerpt(label)}`", remedy, word=excerpt(label))
    return label


def parse_do(model: Model, texts: Sequence[str]) -> list[Do]:
    """`[f:]v[=value]` items."""
    found = []
    for text in map(unpaste, texts):
        head, _, tail = text.rpartition(":")
        is_one_item = head in model.by_label and "," not in tail  # A label may hold commas.
        for item in [text] if is_one_item else [item for _, item in split_list(text)]:
            label, colon, rest = item.rpartition(":")
            written, equals, value = rest.partition("=")
            variable = id_of(model, written.strip())
            if variable not in model.names:
                variable = tidy(variable)
            if variable in model.by_label and variable not in model.names and label.strip() in model.names:
                raise InputError("the equation comes first", f"write `{variable}:{label.strip()}`")
            if equals and not value.strip():
                message = f"the value for `{excerpt(variable)}` is missing"
                raise InputError(message, "add it, or leave out `=`", word=excerpt(variable))
            if variable in model.exogenous or variable in model.parameters:
                message = f"`{variable}` is an input, and `--do` fixes an endogenous variable"
                remedy = f"use `--set {variable}=VALUE`, or `effects --target {variable}`"
                raise InputError(message, remedy, word=variable)
            if variable not in model.names:
                is_label = variable in model.by_label
                remedy = "write `EQUATION:VARIABLE`" if is_label else did_you_mean(variable, model.endogenous)
                message = f"the model has no variable `{excerpt(variable)}`"
                raise InputError(message, remedy, word=excerpt(variable))
            equation = _label(model, label) if colon else None
            found.append(Do(equation, variable, parse_expression(value) if equals else None))
    _refuse_repeats([do.variable for do in found])
    _refuse_repeats([do.equation for do in found if do.equation])
    return found


def _refuse_repeats(targets: list[str]) -> None:
    seen = set()
    for target in targets:
        if target in seen:
            raise InputError(f"`{target}` is the target of two interventions", "name it once", word=target)
        seen.add(target)


def parse_soft(model: Model, texts: Sequence[str]) -> list[Soft]:
    """`f`, `f,g` or `f: new equation` items. Without a new equation, `f` may be a family or a glob."""
    found = []
    for text in map(unpaste, texts):
        head, colon, body = text.rpartition(":")
        if text in model.by_label:
            found.append(Soft(text))
        elif colon:
            old = model.by_label[_label(model, head)]
            try:
                found.append(Soft(old.label, Equation.parse(old.label, body.strip(), only=old.only)))
            except SyntaxFault as fault:
                raise located(fault, body.strip(), None) from None
        elif "=" in text:
            raise InputError("a new equation needs the label of the old one", "write `--soft 'f: x = ...'`")
        else:
            for _, item in split_list(text):
                found += map(Soft, matching(item, model.by_label) or [_label(model, item)])
    _refuse_repeats([soft.equation for soft in found])
    return found


def _check_functions(model: Model, functions: Collection[str]) -> None:
    for name in functions:
        if name in model.names and name not in FUNCTIONS:
            message = f"`{name}` is a name, and is used as a function"
            raise InputError(message, f"write `{name}*(...)`", word=name)


def perfect_intervention(model: Model, pairs: Sequence[Do], removed: Collection[str] = ()) -> Model:
    """Definition 21 (section 5.2): each pair's equation becomes `v = value`. The `removed` equations go.

    A pair whose label is new adds an equation. A value that is left out becomes the parameter `xi_v`.
    """
    taken = set(model.names).union(*(names_in(do.value) for do in pairs if do.value is not None))
    parameters = dict(model.parameters)
    positive = set(model.positive)
    bounds, clamps = dict(model.bounds), dict(model.clamps)
    equations = {label: equation for label, equation in model.by_label.items() if label not in removed}
    for label, variable, value in pairs:
        assert label is not None
        if value is None:
            value = name_after("xi", variable, taken)
            taken.add(value)
        new = [name for name in names_in(value) if name not in model.names]
        known = (name for name in names_in(value) if name in model.names)
        if any(name not in model.parameters and name not in model.exogenous for name in known) or is_timed(
            value
        ):
            message = f"the value for `{variable}` holds an endogenous variable or a lag"
            remedy = "a perfect intervention sets a constant; use `--soft` for a new equation"
            raise InputError(message, remedy, word=variable)
        _check_functions(model, functions_in([value]))
        check_domain(model, variable, value)
        parameters |= dict.fromkeys(new)
        if variable in positive and value in new:
            positive.update(new)
        if variable in bounds and value in new:
            bounds[new[0]] = bounds[variable]
        old = equations.get(label)
        clamps[label] = Clamp(variable, clamps[label].replaced if label in clamps else old)
        equations[label] = old.with_sides(variable, value) if old else Equation.of(label, variable, value)
    return replace(
        model,
        equations=list(equations.values()),
        resize=None,
        parameters=parameters,
        positive=frozenset(positive),
        bounds=bounds,
        clamps=clamps,
    )


def without_equations(model: Model, patterns: Sequence[str]) -> Model:
    """Labels or globs. Every name keeps its role, and every other equation its label."""
    gone = set(select_in(model, patterns, model.by_label, "equation"))
    if len(gone) == len(model.equations):
        raise InputError("`--drop` would leave no equation", "keep at least one")
    return replace(model, equations=[equation for equation in model.equations if equation.label not in gone])


def soft_intervention(model: Model, changes: Sequence[Soft]) -> Model:
    """Definition 19 (section 5.1): put the new equations in. A new name in one becomes a parameter."""
    new = {soft.equation: soft.replacement for soft in changes if soft.replacement}
    if not new:
        return model
    for equation in new.values():
        _check_functions(model, equation.form.functions)
    added = dict.fromkeys(name for e in new.values() for name in e.names if name not in model.names)
    equations = [new.get(equation.label, equation) for equation in model.equations]
    return replace(model, equations=equations, parameters={**model.parameters, **added}, resize=None)
