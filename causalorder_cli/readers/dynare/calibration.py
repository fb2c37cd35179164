"""Assignments outside the model block, traced to the parameters that they come from.

Each assignment makes a new version of its name, such as `beta#7`, and refers to earlier versions only.
In the end a parameter's last version stands for the parameter, and every other one is written out.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import ZERO, Apply, Expr, Leaf, fold, names_in
from causalorder_cli.limits import BRACKET_DEPTH
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.expressions import PI, is_function, parse
from causalorder_cli.readers.dynare.spans import Span
from causalorder_cli.readers.dynare.symbols import Symbols

_UNKNOWN = "?"


def unknown(*sources: Expr) -> Expr:
    """A value that cannot be worked out here, though all that goes into it is known."""
    return Apply(_UNKNOWN, sources)


class _Version(NamedTuple):
    name: str
    value: Expr
    hidden: Span | None
    """The code that sets it, if that may draw on any parameter."""
    computations: int
    """How many computing commands came before it."""


class Traced(NamedTuple):
    """A value in the parameters as they end up."""

    value: Expr | None
    """None if it cannot be evaluated."""
    sources: frozenset[str] = frozenset()
    indirect: frozenset[str] = frozenset()
    """Inputs that went into it by a value that they no longer have, or as a shock's steady state."""
    hidden: Span | None = None
    nodes: int = 1
    depth: int = 0


def _combined(op: str, parts: list[Traced]) -> Traced:
    values = tuple(part.value for part in parts if part.value is not None)
    return Traced(
        Apply(op, values) if op != _UNKNOWN and len(values) == len(parts) else None,
        frozenset().union(*(part.sources for part in parts)),
        frozenset().union(*(part.indirect for part in parts)),
        next((part.hidden for part in parts if part.hidden), None),
        1 + sum(part.nodes for part in parts),
        1 + max((part.depth for part in parts), default=0),
    )


class Calibration:
    """The values of names as the file goes on. It is the scope in which their formulas are parsed."""

    def __init__(self, symbols: Symbols) -> None:
        self.current: dict[str, str] = {}
        self.numbers: dict[str, float] = {}
        """By version, where there is one."""
        self.computations = 0
        self.replaced: dict[str, list[str]] = {}
        """By parameter: the versions that a computation used, and that were assigned over later."""
        self._symbols = symbols
        self._in_steady_state = False
        self._versions: dict[str, _Version] = {}
        self._traced: dict[str, Traced] = {}

    def parse(self, span: Span) -> Expr:
        return parse(span, self)

    def assign(self, name: str, value: Expr, hidden: Span | None = None) -> str:
        """The version that the name has from now on."""
        if old := self.current.get(name):
            before = self._versions[old]
            if not hidden and not before.hidden and before.value == value:
                return old
            was_used = before.computations < self.computations and not self._in_steady_state
            if was_used and self._symbols.is_parameter(name):
                self.replaced.setdefault(name, []).append(old)
        self.current[name] = version = self._add(name, value, hidden)
        return version

    def begin_steady_state(self) -> None:
        """The block sees inputs only, and what it assigns over was never used by a computation."""
        self.current = {n: v for n, v in self.current.items() if self._symbols.kinds.get(n, "var") != "var"}
        self._in_steady_state = True

    def set_by_unseen_code(self, name: str, at: Span) -> None:
        """Code that is not run sets the name."""
        self.assign(name, unknown(*filter(None, [self.current.get(name)])), at)

    def hidden(self, at: Span) -> Expr:
        """A value that may draw on any parameter."""
        return self._add("", unknown(), at)

    def _add(self, name: str, value: Expr, hidden: Span | None) -> str:
        version = f"{name}#{len(self._versions)}"
        self._versions[version] = _Version(name, value, hidden, self.computations)
        if (number := evaluate(value, self.numbers)) is not None:
            self.numbers[version] = number
        return version

    def is_symbol(self, name: str) -> bool:
        return False

    def leaf(self, name: str, shift: int, at: Span) -> Expr:
        """The version that a name has here."""
        kind = self._symbols.kinds.get(name)
        if kind == "var" and name in self.current:
            # A computation replaces the initial value by a steady state.
            stale = self._versions[self.current[name]].computations < self.computations
            return self.hidden(at) if stale else self.current[name]
        if name in self.current:
            return self.current[name]
        if kind == "var" and not self.computations and not self._in_steady_state:
            return ZERO
        if kind in ("parameters", "varexo", "varexo_det"):
            return self.assign(name, unknown() if kind == "parameters" else ZERO)
        if kind is None and name.lower() in ("pi", "inf", "nan", "eps"):
            return PI if name == "pi" else unknown()
        return self.hidden(at)

    def call(self, name: str, args: list[Expr], at: Span) -> Expr:
        """An indexed array, or a function of which MATLAB's meaning may be unknown."""
        if name in self.current or name in self._symbols.kinds:
            return unknown(self.leaf(name, 0, at), *args)
        return Apply(name, tuple(args)) if is_function(name, len(args)) else unknown(*args)

    def final_values(self, parameters: Iterable[str]) -> dict[str, Traced]:
        """The value of each parameter. After this nothing is assigned, and `trace` may be called."""
        last = {self.current[name]: name for name in parameters if name in self.current}
        values = {}
        for key, version in self._versions.items():
            traced = self.trace(version.value)
            traced = traced._replace(hidden=version.hidden or traced.hidden)
            if key in last:
                values[version.name] = traced._replace(indirect=traced.indirect - {version.name})
                traced = Traced(version.name, frozenset([version.name]))
            elif self._symbols.kinds.get(version.name, "var") != "var":
                traced = traced._replace(indirect=traced.indirect | {version.name})
            if traced.nodes > limits.INLINED_NODES or traced.depth > BRACKET_DEPTH // 2:
                traced = traced._replace(value=None, nodes=1, depth=0)
            self._traced[key] = traced
        return values

    def trace(self, expression: Expr) -> Traced:
        """An expression in versions, written in the parameters as they end up."""

        def leaf(node: Leaf) -> Traced:
            return self._traced[node] if isinstance(node, str) else Traced(node)

        return fold(expression, leaf, _combined)

    def number(self, version: str) -> Fraction | None:
        """The value of a version, if it has one."""
        return Fraction(f"{self.numbers[version]:.15g}") if version in self.numbers else None

    def of_names_in(self, span: Span) -> Expr:
        """An unknown function of all the values that a piece of text names."""
        words = (w for w in span.words() if w in self.current or w in self._symbols.kinds)
        return unknown(*names_in(*(self.leaf(word, 0, span) for word in words)))
