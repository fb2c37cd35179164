"""The items of `--match`."""

import re
from collections.abc import Sequence

from causalorder_cli.errors import InputError, Place, excerpt
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.names import split_list, unpaste, without_spaces
from causalorder_cli.expressions.tree import names_in
from causalorder_cli.model.model import Model
from causalorder_cli.model.naming import id_of
from causalorder_cli.model.readouts import expression_in, place_in_option, with_readout

_FORMS = "write `--match 'k/y = 10'`, or `--match k/y` to ask only whether it can be set"


def with_matches(model: Model, texts: Sequence[str]) -> tuple[Model, dict[str, float | None]]:
    """The model with a variable for each match, and the value that is asked of each such variable."""
    targets: dict[str, float | None] = {}
    for text in map(unpaste, texts):
        for offset, item in split_list(text):
            place = place_in_option("--match", text).shifted(offset, len(item))
            model, name, target = _with_match(model, item, place)
            if name in targets:
                raise InputError(f"`{excerpt(name)}` is matched twice", "name it once", place)
            if any((other is None) != (target is None) for other in targets.values()):
                raise InputError("only some matches have a value", "give each a value, or none", place)
            targets[name] = target
    if not targets:
        raise InputError("there is nothing to match", _FORMS)
    return model, targets


def _with_match(model: Model, item: str, place: Place) -> tuple[Model, str, float | None]:
    sides = [(text, place.shifted(offset, len(text))) for offset, text in split_list(item, "=")]
    if len(sides) > 2 or item.strip("=") != item or sides[0][0].endswith(("<", ">", "!")):
        raise InputError("this is no match", _FORMS, place)
    left, left_place = sides[0]
    left = id_of(model, left[1:-1] if re.fullmatch('"[^"]+"', left) else left)
    expression, name = expression_in(model, left, left_place), without_spaces(left)
    if set(names_in(expression)).isdisjoint(model.endogenous):
        remedy = "its left side must be what the equations solve for; an input takes `--set` or `--free`"
        raise InputError("this match holds no variable", remedy, left_place)
    if expression != name:
        model = with_readout(model, name, expression)
    if len(sides) == 1:
        return model, name, None
    right, right_place = sides[1]
    value = expression_in(model, right, right_place)
    if (target := evaluate(value, {})) is None:
        remedy = f"move its names to the left: `{left} - ({right}) = 0`" if names_in(value) else _FORMS
        raise InputError("the right side of a match must be a number", remedy, right_place)
    return model, name, target
