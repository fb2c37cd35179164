"""Cancellation through identities of exp, log, powers and the like, such as `log(x*y) - log(x)`.

A gradient in floats picks the suspects, which is quick and can only keep an edge. A suspect is dropped
if, at 400 digits, changing it changes nothing at points of every sign and size. That is slow, so it
is first asked of the part that holds the suspect, and the answer is remembered.
"""

import math
import random
import zlib
from collections.abc import Collection, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from causalorder_cli.expressions.evaluation import Numbers, Tape, value_of
from causalorder_cli.expressions.floats import FLOATS
from causalorder_cli.expressions.functions import ANALYTIC, SATURATING, SMOOTH
from causalorder_cli.expressions.modular import Trace, small_integer
from causalorder_cli.expressions.tree import Apply, Expr, Symbol, Timed, add, map_leaves, negate

_Point: TypeAlias = dict[Symbol, float]

_MOST_STEPS, _MOST_NAMES = 300_000, 60  # Beyond these it would be slow, and all edges stay.
_SUSPECT = "0"
_NUDGE = 1.02  # A change of a name that is likely to stay in the domain.
_ROUGH_NOISE = 1e-10  # Of the largest value on the way: a smaller change in floats makes a suspect.
_BITS, _SAME = 1332, 10**340  # 400 digits, of which two values must share 340.
_SMALLEST, _LARGEST, _SATURATED = 1e-40, 1e40, 9  # Within these no true dependence hides in those digits.
_RANGES = ((0.2, 0.8), (1.2, 2.5), (0.1, 3.0), (0.02, 0.2), (0.1, 3.0), (-1.0, 1.0), (0.1, 3.0), (5.0, 50.0))


class _NoValueError(ArithmeticError):
    """The expression is not real at this point, or its numbers are too extreme to trust."""


class _Generic(Numbers[Any]):
    """Floats or balls, with a smooth function without identities for each that is opaque or has kinks."""

    def __init__(self, numbers: Numbers[Any]) -> None:
        self.numbers = numbers

    def number(self, number: Fraction | float) -> Any:
        return self.numbers.number(number)  # type: ignore[arg-type]

    def apply(self, op: str, args: list[Any]) -> Any:
        if op in ANALYTIC:
            return self.numbers.apply(op, args) if all(map(math.isfinite, args)) else math.nan
        seed, apply = zlib.crc32(op.encode()) % 997, self.numbers.apply
        waves = (apply("sin", [seed + place * arg]) for place, arg in enumerate(args, 1))
        return 1.5 + apply("sin", [seed + sum(waves, self.number(0))])

    def slope(self, op: str, args: list[Any], value: Any, place: int) -> Any:
        # Any slope will do for a stand-in: what cancels, cancels whatever it is.
        return self.numbers.slope(op, args, value, place) if op in ANALYTIC else place + 1.0


_ROUGH = _Generic(FLOATS)


class _Precise(_Generic):
    """Balls. Raises `_NoValueError` where they could hide a dependence."""

    def number(self, number: Fraction | float) -> Any:
        return _trusted(super().number(number))

    def apply(self, op: str, args: list[Any]) -> Any:
        if op in SATURATING and abs(args[0]) > _SATURATED:
            raise _NoValueError
        value = super().apply(op, args)
        # What is a whole number but for rounding is taken for one: a sum that cancels, or an exponent.
        if value.rad() < _SMALLEST and value.contains_integer():
            whole = (value + 0.5).mid().floor()
            value = whole if whole != 0 or op == "+" or op.startswith("log") else value
        return _trusted(value)


def _trusted(value: Any) -> Any:
    if not (value.is_zero() or _SMALLEST < abs(value) < _LARGEST):
        raise _NoValueError
    return value


def cancelled_by_identities(trace: Trace, symbols: Collection[Symbol]) -> tuple[list[Symbol], bool]:
    """Those of `symbols` that the expression does not depend on, and whether it is always zero."""
    if not _may_hold_identity(trace) or len(symbols) * len(trace.nodes) > _MOST_STEPS:
        return [], False
    if not (found := _in_domain(trace)):
        return [], False
    point, values = found
    slopes = trace.backward(_ROUGH, values)[0]
    noise = _ROUGH_NOISE * max([1.0, *map(abs, values[:-1])])
    suspects = [s for s in symbols if not abs(slopes[s] * point[s] * (_NUDGE - 1)) > noise]
    gone = [symbol for symbol in suspects if _is_constant(_part_with(trace, symbol))]
    if len(gone) == len(suspects) < len(symbols):
        return gone, False
    gone = [symbol for symbol in suspects if symbol in gone or _never_matters(trace, point, symbol)]
    return gone, len(gone) == len(symbols) and _precisely(trace, point) == 0


def _in_domain(tape: Tape) -> tuple[_Point, list[float]] | None:
    """A point where the expression is real, if one is found, and its nodes there in floating point."""
    every = list(dict.fromkeys(node for node in tape.nodes if isinstance(node, str | Timed)))
    pick = random.Random(1)
    for low, high in _RANGES:
        point = {symbol: pick.uniform(low, high) for symbol in every}
        values = tape.values_at(_ROUGH, point)
        if math.isfinite(values[-1]):
            return point, values
    return None


def _precisely(tape: Tape, point: _Point) -> Any:
    """A ball, or None where there is no value to trust."""
    from causalorder_cli.expressions.balls import BALLS, precision

    numbers = _Precise(BALLS)
    with suppress(_NoValueError), precision(_BITS):
        return value_of(tape, numbers, lambda symbol: numbers.number(point[symbol]))


def _part_with(trace: Trace, symbol: Symbol) -> Expr:
    """The smallest part, or the terms of one, that holds each use of a symbol.

    Names are numbered, with `_SUSPECT` for the symbol, so that the parts of many equations are equal.
    """
    uses: list[int] = []
    for node, operands in zip(trace.nodes, trace.operands, strict=True):
        uses.append(sum(uses[i] for i in operands) if operands else int(node == symbol))
    position = uses.index(uses[-1])
    terms, waiting = [], [(position, False)]
    while waiting:
        position, negative = waiting.pop()
        node = trace.nodes[position]
        if isinstance(node, Apply) and node.op in ("+", "-"):
            waiting += [(i, negative != (node.op == "-")) for i in trace.operands[position] if uses[i]]
        else:
            terms.append(negate(node) if negative else node)
    names = {symbol: _SUSPECT}
    return map_leaves(
        add(*terms), lambda n: names.setdefault(n, str(len(names))) if isinstance(n, str | Timed) else n
    )


@lru_cache(maxsize=1024)
def _is_constant(part: Expr) -> bool:
    """Whether a part does not depend on `_SUSPECT`."""
    tape = Tape(part)
    found = _in_domain(tape)
    return found is not None and _never_matters(tape, found[0], _SUSPECT)


def _may_hold_identity(trace: Trace) -> bool:
    """Whether there is a smooth function, and either a name used twice or a function of numbers."""
    smooth = [
        position
        for position, node in enumerate(trace.nodes)
        if isinstance(node, Apply)
        and (
            node.op in SMOOTH
            or (node.op == "^" and small_integer(trace.values[trace.operands[position][1]]) is None)
        )
    ]
    if not smooth:
        return False
    uses = [node for node in trace.nodes if isinstance(node, str | Timed)]
    of_numbers = (all(isinstance(trace.nodes[i], Fraction) for i in trace.operands[p]) for p in smooth)
    return len(set(uses)) < len(uses) or any(of_numbers)


def _trials(point: _Point, symbol: Symbol) -> Iterator[tuple[_Point, float]]:
    """Changes to the point, each with another value for the symbol. The first is in the domain."""
    yield {}, point[symbol] * _NUDGE
    for power in range(-6, 19, 2):
        yield from (({}, 1.7 * 10.0**power), ({}, -1.7 * 10.0**power))
    pick = random.Random(2)
    for moved in point:
        for value in (-0.7, -1.3e4, 1.3e4, 1.3e9, 1.3e-5):
            yield {moved: value}, point[symbol] * _NUDGE
    for _ in range(16):
        yield {name: pick.uniform(-3, 3) for name in point}, pick.uniform(-3, 3)


def _never_matters(tape: Tape, point: _Point, symbol: Symbol) -> bool:
    if len(point) > _MOST_NAMES:
        return False
    unchanged = _precisely(tape, point)
    for number, (changes, other) in enumerate(_trials(point, symbol)):
        before = _precisely(tape, point | changes) if changes else unchanged
        after = None if before is None else _precisely(tape, point | changes | {symbol: other})
        if after is None and number == 0:
            return False
        if after is not None and abs(before.mid() - after.mid()) * _SAME > abs(before):
            return False
    return True
