"""The one place that decides what may be claimed (specs/claims.md).

The theorems speak of a model whose clusters each have one solution. `Examination` finds where that fails;
here its findings become the three things that questions use: what is undetermined, what a change can reach,
and each cluster's parents.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, cast

import causalorder_cli.limits as limits
from causalorder_cli.analysis.claims.basis import Basis
from causalorder_cli.analysis.claims.upstream import Upstream, blocks_with_leads
from causalorder_cli.analysis.ordering.ordered import Ordered, Target
from causalorder_cli.analysis.ordering.warnings import warnings_of
from causalorder_cli.structure.independences import bits

if TYPE_CHECKING:
    from causalorder_cli.analysis.claims.exact import ExactEffects
    from causalorder_cli.analysis.claims.examination import Examination

LEADS = (
    "it has leads without a single stable solution, or follows such, so what comes after may act back on it"
)
NOT_SOUGHT = "exact effects were not sought"


class Reach(NamedTuple):
    """For each name, bitsets of targets. A target in neither of the first two leaves it unaffected."""

    affected: list[int]
    undetermined: list[int]
    by_history: list[int]
    """Those of `affected` that may choose among its solutions."""


def upstream_of(ordered: Ordered) -> Upstream:
    """Worked out once for each ordering."""
    if "upstream" not in ordered.remembered:
        ordered.remembered["upstream"] = upstream = Upstream(ordered)
        upstream.ordered.remembered = ordered.remembered
    return cast(Upstream, ordered.remembered["upstream"])


def _examined(upstream: Upstream, scope: set[int]) -> "Examination":
    """The latest one serves every question within its scope, as the lines of `check` are."""
    from causalorder_cli.analysis.claims.examination import Examination

    latest = upstream.ordered.remembered.get("examination")
    if not (isinstance(latest, Examination) and latest.scope >= scope and not latest.too_large):
        latest = upstream.ordered.remembered["examination"] = Examination(upstream, scope)
    return latest


class Claims:
    """For a question about some `variables`, or about all. Only what they rest on is tested.

    `ordered` is the ordering that claims are read from. Its names and equations have their given numbers.
    """

    def __init__(self, given: Ordered, variables: Iterable[int] | None = None) -> None:
        variables = range(given.system.first_parameter) if variables is None else variables
        self.upstream = upstream = upstream_of(given)
        self.ordered = ordered = upstream.ordered
        self.dynamic = upstream.dynamic
        self.examination: Examination | None = None
        self.undetermined = upstream.undetermined
        """Each name with its reason. It is unaffected only by what cannot reach it in time."""
        self.basis = Basis(long_run=ordered.view == "equilibrium" and ordered.written.is_dynamic)
        self.indeterminate: list[int] = []
        """The clusters of `dynamic` whose leads have no stable solution of their own."""
        self.notes: list[str] = []
        if given.structural:
            return
        if ordered.view == "dynamic" and ordered.written.is_dynamic:
            self._examine_in_time(list(variables))
            return
        scope = upstream.ancestors(variables)
        self.examination = examination = _examined(upstream, scope)
        self.undetermined, self.basis = examination.undetermined, examination.basis(scope)
        self.indeterminate = examination.indeterminate()
        self.notes = list(examination.notes(at_rest=True))

    def _examine_in_time(self, variables: list[int]) -> None:
        """The dynamic view needs no equilibrium, but to count roots and to try dependent equations."""
        from causalorder_cli.expressions.modular import Point
        from causalorder_cli.solving.rank import bound_inputs

        ordered, system = self.ordered, self.ordered.system
        self.basis = Basis(
            why_assumed="in the dynamic view each cluster is taken to have one path from its initial state"
        )
        loops = [f for fs in ordered.ordering.equations if fs[1:] for f in fs]
        tested = loops if len(loops) <= limits.TESTED_EQUATIONS else []
        if not (blocks_with_leads(ordered) or bound_inputs(system, tested, set(system.endogenous), Point())):
            return
        at_rest = upstream_of(ordered.in_view("equilibrium"))
        index = at_rest.ordered.system.index
        scope = at_rest.ancestors(index[name] for name in ordered.named(variables))
        examination = _examined(at_rest, scope)
        names = at_rest.ordered.system.names
        self.undetermined = {system.index[names[n]]: why for n, why in examination.lost_in_time.items()}
        self.dynamic, self.indeterminate = ordered, examination.indeterminate()
        lost = set(ordered.named(self.undetermined))
        withdrawn = (each for each in examination.basis(scope).withdrawn if lost.intersection(each.variables))
        self.basis = self.basis._replace(withdrawn=tuple(withdrawn))
        self.notes = examination.notes(at_rest=False)

    @property
    def acts_backwards(self) -> bool:
        """Whether some leads have no stable solution of their own, so that what follows them counts too."""
        return bool(self.indeterminate)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*warnings_of(self.ordered, tested=not self.ordered.structural), *self.notes)

    def reach(self, targets: Sequence[Target]) -> Reach:
        """What each target may change: along directed paths, through history, or for all that is known."""
        ordered, everything = self.ordered, (1 << len(targets)) - 1
        affected = ordered.reach(targets)
        doubt, by_history = [0] * len(affected), [0] * len(affected)
        in_time = None
        if self.dynamic and (self.undetermined or self.indeterminate or self._multistable):
            in_time, backwards = self._in_time(self.dynamic, targets, affected)
            doubt = ordered.reach([], backwards) if backwards else doubt
        if chosen := self._chosen_by_history(affected, in_time):
            by_history = ordered.reach([], chosen)
            affected = [a | h for a, h in zip(affected, by_history, strict=True)]
        entangled = sum(
            1 << i for i, t in enumerate(targets) if ordered.reaches_entangled.intersection(t.inputs)
        )
        doubt = [(d | entangled) & ~a for d, a in zip(doubt, affected, strict=True)]
        for n in ordered.anticipating:
            doubt[n] = everything & ~affected[n]
        for n in self.undetermined:
            safe = (
                in_time is not None
                and self.examination is not None
                and n not in self.examination.lost_in_time
            )
            doubt[n] = doubt[n] | affected[n] | in_time[n] if in_time and safe else everything
            affected[n] = 0
        return Reach(affected, doubt, by_history)

    def exact(
        self, inputs: Sequence[str], variables: Sequence[int], most: int | None = None
    ) -> "ExactEffects | None":
        """None outside a tested equilibrium, and past `most` products, which leaves a note."""
        if not (self.examination and self.ordered.view == "equilibrium"):
            return None
        if self.examination.too_large:
            self.notes.append(f"{NOT_SOUGHT}: the limit is {limits.TESTED_EQUATIONS:,} equations")
            return None
        from causalorder_cli.analysis.claims.exact import ExactEffects

        exact = ExactEffects(self, inputs, variables)
        if exact.takes_more_than(limits.EXACT_PRODUCTS if most is None else most):
            self.notes.append(f"{NOT_SOUGHT} for so many inputs at once: choose some with `--target`")
            return None
        return exact

    def _in_time(
        self, dynamic: Ordered, targets: Sequence[Target], at_rest: list[int]
    ) -> tuple[list[int], dict[int, int]]:
        """What reaches each name in the dynamic view; and what does so only backwards, through leads."""
        system, names = self.ordered.system, dynamic.system.names
        seeds: dict[int, int] = {}
        # A total, or a `@static` equation, stands for the level at which its variables start.
        laws = {law.label: system.index[law.total] for law in system.model.laws}
        for f, equation in enumerate(system.equations if dynamic is not self.ordered else ()):
            if equation.label in laws or equation.only == "static":
                for v in (v for v in system.rows[f] if v < dynamic.system.first_exogenous):
                    seeds[v] = seeds.get(v, 0) | at_rest[laws.get(equation.label, v)]
        marks = forwards = dynamic.reach(targets, seeds)
        graph, variables = dynamic.variable_graph, dynamic.ordering.variables
        below = {variables[b][0]: graph.descendants(variables[b]) for b in self.indeterminate}
        while added := {
            v: mark for v, others in below.items() if (mark := _union(marks, others)) != marks[v]
        }:
            seeds |= added
            marks = dynamic.reach(targets, seeds)
        in_time, backwards = list(at_rest), {}
        for n, name in enumerate(names):
            in_time[system.index[name]] = (1 << len(targets)) - 1 if n in dynamic.anticipating else marks[n]
            if marks[n] != forwards[n]:
                backwards[system.index[name]] = marks[n] & ~forwards[n]
        return in_time, backwards

    @property
    def _multistable(self) -> list[int]:
        return self.examination.long_run.multistable if self.examination and self.examination.long_run else []

    def _chosen_by_history(self, at_rest: list[int], in_time: list[int] | None) -> dict[int, int]:
        """For variables that may have several solutions: the targets that can choose among them."""
        dynamic, examination = self.dynamic, self.examination
        if not (dynamic and examination):
            return {}
        home = self.ordered.ordering.cluster_of_variable
        starts = {v: mark for v, sources in self._initial.items() if (mark := _union(at_rest, sources))}
        chosen = {}
        if starts:
            marks = dynamic.reach([], starts)
            chosen = {
                v: marks[v] for v in self._not_unique if v < dynamic.system.first_exogenous and marks[v]
            }
        for b in self._multistable if in_time else ():
            for v in dynamic.ordering.variables[b]:
                if in_time and examination.outcome(home[v]) != "unique":
                    chosen[v] = chosen.get(v, 0) | in_time[v]
        return chosen

    @cached_property
    def _initial(self) -> dict[int, list[int]]:
        """For each state, the inputs that set where it starts.

        Under leads nothing is run from `guess`. An input of the steady state that stands there as well only
        helps to find it.
        """

        dynamic, ordered = self.dynamic, self.ordered
        assert dynamic
        index, names = ordered.system.index, dynamic.system.names
        initial: dict[int, list[int]] = {}
        for source, v in dynamic.system.outside_influences:
            if v < dynamic.system.first_exogenous:
                initial.setdefault(v, []).append(index[names[source]])
        leads = blocks_with_leads(dynamic) if initial else set()
        if expecting := [v for v in initial if dynamic.ordering.cluster_of_variable[v] in leads]:
            sources = sorted({n for v in expecting for n in initial[v]})
            marks = ordered.reach([Target(inputs=[ordered.system.names[n]]) for n in sources])
            for v in expecting:
                initial[v] = sorted(set(initial[v]).difference(sources[i] for i in bits(marks[v])))
        return initial

    @cached_property
    def _not_unique(self) -> list[int]:
        """The variables that rest on a cluster which is not proved to have one solution."""
        assert self.examination
        variables, outcome = self.ordered.ordering.variables, self.examination.outcome
        doubtful = {v: "" for c, own in enumerate(variables) if outcome(c) != "unique" for v in own}
        return list(self.upstream.descendants(doubtful))

    def parents(self, certain: bool = False) -> list[list[int]]:
        """For each cluster, its parents in the causal ordering graph, and the exogenous variables that may
        choose its solution. With `certain`, not those that could only do so backwards, through leads."""
        ordered, system = self.ordered, self.ordered.system
        if not (self.dynamic and (self.indeterminate or self._multistable or self._initial)):
            return ordered.parents
        targets = [Target(inputs=[name]) for name in system.exogenous]
        at_rest = ordered.reach(targets)
        in_time, backwards = self._in_time(self.dynamic, targets, at_rest)
        more = self._chosen_by_history(at_rest, in_time)
        parents = []
        for variables, own in zip(ordered.ordering.variables, ordered.parents, strict=True):
            mark = 0
            for v in variables:
                mark |= more.get(v, 0) | (0 if certain else backwards.get(v, 0))
            parents.append(sorted({*own, *(system.first_exogenous + i for i in bits(mark))}) if mark else own)
        return parents

    def why_undetermined(self, v: int, inputs: Iterable[str] = ()) -> str:
        """Why a change, of these inputs if it is of any, is not said to leave the variable unaffected."""
        if why := self.undetermined.get(v) or self.ordered.anticipating.get(v):
            return why
        if sizes := self.ordered.model.sizes.intersection(inputs := list(inputs)):
            return f"`{min(sizes)}` sizes a family, so another value gives another model"
        if entangled := self.ordered.reaches_entangled.intersection(inputs):
            return f"code that was not run may compute other parameters from `{min(entangled)}`"
        return LEADS


def _union(marks: Sequence[int], names: Iterable[int]) -> int:
    union = 0
    for n in names:
        union |= marks[n]
    return union
