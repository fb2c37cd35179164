"""Common factors that cannot be zero: with `I` positive, `b*T*I - d*I = 0` says nothing of `I`."""

from collections.abc import Callable
from math import prod
from typing import NamedTuple

from causalorder_cli.expressions.modular import PRIME, Trace, small_integer
from causalorder_cli.expressions.tree import Apply, Symbol, Timed


class _Factor(NamedTuple):
    value: int
    """Its residue, by which equal factors are recognised."""
    symbols: frozenset[Symbol]
    nonzero: bool


class _Product(NamedTuple):
    powers: dict[_Factor, int]
    sign: int
    """1 or -1 where that is certain, else 0."""

    @property
    def symbols(self) -> frozenset[Symbol]:
        return frozenset().union(*(factor.symbols for factor in self.powers))


def only_in_nonzero_factors(trace: Trace, is_positive: Callable[[Symbol], bool]) -> frozenset[Symbol]:
    """The symbols that occur nowhere but in factors of the whole expression that are never zero."""
    products: list[_Product] = []
    leaves: dict[Symbol, _Product] = {}
    for node, operands, value in zip(trace.nodes, trace.operands, trace.values, strict=True):
        if isinstance(node, (str, Timed)):
            if node not in leaves:
                leaves[node] = _single(value, frozenset([node]), int(is_positive(node)))
            product = leaves[node]
        elif not isinstance(node, Apply):
            product = _Product({}, (node.numerator > 0) - (node.numerator < 0))
        elif node.op == "+":
            product = _sum([products[i] for i in operands if trace.values[i]], value)
        else:
            exponent = small_integer(trace.values[operands[1]]) if node.op == "^" else None
            product = _operation(node.op, [products[i] for i in operands], value, exponent)
        products.append(product)
    factors = products[-1].powers
    if len(factors) < 2:
        return frozenset()
    elsewhere = (factor.symbols for factor in factors if not factor.nonzero)
    return products[-1].symbols.difference(*elsewhere)


def _single(value: int, symbols: frozenset[Symbol], sign: int) -> _Product:
    return _Product({_Factor(value, symbols, sign != 0): 1}, sign)


def _operation(op: str, args: list[_Product], value: int, exponent: int | None) -> _Product:
    first = args[0]
    if op == "-":
        return _Product(first.powers, -first.sign)
    if op == "*":
        powers: dict[_Factor, int] = {}
        for arg in args:
            for factor, power in arg.powers.items():
                powers[factor] = powers.get(factor, 0) + power
        return _Product({f: p for f, p in powers.items() if p}, prod(arg.sign for arg in args))
    power = -1 if op == "/" else exponent or 0
    if power:
        return _Product({f: p * power for f, p in first.powers.items()}, first.sign ** (2 - power % 2))
    positive = op in ("exp", "cosh") or (op in ("^", "sqrt", "abs") and first.sign == 1)
    return _single(value, frozenset().union(*(arg.symbols for arg in args)), int(positive))


def _sum(terms: list[_Product], value: int) -> _Product:
    if len(terms) < 2 or not value:
        return terms[0] if terms and value else _Product({}, 0)
    common = {factor: power for factor, power in terms[0].powers.items() if factor.value}
    for term in terms[1:]:
        if common.items() <= term.powers.items():
            continue
        common = {f: min(p, term.powers[f]) for f, p in common.items() if f in term.powers}
    rest = frozenset().union(
        *(f.symbols for term in terms for f, power in term.powers.items() if common.get(f) != power)
    )
    for factor, power in common.items():
        value = value * pow(factor.value, -power, PRIME) % PRIME
    sign = terms[0].sign if all(term.sign == terms[0].sign for term in terms) else 0
    remainder = _Factor(value, rest, sign != 0)
    return _Product(common | {remainder: common.get(remainder, 0) + 1}, sign)
