"""Equations, laws and definitions as the file has them, and not as they were prepared for solving."""

from collections.abc import Collection, Iterable
from typing import Literal, NamedTuple

from causalorder_cli.errors import Place
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.tree import Apply, names_in, substitute, walk
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.knobs import factor_of, unscaled
from causalorder_cli.model.model import Definition, Law, Model, is_knob
from causalorder_cli.model.ordered import Ordered


class Cited(NamedTuple):
    """A `law` has the labels of its `balances`. An equation is `replaced` by a perfect intervention."""

    kind: Literal["equation", "law", "replaced", "definition", "balance"]
    label: str
    text: str
    place: Place | None
    balances: tuple[str, ...] = ()


def cited(equation: Equation, *views: Ordered, names: Collection[str] = ()) -> Cited:
    """The first of the views is that after an intervention, if there is one.

    A law is cited as a pool that holds the variables among `names`, if there is such a pool.
    """
    label, place, model = equation.label, equation.place, views[0].model
    for view in (view for view in views if view.model.by_label.get(label) is equation):
        if law := next((law for law in view.model.laws if law.label == label), None):
            return _cited_law(law, view, set(names or law.variables).intersection(model.endogenous))
    if clamp := model.clamps.get(label):
        instead = f", in the place of {text_of(clamp.replaced, model)}" if clamp.replaced else ""
        return Cited("replaced", label, f"{clamp.variable} is fixed{instead}", place)
    return Cited("equation", label, text_of(equation, model), place)


def _cited_law(law: Law, view: Ordered, wanted: set[str]) -> Cited:
    """The laws are one basis of what is conserved, and seldom the one that a reader would choose."""
    equation, labels = view.model.by_label[law.label], law.balances
    held = next((each for each in view.model.sums if wanted.issubset(names_in(each))), equation.sides[0])
    if (variables := set(names_in(held))) != set(names_in(equation.sides[0])):
        related = (f for other in view.model.laws if variables & {*other.variables} for f in other.balances)
        written = view.written.by_label
        labels = tuple(f for f in dict.fromkeys(related) if variables.issuperset(written[f].moving))
    return Cited("law", law.label, f"{show(held)} is conserved", equation.place, labels)


def text_of(equation: Equation, model: Model) -> str:
    equation = unscaled(equation) if factor_of(equation) else equation.as_written
    if model.reactions and (reaction := equation.subject) in model.reactions:
        local = {n: n.removeprefix(f"{reaction}.") for n in equation.names if n in model.parameters}
        return " = ".join(show(substitute(side, local)) for side in equation.sides)
    if not model.abbreviations:
        return equation.text
    return " = ".join(show(model.abbreviated(side)) for side in equation.sides)


def definitions(model: Model, names: Iterable[str]) -> list[Cited]:
    """Of those among the names that are derived parameters, sources first. Ours are left out."""
    found, wanted = [], set(names)
    for name in filter(wanted.__contains__, model.parameter_order):
        value = model.parameters[name]
        is_named = name in model.places and not is_knob(name)
        if value is not None and (is_named or name in model.definitions):
            place, text = model.definitions.get(name) or Definition(model.places[name])
            found.append(Cited("definition", name, text or f"{name} = {show(value)}", place))
    return found


def abbreviations(model: Model, uses: Iterable[tuple[Equation, str]]) -> list[Cited]:
    """Those behind which a name stands in an equation, for some pairs of these. Inner ones come first."""
    if not model.abbreviations:
        return []
    trees = {id(tree) for tree in model.abbreviations.values() if isinstance(tree, Apply)}
    passed = {
        id(node)
        for equation, name in uses
        for node in walk(equation.as_written.residual)
        if id(node) in trees and name in names_in(node)
    }
    return [
        Cited("definition", name, model.definitions[name].text, model.definitions[name].place)
        for name, tree in model.abbreviations.items()
        if id(tree) in passed and name in model.definitions
    ]


def balances(view: Ordered, laws: Iterable[Cited]) -> list[Cited]:
    """The equations that some laws follow from."""
    labels, model = {label for law in laws for label in law.balances}, view.written
    return [
        Cited("balance", e.label, text_of(e, model), e.place) for e in model.equations if e.label in labels
    ]
