"""The range of an expression, and of its derivatives, while each name stays within an interval."""

import math
from collections.abc import Callable, Container, Mapping
from fractions import Fraction
from functools import cache, reduce
from typing import NamedTuple, TypeAlias

from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.tree import COMPARISONS, Expr, Leaf, fold
from causalorder_cli.solving.interval.arithmetic import (
    ANALYTIC,
    CONTINUOUS,
    DEFINED,
    EMPTY,
    NONNEGATIVE,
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
_OPEN_UNIT = Interval(-1.0, 1.0, True, True)


class _Rising(NamedTuple):
    function: Callable[[float], float]
    domain: Interval = REALS
    range: Interval = REALS


_RISING = {
    "exp": _Rising(math.exp, range=POSITIVE),
    "log": _Rising(lambda x: math.log(x) if x else -math.inf, POSITIVE),
    "sqrt": _Rising(math.sqrt, NONNEGATIVE, NONNEGATIVE),
    "sinh": _Rising(math.sinh),
    "asinh": _Rising(math.asinh),
    "acosh": _Rising(math.acosh, Interval(1.0, math.inf, False, True), NONNEGATIVE),
    "tanh": _Rising(math.tanh, range=_OPEN_UNIT),
    "atanh": _Rising(lambda x: math.atanh(x) if abs(x) < 1 else x * math.inf, _OPEN_UNIT),
    "erf": _Rising(math.erf, range=_OPEN_UNIT),
    "atan": _Rising(math.atan),
    "asin": _Rising(math.asin, _UNIT),
}
_COMPOSED = {
    "log10": "log(x)/log(10)",
    "log2": "log(x)/log(2)",
    "tan": "sin(x)/cos(x)",
    "cot": "cos(x)/sin(x)",
    "sec": "1/cos(x)",
    "csc": "1/sin(x)",
    "cosh": "sqrt(1 + sinh(x)^2)",
    "acos": "asin(1) - asin(x)",
    "erfc": "1 - erf(x)",
    "ceil": "-floor(-x)",
}
_DERIVATIVES = {
    "/": "-1/x^2",
    "exp": "exp(x)",
    "log": "1/x",
    "sqrt": "1/(2*sqrt(x))",
    "sin": "cos(x)",
    "cos": "-sin(x)",
    "sinh": "cosh(x)",
    "cosh": "sinh(x)",
    "asinh": "1/sqrt(x^2 + 1)",
    "acosh": "1/sqrt(x^2 - 1)",
    "tanh": "1/cosh(x)^2",
    "atanh": "1/(1 - x^2)",
    "erf": "exp(-x^2)/sqrt(atan(1))",
    "atan": "1/(1 + x^2)",
    "asin": "1/sqrt(1 - x^2)",
}
_formula = cache(parse_expression)


def enclose(expression: Expr, box: Box) -> Interval:
    """Holds every value that the expression takes. A name that is not in the box is any real number."""
    return fold(expression, lambda leaf: _leaf(leaf, box), apply_to_intervals)


def _leaf(leaf: Leaf, box: Box) -> Interval:
    return around(leaf) if isinstance(leaf, Fraction) else box.get(str(leaf), REALS)


def apply_to_intervals(op: str, args: list[Interval]) -> Interval:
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
    if op in _RISING:
        found = _rising(op, first)
        return times(found, reciprocal(_rising(op, args[1]))) if args[1:] else found
    if op in _COMPOSED:
        return enclose(_formula(_COMPOSED[op]), {"x": first})
    return (_wave(op, first) if op in ("sin", "cos") else _kinked(op, args)).at_most(grade)


def _rising(op: str, a: Interval) -> Interval:
    function, domain, values = _RISING[op]
    inside = meet(a, domain)
    if inside.grade == NOWHERE:
        return EMPTY
    found = meet(image(function, inside), values)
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
    reach = 0.0 if a.is_zero else max(a.hi - a.middle, a.middle - a.lo) + 1e-15
    return meet(Interval(value - reach, value + reach), _UNIT)


def _choice(condition: Interval, then: Interval, otherwise: Interval) -> Interval:
    if condition.sign or condition.is_zero:
        return (then if condition.sign else otherwise).at_most(condition.grade)
    live = [branch for branch in (then, otherwise) if branch.grade > NOWHERE]
    return hull(*live).at_most(min(condition.grade, DEFINED if live[1:] else PARTLY)) if live else EMPTY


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
        signs = {"<": gap.lo < 0, "=": not gap.sign, ">": gap.hi > 0}
        holds = {(s != "=" if op == "!=" else s in op) for s, possible in signs.items() if possible}
        return exactly(float(holds.pop())) if len(holds) == 1 else Interval(0.0, 1.0, grade=DEFINED)
    return REALS.at_most(DEFINED)


class _Sloped(NamedTuple):
    value: Interval
    slopes: dict[str, Interval] | None


def slopes(expression: Expr, names: Container[str], box: Box) -> dict[str, Interval] | None:
    """Encloses the derivative by each of `names` that occurs; None if they may meet a pole or a jump."""

    def leaf(node: Leaf) -> _Sloped:
        return _Sloped(_leaf(node, box), {node: _ONE} if isinstance(node, str) and node in names else {})

    return fold(expression, leaf, _chain).slopes


def _chain(op: str, args: list[_Sloped]) -> _Sloped:
    values = [arg.value for arg in args]
    value = apply_to_intervals(op, values)
    if op == "if" and args[0].slopes is not None and (values[0].sign or values[0].is_zero):
        return _Sloped(value, args[1 if values[0].sign else 2].slopes)
    if any(arg.slopes is None for arg in args):
        return _Sloped(value, None)
    if not any(arg.slopes for arg in args):
        return _Sloped(value, {})
    # A pole in the other names is no obstacle: they are held fixed.
    own = [Interval(*v[:4]) for v in values]
    steady = op in ("+", "-", "*") or (op == "if" and not args[0].slopes)
    if not steady and apply_to_intervals(op, own).grade < CONTINUOUS:
        return _Sloped(value, None)
    found: dict[str, Interval] = {}
    for position, arg in enumerate(args):
        if arg.slopes:
            partial = _ONE if op == "+" else _partial(op, own, position)
            for name, slope in arg.slopes.items():
                slope = slope if partial is _ONE else times(partial, slope)
                found[name] = plus(found[name], slope) if name in found else slope
    return _Sloped(value, found)


def _partial(op: str, args: list[Interval], position: int) -> Interval:
    first = args[0]
    if op == "-":
        return minus(_ONE)
    if op == "*":
        return reduce(times, args[:position] + args[position + 1 :], _ONE)
    if op in ("^", "log") and len(args) == 2:
        by = (("y*x^(y - 1)", "x^y*log(x)") if op == "^" else ("1/(x*log(y))", "-log(x)/(y*log(y)^2)"))[
            position
        ]
        return enclose(_formula(by), {"x": first, "y": args[1]})
    if op in _DERIVATIVES:
        return enclose(_formula(_DERIVATIVES[op]), {"x": first})
    if op in _COMPOSED:
        return (slopes(_formula(_COMPOSED[op]), "x", {"x": first}) or {}).get("x", REALS)
    if op == "abs":
        return exactly(float(first.sign)) if first.sign else _UNIT
    if op in ("min", "max"):
        others = _kinked(op, args[:position] + args[position + 1 :])
        lead = plus(args[position], minus(others)).sign * (1 if op == "max" else -1)
        return exactly(float(lead > 0)) if lead else Interval(0.0, 1.0)
    return Interval(0.0, 1.0) if op == "if" else _ZERO
