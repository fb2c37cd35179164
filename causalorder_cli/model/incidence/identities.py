"""Cancellation through identities of exp, log, powers and the like, such as `log(x*y) - log(x)`.

Floating point picks the suspects, which is quick and can only keep an edge. A suspect is dropped
if, at 400 digits, changing it changes nothing at points of every sign and size. That is slow, so it
is first asked of the part that holds the suspect, and the answer is remembered.
"""

import math
import random
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from causalorder_cli.expressions.evaluation import Numbers, Symbol, Tape
from causalorder_cli.expressions.floats import FLOATS
from causalorder_cli.expressions.functions import SATURATING, SMOOTH
from causalorder_cli.expressions.modular import Trace, small_integer
from causalorder_cli.expressions.tree import Apply, Expr, Timed, add, map_leaves, negate

_Point: TypeAlias = dict[Symbol, float]

_ARITHMETIC = frozenset("+-*/^")
_MOST_STEPS, _MOST_NAMES = 300_000, 60  # Beyond these it would be slow, and all edges stay.
_SUSPECT = "0"
_NUDGE = 1.02  # A change of a name that is likely to stay in the domain.
_ROUGH_NOISE = 1e-10  # Of the largest value on the way: a smaller change in floats makes a suspect.
_BITS, _SAME = 1332, Fraction(1, 10**340)  # 400 digits, of which two values must share 340.
_SMALLEST, _LARGEST, _SATURATED = 1e-40, 1e40, 9  # Within these no true dependence sinks below `_SAME`.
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
        if op in _ARITHMETIC or op in SMOOTH:
            return self.numbers.apply(op, args) if all(map(math.isfinite, args)) else math.nan
        seed, apply = zlib.crc32(op.encode()) % 997, self.numbers.apply
        waves = (apply("sin", [seed + place * arg]) for place, arg in enumerate(args, 1))
        return 1.5 + apply("sin", [seed + sum(waves, self.number(0))])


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


class _Evaluation:
    """The value of every node at a point, from which a change of a few names is quickly worked out."""

    def __init__(self, tape: Tape, point: _Point, numbers: _Generic) -> None:
        self.point, self._tape, self.numbers = point, tape, numbers
        self.values = tape.values_at(numbers, lambda symbol: numbers.number(point[symbol]))
        self._parents = {i: position for position, operands in enumerate(tape.operands) for i in operands}
        self._uses: dict[Symbol, list[int]] = {}
        for position, node in enumerate(tape.nodes):
            if isinstance(node, str | Timed):
                self._uses.setdefault(node, []).append(position)

    def after(self, changes: _Point) -> Any:
        """The value of the whole once some names are changed."""
        values, stale = self.values.copy(), set()
        for symbol, value in changes.items():
            for position in self._uses[symbol]:
                values[position] = self.numbers.number(value)
                while position in self._parents and (position := self._parents[position]) not in stale:
                    stale.add(position)
        for position in sorted(stale):
            node = self._tape.nodes[position]
            assert isinstance(node, Apply)
            values[position] = self.numbers.apply(node.op, [values[i] for i in self._tape.operands[position]])
        return values[-1]


def cancelled_by_identities(trace: Trace, symbols: Collection[Symbol]) -> tuple[list[Symbol], bool]:
    """Those of `symbols` that the expression does not depend on, and whether it is always zero."""
    if not _may_hold_identity(trace) or len(symbols) * len(trace.nodes) > _MOST_STEPS:
        return [], False
    if (rough := _in_domain(trace)) is None:
        return [], False
    point, value = rough.point, rough.values[-1]
    noise = _ROUGH_NOISE * max([1.0, *map(abs, rough.values[:-1])])
    suspects = [s for s in symbols if abs(rough.after({s: point[s] * _NUDGE}) - value) <= noise]
    gone = [symbol for symbol in suspects if _is_constant(_part_with(trace, symbol))]
    if len(gone) == len(suspects) < len(symbols):
        return gone, False
    with suppress(_NoValueError), _precisely(trace, point) as precise:
        gone = [symbol for symbol in suspects if symbol in gone or _never_matters(precise, symbol)]
        return gone, len(gone) == len(symbols) and precise.values[-1].is_zero()
    return gone, False


@contextmanager
def _precisely(tape: Tape, point: _Point) -> Iterator[_Evaluation]:
    from causalorder_cli.expressions.balls import BALLS, precision

    with precision(_BITS):
        yield _Evaluation(tape, point, _Precise(BALLS))


def _in_domain(trace: Tape) -> _Evaluation | None:
    """A floating-point evaluation at a point where the expression is real, if one is found."""
    every = list(dict.fromkeys(node for node in trace.nodes if isinstance(node, str | Timed)))
    pick = random.Random(1)
    for low, high in _RANGES:
        rough = _Evaluation(trace, {s: pick.uniform(low, high) for s in every}, _Generic(FLOATS))
        if math.isfinite(rough.values[-1]):
            return rough
    return None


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
    with suppress(ZeroDivisionError, _NoValueError):
        if rough := _in_domain(trace := Trace(part)):
            with _precisely(trace, rough.point) as precise:
                return _never_matters(precise, _SUSPECT)
    return False


def _may_hold_identity(trace: Trace) -> bool:
    """An identity needs a smooth function, and either a name used twice or a function of numbers."""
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


def _never_matters(precise: _Evaluation, symbol: Symbol) -> bool:
    if len(precise.point) > _MOST_NAMES:
        return False
    tolerance = precise.numbers.numbers.number(_SAME)
    for number, (changes, other) in enumerate(_trials(precise.point, symbol)):
        try:
            before, after = precise.after(changes), precise.after(changes | {symbol: other})
        except _NoValueError:
            if number == 0:
                return False
            continue
        if abs((before - after).mid()) > abs(before) * tolerance:
            return False
    return True
