"""The values from which an estimation starts."""

import re
from collections.abc import Callable, Iterator
from fractions import Fraction

from causalorder_cli.expressions.tree import Expr, add, multiply
from causalorder_cli.readers.dynare.spans import WORD, Span

_SUBJECT = re.compile(rf"(?i:(stderr)\s++)?({WORD})\s*+(?:,|\Z)")


def fields_of(span: Span) -> Iterator[Span]:
    """The parts between commas that are in no bracket."""
    depth = start = 0
    for mark in re.finditer(r"[(),]", span.text):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if mark[0] == "," and not depth:
            yield span.part(start, mark.start())
            start = mark.end()
    yield span.part(start)


def starting_value(span: Span, value: Callable[[Span], Expr]) -> tuple[str, Expr] | None:
    """The parameter or the shock of an entry, with its initial value, or else the mean of its prior."""
    if not (subject := _SUBJECT.match(span.text)):
        return None
    fields = [*fields_of(span)][1:]
    shape = next((i for i, field in enumerate(fields) if field.text.lower().endswith("_pdf")), len(fields))
    given = [None if field.text.lower() in ("", "nan") else field for field in fields] + [None] * 5
    if start := (given[0] if shape else None) or given[shape + 1]:
        return subject[2], value(start)
    low, high = given[shape + 3 : shape + 5]
    if low and high and fields[shape].text.lower() == "uniform_pdf":
        return subject[2], multiply(Fraction(1, 2), add(value(low), value(high)))
    return None
