"""Cancellation through identities of exp, log, powers and the like, such as `log(x*y) - log(x)`.

Floating point picks the suspects, which is quick and can only keep an edge. A suspect is dropped
if, at 400 digits, changing it changes nothing at points of every sign and size. That is slow, so it
is first asked of the part that holds the suspect, and the answer is remembered.
"""

import math
import random
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, TypeAlias

from causalorder_cli.expressions.floats import FLOATS, to_float
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.modular import Trace, small_integer
from causalorder_cli.expressions.tree import Apply, Expr, Timed, add, map_leaves, negate

Symbol: TypeAlias = str | Timed
_Point: TypeAlias = dict[Symbol, float]

_ARITHMETIC = frozenset("+-*/^")
_SMOOTH = frozenset(name for name, function in FUNCTIONS.items() if function.smooth)
_SATURATING = frozenset({"tanh", "erf", "erfc"})
_OF_POSITIVES = frozenset({"log", "log2", "log10", "sqrt"})
_MOST_STEPS = 300_000
_SUSPECT = "0"
_RANGES = ((0.2, 0.8), (1.2, 2.5), (0.1, 3.0), (0.02, 0.2), (0.1, 3.0), (-1.0, 1.0), (0.1, 3.0), (5.0, 50.0))


class _NoValueError(ArithmeticError):
    """The expression is not real at this point, or its numbers are too extreme to trust."""


class _Evaluation:
    """The value of every node at a point, from which a change of a few names is quickly worked out."""

    def __init__(
        self, trace: Trace, point: _Point, number: Callable[..., Any], step: Callable[..., Any]
    ) -> None:
        self.point = point
        self.values: list[Any] = []
        self._trace, self._number, self._step = trace, number, step
        self._parents: dict[int, int] = {}
        self._uses: dict[Symbol, list[int]] = {}
        for position, (node, operands) in enumerate(zip(trace.nodes, trace.operands, strict=True)):
            if isinstance(node, Apply):
                self._parents.update(dict.fromkeys(operands, position))
                self.values.append(step(node.op, *[self.values[i] for i in operands]))
            elif isinstance(node, Fraction):
                self.values.append(number(node))
            else:
                self._uses.setdefault(node, []).append(position)
                self.values.append(number(point[node]))

    def after(self, changes: _Point) -> Any:
        """The value of the whole once some names are changed."""
        values, stale = self.values.copy(), set()
        for symbol, value in changes.items():
            for position in self._uses[symbol]:
                values[position] = self._number(value)
                while position in self._parents and (position := self._parents[position]) not in stale:
                    stale.add(position)
        for position in sorted(stale):
            node = self._trace.nodes[position]
            assert isinstance(node, Apply)
            values[position] = self._step(node.op, *[values[i] for i in self._trace.operands[position]])
        return values[-1]


def vanishing(trace: Trace, symbols: Collection[Symbol]) -> tuple[list[Symbol], bool]:
    """Those of `symbols` that the expression does not depend on, and whether it is always zero."""
    if not _may_hold_identity(trace) or len(symbols) * len(trace.nodes) > _MOST_STEPS:
        return [], False
    if (rough := _in_domain(trace)) is None:
        return [], False
    point, value = rough.point, rough.values[-1]
    noise = 1e-10 * max([1.0, *map(abs, rough.values[:-1])])
    suspects = [s for s in symbols if abs(rough.after({s: point[s] * 1.02}) - value) <= noise]
    gone = [symbol for symbol in suspects if _is_constant(_part_with(trace, symbol))]
    if len(gone) == len(suspects) < len(symbols):
        return gone, False
    try:
        precise = _Evaluation(trace, point, _precise_number, _precise_step)
    except _NoValueError:
        return gone, False
    gone = [symbol for symbol in suspects if symbol in gone or _never_matters(precise, symbol)]
    return gone, len(gone) == len(symbols) and not precise.values[-1]


def _in_domain(trace: Trace) -> _Evaluation | None:
    """A floating-point evaluation at a point where the expression is real, if one is found."""
    every = list(dict.fromkeys(node for node in trace.nodes if isinstance(node, str | Timed)))
    pick = random.Random(1)
    for low, high in _RANGES:
        rough = _Evaluation(trace, {s: pick.uniform(low, high) for s in every}, to_float, _rough_step)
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
            return _never_matters(_Evaluation(trace, rough.point, _precise_number, _precise_step), _SUSPECT)
    return False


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


def _rough_step(op: str, *args: float) -> float:
    if not all(map(math.isfinite, args)):
        return math.nan
    if op in _ARITHMETIC or op in _SMOOTH:
        return FLOATS.apply(op, list(args))
    with suppress(ValueError):
        return float(_stand_in(op, list(args), lambda x: math.sin(x % 1e300)))
    return math.nan


@cache
def _digits() -> Any:
    import mpmath

    context = mpmath.mp.clone()
    context.dps = 400
    context.log2 = lambda x: context.log(x, 2)
    context.noise = context.mpf("1e-350")
    return context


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
    if (op in _SATURATING and abs(args[0]) > 9) or (op in _OF_POSITIVES and args[0] < 0):
        raise _NoValueError
    if op == "^" and args[0] < 0 and not mp.isint(args[1]):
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
    """Changes to the point, each with another value for the symbol. The first is in the domain."""
    yield {}, point[symbol] * 1.02
    for power in range(-6, 19, 2):
        yield from (({}, 1.7 * 10.0**power), ({}, -1.7 * 10.0**power))
    pick = random.Random(2)
    for moved in point:
        for value in (-0.7, -1.3e4, 1.3e4, 1.3e9, 1.3e-5):
            yield {moved: value}, point[symbol] * 1.02
    for _ in range(16):
        yield {name: pick.uniform(-3, 3) for name in point}, pick.uniform(-3, 3)


def _never_matters(precise: _Evaluation, symbol: Symbol) -> bool:
    if len(precise.point) > 60:
        return False
    tolerance = _digits().mpf("1e-340")
    for number, (changes, other) in enumerate(_trials(precise.point, symbol)):
        try:
            before, after = precise.after(changes), precise.after(changes | {symbol: other})
        except _NoValueError:
            if number == 0:
                return False
            continue
        if abs(before - after) > abs(before) * tolerance:
            return False
    return True
