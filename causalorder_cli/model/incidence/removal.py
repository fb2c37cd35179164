"""An expression without the names that cancel out of it.

Like terms and like factors are struck out. A name that still remains can be given any value at which the
expression has one, and 0 or 1 mostly leaves no trace: `(c - h*c)/(1 - h)` becomes `c`.
"""

from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from fractions import Fraction

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.functions import FUNCTIONS
from causalorder_cli.expressions.modular import Trace
from causalorder_cli.expressions.tree import (
    ONE,
    ZERO,
    Apply,
    Expr,
    Leaf,
    add,
    fold,
    functions_in,
    map_leaves,
    name_of,
    names_in,
    signed_product,
    symbols_in,
    walk,
)

_PLAIN_VALUES = tuple(map(Fraction, (0, 1, 2, -1, 0.5, 3, 4, 10, 1000)))
_ONE_BY_ONE = 40
_LARGEST_POWER = 16


def without_cancelled(expression: Expr, cancelled: Collection[str], values: Mapping[str, float]) -> Expr:
    """The same function, where it has a value. It keeps one at the `values` of the parameters."""
    with suppress(ArithmeticError):
        expression = _replaced(expression, {symbol: symbol for symbol in _uses(expression, cancelled)}, {})
    while left := _uses(expression, cancelled):
        # A name's value may settle others, as in `h/g`.
        group = left if len(left) > _ONE_BY_ONE else left[:1]
        expression = _without_group(expression, group, cancelled, values)
    return expression


def without_factored_out(expression: Expr, names: Collection[str]) -> Expr:
    """The expression with 1 for the positive variables that are in a common factor alone."""
    ones: dict[Leaf, Expr] = dict.fromkeys(_uses(expression, names), ONE)
    try:
        return _replaced(expression, ones, {})
    except ArithmeticError:
        return map_leaves(expression, lambda leaf: ones.get(leaf, leaf))


def _uses(expression: Expr, names: Collection[str]) -> list[Leaf]:
    return [symbol for symbol in symbols_in(expression) if name_of(symbol) in names]


def _without_group(
    expression: Expr, group: list[Leaf], cancelled: Collection[str], values: Mapping[str, float]
) -> Expr:
    """The shortest form that has no pole of its own."""
    poles, found = _divisors(expression), []
    for value in _PLAIN_VALUES:
        with suppress(ArithmeticError):
            candidate = _replaced(expression, dict.fromkeys(group, value), values)
            Trace(candidate)
            if all(set(names_in(new)).issubset(cancelled) for new in _divisors(candidate) - poles):
                found.append(candidate)
    if found:
        return min(found, key=lambda candidate: sum(1 for _ in walk(candidate)))
    # Every value brings a pole. These put it where no model has its solution.
    salt = len(_uses(expression, cancelled))
    odd = {symbol: Fraction(5903, 8311 + 2 * (salt - i)) for i, symbol in enumerate(group)}
    for scale in (1, 7, -1, 10**6):
        with suppress(ArithmeticError):
            return _replaced(expression, {s: scale * v for s, v in odd.items()}, values)
    return map_leaves(expression, lambda leaf: odd.get(leaf, leaf))


def _divisors(expression: Expr) -> set[Expr]:
    found: set[Expr] = set()
    for node in walk(expression):
        if isinstance(node, Apply) and (node.op == "/" or (node.op == "^" and _is_negative(node.args[1]))):
            with suppress(ZeroDivisionError):
                found.update(_factors(node.args[0])[1])
    return found


def _is_negative(node: Expr) -> bool:
    return node < 0 if isinstance(node, Fraction) else isinstance(node, Apply) and node.op == "-"


def _replaced(expression: Expr, new: Mapping[Leaf, Expr], values: Mapping[str, float]) -> Expr:
    """With `new` put in, and the parts that hold it tidied. Raises `ArithmeticError` if one has no value."""

    def branch(op: str, parts: list[tuple[Expr, bool]]) -> tuple[Expr, bool]:
        node = Apply(op, tuple([part for part, _ in parts]))
        return (_tidied(node, values), True) if any(touched for _, touched in parts) else (node, False)

    return fold(expression, lambda leaf: (new.get(leaf, leaf), leaf in new), branch)[0]


def _tidied(node: Apply, values: Mapping[str, float]) -> Expr:
    op, args = node
    if op == "+":
        return _sum(node)
    if op == "^" and (args[0] == 1 or args[1] == 0):
        return ONE
    if op == "^" and args[0] == 0 and not (isinstance(args[1], Fraction) and args[1] > 0):
        raise ArithmeticError
    if op in ("*", "-", "/") or _whole_exponent(node):
        return _product(*_factors(node))
    names = names_in(node)
    if all(name in values for name in names) and functions_in([node]) <= FUNCTIONS.keys():
        if (value := evaluate(node, values)) is None:
            raise ArithmeticError
        if value in (0, 1) and all(arg in (0, 1) for arg in args):
            return Fraction(value)
    return node


def _whole_exponent(node: Expr) -> int:
    """The exponent of a small whole power, and 0 for anything else."""
    exponent = node.args[1] if isinstance(node, Apply) and node.op == "^" else None
    if isinstance(exponent, Fraction) and exponent.denominator == 1 and abs(exponent) <= _LARGEST_POWER:
        return exponent.numerator
    return 0


def _factors(expression: Expr) -> tuple[Fraction, dict[Expr, int]]:
    """A number, and the power of each other factor."""
    number = ONE
    powers = Counter[Expr]()
    waiting = [(expression, 1)]
    while waiting:
        node, power = waiting.pop()
        if isinstance(node, Fraction):
            number *= node**power
        elif isinstance(node, Apply) and node.op in ("*", "-", "/"):
            number *= -1 if node.op == "-" and power % 2 else 1
            waiting += [(arg, -power if node.op == "/" else power) for arg in reversed(node.args)]
        elif isinstance(node, Apply) and _whole_exponent(node) and abs(power) <= _LARGEST_POWER:
            waiting.append((node.args[0], power * _whole_exponent(node)))
        else:
            powers[node] += power
    return number, {factor: power for factor, power in powers.items() if power}


def _product(number: Fraction, powers: Mapping[Expr, int]) -> Expr:
    if not number or not powers:
        return number
    raised = [(f if abs(n) == 1 else Apply("^", (f, Fraction(abs(n)))), n) for f, n in powers.items()]
    above = [factor for factor, n in raised if n > 0]
    return signed_product(number, above, [factor for factor, n in raised if n < 0])


def _sum(node: Apply) -> Expr:
    terms: dict[frozenset[tuple[Expr, int]], tuple[Fraction, dict[Expr, int]]] = {}
    waiting: list[tuple[Expr, Fraction]] = [(arg, ONE) for arg in reversed(node.args)]
    while waiting:
        term, scale = waiting.pop()
        number, powers = _factors(term)
        only = next(iter(powers)) if list(powers.values()) == [1] else None
        if isinstance(only, Apply) and only.op == "+" and abs(number) == 1:
            waiting += [(arg, scale * number) for arg in reversed(only.args)]
        else:
            key = frozenset(powers.items())
            earlier, powers = terms.get(key, (ZERO, powers))
            terms[key] = earlier + scale * number, powers
    return add(*[_product(number, powers) for number, powers in terms.values() if number])
