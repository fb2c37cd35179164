"""Warnings about what is valid, but most likely does not say what its writer meant."""

import re
import unicodedata
from collections.abc import Collection, Iterator

from causalorder_cli.errors import Place, Source, excerpt

_OF_TIME = re.compile(r"(?<![\w.])([\w.]++)\s*+\(\s*+t\s*+\)")
_GARBLED = re.compile(r"[\xa1-\xff]{3}|[ÂÃÎÏ][\xa1-\xb1\xb4-\xbf]|\ufffd")
_DOTS = {"\u0307": "'", "\u0308": "''"}


def about_time(text: str, names: Collection[str]) -> Iterator[str]:
    """`f(t)` is a variable, even where `t` is a name of the model."""
    if "t" in names and (name := next((name for name in _OF_TIME.findall(text) if name in names), None)):
        name = excerpt(name)
        yield f"`{name}(t)` is read as the variable `{name}`; for a function of `t`, write `{name}((t))`"


def about_encoding(source: Source) -> Iterator[str]:
    """What is not Unicode is read as Windows-1252, which garbles Greek, Cyrillic and East Asian text."""
    position = 0
    while not source.text.isascii() and (found := _GARBLED.search(source.text, position)):
        place = Place(source, found.start())
        if not re.search("#|//", place.line_text[: place.column]):
            yield f"`{found[0]}` on line {place.line} looks like text in another encoding; save it as UTF-8"
            return
        position = place.offset - place.column + 1 + len(place.line_text)


def about_dots(text: str, names: Collection[str]) -> Iterator[str]:
    """A name with a dot above it is no derivative."""
    for name in () if text.isascii() else names:
        parts = unicodedata.normalize("NFD", name[:200])
        if parts[1:2] in _DOTS and (plain := parts[0] + parts[2:]) in names:
            name, derivative = excerpt(name), excerpt(plain) + _DOTS[parts[1]]
            yield f"`{name}` is read as a name of its own; for the derivative, write `{derivative}`"
            return
