"""Where the text and YAML readers hand their statements: straight to the draft, or by way of families."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from causalorder_cli.errors import Place, Source
from causalorder_cli.expressions.tree import Expr
from causalorder_cli.model.model import Model
from causalorder_cli.readers.native.draft import Draft, TooManyProblemsError
from causalorder_cli.readers.native.statements import SETTERS, STATEMENTS, name_in

_MAY_REPEAT = re.compile(r"for\s++\w++\s++in\b")


class Reading:
    """For a file without families, each statement goes into the draft at once."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft

    def equation(self, label: str, text: str, offset: int) -> None:
        self.draft.equations.add(label, text, offset)

    def entry(self, key: str, text: str, place: Place) -> None:
        """What follows a key on one line of text."""
        if key == "sets":
            from causalorder_cli.readers.native.families.expansion import FamilyExpansion

            FamilyExpansion(self.draft, {}).declare_sets(text, place)
        else:
            STATEMENTS[key](self.draft, text, place)

    def pair(self, key: str, name: str, place: Place, value: str, value_place: Place) -> None:
        """An entry of a YAML mapping."""
        SETTERS[key](self.draft, name_in(name, place), place, value, value_place)

    def finish(self) -> Model:
        return self.draft.finish()


def read_with(notation: Callable[[Reading], None], source: Source, sizes: Mapping[str, Expr]) -> Model:
    """The model whose statements `notation` finds, with `sizes` in the place of their declared values."""
    reading = Reading(draft := Draft(source))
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
