"""Whole solutions: each takes one root of every cluster, and all that follows from it."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeAlias

from causalorder_cli.model.system import System
from causalorder_cli.solving.interval.arithmetic import exactly
from causalorder_cli.solving.linear import are_linear
from causalorder_cli.solving.solvability.prover import LARGE, Prover
from causalorder_cli.solving.solvability.search import RESTARTED_UNKNOWNS, RootSearch
from causalorder_cli.structure.ordering import Ordering

MOST_SOLUTIONS = 64
# Work is counted in equations that are solved once, so that no number depends on the clock.
_ALLOWANCE, _COST_OF_A_SEARCH, _FOLLOWED_UNKNOWNS = 10_000, 20, 300
# Two numeric roots are the same one if they agree this well: a double root has only half the digits.
_SAME_RELATIVE, _SAME_ABSOLUTE = 1e-6, 1e-12

Values: TypeAlias = dict[str, float]


class Root(NamedTuple):
    """`condition` says where the expression is a solution, unless it is one wherever it has a value."""

    expression: str | None
    value: float | None
    condition: str | None = None


class Partial(NamedTuple):
    """The roots of some variables, and which formula was taken for each cluster that has several."""

    roots: dict[str, Root]
    choices: dict[int, int]


class WholeSolutions:
    """Add the clusters in causal order. `values` is the one solution that is reached from `guess`."""

    def __init__(self, system: System, ordering: Ordering, values: Mapping[str, float]) -> None:
        self._system, self._ordering, self._values = system, ordering, values
        # One of its own, since what another knows depends on the time that sympy had.
        self._prover = Prover(system, ordering, "given values")
        self._rows = [Partial({}, {})]
        """Each holds the variables at or below a cluster with several roots."""
        self._allowance = _ALLOWANCE
        self._examined: set[int] = set()
        self.cut_short = False

    def points(self, c: int) -> list[list[Values]]:
        """The numeric roots of a cluster, for each solution so far. Empty where no search is made."""
        system, ordering = self._system, self._ordering
        rows, names = ordering.equations[c], self._names(c)
        follows = self._follows_a_choice(c)
        unasked: list[list[Values]] = [[] for _ in self._rows]
        if ordering.parts[c] != "complete" or not (follows or names[0] in self._values):
            return unasked
        is_single = len(names) > RESTARTED_UNKNOWNS or are_linear(map(system.residual, rows), names)
        if (is_single and not follows) or len(names) > _FOLLOWED_UNKNOWNS:
            return unasked
        if self._allowance <= 0:
            self.cut_short = True
            return unasked
        upstream = self._prover.upstream(c, lambda earlier: earlier not in self._examined)
        self._examined.update(upstream)
        if len(self._examined) <= LARGE:
            for earlier in upstream:
                self._prover.by_proof(earlier)
        verdict = self._prover.by_proof(c)
        is_single = is_single or verdict.at_most_one
        if verdict.kind in ("singular", "none") or (is_single and not follows):
            return unasked
        search = RootSearch(system, ordering, c, self._prover.equations(c))
        sources = search.equations.sources
        found: dict[tuple[float | None, ...], list[Values]] = {}
        givens = [tuple(self._value_in(row, source) for source in sources) for row in self._rows]
        for given in dict.fromkeys(givens):
            known = {name: value for name, value in zip(sources, given, strict=True) if value is not None}
            found[given] = self._roots(search, known, is_single) if len(known) == len(sources) else []
        return [found[given] for given in givens]

    def _roots(self, search: RootSearch, known: Values, is_single: bool) -> list[Values]:
        names = search.equations.domains
        is_reached = all(n in self._values for n in names) and _agree(known, self._values)
        points = [{name: self._values[name] for name in names}] if is_reached else []
        if not (is_single and points):
            self._allowance -= len(names) * (1 if is_single else _COST_OF_A_SEARCH)
            for root in search.all_roots({name: exactly(x) for name, x in known.items()}, is_single):
                point = {name: value.middle for name, value in root.values.items()}
                points += [] if any(_agree(point, other) for other in points) else [point]
        return points

    def add(self, c: int, formulas: Sequence[Partial], points: Sequence[Sequence[Values]]) -> None:
        """By its formulas, if it has any, and else by what `points` gave."""
        if not (formulas[1:] or any(found[1:] for found in points) or self._follows_a_choice(c)):
            return
        rows: list[Partial] = []
        unsolved = Partial(dict.fromkeys(self._names(c), Root(None, None)), {})
        for row, found in zip(self._rows, points, strict=True):
            options = [
                f
                for f in formulas
                if all(row.choices.get(k, taken) == taken for k, taken in f.choices.items())
            ] or [Partial({name: Root(None, x) for name, x in point.items()}, {}) for point in found]
            rows += [Partial(row.roots | other.roots, row.choices | other.choices) for other in options[1:]]
            first = options[0] if options else unsolved
            row.roots.update(first.roots)
            row.choices.update(first.choices)
        # The new rows go last, so that a cut leaves each earlier root in some solution.
        self._rows += rows
        self.cut_short |= len(self._rows) > MOST_SOLUTIONS
        del self._rows[MOST_SOLUTIONS:]

    def roots(self) -> dict[str, tuple[Root, ...]]:
        """For each variable that is not the same in all: its root in each solution, by rising values."""
        names = [name for name in self._rows[0].roots if _differ([row.roots[name] for row in self._rows])]
        rows = list(dict.fromkeys(tuple(row.roots[name] for name in names) for row in self._rows))
        rows.sort(key=lambda row: [(root.value is None, float(f"{root.value or 0:.9g}")) for root in row])
        return dict(zip(names, zip(*rows, strict=True), strict=True))

    def _names(self, c: int) -> list[str]:
        return [self._system.names[v] for v in self._ordering.variables[c]]

    def _follows_a_choice(self, c: int) -> bool:
        return any(self._system.names[v] in self._rows[0].roots for v in self._ordering.parents[c])

    def _value_in(self, row: Partial, name: str) -> float | None:
        return row.roots[name].value if name in row.roots else self._values.get(name)


def is_close(a: float | None, b: float | None) -> bool:
    if a is None or b is None:
        return a is b
    return math.isclose(a, b, rel_tol=_SAME_RELATIVE, abs_tol=_SAME_ABSOLUTE)


def _agree(point: Values, other: Mapping[str, float]) -> bool:
    return all(is_close(x, other.get(name)) for name, x in point.items())


def _differ(roots: list[Root]) -> bool:
    first = roots[0]
    if first.expression:
        return any(root.expression != first.expression for root in roots)
    return not all(is_close(root.value, first.value) for root in roots)
