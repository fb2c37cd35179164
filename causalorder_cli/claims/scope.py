"""Which clusters are tested and solved for a question (specs/claims.md, "Limits")."""

from collections.abc import Container, Iterable

import causalorder_cli.limits as limits
from causalorder_cli.claims.ancestry import Ancestry


class TestedClusters:
    """Of `names` that hold all that they rest on. Those that are `left_open` need no test."""

    def __init__(self, ancestry: Ancestry, names: set[int], left_open: Container[int]) -> None:
        self._ancestry, self._ordered, self._left_open = ancestry, ancestry.ordered, left_open
        self.names = names
        own = self._clusters_of(names)
        self.too_large = not self._fits(own)
        self.tested = set() if self.too_large else self._with_possible_binders(own)
        self.solved = set() if self.too_large else self._to_solve(own)

    def _clusters_of(self, names: Iterable[int]) -> set[int]:
        return self._ordered.clusters_of(n for n in names if n not in self._left_open)

    def _fits(self, clusters: Iterable[int]) -> bool:
        return sum(len(self._ordered.ordering.equations[c]) for c in clusters) <= limits.TESTED_EQUATIONS

    def _with_possible_binders(self, own: set[int]) -> set[int]:
        """Any cluster below an exogenous variable could bind it, but for a state with its one equation."""
        system, ordering = self._ordered.system, self._ordered.ordering
        if self.names.issuperset(range(system.first_exogenous)):
            return own
        exogenous = self.names.intersection(range(system.first_exogenous, system.first_parameter))
        binders = [
            c
            for c in self._clusters_of(self._ancestry.descendants(exogenous)) - own
            if len(ordering.equations[c]) > 1 or not system.equations[ordering.equations[c][0]].form.timed
        ]
        for candidates in (binders, [c for c in binders if ordering.parts[c] == "overcomplete"]):
            more = self._clusters_of(self._ancestry.ancestors(ordering.variables[c][0] for c in candidates))
            if self._fits(own | more):
                return own | more
        return own

    def _to_solve(self, own: set[int]) -> set[int]:
        """The question's own clusters, those of the variables that cancel out, and overcomplete ones."""
        system, ordering = self._ordered.system, self._ordered.ordering
        labels = (system.labels[f] for c in own for f in ordering.equations[c])
        more = [system.index[name] for label in labels for name in system.cancelled.get(label, ())]
        more += [ordering.variables[c][0] for c in self.tested if ordering.parts[c] == "overcomplete"]
        return own | self._clusters_of(self._ancestry.ancestors(more))
