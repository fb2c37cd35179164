"""The interval that `assume` confines a name to, and how it is written."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from causalorder_cli.errors import InputError, Place, excerpt
from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.floats import to_float
from causalorder_cli.expressions.names import is_name, split_list, tidy
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.rationals import FRACTIONS
from causalorder_cli.expressions.tree import ZERO, names_in

_COMPARISON = re.compile("(<=|>=|[<>≤≥])")
_FORMS = "compare each name with numbers, as in `0 < c < 1, b >= 0`"


@dataclass(frozen=True)
class Bounds:
    """An interval with exact ends. None is no bound, and a strict bound is not in the interval."""

    lower: Fraction | None = None
    upper: Fraction | None = None
    lower_strict: bool = False
    upper_strict: bool = False
    place: Place | None = field(default=None, compare=False, repr=False)
    """Where it was last narrowed, if that was in a file."""

    def __contains__(self, value: float | Fraction) -> bool:
        """A float is held against the bounds as floats, so that 0.1 is within `x <= 0.1`."""
        lower, upper = (
            to_float(end) if end is not None and isinstance(value, float) else end
            for end in (self.lower, self.upper)
        )
        above = lower is None or (value > lower if self.lower_strict else value >= lower)
        return bool(above and (upper is None or (value < upper if self.upper_strict else value <= upper)))

    def __and__(self, other: "Bounds") -> "Bounds":
        lowers = [(each.lower, each.lower_strict) for each in (self, other) if each.lower is not None]
        uppers = [(each.upper, not each.upper_strict) for each in (self, other) if each.upper is not None]
        lower, lower_strict = max(lowers) if lowers else (None, False)
        upper, upper_within = min(uppers) if uppers else (None, True)
        return Bounds(lower, upper, lower_strict, not upper_within, other.place or self.place)

    @property
    def is_empty(self) -> bool:
        if self.lower is None or self.upper is None:
            return False
        return (self.lower + self.upper) / 2 not in self

    @property
    def is_positive(self) -> bool:
        return self.lower is not None and self.lower >= 0 and ZERO not in self

    def stated_for(self, name: str) -> str:
        """Such as `0 < c <= 1`."""
        if self.upper is None:
            return (
                name if self.lower is None else f"{name} {_sign('>', self.lower_strict)} {show(self.lower)}"
            )
        below = f"{name} {_sign('<', self.upper_strict)} {show(self.upper)}"
        return below if self.lower is None else f"{show(self.lower)} {_sign('<', self.lower_strict)} {below}"


POSITIVE = Bounds(ZERO, lower_strict=True)


def _sign(sign: str, strict: bool) -> str:
    return sign if strict else sign + "="


def parse_bounds(text: str, place: Place | None = None) -> Iterator[tuple[str, Bounds]]:
    """The items of `0 < c < 1, b > 0`. Outside a file, a glob may stand for the name."""
    for offset, item in split_list(text, ",;"):
        yield _parse_item(item, place and place.shifted(offset, len(item)))


def _parse_item(item: str, place: Place | None) -> tuple[str, Bounds]:
    pieces = _COMPARISON.split(item)
    parts, signs = [part.strip() for part in pieces[::2]], pieces[1::2]
    rising = {sign[0] in "<≤" for sign in signs}
    if len(rising) != 1 or not all(parts) or "=" in "".join(parts):
        raise InputError(f"`{excerpt(item)}` is no bound", _FORMS, place)
    if rising == {False}:
        parts, signs = parts[::-1], signs[::-1]
    named = [k for k, part in enumerate(parts) if is_name(part) or (not place and _is_glob(part))]
    if len(named) > 1:
        small, large = (excerpt(parts[k]) for k in named[:2])
        remedy = f"bounds are numbers; for a gap, define `{large} = {small} + gap`, and assume `gap > 0`"
        raise InputError(f"`{excerpt(item)}` compares two names", remedy, place)
    if not named or named[0] > 1 or len(parts) - named[0] > 2:
        raise InputError(f"`{excerpt(item)}` does not bound one name", _FORMS, place)
    at = named[0]
    lower = _end(parts[0], place) if at else None
    upper = _end(parts[-1], place) if at < len(signs) else None
    lower_strict, upper_strict = (
        end is not None and sign in ("<", ">") for end, sign in ((lower, signs[0]), (upper, signs[-1]))
    )
    return tidy(parts[at]), Bounds(lower, upper, lower_strict, upper_strict, place)


def _is_glob(text: str) -> bool:
    return is_name(re.sub(r"[*?]", "x", text))


def _end(text: str, place: Place | None) -> Fraction:
    try:
        expression = parse_expression(text)
    except InputError as error:
        raise InputError(error.problems[0].message, error.problems[0].remedy, place) from None
    if (value := value_of(expression, FRACTIONS, lambda name: None)) is None:
        remedy = "bounds are numbers, and hold no names" if names_in(expression) else "write it as a decimal"
        raise InputError(f"the bound `{excerpt(text)}` is no exact number", remedy, place)
    return value
