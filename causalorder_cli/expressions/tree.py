"""Expressions as small immutable trees.

A number is a `Fraction` and a name is a `str`. Sums and products take any number of operands, and
`a - b` and `a/b` are `a + (-b)` and `a * (/b)`, so a long sum is a flat one.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from operator import eq, ge, gt, le, lt, ne
from typing import Any, NamedTuple, TypeAlias, TypeVar


class Timed(NamedTuple):
    """A variable at another time (`shift`: -1 is a lag), or one of its derivatives (`order`)."""

    name: str
    shift: int = 0
    order: int = 0


class Apply(NamedTuple):
    """`+`, `*`, `^`, a comparison, the unary `-` and `/`, or a function by its name."""

    op: str
    args: tuple["Expr", ...]


Symbol: TypeAlias = str | Timed
Leaf: TypeAlias = Fraction | str | Timed
Expr: TypeAlias = Fraction | str | Timed | Apply

ZERO = Fraction(0)
ONE = Fraction(1)
COMPARISONS: Mapping[str, Any] = {"<": lt, "<=": le, ">": gt, ">=": ge, "==": eq, "!=": ne}
OPERATORS = frozenset({*COMPARISONS, "+", "-", "*", "/", "^"})
STEADY_STATE = "steady_state"

T = TypeVar("T")


def applied(op: str, args: Iterable[Expr]) -> Apply:
    """`Apply`, in half the time, for the loops that rebuild whole trees."""
    return tuple.__new__(Apply, (op, tuple(args)))


def add(*terms: Expr) -> Expr:
    return applied("+", terms) if len(terms) > 1 else terms[0] if terms else ZERO


def multiply(*factors: Expr) -> Expr:
    return applied("*", factors) if len(factors) > 1 else factors[0] if factors else ONE


def negate(operand: Expr) -> Expr:
    return applied("-", (operand,))


def subtract(left: Expr, right: Expr) -> Expr:
    return applied("+", (left, negate(right)))


def divide(left: Expr, right: Expr) -> Expr:
    return Apply("*", (left, Apply("/", (right,))))


def signed_product(number: Fraction, above: Sequence[Expr], below: Sequence[Expr] = ()) -> Expr:
    """`number*above/below` as people write it: the sign in front, and no factor 1."""
    coefficient = [] if abs(number) == 1 and above else [abs(number)]
    size = multiply(*coefficient, *above, *(Apply("/", (factor,)) for factor in below))
    return negate(size) if number < 0 else size


def walk(expression: Expr) -> Iterator[Expr]:
    """Every node, a parent before its operands, from left to right."""
    stack = [expression]
    while stack:
        node = stack.pop()
        yield node
        if isinstance(node, Apply):
            stack.extend(reversed(node.args))


def postorder(expression: Expr) -> list[Expr]:
    """Every node, operands before their parent, from left to right."""
    nodes, stack = [], [expression]
    while stack:
        node = stack.pop()
        nodes.append(node)
        if isinstance(node, Apply):
            stack.extend(node.args)
    nodes.reverse()
    return nodes


def fold(expression: Expr, leaf: Callable[[Leaf], T], branch: Callable[[str, list[T]], T]) -> T:
    """Compute a value from the leaves up, without recursion."""
    values: list[T] = []
    for node in postorder(expression):
        if isinstance(node, Apply):
            start = len(values) - len(node.args)
            values[start:] = [branch(node.op, values[start:])]
        else:
            values.append(leaf(node))
    return values[0]


def map_leaves(expression: Expr, replace: Callable[[Leaf], Expr]) -> Expr:
    return fold(expression, replace, applied)


def substitute(expression: Expr, values: Mapping[str, Expr]) -> Expr:
    """Put expressions in the place of plain names."""
    return map_leaves(expression, lambda leaf: values.get(leaf, leaf) if isinstance(leaf, str) else leaf)


def replace_calls(expression: Expr, replacements: Mapping[Apply, Expr]) -> Expr:
    """Of two that are nested, the outer one is replaced."""
    ops = {call.op for call in replacements}

    def branch(op: str, args: list[tuple[Expr, Expr]]) -> tuple[Expr, Expr]:
        old, new = (applied(op, each) for each in zip(*args, strict=True))
        return old, replacements.get(old, new) if op in ops else new

    return fold(expression, lambda leaf: (leaf, leaf), branch)[1]


def names_in(*expressions: Expr) -> tuple[str, ...]:
    """The names used, at any time, in order of first use."""
    names: dict[str, None] = {}
    stack = list(expressions[::-1])
    while stack:
        node = stack.pop()
        if isinstance(node, str):
            names[node] = None
        elif isinstance(node, Apply):
            stack += node.args[::-1]
        elif isinstance(node, Timed):
            names[node.name] = None
    return tuple(names)


def symbols_in(expression: Expr) -> list[Symbol]:
    """The names, lags, leads and derivatives, each once, in order of first use."""
    return list(dict.fromkeys(node for node in walk(expression) if isinstance(node, (str, Timed))))


def name_of(symbol: Symbol) -> str:
    return symbol.name if isinstance(symbol, Timed) else symbol


def functions_in(expressions: Iterable[Expr]) -> frozenset[str]:
    return frozenset(n.op for e in expressions for n in walk(e) if isinstance(n, Apply)) - OPERATORS


def is_timed(expression: Expr) -> bool:
    """Whether the expression reads differently in different views."""
    return any(
        isinstance(node, Timed) or (isinstance(node, Apply) and node.op == STEADY_STATE)
        for node in walk(expression)
    )
