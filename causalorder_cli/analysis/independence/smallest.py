"""The fewest variables that separate two sets, for `dsep --find`."""

from collections.abc import Collection
from typing import NamedTuple

from causalorder_cli.analysis.independence.separations import Separations
from causalorder_cli.structure.cuts import Cuts, OutOfSteps, Steps
from causalorder_cli.structure.separation import OpenPath

MOST_STEPS = 3_000_000


class Smallest(NamedTuple):
    added: set[int] | None
    """None if no set separates."""
    is_settled: bool = True
    """Otherwise the search was cut short, and a smaller set may exist."""


def smallest_separator(
    separations: Separations, xs: list[int], ys: list[int], given: list[int], allowed: Collection[int]
) -> Smallest:
    usable = set(allowed).difference(xs, ys, given, separations.undetermined)
    if separations.deterministic:
        return _SeparatorSearch(separations, xs, ys, given, usable).run()
    return Smallest(Cuts(separations.graph, xs, ys, given, usable).smallest())


class _SeparatorSearch:
    """Under determinism one variable can stand for many, as in set cover, so no cut solves the problem.

    Cuts give a first answer and a lower bound. Between them, each open path is closed in every possible way.
    """

    def __init__(
        self, separations: Separations, xs: list[int], ys: list[int], given: list[int], usable: set[int]
    ) -> None:
        self.separations = separations
        self.xs = xs
        self.ys = ys
        self.given = given
        # In an SCM's graph a variable is not determined by its ancestors there, so any set may do.
        self.is_blind = separations.kind == "scm"
        ancestors = separations.graph.ancestors([*xs, *ys, *given])
        self.usable = usable if self.is_blind else usable & ancestors
        self.determinable = separations.functions_of({*given, *self.usable}) & ancestors

    def run(self) -> Smallest:
        best = self._cut(self.separations.determined_by(self.given))
        if best is None or self._open_path(best):
            best = self._minimal(None)
        if best is None and not self.is_blind:
            return Smallest(None)
        steps = Steps(MOST_STEPS)
        cost = 4 * (self.separations.graph.size + sum(map(len, self.separations.graph.parents)))
        waiting = [(set[int](), set[int]())]
        try:
            while waiting:
                chosen, barred = waiting.pop()
                room = len(self.usable) + 1 if best is None else len(best)
                if len(chosen) >= room:
                    continue
                steps.take(cost)
                if not (path := self._open_path(chosen)):
                    best = chosen
                elif len(chosen) + self._fewest_more(chosen) < room:
                    helpers = sorted(self._helpers(path) - chosen - barred)
                    steps.take(len(helpers) * (len(helpers) + len(barred)) // 20)
                    waiting += [(chosen | {v}, barred.union(helpers[:i])) for i, v in enumerate(helpers)]
        except OutOfSteps:
            return Smallest(self._minimal(best), is_settled=False)
        return Smallest(best)

    def _minimal(self, chosen: set[int] | None) -> set[int] | None:
        """A part of `chosen`, or else of the usable ancestors, from which nothing can be left out."""
        whole = None if chosen is None else chosen.union(self.given)
        found = self.separations.deterministic_separator(self.xs, self.ys, self.given, self.usable, whole)
        return None if found is None else found.difference(self.given)

    def _open_path(self, chosen: set[int]) -> OpenPath | None:
        return self.separations.open_path(self.xs, self.ys, [*self.given, *chosen])

    def _cut(self, known: set[int]) -> set[int] | None:
        xs, ys = ([v for v in side if v not in known] for side in (self.xs, self.ys))
        return Cuts(self.separations.graph, xs, ys, known, self.usable).smallest()

    def _fewest_more(self, chosen: set[int]) -> int:
        """A lower bound on the variables still to add: as if all that could be determined were."""
        return (
            1 if self.is_blind else max(1, len(self._cut({*self.given, *chosen, *self.determinable}) or ()))
        )

    def _helpers(self, path: OpenPath) -> set[int]:
        """The variables that may close a path: its own, and ancestors that may determine one of those."""
        if self.is_blind:
            return self.usable
        above = self.separations.graph.ancestors(self.determinable.intersection(path.vertices))
        return self.usable & above.union(path.vertices)
