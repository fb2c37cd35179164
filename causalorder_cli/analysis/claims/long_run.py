"""What the dynamics say of an equilibrium: whether it is reached, and whether anything else could be."""

from collections.abc import Collection, Iterator

from causalorder_cli.analysis.claims.assumption import Assumption
from causalorder_cli.analysis.claims.upstream import blocks_with_leads
from causalorder_cli.analysis.ordering.ordered import Ordered
from causalorder_cli.errors import listing
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import Timed, map_leaves
from causalorder_cli.solving.dynamics.alternatives import has_other_stable_solution
from causalorder_cli.solving.dynamics.fates import Fate
from causalorder_cli.solving.dynamics.stability import CharacteristicRoots, characteristic_roots
from causalorder_cli.solving.linear import are_linear
from causalorder_cli.solving.precise.linearisation import Linearisation

DIVERGES = "it never settles: from its initial state it grows without bound"
STAYS = "its rates balance up to rounding, so it stays where its initial state leaves it"
NEGATIVE = "its run does not come to rest, and the equilibrium that was found has negative amounts"
_SMALL, _TOGETHER = 3, 30  # The variables of a small cluster, and how many such are counted at once.


class LongRun:
    """Of the clusters of the dynamic view that hold `variables`. `lost` ones have no claims left."""

    def __init__(
        self, assumption: Assumption, dynamic: Ordered, variables: Collection[int], lost: Collection[int]
    ) -> None:
        self.assumption, self.dynamic = assumption, dynamic
        self.leads = blocks_with_leads(dynamic)
        self.unreached: dict[int, str] = {}
        """Those whose equilibrium says nothing of their long run, with the reason."""
        self.indeterminate: list[int] = []
        """With leads, and not known to have one stable solution of their own."""
        self.too_few_roots: list[int] = []
        self.uncounted: list[int] = []
        """With leads, and roots that could not be counted."""
        self.multistable: list[int] = []
        self._unstable: list[int] = []
        self._explosive: list[int] = []
        self._excess = 0
        own = dynamic.ordering.variables
        blocks = [b for b in assumption.upstream.moving_blocks if own[b][0] in variables]
        self._stable = set(self._stable_together(blocks))
        for b in blocks:
            self._examine(b, is_lost=own[b][0] in lost)

    @property
    def unstable(self) -> tuple[str, ...]:
        """An explosive root that a lead elsewhere needs makes a saddle, which is as it should be."""
        blocks = sorted(self._unstable + self._explosive * (self._excess > 0))
        return self.dynamic.named(v for b in blocks for v in self.dynamic.ordering.variables[b])

    @property
    def warnings(self) -> list[str]:
        if not (names := self.unstable):
            return []
        return [
            f"the equilibrium of {listing(names, 4)} is unstable, or is not where a run from `guess` ends; "
            "the claims are about that equilibrium, and `--view dynamic` gives those that hold in time"
        ]

    def _examine(self, b: int, is_lost: bool) -> None:
        best, names = self.assumption.best, self.dynamic.named(self.dynamic.ordering.variables[b])
        solved = best is not None and all(name in best.floats for name in names)
        roots = self._roots(b, best, solved)
        if b in self.leads:
            too_few = roots is not None and roots.explosive < roots.needed
            self.too_few_roots += [b] * too_few
            if too_few or self._has_failed(b) or (roots is None and is_lost):
                self.indeterminate.append(b)
            elif roots is None:
                self.uncounted.append(b)
        if roots and self.leads:
            self._excess += roots.explosive - roots.needed
        if is_lost or best is None:
            return
        explosive = roots is not None and roots.explosive > roots.needed
        if b in self.leads:
            self._explosive += [b] * explosive
            return
        marginal = solved and roots is not None and roots.marginal > self._laws_in(b)
        fate = Fate.RESTS if self._is_linear(b) else best.starts.fate(names[0])
        if explosive and not self.leads and (why := self._unexplained(b, best, fate)):
            self.unreached[b] = why
        elif explosive:
            (self._explosive if self.leads else self._unstable).append(b)
        elif fate is Fate.DIVERGES and not self._is_seeded(b, best):
            self.unreached[b] = DIVERGES
        elif marginal and best.starts.steady.rests_away_from({name: best.floats[name] for name in names}):
            self.unreached[b] = STAYS
        elif marginal or fate in (Fate.OSCILLATES, Fate.DIVERGES):
            self._unstable.append(b)
        if solved and self._has_other_stable_solution(b, best):
            self.multistable.append(b)

    def _unexplained(self, b: int, best: Linearisation, fate: Fate) -> str:
        """Why an unstable equilibrium does not explain the run, if so: it is at zero, or below."""
        if self._is_seeded(b, best):
            return ""
        dynamic, known, guess = self.dynamic, best.floats, self.dynamic.model.guess
        equations = (dynamic.system.equations[f] for f in dynamic.ordering.equations[b])
        own = dynamic.named(dynamic.ordering.variables[b])
        states = {name for equation in equations for name in equation.moving}.intersection(own)
        starts = {name: evaluate(guess[name], known) or 0.0 for name in states if name in guess}
        if all(known.get(name) == 0 for name in states):
            return DIVERGES * (any(starts.values()) and (fate is Fate.DIVERGES or self._is_linear(b)))
        negative = any(known.get(name, 0) < 0 <= start for name, start in starts.items())
        return NEGATIVE * (negative and dynamic.written.conserve and fate in (Fate.DIVERGES, Fate.UNKNOWN))

    def _clusters(self, b: int) -> list[int]:
        home = self.assumption.ordered.ordering.cluster_of_variable
        return sorted({home[v] for v in self.dynamic.ordering.variables[b]})

    def _has_failed(self, b: int) -> bool:
        drifting = self.assumption.ordered.drifting
        return any(c in self.assumption.failed or c in drifting for c in self._clusters(b))

    def _is_seeded(self, b: int, best: Linearisation) -> bool:
        """A run at made-up values proves nothing."""
        return not best.seeded.isdisjoint(self.dynamic.named(self.dynamic.sources[b]))

    def _laws_in(self, b: int) -> int:
        labels = self.dynamic.labelled(self.dynamic.ordering.equations[b])
        return len({law for label in labels for law in self.assumption.ordered.laws_of.get(label, ())})

    def _is_linear(self, b: int) -> bool:
        """Then its roots say all that a run could."""
        system, ordering = self.dynamic.system, self.dynamic.ordering
        own = set(self.dynamic.named(ordering.variables[b]))
        residuals = (
            map_leaves(system.residual(f), lambda leaf: leaf.name if isinstance(leaf, Timed) else leaf)
            for f in ordering.equations[b]
        )
        return are_linear(residuals, own)

    def _stable_together(self, blocks: list[int]) -> Iterator[int]:
        """Small clusters whose joint roots are all stable, but for one of each of their conservation laws.

        Those are the roots of its members, and one count of many costs little more than that of one.
        """
        dynamic, ordering, best = self.dynamic, self.dynamic.ordering, self.assumption.best
        known = best.floats if best else {}
        home, index = ordering.cluster_of_equation, dynamic.system.label_index
        spans = (
            {home[index[f]] for f in law.balances if f in index} for law in self.assumption.ordered.model.laws
        )
        apart = self.leads.union(*(span for span in spans if len(span) > 1))
        small = [
            b
            for b in blocks
            if len(ordering.variables[b]) <= _SMALL
            and b not in apart
            and all(name in known for name in dynamic.named(ordering.variables[b]))
        ]
        for start in range(0, len(small) - _TOGETHER + 1, _TOGETHER):
            some = small[start : start + _TOGETHER]
            equations, variables = ([n for b in some for n in part[b]] for part in ordering[1:3])
            roots = characteristic_roots(dynamic.system, equations, variables, known)
            if roots == CharacteristicRoots(0, sum(map(self._laws_in, some)), 0):
                yield from some

    def _roots(self, b: int, best: Linearisation | None, solved: bool) -> CharacteristicRoots | None:
        """Those of a linear cluster with leads are counted even where it has no steady state."""
        if b in self._stable:
            return CharacteristicRoots(0, self._laws_in(b), 0)
        dynamic, ordering = self.dynamic, self.dynamic.ordering
        names = dynamic.named([*ordering.variables[b], *dynamic.sources[b]])
        if not (solved or (b in self.leads and self._is_linear(b))):
            return None
        known = (best or self.assumption.at_given_values).floats
        guess = dynamic.model.guess
        values = (
            known
            if solved
            else known
            | {
                name: (evaluate(guess[name], known) or 0.0) if name in guess else 1.0
                for name in names
                if name not in known
            }
        )
        return characteristic_roots(dynamic.system, ordering.equations[b], ordering.variables[b], values)

    def _has_other_stable_solution(self, b: int, best: Linearisation) -> bool:
        ordered, dynamic, clusters = self.assumption.ordered, self.dynamic, self._clusters(b)
        if all(self.assumption.outcomes.get(c) == "unique" for c in clusters):
            return False
        equations = [f for c in clusters for f in ordered.ordering.equations[c]]
        variables = [v for c in clusters for v in ordered.ordering.variables[c]]
        blocks = sorted(
            {dynamic.ordering.cluster_of_variable[v] for v in variables if v < dynamic.system.first_exogenous}
        )
        in_time = [f for each in blocks for f in dynamic.ordering.equations[each]]
        if not len(equations) == len(variables) == len(in_time):
            return False
        return has_other_stable_solution(
            ordered.system, dynamic.system, equations, in_time, variables, best.floats
        )
