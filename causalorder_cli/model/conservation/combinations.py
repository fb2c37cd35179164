"""The combinations of balances in which everything but the rates cancels, with exact coefficients.

Elimination modulo a prime finds which balances take part. Nearly always each coefficient is a number
times powers of parameters: with a prime in the place of each parameter it can be read off by
factoring, and is then checked against its residue. Only other coefficients need sympy.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from itertools import count
from math import isqrt, prod
from typing import Any, NamedTuple, TypeAlias

from causalorder_cli.expressions.elimination import Field, combined, dependencies, modulo
from causalorder_cli.expressions.modular import PRIME, Point, Trace, residue, small_integer
from causalorder_cli.expressions.tree import Apply, Expr, add, signed_product
from causalorder_cli.model.conservation.balances import CONSTANT_TERM, Balance, Coefficient

_MOST_SYMBOLS = 24
_MOST_MONOMIALS = 60
_HIGHEST_POWER = 20
_WIDE_PRIME = 2**1279 - 1
"""Fractions would grow on the way. Modulo this they do not, and results of 190 digits can be recovered."""

_Monomial: TypeAlias = tuple[Fraction, dict[int, int]]
"""A number, and the power of each symbol. A symbol is known by its residue."""


class Combination(NamedTuple):
    """Balances that keep a weighted sum constant. Its total is named after `variable`."""

    balances: list[Balance]
    """The last one follows from the others, at equilibrium."""
    variable: str
    coefficients: dict[str, Expr | None]
    """By variable. None stands for a coefficient that is too large to write down."""


class _TooLargeError(ArithmeticError):
    pass


def combinations(balances: Sequence[Balance], point: Point) -> list[Combination]:
    """One for each balance that depends on earlier ones, in reduced echelon form."""
    generic = _solve(balances, lambda coefficient: coefficient.residue, modulo(PRIME))
    generic = {
        last: (members, rates) for last, (members, rates) in generic.items() if rates and balances[last].rates
    }
    taking_part = sorted({i for members, _ in generic.values() for i in members})
    symbols = _SymbolicCoefficients(point)
    at_primes: dict[int, dict[str, Fraction]] = {}
    with suppress(ZeroDivisionError):
        laws = _solve([balances[i] for i in taking_part], symbols.at_primes, modulo(_WIDE_PRIME))
        for last, (_, rates) in laws.items():
            at_primes[taking_part[last]] = {name: _fraction(rate) for name, rate in rates.items()}
    found = []
    for last, (members, residues) in generic.items():
        parts = [balances[i] for i in members]
        own = [name for name in residues if name in balances[last].rates] or list(residues)
        subject = balances[last].equation.subject
        variable = subject if subject is not None and subject in own else own[-1]
        coefficients = symbols.factored(at_primes.get(last, {}), residues, variable)
        coefficients = coefficients or _SymbolicCoefficients(point).solved(parts, variable)
        found.append(Combination(parts, variable, {name: coefficients.get(name) for name in residues}))
    return found


def are_contradictory(balances: Sequence[Balance]) -> bool:
    """Whether the equations add up to `1 = 0`, from which any law would follow."""
    rows = [{key: c.residue for key, c in balance.terms.items()} for balance in balances]
    return len(rows) in dependencies([*rows, {CONSTANT_TERM: 1}], modulo(PRIME))


def _solve(
    balances: Sequence[Balance], value: Callable[[Coefficient], Any], field: Field
) -> dict[int, tuple[list[int], dict[str, Any]]]:
    """For each dependent balance: those that take part, and the coefficients of the rates that are left."""
    terms = [{key: v for key, c in balance.terms.items() if (v := value(c))} for balance in balances]
    rates = [{key: value(c) for key, c in balance.rates.items()} for balance in balances]
    laws = {}
    for last, multiples in dependencies(terms, field).items():
        members, left = [*multiples, last], combined(rates, last, multiples, field)
        laws[last] = members, {str(v): left[v] for i in members for v in rates[i] if v in left}
    return laws


def _fraction(value: int) -> Fraction:
    """The simplest fraction with this remainder, by Euclid's algorithm stopped halfway."""
    above, last_above = value, _WIDE_PRIME
    below, last_below = 1, 0
    while 2 * above.bit_length() >= _WIDE_PRIME.bit_length():
        times = last_above // above
        above, last_above = last_above - times * above, above
        below, last_below = last_below - times * below, below
    return Fraction(above, below)


def _primes() -> Iterator[int]:
    """Primes that are too large to be likely in a model's own numbers."""
    return (n for n in count(100_003, 2) if all(n % d for d in range(3, isqrt(n) + 1, 2)))


class _SymbolicCoefficients:
    """Coefficients as rational functions of symbols: names, and calls such as `exp(k)`."""

    def __init__(self, point: Point) -> None:
        self.point = point
        self.expressions: dict[int, Expr] = {}
        self.primes: dict[int, int] = {}
        self.unused_primes = _primes()

    def _value(self, coefficient: Coefficient, number: Callable[..., Any], symbol: Callable[..., Any]) -> Any:
        trace = Trace(coefficient.expression, self.point)
        powers = {i: power for i in range(len(trace.nodes)) if (power := _plain_power(trace, i))}
        needed = [len(trace.nodes) - 1]
        for i in needed:
            node = trace.nodes[i]
            if isinstance(node, Apply) and (node.op in ("+", "*", "-") or i in powers):
                needed += trace.operands[i][: 1 if i in powers else None]
        values: dict[int, Any] = {}
        for i in reversed(needed):
            node, args = trace.nodes[i], [values[j] for j in trace.operands[i] if j in values]
            if isinstance(node, Fraction):
                values[i] = number(node)
            elif i in powers:
                values[i] = args[0] ** powers[i]
            elif isinstance(node, Apply) and args:
                values[i] = sum(args) if node.op == "+" else prod(args) if node.op == "*" else -args[0]
            elif trace.values[i] <= 1:
                values[i] = number(Fraction(trace.values[i]))
            else:
                self.expressions.setdefault(trace.values[i], node)
                values[i] = symbol(trace.values[i])
        return values[needed[0]]

    def at_primes(self, coefficient: Coefficient) -> int:
        value = self._value(coefficient, Fraction, self._prime)
        return int(value.numerator * pow(value.denominator, -1, _WIDE_PRIME) % _WIDE_PRIME)

    def _prime(self, symbol: int) -> Fraction:
        if symbol not in self.primes:
            self.primes[symbol] = next(self.unused_primes)
        return Fraction(self.primes[symbol])

    def factored(self, values: dict[str, Fraction], residues: dict[str, int], own: str) -> dict[str, Expr]:
        """The coefficients from their values at the primes, or none unless all are monomials."""
        monomials = {name: self._monomial(value) for name, value in values.items()}
        if {name: _residue_of(monomial) for name, monomial in monomials.items()} != residues:
            return {}
        below: dict[int, int] = {}
        for _, powers in monomials.values():
            below |= {symbol: -power for symbol, power in powers.items() if -power > below.get(symbol, 0)}
        return {
            name: self._written(
                number / monomials[own][0], {s: powers.get(s, 0) + below.get(s, 0) for s in powers | below}
            )
            for name, (number, powers) in monomials.items()
        }

    def _monomial(self, value: Fraction) -> _Monomial:
        powers: dict[int, int] = {}
        for symbol, prime in self.primes.items():
            if prime > max(abs(value.numerator), value.denominator):
                break
            while value.numerator % prime == 0 or value.denominator % prime == 0:
                step = 1 if value.denominator % prime else -1
                value, powers[symbol] = value / Fraction(prime) ** step, powers.get(symbol, 0) + step
        return value, powers

    def _written(self, number: Fraction, powers: dict[int, int]) -> Expr:
        factors = [
            self.expressions[symbol]
            if power == 1
            else Apply("^", (self.expressions[symbol], Fraction(power)))
            for symbol, power in powers.items()
            if power
        ]
        return signed_product(number, factors)

    def solved(self, balances: list[Balance], own: str) -> dict[str, Expr]:
        """The coefficients of one law as polynomials, or none if the work would grow too large."""
        with suppress(_TooLargeError, ZeroDivisionError):
            for balance in balances:
                for coefficient in (*balance.terms.values(), *balance.rates.values()):
                    self.at_primes(coefficient)
            if len(self.expressions) <= _MOST_SYMBOLS:
                return self._polynomials(balances, own)
        return {}

    def _polynomials(self, balances: list[Balance], own: str) -> dict[str, Expr]:
        from sympy import QQ
        from sympy.polys.fields import FracField

        field = FracField([f"s{i}" for i in range(len(self.expressions))], QQ)
        generators = dict(zip(self.expressions, field.gens, strict=True))

        def value(coefficient: Coefficient) -> Any:
            return self._value(coefficient, lambda n: field(QQ(n.numerator, n.denominator)), generators.get)

        _, rates = _solve(balances, value, Field(_bounded)).get(len(balances) - 1, ([], {}))
        if own not in rates:
            return {}
        below = reduce(lambda a, b: a.lcm(b), (rate.denom for rate in rates.values()))
        above = {name: rate.numer * below.quo(rate.denom) for name, rate in rates.items()}
        return {
            name: add(
                *(
                    self._written(Fraction(str(number)), dict(zip(generators, powers, strict=True)))
                    for powers, number in polynomial.quo_ground(above[own].LC).terms()
                )
            )
            for name, polynomial in above.items()
        }


def _plain_power(trace: Trace, position: int) -> int:
    """The exponent of a reciprocal, or of a small whole power of a name or a number. Otherwise 0."""
    node = trace.nodes[position]
    if not isinstance(node, Apply) or node.op not in ("/", "^"):
        return 0
    if node.op == "/":
        return -1
    power = small_integer(trace.values[trace.operands[position][1]]) or 0
    return power if abs(power) <= _HIGHEST_POWER and not isinstance(node.args[0], Apply) else 0


def _residue_of(monomial: _Monomial) -> int:
    number, powers = monomial
    return residue(number) * prod(pow(symbol, power, PRIME) for symbol, power in powers.items()) % PRIME


def _bounded(fraction: Any) -> Any:
    if len(fraction.numer) + len(fraction.denom) > _MOST_MONOMIALS:
        raise _TooLargeError
    return fraction
