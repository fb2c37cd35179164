"""Comparative statics in symbols: how far each variable moves for a unit rise of one cause, as a ratio.

It comes in two forms, which differ in the point at which the Jacobian is taken.

*Between two solutions.* By the mean value theorem their difference solves a linear system, whose entries are
the slopes averaged over the segment. A slope that is affine in what moves has its average at the midpoint,
where an affine equation holds too; any other is a new symbol in its range. No solution need exist.

*Along the solutions.* Where there is exactly one for all inputs, and the Jacobian is regular, it moves
smoothly. Then the slopes are exact, and every equation may be used to simplify them.
"""

from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import reduce

from causalorder_cli.expressions.evaluation import gradient
from causalorder_cli.expressions.tree import Expr, Symbol
from causalorder_cli.solving.interval.arithmetic import (
    ANALYTIC,
    POSITIVE,
    REALS,
    Interval,
    exactly,
    meet,
    minus,
)
from causalorder_cli.solving.interval.enclosures import Box, enclose, overlaid, slopes
from causalorder_cli.solving.signs.ratios import Ranged, Ratio, Ratios, TooLarge
from causalorder_cli.solving.solvability.cluster import ClusterEquations
from causalorder_cli.solving.solvability.facts import NameFacts
from causalorder_cli.solving.solvability.proofs import linear_forms
from causalorder_cli.solving.solvability.prover import Prover

_MOST_UNKNOWNS = 12
_MOST_CLUSTERS = 40


class _NoProof(Exception):
    pass


class Statics:
    """`moved` has the directions that are known so far, and grows. A name that is not in it stays."""

    def __init__(
        self, prover: Prover, cause: str, moved: Mapping[str, int | None], everywhere: Prover | None = None
    ) -> None:
        """With `everywhere`, whose `unique` is for all inputs, it goes along the solutions."""
        self._prover, self._everywhere, self._moved = prover, everywhere, moved
        self._ratios = Ratios()
        self._changes: dict[str, Ratio] = {cause: Ratio.of(1)}
        self._relations: list[tuple[int, Ratio]] = []
        """Symbols that the equations so far express by others."""
        self._unbounded: dict[str, Interval] = {}
        """Linear variables that are followed out of their domains, where they may not have a solution."""
        self._tried: set[int] = set()

    def direction(self, c: int, name: str) -> int | None:
        names, variables = self._prover.system.names, self._prover.ordering.variables
        if c not in self._tried:
            waiting = self._prover.upstream(
                c, lambda k: k not in self._tried and any(self._moves(names[v]) for v in variables[k])
            )
            self._tried.update([*waiting, c])
            for k in [*waiting, c] if len(waiting) <= _MOST_CLUSTERS else [c]:
                self._prover.clock.check()
                with suppress(_NoProof, TooLarge, ZeroDivisionError):
                    self._add(k)
        if (change := self._changes.get(name)) is not None:
            with suppress(TooLarge, ZeroDivisionError):
                return self._sign(change) or (None if self._simplified(change) else 0)
        return None

    def _moves(self, name: str) -> bool:
        return self._moved.get(name, 0) != 0

    def _add(self, c: int) -> None:
        prover = self._prover
        equations = prover.equations(c)
        own = list(equations.domains)
        is_complete = prover.ordering.parts[c] == "complete"
        if not is_complete or len(own) > _MOST_UNKNOWNS or prover.undetermined_name(equations):
            raise _NoProof
        pushes = {name: self._change_of(name) for name in equations.sources if self._moves(name)}
        is_bounded = not self._everywhere or self._always_solvable(c, equations, self._everywhere)
        if not is_bounded:
            self._unbounded |= dict.fromkeys(own, REALS)
        moving = [*own, *pushes]
        values, rows = zip(*(self._linearised(each, moving) for each in equations.residuals), strict=True)
        zero = Ratio.of(0)
        determinant, solution = _solved(
            [[row.get(name, zero) for name in own] for row in rows],
            [-sum((row[name] * push for name, push in pushes.items() if name in row), zero) for row in rows],
        )
        # A cluster's own equations may vouch for its determinant only where they are known to hold.
        if is_bounded:
            self._learn(values, own)
        if not self._sign(determinant):
            raise _NoProof
        if not is_bounded:
            self._learn(values, own)
        self._changes.update(zip(own, solution, strict=True))

    def _change_of(self, name: str) -> Ratio:
        if name not in self._changes:
            direction, system = self._moved[name], self._prover.system
            if self._everywhere and (direction is None or system.index[name] < system.first_exogenous):
                raise _NoProof
            size = self._ratios.symbol(("change", name), POSITIVE if direction else REALS).ratio
            return size * Ratio.of(direction or 1)
        return self._changes[name]

    def _always_solvable(self, c: int, equations: ClusterEquations, everywhere: Prover) -> bool:
        """False for a linear cluster that is not known to keep to its domains. Any other is no use."""
        is_open = all(domain.lo_open and domain.hi_open for domain in equations.domains.values())
        if is_open and self._unbounded.keys().isdisjoint(equations.sources):
            for earlier in everywhere.upstream(c, lambda k: k not in everywhere.proved):
                everywhere.by_proof(earlier)
            if everywhere.by_proof(c).kind == "unique":
                return True
        if not linear_forms(equations):
            raise _NoProof
        return False

    def _linearised(self, residual: Expr, moving: list[str]) -> tuple[Ratio, dict[str, Ratio]]:
        """The residual, and its slope by each moving name."""
        facts, ratios = self._prover.facts, self._ratios
        box = overlaid(facts.bounds, self._unbounded)
        ranges = average_slopes(residual, moving, box, facts)
        if ranges is None or (self._everywhere and enclose(residual, box).grade < ANALYTIC):
            raise _NoProof
        value, exact = _gradient(residual, ratios, moving, box, facts)
        row = {name: exact[name].ratio for name in ranges}
        for name in ranges:
            if not (self._everywhere or self._is_affine(row[name])):
                row[name] = ratios.symbol(None, ranges[name]).ratio
        return value.ratio, row

    def _is_affine(self, ratio: Ratio) -> bool:
        moving = self._ratios.moving
        return not (ratio.symbols & moving & self._ratios.calls) and ratio.is_affine_in(moving)

    def _learn(self, residuals: tuple[Ratio, ...], own: list[str]) -> None:
        """Solve each equation for one symbol: where possible for one whose bounds say least."""
        ratios = self._ratios
        unknowns = {ratios.symbols[name] for name in own if name in ratios.symbols}
        for residual in residuals if self._everywhere else filter(self._is_affine, residuals):
            relation, options = self._simplified(residual), []
            for symbol in (
                relation.symbols & (ratios.calls | unknowns) if self._everywhere else relation.symbols
            ):
                rest, *slope = relation.coefficients(symbol)
                if len(slope) == 1 and ratios.sign(slope[0]):
                    cost = symbol not in ratios.calls, ratios.ranges[symbol] != REALS, bool(slope[0].symbols)
                    options.append(((*cost, symbol in unknowns, symbol), -rest / slope[0]))
            if options:
                rank, value = min(options, key=lambda option: option[0])
                self._relations.append((rank[-1], value))

    def _simplified(self, ratio: Ratio) -> Ratio:
        return reduce(lambda result, relation: result.at(*relation), self._relations, ratio)

    def _sign(self, ratio: Ratio) -> int:
        return self._ratios.sign(ratio) or self._ratios.sign(self._simplified(ratio))


def average_slopes(
    residual: Expr, moving: Collection[str], box: Box, facts: NameFacts
) -> dict[str, Interval] | None:
    """Encloses each slope's average between two solutions. None if a pole or a jump may lie between."""
    found = slopes(residual, moving, box)
    if found is None or all(slope.sign or slope.is_zero for slope in found.values()):
        return found
    if facts.are_analytic([residual]):
        # An analytic slope that is not zero at one point is so almost nowhere.
        for name, slope in (slopes(residual, moving, facts.algebra.now().analytic) or {}).items():
            if slope.sign:
                found[name] = without_zero(found[name])
    with suppress(TooLarge, ZeroDivisionError):
        exact = _gradient(residual, ratios := Ratios(), moving, box, facts)[1]
        for name, slope in found.items():
            if not exact[name].ratio:
                found[name] = exactly(0.0)
            elif not slope.sign and (sign := ratios.sign(exact[name].ratio)):
                found[name] = meet(slope, POSITIVE if sign > 0 else minus(POSITIVE))
    return found


def without_zero(values: Interval) -> Interval:
    """With an open end in the place of one at zero."""
    if values.is_zero:
        return values
    return values._replace(lo_open=values.lo_open or not values.lo, hi_open=values.hi_open or not values.hi)


def _gradient(
    residual: Expr, ratios: Ratios, moving: Collection[str], box: Box, facts: NameFacts
) -> tuple[Ranged, dict[Symbol, Ranged]]:
    def symbol(name: str) -> Ranged:
        values = box[name]
        if name in facts.free:
            # A sign is strict for almost all inputs, and by continuity it holds at the ends too.
            values = values._replace(lo_open=True, hi_open=True)
        return ratios.symbol(name, values, name in moving)

    return gradient(residual, ratios, symbol)


def _solved(matrix: list[list[Ratio]], right: list[Ratio]) -> tuple[Ratio, list[Ratio]]:
    """The determinant, but for its sign, and the solution: by Gauss and Jordan."""
    rows, determinant = [[*row, last] for row, last in zip(matrix, right, strict=True)], Ratio.of(1)
    for k in range(len(rows)):
        rows[k:] = sorted(rows[k:], key=lambda row: (not row[k], sum(map(bool, row))))
        determinant *= (pivot := rows[k][k])
        top = rows[k] = [entry / pivot for entry in rows[k]]
        for i, row in enumerate(rows):
            if i != k and row[k]:
                rows[i] = [entry + -(row[k] * above) for entry, above in zip(row, top, strict=True)]
    return determinant, [row[-1] for row in rows]
