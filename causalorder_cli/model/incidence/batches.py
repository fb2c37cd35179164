"""A quick proof that nothing cancels out of an equation, for many equations at once.

A derivative that is clearly not zero at one point shows a dependence. Equations that differ only in their
names and decimals take one pass over their common shape, with a column for each decimal: special numbers,
as in `0.2*x + 0.3*x - 0.5*x`, show in their own row. Whatever is in doubt is left to `dependence`.
"""

import operator
import random
from collections.abc import Callable, Hashable, Iterable, Iterator
from fractions import Fraction
from functools import reduce
from itertools import repeat
from typing import Any, TypeAlias

from causalorder_cli.expressions.evaluation import Numbers, Tape
from causalorder_cli.expressions.floats import FLOATS
from causalorder_cli.expressions.form import with_names_for_decimals
from causalorder_cli.expressions.functions import ANALYTIC
from causalorder_cli.expressions.tree import Apply, Expr, Symbol, Timed, names_in, symbols_in
from causalorder_cli.model.equation import Equation

_Column: TypeAlias = list[float] | float
"""A single number stands for a column of it."""

_ARITHMETIC: dict[str, Callable[..., float]] = {"+": operator.add, "*": operator.mul, "-": operator.neg}
# With every value and every partial derivative below the larger, rounding errors stay below the smaller.
_SMALLEST, _LARGEST = 1e-4, 1e3
_FEWEST = 3  # A batch costs as much as two or three equations on their own.
_COORDINATES = [0.3 + 0.6 * share() for share in repeat(random.Random(1).random, 100)]


class _Columns(Numbers[_Column]):
    def number(self, number: Fraction) -> float:
        return FLOATS.number(number)

    def apply(self, op: str, args: list[_Column]) -> _Column:
        if op in ("+", "*") and len(args) > 2:
            return reduce(lambda left, right: self.apply(op, [left, right]), args)
        scalars: list[Any] = args
        if not any(isinstance(arg, list) for arg in args):
            return FLOATS.apply(op, scalars)
        columns = [arg if isinstance(arg, list) else repeat(arg) for arg in args]
        if op in _ARITHMETIC:
            return list(map(_ARITHMETIC[op], *columns))
        return [FLOATS.apply(op, list(row)) for row in zip(*columns, strict=False)]


_COLUMNS = _Columns()


def plainly_incident(
    equations: Iterable[Equation], residual: Callable[[Equation], Expr]
) -> Iterator[tuple[Equation, list[str]]]:
    """Those with no name that cancels and no common factor, each with the names in its `residual`."""
    groups: dict[Hashable, list[tuple[Equation, list[float]]]] = {}
    for equation in equations:
        pattern, decimals = equation.with_decimals_apart
        groups.setdefault(pattern, []).append((equation, decimals))
    for group in groups.values():
        members, rows = zip(*group, strict=True)
        if rows[0] and len(rows) < _FEWEST:
            for equation in members:
                own = residual(equation)
                if not _in_doubt(own, {}, 1):
                    yield equation, list(names_in(own))
            continue
        first, stand_ins = members[0], [f"ℓ{column}" for column in range(len(rows[0]))]
        shape = residual(
            Equation.parse("", with_names_for_decimals(first.text, stand_ins)) if stand_ins else first
        )
        columns = dict(zip(stand_ins, map(list, zip(*rows, strict=True)), strict=True))
        doubtful = _in_doubt(shape, columns, len(rows))
        if len(doubtful) < len(rows):
            positions = [first.names.index(name) for name in names_in(shape) if name not in columns]
            sure = (equation for row, equation in enumerate(members) if row not in doubtful)
            yield from ((each, list(map(each.names.__getitem__, positions))) for each in sure)


def _in_doubt(shape: Expr, decimals: dict[str, list[float]], rows: int) -> set[int]:
    """The rows of `decimals` for which the shape may not depend on another name, or may have a factor."""
    tape, everything = Tape(shape), set(range(rows))
    symbols = dict.fromkeys(n for n in tape.nodes if isinstance(n, (str, Timed)) and n not in decimals)
    if not 0 < len(symbols) <= len(_COORDINATES):
        return everything
    if not ANALYTIC.issuperset([node.op for node in tape.nodes if isinstance(node, Apply)]):
        return everything
    point: dict[Symbol, _Column] = dict(zip(symbols, _COORDINATES, strict=False))
    numbers: Numbers[Any] = _COLUMNS if decimals else FLOATS
    values = tape.values_at(numbers, {**point, **decimals})
    terms = _terms(tape, values)
    if len(terms) < 2 or set(symbols).intersection(*(symbols_in(tape.nodes[term]) for term in terms)):
        return everything
    slopes, weights = tape.backward(numbers, values)
    doubtful = _outside([*map(slopes.__getitem__, point), *map(values.__getitem__, terms)], _SMALLEST, rows)
    doubtful |= _outside([*values, *filter(None, weights)], 0, rows)
    if any(isinstance(tape.nodes[term], (str, Timed)) and tape.nodes[term] in symbols for term in terms):
        # A lone symbol has no factor but itself.
        return doubtful
    # Terms of one sign may be a factor that is never zero.
    summands = (values[term] for term in terms)
    columns = (value if isinstance(value, list) else repeat(value, rows) for value in summands)
    return doubtful.union(
        row for row, each in enumerate(zip(*columns, strict=True)) if not min(each) < 0 < max(each)
    )


def _terms(tape: Tape, values: list[_Column]) -> list[int]:
    """Those of the outermost sum that has several. A factor of the whole is one of each of them."""
    terms = [len(values) - 1]
    while len(terms) == 1:
        node = tape.nodes[terms[0]]
        if not isinstance(node, Apply) or node.op not in ("+", "-"):
            break
        terms = [term for term in tape.operands[terms[0]] if values[term] != 0]
    return terms


def _outside(columns: Iterable[_Column], smallest: float, rows: int) -> set[int]:
    found: set[int] = set()
    for column in columns:
        if isinstance(column, list):
            found.update([row for row, value in enumerate(column) if not smallest <= abs(value) <= _LARGEST])
        elif not smallest <= abs(column) <= _LARGEST:
            return set(range(rows))
    return found
