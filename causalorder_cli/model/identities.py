"""Cancellation through identities of exp, log, powers and the like, such as `log(x*y) - log(x)`.

Floating point picks the suspects, which is quick and can only keep an edge. A suspect is dropped
if, at 400 digits, changing it changes nothing at points of every sign and size.
"""

import math
import random
import zlib
from collections.abc import Collection, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, TypeAlias

from causalorder_cli.model.expression import Apply, Expr, Leaf, Timed, fold
from causalorder_cli.model.functions import FUNCTIONS, apply_to_floats, to_float
from causalorder_cli.model.modular import Trace, small_integer

Symbol: TypeAlias = str | Timed
_Point: TypeAlias = dict[Symbol, float]

_ARITHMETIC = frozenset("+-*/^")
_SMOOTH = frozenset(name for name, function in FUNCTIONS.items() if function.smooth)
_SATURATING = frozenset({"tanh", "erf", "erfc"})
_MOST_STEPS = 300_000
_RANGES = ((0.2, 0.8), (1.2, 2.5), (0.1, 3.0), (0.02, 0.2), (0.1, 3.0), (-1.0, 1.0), (0.1, 3.0), (5.0, 50.0))


class _NoValueError(ArithmeticError):
    """The expression is not real at this point, or its numbers are too extreme to trust."""


def vanishing(trace: Trace, symbols: Collection[Symbol]) -> tuple[list[Symbol], bool]:
    """Those of `symbols` that the expression does not depend on, and whether it is always zero."""
    if not _may_hold_identity(trace) or len(symbols) * len(trace.nodes) > _MOST_STEPS:
        return [], False
    expression = trace.nodes[-1]
    every = list(dict.fromkeys(node for node in trace.nodes if isinstance(node, str | Timed)))
    pick = random.Random(1)
    for low, high in _RANGES:
        point = {symbol: pick.uniform(low, high) for symbol in every}
        value, scale = _rough(expression, point)
        if math.isfinite(value):
            break
    else:
        return [], False
    suspects = [
        symbol
        for symbol in symbols
        if abs(_rough(expression, point | {symbol: point[symbol] * 1.02})[0] - value) <= 1e-10 * scale
    ]
    gone = [symbol for symbol in suspects if _never_matters(expression, point, symbol)]
    with suppress(_NoValueError):
        return gone, len(gone) == len(symbols) and not _precise(expression, point)
    return gone, False


def _may_hold_identity(trace: Trace) -> bool:
    """An identity needs a smooth function, and either a name used twice or a function of numbers."""
    smooth = [
        position
        for position, node in enumerate(trace.nodes)
        if isinstance(node, Apply)
        and (
            node.op in _SMOOTH
            or (node.op == "^" and small_integer(trace.values[trace.operands[position][1]]) is None)
        )
    ]
    if not smooth:
        return False
    uses = [node for node in trace.nodes if isinstance(node, str | Timed)]
    of_numbers = (all(isinstance(trace.nodes[i], Fraction) for i in trace.operands[p]) for p in smooth)
    return len(set(uses)) < len(uses) or any(of_numbers)


def _stand_in(op: str, args: list[Any], sine: Any) -> Any:
    """A smooth function with no identities, in the place of one that is opaque or has kinks."""
    seed = zlib.crc32(op.encode()) % 997
    return 1.5 + sine(seed + sum(sine(seed + (place + 1) * arg) for place, arg in enumerate(args)))


def _rough(expression: Expr, point: _Point) -> tuple[float, float]:
    """The value in floating point, and the size of the largest step on the way."""
    scale = 1.0

    def branch(op: str, args: list[float]) -> float:
        nonlocal scale
        if not all(map(math.isfinite, args)):
            return math.nan
        scale = max(scale, *map(abs, args))
        known = op in _ARITHMETIC or op in _SMOOTH
        return apply_to_floats(op, args) if known else _stand_in(op, args, lambda x: math.sin(x % 1e300))

    with suppress(ValueError):
        return fold(expression, lambda n: to_float(n) if isinstance(n, Fraction) else point[n], branch), scale
    return math.nan, scale


@cache
def _digits() -> Any:
    import mpmath

    context = mpmath.mp.clone()
    context.dps = 400
    context.log2 = lambda x: context.log(x, 2)
    context.noise = context.mpf("1e-350")
    return context


def _precise(expression: Expr, point: _Point) -> Any:
    def leaf(node: Leaf) -> Any:
        return _precise_number(node if isinstance(node, Fraction) else point[node])

    return fold(expression, leaf, lambda op, args: _precise_step(op, *args))


def _trusted(value: Any) -> Any:
    # Within these bounds no true dependence can sink below the rounding noise.
    if not isinstance(value, _digits().mpf) or (value and not 1e-40 < abs(value) < 1e40):
        raise _NoValueError
    return value


@lru_cache(maxsize=4096)
def _precise_number(number: Fraction | float) -> Any:
    numerator, denominator = number.as_integer_ratio()
    return _trusted(_digits().mpf(numerator) / denominator)


@lru_cache(maxsize=4096)
def _precise_step(op: str, *args: Any) -> Any:
    """Remembered, since the trials differ in a name or two, and a written-out model repeats its parts."""
    mp = _digits()
    if op == "+":
        total = mp.fsum(args)
        return _trusted(total if abs(total) > mp.noise * max(map(abs, args)) else mp.zero)
    if op.startswith("log") and op in _SMOOTH and abs(args[0] - 1) < mp.noise:
        return mp.zero
    if op in _SATURATING and abs(args[0]) > 9:
        raise _NoValueError
    try:
        if op in _ARITHMETIC:
            first = args[0]
            value = mp.fprod(args) if op == "*" else -first if op == "-" else None
            return _trusted(value if value is not None else first ** (args[1] if op == "^" else -1))
        return _trusted(getattr(mp, op)(*args) if op in _SMOOTH else _stand_in(op, list(args), mp.sin))
    except (ZeroDivisionError, ValueError):
        raise _NoValueError from None


def _trials(point: _Point, symbol: Symbol) -> Iterator[tuple[_Point, float]]:
    """Points, each with another value for the symbol. The first is known to be in the domain."""
    yield point, point[symbol] * 1.02
    for power in range(-6, 19, 2):
        yield from ((point, 1.7 * 10.0**power), (point, -1.7 * 10.0**power))
    pick = random.Random(2)
    for moved in point:
        for value in (-0.7, -1.3e4, 1.3e4, 1.3e9, 1.3e-5):
            yield point | {moved: value}, point[symbol] * 1.02
    for _ in range(16):
        yield {name: pick.uniform(-3, 3) for name in point}, pick.uniform(-3, 3)


def _never_matters(expression: Expr, point: _Point, symbol: Symbol) -> bool:
    if len(point) > 60:
        return False
    for number, (base, other) in enumerate(_trials(point, symbol)):
        try:
            before, after = _precise(expression, base), _precise(expression, base | {symbol: other})
        except _NoValueError:
            if number == 0:
                return False
            continue
        if abs(before - after) > abs(before) * _digits().mpf("1e-340"):
            return False
    return True
