"""The range of an expression, and of its derivatives, while each name stays within an interval."""

import math
from collections import ChainMap
from collections.abc import Container, Mapping
from fractions import Fraction
from functools import cache, reduce
from typing import NamedTuple, TypeAlias

from causalorder_cli.expressions.evaluation import Numbers, value_of
from causalorder_cli.expressions.functions import FUNCTIONS, function_of
from causalorder_cli.expressions.tree import COMPARISONS, Expr, Leaf, fold
from causalorder_cli.solving.interval.arithmetic import (
    ANALYTIC,
    CONTINUOUS,
    DEFINED,
    EMPTY,
    NOWHERE,
    PARTLY,
    POSITIVE,
    REALS,
    Interval,
    around,
    exactly,
    hull,
    image,
    magnitude,
    meet,
    minus,
    plus,
    reciprocal,
    times,
    whole_power,
    within,
)

Box: TypeAlias = Mapping[str, Interval]
_ZERO, _ONE, _UNIT = exactly(0.0), exactly(1.0), Interval(-1.0, 1.0)
_WAVE_ERROR = 1e-15  # Of the C library's sine and cosine, and of the two sums.


class _Intervals(Numbers[Interval]):
    def number(self, number: Fraction) -> Interval:
        return around(number)

    def apply(self, op: str, args: list[Interval]) -> Interval:
        first, grade = args[0], min([arg.grade for arg in args])
        if op == "if":
            return _choice(*args)
        if grade == NOWHERE:
            return EMPTY
        if op in ("+", "*"):
            return reduce(plus if op == "+" else times, args)
        if op in ("-", "/"):
            return minus(first) if op == "-" else reciprocal(first)
        if op == "^":
            return _power(*args)
        if (function := function_of(op, len(args))) and (function.rising or function.same_as):
            return _rising(op, first) if function.rising else self.formula(function.same_as, args)
        return (_wave(op, first) if op in ("sin", "cos") else _kinked(op, args)).at_most(grade)

    def times(self, a: Interval, b: Interval) -> Interval:
        return times(a, b)

    def slope_of_max(self, a: Interval, b: Interval) -> Interval:
        lead = plus(a, minus(b)).sign
        return exactly(float(lead > 0)) if lead else Interval(0.0, 1.0)

    def slope(self, op: str, args: list[Interval], value: Interval, place: int) -> Interval:
        # Unlike a product, a square keeps its sign where it underflows.
        return self.formula("-1/x^2", args) if op == "/" else super().slope(op, args, value, place) or _ZERO


INTERVALS = _Intervals()


def enclose(expression: Expr, box: Box) -> Interval:
    """Holds every value that the expression takes. A name that is not in the box is any real number."""
    return value_of(expression, INTERVALS, lambda symbol: box.get(symbol, REALS))


@cache
def _written(text: str) -> Interval:
    """An interval of the table of functions, such as `[0, inf)`."""
    if text == "R":
        return REALS
    lo, hi = map(float, text[1:-1].split(","))
    return Interval(lo, hi, text[0] == "(", text[-1] == ")")


def _rising(op: str, a: Interval) -> Interval:
    domain, values = map(_written, FUNCTIONS[op].rising.split(" to "))
    inside = meet(a, domain)
    if inside.grade == NOWHERE:
        return EMPTY
    found = meet(image(FUNCTIONS[op].value, inside), values)
    if not within(a, domain):
        return found.at_most(PARTLY)
    return found if within(a, Interval(domain.lo, domain.hi, True, True)) else found.at_most(CONTINUOUS)


def _power(base: Interval, exponent: Interval) -> Interval:
    if exponent.lo == exponent.hi and exponent.lo % 1 == 0:
        return whole_power(base, int(exponent.lo)).at_most(exponent.grade)
    grade = min(base.grade, exponent.grade)
    if base.lo < 0 and not (exponent.lo % 1 and exponent.lo // 1 == exponent.hi // 1):
        return REALS.at_most(min(grade, PARTLY))
    parts = [_rising("exp", times(exponent, _rising("log", meet(base, POSITIVE))))] if base.hi > 0 else []
    if not base.sign and exponent.sign >= 0:
        parts.append((_ZERO if exponent.sign else Interval(0.0, 1.0)).at_most(CONTINUOUS))
    if not parts:
        return EMPTY
    whole = base.sign > 0 or (base.lo == 0 and exponent.sign > 0)
    return hull(*parts).at_most(grade if whole else min(grade, PARTLY))


def _wave(op: str, a: Interval) -> Interval:
    if not a.hi - a.lo < 2:
        return _UNIT
    value = math.sin(a.middle) if op == "sin" else math.cos(a.middle)
    reach = 0.0 if a.is_zero else max(a.hi - a.middle, a.middle - a.lo) + _WAVE_ERROR
    return meet(Interval(value - reach, value + reach), _UNIT)


def _choice(condition: Interval, then: Interval, otherwise: Interval) -> Interval:
    if condition.sign or condition.is_zero:
        return (then if condition.sign else otherwise).at_most(condition.grade)
    live = [branch for branch in (then, otherwise) if branch.grade > NOWHERE]
    if not live:
        return EMPTY
    return hull(*live).at_most(min(condition.grade, DEFINED if len(live) == 2 else PARTLY))


def _kinked(op: str, args: list[Interval]) -> Interval:
    first = args[0]
    if op == "abs":
        return magnitude(first).at_most(ANALYTIC if first.sign else CONTINUOUS)
    if op == "max":
        above = (Interval(arg.lo, math.inf, arg.lo_open, True) for arg in args)
        return reduce(meet, above, hull(*args)).at_most(CONTINUOUS)
    if op == "min":
        return minus(_kinked("max", list(map(minus, args))))
    if op == "sign":
        return exactly(float(first.sign)) if first.sign or first.is_zero else _UNIT.at_most(DEFINED)
    if op == "floor":
        lo, hi = (end // 1 if math.isfinite(end) else end for end in first[:2])
        return Interval(lo, hi).at_most(ANALYTIC if lo == hi else DEFINED)
    if op in COMPARISONS:
        gap = plus(first, minus(args[1]))
        signs = {-1: gap.lo < 0, 0: not gap.sign, 1: gap.hi > 0}
        holds = {COMPARISONS[op](sign, 0) for sign, possible in signs.items() if possible}
        return exactly(float(holds.pop())) if len(holds) == 1 else Interval(0.0, 1.0, grade=DEFINED)
    return REALS.at_most(DEFINED)


class _Sloped(NamedTuple):
    value: Interval
    slopes: dict[str, Interval] | None


def slopes(expression: Expr, names: Container[str], box: Box) -> dict[str, Interval] | None:
    """Encloses the derivative by each of `names` that occurs; None if they may meet a pole or a jump.

    The chain rule runs forwards here. Backwards it would multiply before it adds, and so lose the sign
    of the slope of `exp(2*x - x)`.
    """

    def leaf(node: Leaf) -> _Sloped:
        if not isinstance(node, str):
            return _Sloped(around(node) if isinstance(node, Fraction) else REALS, {})
        return _Sloped(box.get(node, REALS), {node: _ONE} if node in names else {})

    return fold(expression, leaf, _chain_rule).slopes


def _chain_rule(op: str, args: list[_Sloped]) -> _Sloped:
    values = [arg.value for arg in args]
    value = INTERVALS.apply(op, values)
    if op == "if" and args[0].slopes is not None and (values[0].sign or values[0].is_zero):
        return _Sloped(value, args[1 if values[0].sign else 2].slopes)
    if any(arg.slopes is None for arg in args):
        return _Sloped(value, None)
    if not any(arg.slopes for arg in args):
        return _Sloped(value, {})
    # A pole in the other names is no obstacle: they are held fixed.
    own = [Interval(*v[:4]) for v in values]
    steady = op in ("+", "-", "*") or (op == "if" and not args[0].slopes)
    own_value = value if steady else INTERVALS.apply(op, own)
    if not steady and own_value.grade < CONTINUOUS:
        return _Sloped(value, None)
    found: dict[str, Interval] = {}
    for position, arg in enumerate(args):
        if arg.slopes:
            partial = _ONE if op == "+" else INTERVALS.slope(op, own, own_value, position)
            for name, slope in arg.slopes.items():
                slope = slope if partial is _ONE else times(partial, slope)
                found[name] = plus(found[name], slope) if name in found else slope
    return _Sloped(value, found)


def overlaid(box: Box, more: Mapping[str, Interval]) -> Box:
    """`box`, with `more` in place of its own intervals. Neither is copied."""
    return ChainMap(more, box)  # type: ignore[arg-type]
