"""Readouts: expressions, such as `k/y`, that are added to a model as variables (specs/calibration.md)."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from causalorder_cli.errors import InputError, Place, Source, did_you_mean, excerpt, listing
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.names import is_name, matching, tidy, unpaste, without_spaces
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.tree import (
    STEADY_STATE,
    Apply,
    Expr,
    Leaf,
    Timed,
    functions_in,
    map_leaves,
    name_of,
    names_in,
    symbols_in,
)
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.knobs import with_knob_names, with_knobs
from causalorder_cli.model.model import Model, is_knob
from causalorder_cli.model.naming import as_ids, id_of


def place_in_option(flag: str, text: str) -> Place:
    """The whole of an option's text, so that an error can point into it."""
    return Place(Source(flag, text), 0, len(text))


def _parsed(model: Model, text: str, place: Place) -> Expr:
    """A long name may stand in double quotes. Spaces after its id keep the places of what follows."""
    text = re.sub(r'"([^"]+)"', lambda quoted: _unquoted(model, quoted[1]).ljust(len(quoted[0])), text)
    return with_knob_names(model, parse_expression(text, place))


def _unquoted(model: Model, words: str) -> str:
    if (name := id_of(model, words)) not in model.names:
        remedy = did_you_mean(words, [*model.long_names.values(), *model.names])
        raise InputError(f"the model has no name `{excerpt(words)}`", remedy)
    return name


def expression_in(model: Model, text: str, place: Place) -> Expr:
    """An expression in the model's own names and functions. `place` is that of the text."""

    def by_id(leaf: Leaf) -> Expr:
        if isinstance(leaf, Timed):
            return leaf._replace(name=id_of(model, leaf.name))
        return id_of(model, leaf) if isinstance(leaf, str) else leaf

    expression = map_leaves(_parsed(model, text, place), by_id)
    model = with_knobs(model, filter(is_knob, names_in(expression)))
    for symbol in symbols_in(expression):
        name = name_of(symbol)
        if name not in model.names:
            message = f"the model has no name `{excerpt(name)}`"
            raise InputError(message, did_you_mean(name, model.names), place.at_word(name))
        if isinstance(symbol, Timed) and name in model.parameters:
            message = f"`{name}` is a parameter, so it has no lag, lead or derivative"
            raise InputError(message, f"for a product, write `{name}*(...)`", place.at_word(name))
    if opaque := functions_in([expression]).difference(FUNCTIONS, [STEADY_STATE]):
        own = set[str]().union(*{equation.form.functions for equation in model.equations})
        if unknown := min(opaque - own, default=None):
            remedy = did_you_mean(unknown, sorted({*FUNCTIONS, *own}))
            if unknown in model.names:
                remedy = f"write `{unknown}(-1)` for a lag, `{unknown}(+1)` for a lead, or `{unknown}*(...)`"
            raise InputError(
                f"the model has no function `{excerpt(unknown)}`", remedy, place.at_word(unknown)
            )
    return expression


def with_readout(model: Model, name: str, expression: Expr, place: Place | None = None) -> Model:
    """With the variable and the equation `name = expression`, unless the model has just that already."""
    equation = Equation.of(name, name, expression, place)
    if (old := model.by_label.get(name)) and list(map(show, old.sides)) == list(map(show, equation.sides)):
        return model
    if old or name in model.names:
        what = "a name" if name in model.names else "an equation"
        message = f"the model has {what} `{excerpt(name)}` already"
        raise InputError(message, "choose another name", place and place.at_word(name))
    model = with_knobs(model, filter(is_knob, names_in(expression)))
    return replace(model, equations=[*model.equations, equation], endogenous=[*model.endogenous, name])


def with_let(model: Model, text: str, place: Place) -> Model:
    """With the readout of `NAME = EXPRESSION`."""
    written, equals, body = text.partition("=")
    name = tidy(written.strip())
    if not (equals and is_name(name)):
        raise InputError("this defines no name", "write `NAME = EXPRESSION`, as in `share = w*n/y`", place)
    expression = expression_in(model, body, place.shifted(len(written) + 1, len(body)))
    return with_readout(model, name, expression, place)


def with_lets(model: Model, texts: Iterable[str]) -> Model:
    """With the readouts of `--let`. Each may use those before it."""
    for text in map(unpaste, texts):
        model = with_let(model, text, place_in_option("--let", text))
    return model


def with_expressions(model: Model, patterns: Sequence[str]) -> Model:
    """With a readout for each word of these lists that matches no name, and is an expression."""
    for word in as_ids(model, patterns):
        if not (is_name(word) or word in model.names):
            model = _with_expression(model, word)
    return model


def _with_expression(model: Model, word: str) -> Model:
    place = place_in_option("expression", word)
    if names := matching(word, dict.fromkeys(model.endogenous)):
        with suppress(InputError):
            if isinstance(expression_in(model, word, place), Apply):
                note = f"`{word}` is read as a glob, for {listing(names, 4)}; the product is `({word})`"
                return model.with_warning(note)
        return model
    try:
        expression = _parsed(model, word, place)
    except InputError:
        if set(word).isdisjoint("+-/^"):
            # More likely a glob or a name in words that fits nothing, which whoever looks it up will say.
            return model
        raise
    if not isinstance(expression, Apply):
        # Such as `der(x)`, which is a name in the instant view.
        return model
    return with_readout(model, without_spaces(word), expression_in(model, word, place))
