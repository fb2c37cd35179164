"""Warnings about what is valid, but most likely does not say what its writer meant."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence

from causalorder_cli.errors import Place, Source, excerpt
from causalorder_cli.expressions.tokens import BUILT_IN
from causalorder_cli.model.equation import Equation

_SPELT_OTHERWISE = {
    **dict.fromkeys(("diff", "deriv", "derivative", "ddt"), "`der(x)`"),
    **dict.fromkeys(("lag", "lead"), "`x(-1)` or `x(+1)`"),
    **{name: f"`{name}`" for name in BUILT_IN},
}
_OF_A_NUMBER = re.compile(r"(?<![\w.])([\w.]++) ?\(([0-9.]++)\)")
_OF_TIME = re.compile(r"(?<![\w.])([\w.]++)\s*+\(\s*+t\s*+\)")
_GARBLED = re.compile(r"[\xa1-\xff]{3}|[ÂÃÎÏ][\xa1-\xb1\xb4-\xbf]|\ufffd")
_DOTS = {"\u0307": "'", "\u0308": "''"}


def about_functions(equations: Sequence[Equation], called: frozenset[str]) -> Iterator[str]:
    """An unknown function is opaque, so a slip in one is no error."""
    opaque = called - BUILT_IN
    for name in sorted(opaque):
        if meant := _SPELT_OTHERWISE.get(name.lower()):
            yield f"`{name}` is read as an unknown function; did you mean {meant}?"
    # `x(1)` is a lead in Dynare and an index in MATLAB, and `y = x (1)` a numbered equation.
    calls = (
        call
        for equation in (equations if opaque else ())
        if not opaque.isdisjoint(equation.form.functions)
        for call in _OF_A_NUMBER.finditer(equation.text)
        if call[1] in opaque
    )
    if call := next(calls, None):
        name, number = excerpt(call[1]), excerpt(call[2])
        yield (
            f"`{name}({number})` is read as an unknown function of a number, which holds no variable; "
            f"an index is written `{name}[1]`, a lead `{name}(+1)` and a product `{name}*{number}`"
        )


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
