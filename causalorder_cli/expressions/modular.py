"""Exact tests of identities, by evaluating at a seeded random point modulo a large prime.

A rational function that is zero there is zero everywhere, but for a chance of about 10^-24
(the Schwartz-Zippel lemma). Any other function is treated as unknown: each distinct call gets a
random value and random derivatives, so what cancels here cancels whatever the function is.
"""

import random
from collections.abc import Hashable
from fractions import Fraction
from itertools import accumulate

from causalorder_cli.expressions.functions import FUNCTIONS, apply_to_floats
from causalorder_cli.expressions.tree import STEADY_STATE, Apply, Expr, Timed, postorder

PRIME = 778593747285313718290031962037
_LARGEST_EXPONENT = 10**6
# Asking whether a node is a `Fraction` is slow when it is none, since that class is abstract in part.
_SYMBOL = (str, Timed)
_generator = random.Random(2021)
_randoms: list[int] = []


class Point(dict[Hashable, int]):
    """A random point: each new key gets the next number of one seeded sequence."""

    def __missing__(self, key: Hashable) -> int:
        if len(self) >= len(_randoms):
            _randoms.append(_generator.randrange(2, PRIME))
        value = self[key] = _randoms[len(self)]
        return value


def residue(number: Fraction) -> int:
    if number.denominator == 1:
        return number.numerator % PRIME
    return number.numerator * pow(number.denominator, -1, PRIME) % PRIME


def small_integer(value: int) -> int | None:
    """The integer that a residue stands for, if it is one that can serve as an exponent."""
    if value <= _LARGEST_EXPONENT:
        return value
    return value - PRIME if PRIME - value <= _LARGEST_EXPONENT else None


class Trace:
    """An expression's nodes in postorder, with the positions of their operands and their values.

    Raises `ZeroDivisionError` if the expression divides by something that is always zero.
    """

    def __init__(self, expression: Expr, point: Point | None = None) -> None:
        self.point = Point() if point is None else point
        self.nodes = postorder(expression)
        self._has_calls = False
        self.operands: list[list[int]] = []
        self.values: list[int] = []
        values = self.values
        pending: list[int] = []
        for position, node in enumerate(self.nodes):
            operands: list[int] = []
            if isinstance(node, Apply):
                start = len(pending) - len(node.args)
                operands = pending[start:]
                del pending[start:]
                value = self._apply(node.op, [values[i] for i in operands])
            elif isinstance(node, _SYMBOL):
                value = self.point[node]
            else:
                value = residue(node)
            pending.append(position)
            self.operands.append(operands)
            values.append(value)

    @property
    def value(self) -> int:
        return self.values[-1]

    def _apply(self, op: str, args: list[int]) -> int:
        if op == "+":
            return sum(args) % PRIME
        if op == "*":
            return args[0] * args[1] % PRIME if len(args) == 2 else _running_products(args)[-1]
        if op == "-":
            return -args[0] % PRIME
        exponent = -1 if op == "/" else small_integer(args[1]) if op == "^" else None
        if exponent is not None:
            if exponent < 0 and not args[0]:
                raise ZeroDivisionError
            return pow(args[0], exponent, PRIME)
        # 0^x is zero, unless x comes from a call that can be exactly zero, as in 0^(y > 1).
        if op == "^" and (args[0] == 1 or not (args[0] or self._has_calls)):
            return args[0]
        if op in FUNCTIONS and op != STEADY_STATE and max(args) <= 1:
            exact = apply_to_floats(op, [float(arg) for arg in args])
            if exact in (0, 1):
                return int(exact)
        self._has_calls = True
        return self.point[op, *args]

    def _partials(self, op: str, args: list[int], value: int) -> list[int]:
        if op == "+":
            return [1] * len(args)
        if op == "*" and len(args) == 2:
            return args[::-1]
        if op == "*":
            before, after = _running_products(args), _running_products(args[::-1])
            return [before[i] * after[-i - 2] for i in range(len(args))]
        if op == "/":
            return [-value * value]
        if op == "^" and (exponent := small_integer(args[1])) is not None:
            return [exponent and exponent * pow(args[0], exponent - 1, PRIME), 0]
        if op == "^" and value <= 1:
            return [0, 0]
        call = self.point[op, *args]
        return [self.point[call, position] for position in range(len(args))]

    def gradient(self) -> dict[str | Timed, int]:
        """The derivative by each name, all in one backward pass."""
        adjoints = [0] * (len(self.nodes) - 1) + [1]
        gradient: dict[str | Timed, int] = {}
        for position in reversed(range(len(self.nodes))):
            node, adjoint = self.nodes[position], adjoints[position]
            if isinstance(node, Apply) and node.op == "-":
                adjoints[position - 1] = -adjoint
            elif isinstance(node, Apply):
                operands = self.operands[position]
                partials = self._partials(node.op, [self.values[i] for i in operands], self.values[position])
                for operand, partial in zip(operands, partials, strict=True):
                    adjoints[operand] = adjoint * partial % PRIME
            elif isinstance(node, _SYMBOL):
                gradient[node] = (gradient.get(node, 0) + adjoint) % PRIME
        return gradient


def _running_products(values: list[int]) -> list[int]:
    return list(accumulate(values, lambda a, b: a * b % PRIME, initial=1))
