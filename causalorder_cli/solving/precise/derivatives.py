"""The derivative of the solution by an input, -J⁻¹ ∂F/∂p, cluster by cluster (specs/exact-effects.md).

One method serves balls at a solution and residues at a random point.
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property, partial
from heapq import heappop, heappush
from typing import Any, NamedTuple

from causalorder_cli.expressions.balls import precision
from causalorder_cli.expressions.elimination import Field, modulo
from causalorder_cli.expressions.modular import PRIME, Point, Trace
from causalorder_cli.expressions.tree import Expr, names_in
from causalorder_cli.model.system import System
from causalorder_cli.solving.factors import Factors, TooDense
from causalorder_cli.structure.ordering import Ordering


class JacobianBlock(NamedTuple):
    """A cluster, or the definition of a derived input, with the derivatives of its equations."""

    unknowns: list[str]
    labels: list[str]
    rows: list[dict[Any, Any]]
    factors: Factors | None
    """None where the Jacobian is not known to be regular. Only the keys of `rows` count then."""


class DerivativesByInput(NamedTuple):
    """By one input. The derivative of every other name is exactly zero."""

    derivatives: dict[str, Any]
    unknown: set[str]


class SharedDerivatives(NamedTuple):
    """By one input: those by another, times a `factor` that is not zero. None stands for 1."""

    derivatives: dict[str, Any]
    unknown: set[str]
    factor: Any


class _Gradient(NamedTuple):
    """A variable's derivatives by the names upstream, and the equations that those come through."""

    weights: dict[str, Any]
    multiples: dict[str, Any]
    """Its row of J⁻¹, by label, from the last equation to the first."""
    without_slope: set[str]


class Derivatives:
    """Of `blocks` in causal order. Balls are computed to so many `bits`."""

    def __init__(self, blocks: Iterable[JacobianBlock], field: Field, one: Any, bits: int = 64) -> None:
        self._blocks, self.field, self._one, self.bits = list(blocks), field, one, bits
        self._uses: dict[str, list[tuple[int, int, Any]]] = {}
        self._block_of: dict[str, int] = {}
        self._transposed: dict[int, Factors] = {}
        self.size = sum(len(row) for block in self._blocks for row in block.rows)
        for b, block in enumerate(self._blocks):
            self._block_of.update(dict.fromkeys(block.unknowns, b))
            for i, row in enumerate(block.rows):
                for name, slope in row.items():
                    if self._block_of.get(name) != b:
                        self._uses.setdefault(name, []).append((b, i, slope))

    def by(self, name: str) -> DerivativesByInput:
        """Only the blocks that something moves are visited. A derived input leaves its definition."""
        moved = DerivativesByInput({}, set())
        rights: dict[int, dict[int, Any]] = {}
        waiting: list[int] = []
        in_doubt: set[int] = set()

        def pass_on(source: str, derivative: Any) -> None:
            if derivative is None:
                moved.unknown.add(source)
            else:
                moved.derivatives[source] = derivative
            for b, i, slope in self._uses.get(source, ()):
                if b not in rights:
                    rights[b] = {}
                    heappush(waiting, b)
                if derivative is None or slope is None:
                    in_doubt.add(b)
                else:
                    rights[b][i] = rights[b].get(i, 0) - slope * derivative

        with precision(self.bits):
            pass_on(name, self._one)
            while waiting:
                block = self._blocks[b := heappop(waiting)]
                found = None if b in in_doubt else self._solved(block, rights[b])
                for unknown, derivative in (
                    dict.fromkeys(block.unknowns) if found is None else found
                ).items():
                    pass_on(unknown, derivative)
        return moved

    def by_each(self, names: Iterable[str]) -> Iterator[tuple[str, SharedDerivatives]]:
        """In any order. Inputs that enter one equation alone, as a rate law's constants do, share a solve."""
        groups: dict[Hashable, dict[str, Any]] = {}
        for name in names:
            uses = self._uses.get(name, ())
            b, i, slope = uses[0] if len(uses) == 1 else (0, 0, None)
            is_shared = slope is not None and self._blocks[b].labels and slope != 0
            groups.setdefault((b, i) if is_shared else name, {})[name] = slope
        for (first, unit), *others in (group.items() for group in groups.values()):
            moved = self.by(first)
            with precision(self.bits):
                factors = {first: None} | {name: slope * self.field.inverse(unit) for name, slope in others}
            yield from ((name, SharedDerivatives(*moved, factor)) for name, factor in factors.items())

    def _solved(self, block: JacobianBlock, right: Mapping[int, Any]) -> dict[str, Any] | None:
        if block.factors is None:
            return None
        found = block.factors.solve(right)
        for i in block.factors.spare_rows:
            left = sum(slope * found[name] for name, slope in block.rows[i].items() if name in found)
            if self.field.tidy(self._one * (left - right.get(i, 0))) != 0:
                return None
        return found

    def support(self, variable: str | Mapping[str, Any]) -> list[str] | None:
        """The equations in the variable's row of J⁻¹, in causal order; None if it needs an unknown block.

        A mapping stands for the sum of those multiples of variables.
        """
        row = self._row(variable)
        return None if row is None else list(reversed(row.multiples))

    def of(self, variable: str, inputs: Collection[str]) -> dict[str, Any] | None:
        """A variable's derivatives by some inputs, each free of its definition; None if one is unknown."""
        row = self._row(variable)
        if row is None or any(name in inputs or name in self._solved_for for name in row.without_slope):
            return None
        with precision(self.bits):
            return {name: self.field.tidy(slope) for name, slope in row.weights.items() if name in inputs}

    def channels(self, name: str, variable: str) -> dict[tuple[str, str], Any] | None:
        """The terms of a variable's derivative by an input, by the equation and the input that stands in it.

        Those of zero are left out. None if the derivative is unknown.
        """
        forwards, backwards = self._kept_passes
        moved = forwards(name)
        # A block that is unknown, and yet leaves this derivative known, is one that the input does not move.
        row = None if variable in moved.unknown else backwards(variable)
        if row is None:
            return None
        inputs = {n: derivative for n, derivative in moved.derivatives.items() if n not in self._solved_for}
        terms = {}
        with precision(self.bits):
            for source, derivative in inputs.items():
                for b, i, slope in self._uses.get(source, ()):
                    labels = self._blocks[b].labels
                    if labels and labels[i] in row.multiples and slope is not None:
                        term = -row.multiples[labels[i]] * slope * derivative
                        terms[labels[i], source] = self.field.tidy(term)
        return {way: term for way, term in terms.items() if term != 0}

    @cached_property
    def _kept_passes(self) -> tuple[Callable[[str], DerivativesByInput], Callable[[str], _Gradient | None]]:
        """One for each input and one for each variable serve all their pairs."""
        return cache(self.by), cache(partial(self._row, past_unknown=True))

    @cached_property
    def _solved_for(self) -> set[str]:
        return {name for block in self._blocks if block.labels for name in block.unknowns}

    def _row(self, variable: str | Mapping[str, Any], past_unknown: bool = False) -> _Gradient | None:
        """One pass backwards through the blocks."""
        first = {variable: self._one} if isinstance(variable, str) else dict(variable)
        weights, inverse, without_slope = found = _Gradient(first, {}, set())
        with precision(self.bits):
            for b in reversed(range(max(self._block_of.get(name, -1) for name in first) + 1)):
                block = self._blocks[b]
                right = {j: self.field.tidy(weights[n]) for j, n in enumerate(block.unknowns) if n in weights}
                if not (block.labels and any(value != 0 for value in right.values())):
                    continue
                if block.factors is None:
                    if past_unknown:
                        continue
                    return None
                if b not in self._transposed:
                    self._transposed[b] = Factors(_columns(block), self.field, block.factors.size)
                multiples = self._transposed[b].solve(right)
                for label, row in zip(reversed(block.labels), reversed(block.rows), strict=True):
                    if label in multiples:
                        inverse[label] = multiples[label]
                        for name, slope in row.items():
                            if slope is None:
                                without_slope.add(name)
                            elif self._block_of.get(name) != b:
                                weights[name] = weights.get(name, 0) - multiples[label] * slope
        return found


def _columns(block: JacobianBlock) -> list[dict[str, Any]]:
    columns: dict[str, dict[str, Any]] = {name: {} for name in block.unknowns}
    for label, row in zip(block.labels, block.rows, strict=True):
        for name in columns.keys() & row.keys():
            columns[name][label] = row[name]
    return list(columns.values())


def definition_block(name: str, slopes: Mapping[Any, Any], field: Field, one: Any) -> JacobianBlock:
    return JacobianBlock([name], [], [{**slopes, name: -one}], Factors([{name: -one}], field))


def cluster_block(
    system: System,
    ordering: Ordering,
    c: int,
    rows: list[dict[Any, Any]] | None = None,
    factors: Factors | None = None,
) -> JacobianBlock:
    """Without `rows` and `factors`, all that is known of the cluster is which names it holds."""
    names, equations = system.names, ordering.equations[c]
    if rows is None:
        rows = [dict.fromkeys(names[n] for n in system.rows[f] + system.inputs[f]) for f in equations]
    return JacobianBlock(
        [names[v] for v in ordering.variables[c]], [system.labels[f] for f in equations], rows, factors
    )


def at_random_point(
    system: System,
    ordering: Ordering,
    clusters: Iterable[int],
    definitions: Mapping[str, Expr | None],
    free: Collection[str] = (),
    point: Point | None = None,
) -> Derivatives:
    """What is zero here is zero at every regular solution, whatever the values and the functions are.

    Derived inputs have the values of their `definitions`, but for the `free` ones.
    """
    point, field, blocks = point or Point(), modulo(PRIME), []
    for name, definition in definitions.items():
        if definition is not None and ((sources := names_in(definition)) or name in system.model.tied):
            slopes: Mapping[Any, int | None] = dict.fromkeys(sources)
            with suppress(ZeroDivisionError):
                trace = Trace(definition, point)
                slopes = trace.gradient()
                if name not in free and (name in system.model.tied or name not in system.model.parameters):
                    point[name] = trace.value
            blocks.append(definition_block(name, slopes, field, 1))
    for c in clusters:
        block = cluster_block(system, ordering, c)
        with suppress(ZeroDivisionError, TooDense):
            rows: list[dict[Any, int]] = [
                Trace(system.residual(f), point).gradient() for f in ordering.equations[c]
            ]
            unknowns = set(block.unknowns)
            factors = Factors([{n: s for n, s in row.items() if n in unknowns} for row in rows], field)
            if factors.rank == len(unknowns):
                block = block._replace(rows=rows, factors=factors)
        blocks.append(block)
    return Derivatives(blocks, field, 1)
