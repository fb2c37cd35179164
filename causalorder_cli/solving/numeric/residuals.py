"""Expressions laid out for evaluation in bulk, with derivatives by one backward pass.

All nodes of one height and one operation are computed by one NumPy call. So the number of calls
follows the depth of the expressions, and neither their number nor the number of draws. On 100 rate
laws and one draw, that is 15 times as fast as `gradient` in floats.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from causalorder_cli.expressions.floats import to_float
from causalorder_cli.expressions.printer import show_timed
from causalorder_cli.expressions.tree import Expr, Leaf, Timed, fold
from causalorder_cli.solving.numeric.operations import ARRAYS, ASSOCIATIVE, Floats, Indices, operation

MANY_DRAWS = 64
"""From here on a loop over rows is faster than NumPy's `reduceat` and `at`."""


class Evaluation(NamedTuple):
    """Residuals and their derivatives, with a column for each draw."""

    residual: Floats
    scale: Floats
    """How far each residual moves if every number in it moves by its own size: its natural unit."""
    slopes: Floats
    """The entries of the Jacobian, at `Residuals.rows` and `Residuals.columns`."""

    @property
    def error(self) -> Floats:
        """For each draw, the largest residual in its own unit. Infinite where one has no value."""
        ratio = np.where(self.residual == 0, 0.0, np.abs(self.residual) / self.scale)
        valid = np.isfinite(self.scale) & ~np.isnan(ratio)
        return np.asarray(np.where(valid, ratio, np.inf).max(axis=0, initial=0.0))

    def of(self, draws: Indices) -> "Evaluation":
        """A copy of these draws."""
        return Evaluation(*(part[:, draws] for part in self))

    def put(self, draws: Indices, other: "Evaluation") -> None:
        """Overwrite these draws."""
        for part, new in zip(self, other, strict=True):
            part[:, draws] = new


class _Layer(NamedTuple):
    op: str
    nodes: Indices
    operands: list[Indices]


class _Layout:
    """Numbers the nodes, an expression after the other. No node is shared, so each has one parent."""

    def __init__(self) -> None:
        self.heights: list[int] = []
        self.numbers: dict[int, float] = {}
        self.names: dict[int, str] = {}
        self.layers: dict[tuple[int, str, int], list[tuple[int, ...]]] = {}

    def leaf(self, leaf: Leaf | float) -> int:
        node = len(self.heights)
        self.heights.append(0)
        if isinstance(leaf, str | Timed):
            self.names[node] = show_timed(leaf) if isinstance(leaf, Timed) else leaf
        else:
            self.numbers[node] = to_float(leaf) if isinstance(leaf, Fraction) else leaf
        return node

    def branch(self, op: str, args: list[int]) -> int:
        if not operation(op, len(args)):
            # An opaque function has no value, and no derivative by any operand.
            return self._node("*", self.leaf(np.nan), self.branch("+", args or [self.leaf(np.nan)]))
        if op not in ASSOCIATIVE:
            return self._node(op, *args)
        while len(args) > 1:
            pairs = [self._node(op, a, b) for a, b in zip(args[::2], args[1::2], strict=False)]
            args = pairs + args[2 * len(pairs) :]
        return args[0]

    def _node(self, op: str, *operands: int) -> int:
        heights = self.heights
        node, height = len(heights), 1 + max([heights[operand] for operand in operands])
        heights.append(height)
        self.layers.setdefault((height, op, len(operands)), []).append((node, *operands))
        return node


def _indices(numbers: Iterable[int]) -> Indices:
    return np.fromiter(numbers, dtype=np.intp)


class Residuals:
    """Expressions as functions of `unknowns`, given their other names, the `inputs`.

    Those inputs that are not listed follow in the order of their first use.
    """

    def __init__(
        self, expressions: Iterable[Expr], unknowns: Sequence[str], inputs: Sequence[str] = ()
    ) -> None:
        layout = _Layout()
        self._roots = _indices(fold(expression, layout.leaf, layout.branch) for expression in expressions)
        self._firsts = np.concatenate([[0], self._roots[:-1] + 1])
        self.size = len(layout.heights)
        self.shape = (len(self._roots), len(unknowns))
        self._layers = []
        for (_, op, _), members in sorted(layout.layers.items()):
            nodes, *operands = np.array(members, dtype=np.intp).T.copy()
            self._layers.append(_Layer(op, nodes, operands))
        self._number_nodes = _indices(layout.numbers)
        self._numbers = np.array(list(layout.numbers.values()))[:, None]
        position = {
            name: n for n, name in enumerate(dict.fromkeys([*unknowns, *inputs, *layout.names.values()]))
        }
        self.inputs = list(position)[len(unknowns) :]
        self._name_nodes = _indices(layout.names)
        self._name_rows = _indices(map(position.__getitem__, layout.names.values()))
        self._find_entries(len(unknowns))

    def _find_entries(self, width: int) -> None:
        """Each use of an unknown adds to one entry of the Jacobian. Entries are sorted by row."""
        unknown = self._name_rows < width
        nodes = self._name_nodes[unknown]
        places = np.searchsorted(self._roots, nodes) * width + self._name_rows[unknown]
        order = np.argsort(places, kind="stable")
        self._uses = nodes[order]
        entries, self._first_uses = np.unique(places[order], return_index=True)
        self.rows, self.columns = np.divmod(entries, max(width, 1))

    def _forward(self, unknowns: Floats, inputs: Floats) -> tuple[Floats, list[list[Floats]]]:
        values = np.empty((self.size, unknowns.shape[1]))
        values[self._number_nodes] = self._numbers
        values[self._name_nodes] = np.concatenate([unknowns, inputs]).take(self._name_rows, 0)
        operands = []
        for layer in self._layers:
            operands.append([values.take(operand, 0) for operand in layer.operands])
            values[layer.nodes] = ARRAYS.apply(layer.op, operands[-1])
        return values, operands

    def values(self, unknowns: Floats, inputs: Floats) -> Floats:
        return self._forward(unknowns, inputs)[0][self._roots]

    def at(self, unknowns: Floats, inputs: Floats) -> Evaluation:
        """The residuals with their scales and derivatives."""
        values, operands = self._forward(unknowns, inputs)
        weights = np.empty_like(values)
        weights[self._roots] = 1.0
        for layer in reversed(self._layers):
            weight, args = weights.take(layer.nodes, 0), operands.pop()
            if layer.op in ("+", "-"):
                for operand in layer.operands:
                    weights[operand] = weight if layer.op == "+" else -weight
                continue
            value = values.take(layer.nodes, 0)
            for place, operand in enumerate(layer.operands):
                slope = args[1 - place] if layer.op == "*" else ARRAYS.slope(layer.op, args, value, place)
                weights[operand] = weight * 0.0 if slope is None else _times(weight, slope)
        moves = np.abs(_times(weights, values))
        # An infinite slope, as of acos(-1), would excuse any residual.
        moves[np.isinf(weights)] = 0.0
        scale = _sums(moves, self._firsts)
        return Evaluation(values[self._roots], scale, _sums(weights[self._uses], self._first_uses))


def _times(a: Floats, b: Floats) -> Floats:
    """A product in which zero wins, so that the branch that an `if` does not take may have no value."""
    product = a * b
    if np.isnan(product).any():
        product[(a == 0) | (b == 0)] = 0.0
    return product


def _sums(terms: Floats, firsts: Indices) -> Floats:
    """The sums of consecutive rows."""
    if len(firsts) == len(terms):
        return terms
    if terms.shape[1] < MANY_DRAWS:
        return np.add.reduceat(terms, firsts, axis=0)
    return np.array([part.sum(axis=0) for part in np.split(terms, firsts[1:])])
