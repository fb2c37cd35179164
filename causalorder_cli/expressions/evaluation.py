"""The one evaluator and the one differentiator, over any kind of number.

A kind is a subclass of `Numbers`: `floats`, `balls`, `rationals` and `modular` here, arrays in
`solving/numeric/operations.py`, intervals in `solving/interval/enclosures.py`, and `sympy_bridge`.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache, reduce
from itertools import accumulate
from typing import Any, Generic, TypeAlias, TypeVar

from causalorder_cli.expressions.functions import function_of
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.tree import ONE, ZERO, Apply, Expr, Symbol, Timed, fold, postorder

T = TypeVar("T")
At: TypeAlias = Mapping[Any, T] | Callable[[Any], T]
"""The value of each symbol."""
# Asking whether a node is a `Fraction` is slow when it is none, since that class is abstract in part.
_SYMBOL = (str, Timed)
_MINUS_ONE = -ONE


class Numbers(Generic[T]):
    """A kind of number. It needs `number` and `apply`, and `slope_of_max` for derivatives at a kink."""

    def number(self, number: Fraction) -> T:
        raise NotImplementedError

    def apply(self, op: str, args: list[T]) -> T:
        """One operator or function, which may be opaque."""
        raise NotImplementedError

    def slope_of_max(self, a: T, b: T) -> T:
        """The derivative of `max(a, b)` by `a`."""
        raise NotImplementedError

    def times(self, a: T, b: T) -> T:
        return self.apply("*", [a, b])

    def formula(self, text: str, args: Sequence[T], value: T | None = None) -> T:
        """A formula of the table of functions."""
        at: dict[str, Any] = {"x": args[0], "y": args[-1], "v": value}
        return _prepared(text).values_at(self, at)[-1]

    def slope(self, op: str, args: list[T], value: T, place: int) -> T | None:
        """The derivative of one operation by one operand. None is a zero that outweighs a missing value."""
        if op in ("+", "-"):
            return self.number(ONE if op == "+" else _MINUS_ONE)
        if op == "/":
            return self.apply("-", [self.times(value, value)])
        if (function := function_of(op, len(args))) and function.slopes:
            return self.formula(function.slopes.split(";")[place], args, value)
        first, others = args[0], args[:place] + args[place + 1 :]
        if op == "*":
            return reduce(self.times, others or [self.number(ONE)])
        if op == "abs":
            return self.formula("2*x - 1", [self.slope_of_max(first, self.number(ZERO))])
        if op in ("min", "max"):
            rival = self.apply(op, others) if len(others) > 1 else others[0]
            a, b = (args[place], rival) if op == "max" else (rival, args[place])
            # A kind that breaks ties gives them to the first operand.
            return self.formula("1 - x", [self.slope_of_max(b, a)]) if place else self.slope_of_max(a, b)
        if op == "if" and place:
            return self.apply("!=" if place == 1 else "==", [first, self.number(ZERO)])
        return None


class Tape:
    """An expression prepared for many evaluations: its nodes in postorder, and where their operands are."""

    def __init__(self, expression: Expr) -> None:
        self.nodes = postorder(expression)
        self.operands: list[list[int]] = []
        pending: list[int] = []
        for position, node in enumerate(self.nodes):
            if isinstance(node, Apply):
                start = len(pending) - len(node.args)
                self.operands.append(pending[start:])
                del pending[start:]
            else:
                self.operands.append([])
            pending.append(position)

    def values_at(self, numbers: Numbers[T], at: At[T]) -> list[T]:
        """The value of each node. The last is that of the whole."""
        symbol = at if callable(at) else at.__getitem__
        apply = numbers.apply
        values: list[T] = []
        for node, operands in zip(self.nodes, self.operands, strict=True):
            if isinstance(node, Apply):
                values.append(apply(node.op, [values[i] for i in operands]))
            else:
                values.append(symbol(node) if isinstance(node, _SYMBOL) else numbers.number(node))
        return values

    def backward(self, numbers: Numbers[T], values: list[T]) -> tuple[dict[Symbol, T], list[T | None]]:
        """The derivative of the whole by each symbol, last use first, and by each node (None for zero)."""
        nodes, times = self.nodes, numbers.times
        weights: list[T | None] = [None] * len(nodes)
        weights[-1] = numbers.number(ONE)
        zero = numbers.number(ZERO)
        found: dict[Symbol, T] = {}
        for position in reversed(range(len(nodes))):
            node, weight, operands = nodes[position], weights[position], self.operands[position]
            if not isinstance(node, Apply):
                if isinstance(node, _SYMBOL):
                    weight = zero if weight is None else weight
                    found[node] = numbers.apply("+", [found[node], weight]) if node in found else weight
            elif weight is None or node.op == "+":
                for i in operands:
                    weights[i] = weight
            elif node.op == "-":
                weights[position - 1] = numbers.apply("-", [weight])
            elif node.op == "*" and len(operands) == 2:
                i, j = operands
                weights[i] = times(weight, values[j])
                weights[j] = times(weight, values[i])
            elif node.op == "*":
                after = list(accumulate([values[i] for i in operands[:0:-1]], times))
                for i in operands[:-1]:
                    weights[i], weight = times(weight, after.pop()), times(weight, values[i])
                weights[position - 1] = weight
            else:
                args = [values[i] for i in operands]
                for place, i in enumerate(operands):
                    if type(nodes[i]) is not Fraction:
                        slope = numbers.slope(node.op, args, values[position], place)
                        weights[i] = None if slope is None else times(weight, slope)
        return found, weights


@cache
def _prepared(formula: str) -> Tape:
    return Tape(parse_expression(formula))


def value_of(expression: Expr | Tape, numbers: Numbers[T], at: At[T]) -> T:
    """The value in one kind of number. Pass a `Tape` if the expression is evaluated often."""
    if isinstance(expression, Tape):
        return expression.values_at(numbers, at)[-1]
    symbol = at if callable(at) else at.__getitem__
    number = numbers.number
    return fold(expression, lambda n: symbol(n) if isinstance(n, _SYMBOL) else number(n), numbers.apply)


def gradient(expression: Expr | Tape, numbers: Numbers[T], at: At[T]) -> tuple[T, dict[Symbol, T]]:
    """The value, and the derivative by each symbol that is written in it, by one backward pass."""
    tape = expression if isinstance(expression, Tape) else Tape(expression)
    values = tape.values_at(numbers, at)
    return values[-1], tape.backward(numbers, values)[0]
