"""One look at many equations that differ only in their names and decimals.

Special numbers can make a name cancel, as in `0.2*x + 0.3*x - 0.5*x`, so the first equation cannot
speak for the rest. But a derivative that is clearly not zero at one point shows a dependence, and that
of all the equations is found in one pass over their common shape, with a column for each decimal.
"""

import operator
import random
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import repeat
from typing import Any, TypeAlias

from causalorder_cli.expressions.evaluation import Numbers, Symbol, Tape
from causalorder_cli.expressions.floats import FLOATS
from causalorder_cli.expressions.form import with_names_for_decimals
from causalorder_cli.expressions.functions import SMOOTH
from causalorder_cli.expressions.tree import Apply, Expr, Timed
from causalorder_cli.model.equation import Equation

_Column: TypeAlias = list[float] | float
"""A single number stands for a column of it."""

_ARITHMETIC: dict[str, Callable[..., float]] = {"+": operator.add, "*": operator.mul, "-": operator.neg}
_ALLOWED = SMOOTH | frozenset("+-*/^")
# With every value and every partial derivative within these, rounding errors stay below the smaller.
_SMALLEST, _LARGEST = 1e-4, 1e3
_FEWEST = 4  # A batch costs as much as two or three equations on their own.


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


def batches(
    equations: Iterable[Equation], role: Callable[[str], int], residual: Callable[[Equation], Expr]
) -> Iterator[list[Equation]]:
    """Lists of equations of one shape and the same roles, out of which nothing cancels.

    They also agree in which of their decimals are equal or whole, which is what makes common factors.
    """
    groups: dict[Hashable, list[tuple[Equation, list[float]]]] = {}
    for equation in equations:
        if found := equation.with_decimals_apart:
            pattern, decimals = found
            alike = *map(decimals.index, decimals), *map(float.is_integer, decimals)
            groups.setdefault((pattern, alike, *map(role, equation.names)), []).append((equation, decimals))
    for group in (group for group in groups.values() if len(group) >= _FEWEST):
        members, rows = zip(*group, strict=True)
        names = [f"ℓ{column}" for column in range(len(rows[0]))]
        shape = residual(Equation.parse("", with_names_for_decimals(members[0].text, names)))
        doubtful = _in_doubt(
            shape, dict(zip(names, map(list, zip(*rows, strict=True)), strict=True)), len(rows)
        )
        if sure := [equation for row, equation in enumerate(members) if row not in doubtful]:
            yield sure


def _in_doubt(shape: Expr, decimals: dict[str, list[float]], rows: int) -> set[int]:
    """The rows of `decimals` for which it is not plain that the shape depends on each of its other names."""
    tape, pick = Tape(shape), random.Random(1)
    if any(isinstance(node, Apply) and node.op not in _ALLOWED for node in tape.nodes):
        return set(range(rows))
    symbols = [node for node in tape.nodes if isinstance(node, str | Timed) and node not in decimals]
    point: dict[Symbol, _Column] = {symbol: pick.uniform(0.3, 0.9) for symbol in symbols}
    values = tape.values_at(_COLUMNS, {**point, **decimals})
    slopes, weights = tape.backward(_COLUMNS, values)
    doubtful = _outside([*values, *map(slopes.__getitem__, point)], _SMALLEST, rows)
    return doubtful | _outside([weight for weight in weights if weight is not None], 0, rows)


def _outside(columns: Sequence[_Column], smallest: float, rows: int) -> set[int]:
    """What no decimal enters may be small: it is the same in the equation that is examined in full."""
    found: set[int] = set()
    for column in columns:
        if isinstance(column, list):
            found.update([row for row, value in enumerate(column) if not smallest <= abs(value) <= _LARGEST])
        elif not abs(column) <= _LARGEST:
            return set(range(rows))
    return found
