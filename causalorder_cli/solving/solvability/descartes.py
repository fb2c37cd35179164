"""Descartes' rule of signs, for real exponents: a sum of powers has one positive root if, in the order of
the exponents, its coefficients change sign once, and none if they never do.

It settles rate laws and production functions, in which intervals see no monotony.
"""

from typing import NamedTuple, TypeAlias

from causalorder_cli.expressions.tree import Expr, Leaf, fold
from causalorder_cli.solving.interval.arithmetic import Interval, exactly, minus, plus, times
from causalorder_cli.solving.interval.enclosures import INTERVALS, Box, enclose

_MOST_TERMS = 24
_ZERO, _ONE = exactly(0.0), exactly(1.0)


class _Term(NamedTuple):
    coefficient: Interval
    exponent: Interval


_Sum: TypeAlias = list[_Term]
_UNIT = [_Term(_ONE, _ZERO)]


class _Quotient(NamedTuple):
    """The terms below have one sign, so there is no pole."""

    above: _Sum
    below: _Sum = _UNIT


class _OtherForm(Exception):
    pass


def positive_roots(residual: Expr, unknown: str, box: Box) -> int | None:
    """0 or 1, if that is their number for all values in the box at which the coefficients are defined."""

    def leaf(node: Leaf) -> _Quotient | Interval:
        return _Quotient([_Term(_ONE, _ONE)]) if node == unknown else enclose(node, box)

    try:
        terms = _quotient(fold(residual, leaf, _step)).above
    except _OtherForm:
        return None
    rising, falling, unsure = ([t.exponent for t in terms if t.coefficient.sign == s] for s in (1, -1, 0))
    if not (rising and falling):
        return 0 if terms and not unsure else None
    # One coefficient between the two groups may have any sign.
    for low, high in ((rising, falling), (falling, rising)):
        if len(unsure) <= 1 and _precede(low, high + unsure) and _precede(unsure, high):
            return 1
    return None


def _precede(lower: list[Interval], higher: list[Interval]) -> bool:
    return all(plus(b, minus(a)).sign > 0 for a in lower for b in higher)


def _quotient(part: _Quotient | Interval) -> _Quotient:
    return part if isinstance(part, _Quotient) else _Quotient([_Term(part, _ZERO)])


def _collected(terms: _Sum) -> _Sum:
    """Only exponents that are known exactly can be known to be equal."""
    found: dict[float | tuple[int], _Term] = {}
    for position, (coefficient, exponent) in enumerate(terms):
        key = exponent.lo if exponent.lo == exponent.hi else (position,)
        found[key] = _Term(
            plus(found[key].coefficient, coefficient) if key in found else coefficient, exponent
        )
    if len(found) > _MOST_TERMS:
        raise _OtherForm
    return [term for term in found.values() if not term.coefficient.is_zero]


def _product(first: _Sum, second: _Sum) -> _Sum:
    if first is _UNIT or second is _UNIT:
        return second if first is _UNIT else first
    return _collected([_Term(times(a, b), plus(m, n)) for a, m in first for b, n in second])


def _step(op: str, args: list[_Quotient | Interval]) -> _Quotient | Interval:
    constants = [arg for arg in args if isinstance(arg, Interval)]
    if len(constants) == len(args):
        return INTERVALS.apply(op, constants)
    above, below = _quotient(args[0])
    if op in ("+", "*"):
        for top, bottom in map(_quotient, args[1:]):
            above = (
                _product(above, top)
                if op == "*"
                else _collected(_product(above, bottom) + _product(top, below))
            )
            below = _product(below, bottom)
        return _Quotient(above, below)
    if op == "-":
        return _Quotient([_Term(minus(coefficient), exponent) for coefficient, exponent in above], below)
    if op == "/" and {term.coefficient.sign for term in above} in ({1}, {-1}):
        return _Quotient(below, above)
    power = exactly(0.5) if op == "sqrt" else args[1] if op == "^" else None
    if isinstance(power, Interval):
        return _Quotient(_raised(above, power), _raised(below, power))
    raise _OtherForm


def _raised(terms: _Sum, power: Interval) -> _Sum:
    if terms is _UNIT:
        return terms
    if len(terms) != 1 or terms[0].coefficient.sign <= 0:
        raise _OtherForm
    coefficient, exponent = terms[0]
    return [_Term(INTERVALS.apply("^", [coefficient, power]), times(exponent, power))]
