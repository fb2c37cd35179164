"""What the dynamics say of an equilibrium, for each cluster of the dynamic view that moves."""

from collections.abc import Container, Iterable, Iterator
from functools import cached_property
from math import isclose

from causalorder_cli.claims.ladder import Ladder
from causalorder_cli.claims.ranges import Ranges
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import Timed, map_leaves
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.solving.dynamics.alternatives import has_other_stable_solution
from causalorder_cli.solving.dynamics.fates import Fate
from causalorder_cli.solving.dynamics.stability import CharacteristicRoots, characteristic_roots
from causalorder_cli.solving.linear import are_linear
from causalorder_cli.solving.precise.linearisation import Linearisation

_SMALL, _TOGETHER = 3, 30  # The variables of a small block, and how many such are counted at once.


class Block:
    """The cluster `b` of the dynamic view, at the best solution that the ladder found."""

    def __init__(self, ranges: Ranges, dynamic: Ordered, b: int) -> None:
        ladder = ranges.ladder
        self._ladder, self._ranges, self._dynamic, self._b = ladder, ranges, dynamic, b
        self.equations, self.variables = dynamic.ordering.equations[b], dynamic.ordering.variables[b]
        self.labels, self.names = dynamic.labelled(self.equations), dynamic.named(self.variables)
        self.has_leads = b in dynamic.clusters_with_leads
        self.is_solved = ladder.best is not None and all(name in ladder.best.floats for name in self.names)
        self.clusters = sorted(ladder.ordered.clusters_of(self.variables))
        """Those of the equilibrium that hold its variables."""
        self.laws = len({law for label in self.labels for law in ladder.ordered.laws_of.get(label, ())})
        self.roots: CharacteristicRoots | None = None
        """None where they are not counted."""

    @property
    def solution(self) -> Linearisation:
        return self._ladder.best or self._ladder.at_given_values

    @cached_property
    def point(self) -> dict[str, float]:
        """Where it is linearised. If it has no steady state, a linear block has the same roots anywhere."""
        names, values = (
            self._dynamic.named([*self.variables, *self._dynamic.sources[self._b]]),
            self.solution.floats,
        )
        return dict.fromkeys(names, 1.0) | self._guesses(names) | {n: values[n] for n in names if n in values}

    def count_roots(self) -> CharacteristicRoots | None:
        """Without a steady state, those of a linear block are counted where leads need them."""
        if not (self.is_solved or (self._dynamic.clusters_with_leads and self.is_linear)):
            return None
        return characteristic_roots(self._dynamic.system, self.equations, self.variables, self.point)

    @property
    def has_too_few_roots(self) -> bool:
        return self.roots is not None and self.roots.explosive < self.roots.needed

    @property
    def is_explosive(self) -> bool:
        return self.roots is not None and self.roots.explosive > self.roots.needed

    @property
    def is_marginal(self) -> bool:
        """Whether a root lies on the boundary, apart from one for each conservation law."""
        return self.is_solved and self.roots is not None and self.roots.marginal > self.laws

    @property
    def has_failed(self) -> bool:
        ladder = self._ladder
        return any(ladder.judgement(c).fault or c in ladder.ancestry.drifting for c in self.clusters)

    @property
    def is_seeded(self) -> bool:
        """Whether it runs at made-up values, which proves nothing."""
        return not self.solution.seeded.isdisjoint(self._dynamic.named(self._dynamic.sources[self._b]))

    @property
    def has_made_up_roots(self) -> bool:
        """Whether an input without a value may move its roots. One that is only added does not."""
        seeded = self.solution.seeded.intersection(self.point)
        return bool(seeded) and not is_linear_in_time(self._dynamic, self._b, seeded)

    @cached_property
    def is_linear(self) -> bool:
        """Then its roots say all that a run could."""
        return is_linear_in_time(self._dynamic, self._b)

    @cached_property
    def _fate(self) -> Fate:
        return Fate.RESTS if self.is_linear else self.solution.starts.fate(self.names[0])

    @property
    def diverges(self) -> bool:
        return self._fate is Fate.DIVERGES

    @property
    def oscillates(self) -> bool:
        return self._fate is Fate.OSCILLATES

    @cached_property
    def states(self) -> list[str]:
        equations = map(self._dynamic.system.equations.__getitem__, self.equations)
        moving = {name for equation in equations for name in equation.moving}
        return [name for name in self.names if name in moving]

    def _guesses(self, names: Iterable[str]) -> dict[str, float]:
        guess = self._dynamic.model.guess
        return {name: evaluate(guess[name], self.solution.floats) or 0.0 for name in names if name in guess}

    def runs_away(self) -> bool:
        """For an explosive block: whether it starts beside its equilibrium, and then grows without bound."""
        values = self.solution.floats
        is_beside = any(not isclose(x, values.get(name, x)) for name, x in self._guesses(self.states).items())
        return is_beside and (self.is_linear or self.diverges)

    @property
    def rests_at_zero(self) -> bool:
        return all(self.solution.floats.get(name) == 0 for name in self.states)

    @property
    def unsettled(self) -> tuple[str, ...]:
        """For a block that does not settle, the states to blame. In a linear one, each drags the others."""
        blamed = [
            name for name in self.states if self.is_linear or not self.solution.starts.steady.is_still(name)
        ]
        return tuple(blamed or self.states)

    def misses_negative_amounts(self) -> bool:
        """Whether a network's equilibrium has negative amounts, and its run neither rests nor oscillates."""
        values, starts = self.solution.floats, self._guesses(self.states)
        is_negative = any(values.get(name, 0) < 0 <= start for name, start in starts.items())
        return is_negative and self._dynamic.written.conserve and self._fate in (Fate.DIVERGES, Fate.UNKNOWN)

    def rests_elsewhere(self) -> bool:
        values = {name: self.solution.floats[name] for name in self.names}
        return self.solution.starts.steady.rests_away_from(values)

    @property
    def dies_out(self) -> bool:
        """Whether its run passes the solution by, for one that `positive` bars."""
        is_positive = any(name in self._dynamic.model.positive for name in self.states)
        return is_positive and self.is_solved and not self.is_linear and self.rests_elsewhere()

    @cached_property
    def may_die_out(self) -> bool:
        """Whether `positive` took a factor out of its equations, and with it a solution at zero."""
        return not self._ladder.ordered.system.factored_out.keys().isdisjoint(self.labels)

    @cached_property
    def has_other_stable_solution(self) -> bool:
        """It is not sought under leads, where nothing is run."""
        ladder, dynamic, ordering = self._ladder, self._dynamic, self._ladder.ordered.ordering
        is_unique = all(ladder.judgement(c).solvability == "unique" for c in self.clusters)
        if self.has_leads or (is_unique and not self.may_die_out) or not self.is_solved:
            return False
        equations = [f for c in self.clusters for f in ordering.equations[c]]
        variables = [v for c in self.clusters for v in ordering.variables[c]]
        in_time = [f for b in sorted(dynamic.clusters_of(variables)) for f in dynamic.ordering.equations[b]]
        return len(equations) == len(variables) == len(in_time) and any(
            has_other_stable_solution(
                ladder.ordered.system, dynamic.system, equations, in_time, variables, at
            )
            for at in (self.solution.floats, *self._ranges.far_values(self.clusters))
        )


def is_linear_in_time(dynamic: Ordered, b: int, others: Iterable[str] = ()) -> bool:
    """In the block's variables and some `others` together."""
    residuals = (
        map_leaves(residual, lambda leaf: leaf.name if isinstance(leaf, Timed) else leaf)
        for residual in map(dynamic.system.residual, dynamic.ordering.equations[b])
    )
    return are_linear(residuals, {*dynamic.named(dynamic.ordering.variables[b]), *others})


def moving_blocks(ranges: Ranges, dynamic: Ordered, scope: Container[int], with_roots: bool) -> list[Block]:
    """Those whose variables are in `scope`, in causal order. Without their roots, only those with leads."""
    ladder = ranges.ladder
    numbers = dynamic.clusters_of(v for v in ladder.ancestry.moving if v in scope)
    if not with_roots:
        return [Block(ranges, dynamic, b) for b in sorted(numbers & dynamic.clusters_with_leads)]
    blocks = [Block(ranges, dynamic, b) for b in sorted(numbers)]
    stable = set(_stable_together(ladder, dynamic, blocks))
    for block in blocks:
        block.roots = CharacteristicRoots(0, block.laws, 0) if block in stable else block.count_roots()
    return blocks


def _stable_together(ladder: Ladder, dynamic: Ordered, blocks: list[Block]) -> Iterator[Block]:
    """Small blocks whose joint roots are all stable, but for one of each of their conservation laws.

    Those are the roots of its members, and one count of many costs little more than that of one.
    """
    laws = ladder.ordered.model.laws
    spread = {f for law in laws if len(dynamic.entry_clusters(law.balances)) > 1 for f in law.balances}
    small = [
        block
        for block in blocks
        if len(block.variables) <= _SMALL and block.is_solved and not block.has_leads
        if spread.isdisjoint(block.labels)
    ]
    for start in range(0, len(small) - _TOGETHER + 1, _TOGETHER):
        some = small[start : start + _TOGETHER]
        equations = [f for block in some for f in block.equations]
        variables = [v for block in some for v in block.variables]
        roots = characteristic_roots(dynamic.system, equations, variables, some[0].solution.floats)
        if roots == CharacteristicRoots(0, sum(block.laws for block in some), 0):
            yield from some
