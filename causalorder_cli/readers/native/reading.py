"""One reading of a text or YAML file: straight into the draft, or by way of families."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from causalorder_cli.errors import Source
from causalorder_cli.expressions.tree import Expr
from causalorder_cli.model.model import Model
from causalorder_cli.readers.native.draft import Draft, TooManyProblemsError
from causalorder_cli.readers.native.statements import Reading

_MAY_REPEAT = re.compile(r"for\s++\w++\s++in\b")


def read_with(notation: Callable[[Reading], None], source: Source, sizes: Mapping[str, Expr]) -> Model:
    """The model whose statements `notation` finds, with `sizes` in the place of their declared values."""
    draft = Draft(source)
    reading = Reading(draft)
    if _MAY_REPEAT.search(source.text):
        from causalorder_cli.readers.native.families.expansion import FamilyExpansion

        reading = FamilyExpansion(draft, sizes)
    try:
        notation(reading)
        model = reading.finish()
    except TooManyProblemsError:
        raise draft.failure() from None
    return replace(model, resize=partial(_resized, notation, source, sizes)) if model.sizes else model


def _resized(
    notation: Callable[[Reading], None], source: Source, old: Mapping[str, Expr], new: Mapping[str, Expr]
) -> Model:
    return read_with(notation, source, {**old, **new})
