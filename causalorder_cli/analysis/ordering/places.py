"""Where names stand in a model's file, for many names at once."""

import re
from functools import cached_property

from causalorder_cli.errors import Place
from causalorder_cli.expressions.names import NAME, tidy
from causalorder_cli.model.model import Model

_NAME = re.compile(rf"(?<![\w.]){NAME}")


class Places:
    """`Model.place_of` searches the model for each name. This reads each statement at most once."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._words: dict[Place, dict[str, tuple[int, int]]] = {}

    @cached_property
    def _first_use(self) -> dict[str, int]:
        equations = self._model.equations
        return {name: f for f in reversed(range(len(equations))) for name in equations[f].names}

    def of(self, name: str) -> Place | None:
        """Where a name is declared, or else first used."""
        place = self._model.places.get(name)
        if place is None and name in self._first_use:
            place = self._model.equations[self._first_use[name]].place
        return self.within(place, name)

    def within(self, place: Place | None, name: str) -> Place | None:
        """The first use of a name in a statement, or else the statement."""
        if place is None:
            return None
        if place not in self._words:
            found = list(_NAME.finditer(place.source.text, place.offset, place.offset + place.length + 1))
            self._words[place] = {tidy(word[0]): word.span() for word in reversed(found)}
        span = self._words[place].get(name)
        return Place(place.source, span[0], span[1] - span[0]) if span else place
