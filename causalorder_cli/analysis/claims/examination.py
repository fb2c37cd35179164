"""All that the test of the assumption finds, for the variables of one question."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import causalorder_cli.limits as limits
from causalorder_cli.analysis.claims.assumption import Assumption
from causalorder_cli.analysis.claims.basis import WEAKEST_FIRST, Basis, Solvability, Withdrawal
from causalorder_cli.analysis.claims.surplus import surplus
from causalorder_cli.analysis.claims.upstream import DRIFTS, Upstream, blocks_with_leads
from causalorder_cli.errors import listing

if TYPE_CHECKING:
    from causalorder_cli.analysis.claims.long_run import LongRun


class Examination:
    """`scope` holds names with all that they rest on. Blocks are clusters of the dynamic view."""

    def __init__(self, upstream: Upstream, scope: set[int]) -> None:
        self.upstream, self.ordered, self.scope = upstream, upstream.ordered, scope
        ordering = self.ordered.ordering
        self._clusters = self._clusters_of(scope)
        self.too_large = sum(len(ordering.equations[c]) for c in self._clusters) > limits.TESTED_EQUATIONS
        tested = set() if self.too_large else self._with_possible_binders()
        self.assumption = assumption = Assumption(upstream, tested, self._to_solve(tested))
        overcomplete = (c for c in tested if ordering.parts[c] == "overcomplete")
        drifting = (c for c in self.ordered.drifting if ordering.equations[c])
        bound = surplus(assumption, {*assumption.singular, *overcomplete, *drifting})
        self.failed = assumption.failed | bound.failed
        """By cluster: why its claims are withdrawn."""
        self._bound = bound.bound
        self.causes = reasons = {
            v: why for c, why in self.failed.items() for v in ordering.variables[c]
        } | bound.bound
        self.undetermined = upstream.descendants(reasons) | upstream.undetermined | reasons
        self.long_run: LongRun | None = None
        self.unreached: dict[int, str] = {}
        self.lost_in_time = self.undetermined
        """The names that are undetermined in the dynamic view too."""
        if dynamic := upstream.dynamic:
            moving = [v for b in upstream.moving_blocks for v in dynamic.ordering.variables[b]]
            in_motion = upstream.descendants(dict.fromkeys(moving, "")) if reasons else {}
            names = self.ordered.system.names
            still = {
                names[n]: why
                for n, why in reasons.items()
                if n not in in_motion or names[n] in bound.dependent
            }
            lost = dynamic.downstream(dict.fromkeys(bound.dependent, "its equations are dependent") | still)
            index = self.ordered.system.index
            self.lost_in_time = {
                index[dynamic.system.names[n]]: why for n, why in (lost | dynamic.undetermined).items()
            }
            if not self.too_large:
                from causalorder_cli.analysis.claims import long_run

                self.long_run = long_run.LongRun(assumption, dynamic, scope, self.undetermined)
                self.unreached = {
                    v: why
                    for b, why in self.long_run.unreached.items()
                    for v in dynamic.ordering.variables[b]
                }
                self.undetermined = upstream.descendants(self.unreached) | self.undetermined

    def _clusters_of(self, names: Collection[int]) -> set[int]:
        home, silent = self.ordered.ordering.cluster_of_variable, self.upstream.undetermined
        return {home[v] for v in names if v < len(home) and v not in silent}

    def _with_possible_binders(self) -> set[int]:
        """Any cluster below an exogenous variable could bind it, but for a state with its one equation."""
        system, ordering, upstream = self.ordered.system, self.ordered.ordering, self.upstream
        exogenous = [n for n in self.scope if system.first_exogenous <= n < system.first_parameter]
        below = self._clusters_of(upstream.descendants(dict.fromkeys(exogenous, ""))) - self._clusters
        binders = [
            c
            for c in below
            if ordering.equations[c][1:] or not system.equations[ordering.equations[c][0]].form.timed
        ]
        for candidates in (binders, [c for c in binders if ordering.parts[c] == "overcomplete"]):
            clusters = self._clusters | self._clusters_of(
                upstream.ancestors(ordering.variables[c][0] for c in candidates)
            )
            if sum(len(ordering.equations[c]) for c in clusters) <= limits.TESTED_EQUATIONS:
                return clusters
        return self._clusters

    def _to_solve(self, tested: set[int]) -> set[int]:
        """The question's own clusters, those of the variables that cancel out, and overcomplete ones."""
        system, ordering = self.ordered.system, self.ordered.ordering
        labels = (system.labels[f] for c in self._clusters for f in ordering.equations[c])
        more = [system.index[name] for label in labels for name in system.cancelled.get(label, ())]
        more += [ordering.variables[c][0] for c in tested if ordering.parts[c] == "overcomplete"]
        return set() if self.too_large else self._clusters | self._clusters_of(self.upstream.ancestors(more))

    def outcome(self, c: int) -> Solvability:
        return self.assumption.outcomes.get(c, "unknown")

    def indeterminate(self) -> list[int]:
        """The blocks with leads that may depend on what follows them."""
        if self.long_run:
            return self.long_run.indeterminate
        dynamic, home = self.upstream.dynamic, self.ordered.ordering.cluster_of_variable
        blocks = sorted(blocks_with_leads(dynamic)) if dynamic else []
        return [
            b
            for b in blocks
            if dynamic and any(home[v] in self.ordered.drifting for v in dynamic.ordering.variables[b])
        ]

    def basis(self, scope: set[int]) -> Basis:
        """For some names with all that they rest on."""
        ordered, assumption = self.ordered, self.assumption
        system, home = ordered.system, ordered.ordering.cluster_of_variable
        standing = sorted({home[v] for v in scope if v < len(home) and v not in self.undetermined})
        weakest: Solvability = min(map(self.outcome, standing), key=WEAKEST_FIRST.index, default="unknown")
        why = next((assumption.why_unknown[c] for c in standing if c in assumption.why_unknown), "")
        if self.too_large:
            why = f"the question rests on more than the {limits.TESTED_EQUATIONS:,} equations that are tested"
        elif not standing:
            why, weakest = (
                ("no variable is left to test", "unknown")
                if scope & self.undetermined.keys()
                else ("", "unique")
            )
        seeded = assumption.best.seeded if assumption.best and weakest == "locally-unique" else ()
        inputs = ordered.named(sorted(n for n in scope if n >= system.first_exogenous))
        return Basis(
            weakest,
            tuple(self._withdrawn(scope)),
            (why or "a cluster upstream has no known solution") if weakest == "unknown" else "",
            tuple(name for name in inputs if name in seeded),
            self.upstream.dynamic is not None,
        )

    def _withdrawn(self, scope: set[int]) -> list[Withdrawal]:
        ordered, ordering, dynamic = self.ordered, self.ordered.ordering, self.upstream.dynamic
        binds_here = not scope.isdisjoint(self._bound)
        groups = [(group, DRIFTS) for group in self.upstream.drifting]
        groups += [([c], why) for c, why in sorted(self.failed.items()) if c not in ordered.drifting]
        found = []
        for clusters, why in groups:
            variables = [v for c in clusters for v in ordering.variables[c]]
            ties = binds_here and any(
                not self._bound.keys().isdisjoint(self.upstream.ancestors([v])) for v in variables[:1]
            )
            if ties or not scope.isdisjoint(variables):
                labels = ordered.labelled(sorted(f for c in clusters for f in ordering.equations[c]))
                found.append(Withdrawal(labels, ordered.named(sorted(variables)), why))
        for b, why in self.long_run.unreached.items() if self.long_run else ():
            if dynamic and dynamic.ordering.variables[b][0] in scope:
                found.append(Withdrawal(*dynamic.cluster(b)[2:4], why))
        for name, unsettled in ordered.written.unsettled.items():
            if ordered.system.index.get(name) in scope and ordered.view == "equilibrium":
                found.append(Withdrawal((), (name,), unsettled.reason))
        return found

    def notes(self, at_rest: bool) -> list[str]:
        """Warnings for the equilibrium, or for the dynamic view."""
        long_run, dynamic = self.long_run, self.upstream.dynamic
        if not (long_run and dynamic):
            return []
        notes = long_run.warnings if at_rest else []
        for blocks, text in (
            (
                long_run.multistable * at_rest,
                "{} can settle in more than one state, so whatever reaches them on the way may choose",
            ),
            (
                long_run.too_few_roots,
                "the leads of {} have no single stable solution (Blanchard and Kahn), "
                "so what follows them may act back",
            ),
            (
                long_run.uncounted,
                "the roots of {} could not be counted: their leads are assumed to have one stable solution",
            ),
        ):
            if names := dynamic.named(v for b in blocks for v in dynamic.ordering.variables[b]):
                notes.append(text.format(listing(names, 4)))
        return notes
