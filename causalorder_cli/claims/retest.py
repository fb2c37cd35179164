"""A change that is judged on the model before it and after it (specs/claims.md, "Before and after")."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Literal

from causalorder_cli.claims.doubt import Cause, Doubt
from causalorder_cli.claims.paths import Paths, union
from causalorder_cli.claims.posedness import commutes_with_ordering, ill_posed
from causalorder_cli.claims.rules import PATH_RULES
from causalorder_cli.claims.study import Study
from causalorder_cli.model.interventions import Change
from causalorder_cli.model.model import is_knob
from causalorder_cli.structure.independences import bits


def needing_retest(study: Study, changes: Sequence[Change]) -> list[int]:
    """The positions of those whose verdicts the model before cannot give alone.

    It can where whole clusters are fixed at no particular value: all that they do not reach keeps its
    equations, and with them its judgements.
    """
    ordered, needed, perfect = study.ordered, list[int](), list[int]()
    for position, change in enumerate(changes):
        if change.model:
            needed.append(position)
        # A row of `effects` in the instant view may fix a derivative, which no model can.
        elif change.pairs and all(name in ordered.model.names for name in change.fixed):
            (perfect if _keeps_the_ordering(study, change) else needed).append(position)
    if perfect and study.ladder and not study.scope.too_large:
        perfect = [i for i in perfect if ordered.solved_for(changes[i].fixed[0]) in study.scope.names]
        needed += [perfect[i] for i in bits(_upsetting(study, [changes[i] for i in perfect]))]
    return sorted(needed)


def _keeps_the_ordering(study: Study, change: Change) -> bool:
    unknown = study.ordered.system.instant.unknown
    fixes_a_state = any(unknown.get(name, name) != name for name in change.fixed)
    has_values = any(pair.value is not None for pair in change.pairs)
    is_detrended = not study.ancestry.level_equations.isdisjoint(change.labels)
    return not (fixes_a_state or has_values or is_detrended) and commutes_with_ordering(study.ordered, change)


def _upsetting(study: Study, changes: Sequence[Change]) -> int:
    """A bitset of those that may overturn a judgement on what they do not reach: surplus equations may no
    longer agree, and new dynamics may lead to another solution."""
    ordering, paths = study.ordered.ordering, Paths(study, changes, ())
    upsetting = 0
    for c in study.ordered.unbalanced:
        if ordering.variables[c] and ordering.variables[c][0] not in study.undetermined:
            upsetting |= union(paths.directed, ordering.parents[c])
    if dynamic := study.dynamic:
        only_in_time = 0
        for v in study.not_unique:
            is_standing = v not in study.undetermined or v in study.following_levels
            is_settled = is_standing and v in study.ancestry.moving
            if is_settled and dynamic.ordering.cluster_of_variable[v] not in dynamic.clusters_with_leads:
                only_in_time |= paths.in_time.affected[v] & ~paths.directed[v]
        for position in bits(only_in_time):
            if not commutes_with_ordering(dynamic, changes[position]):
                upsetting |= 1 << position
    return upsetting


class Retest:
    """Of one change, for some variables by name."""

    def __init__(self, before: Study, after: Study, change: Change, variables: Sequence[str]) -> None:
        self.change = change
        index = after.plain.system.index
        self.variables = [index[name] for name in variables if name in index]
        """Those that are left, by their numbers afterwards."""
        self.before, self.after = before, after.about(self.variables)
        # What piles up behind a reaction that is knocked out is undetermined, and the rest keeps its claims.
        is_knock_out = not change.pairs and any(is_knob(name) and name not in index for name in change.inputs)
        self.ill_posed = None if is_knock_out else ill_posed(before, after, change)

    @cached_property
    def old(self) -> Paths:
        return Paths(self.before, [self.change], PATH_RULES)

    @cached_property
    def new(self) -> Paths:
        return Paths(self.after, [self.change._replace(removed=())], PATH_RULES)

    @cached_property
    def _reached_before(self) -> list[int]:
        """The paths of the model before that still count. With other levels the same equation says something
        else at rest: `x - x(-1)` is a drift while `x` is a level, and 0 once it is fixed."""
        is_read_alike = self.before.ancestry.levels == self.after.ancestry.levels
        return self.old.reach.by_history if is_read_alike else self.old.reach.affected

    def verdict(self, name: str) -> Literal["affected", "unaffected", "undetermined"]:
        """A variable keeps its value only if it has one, and no choice of one, both before and after."""
        u, v = self.before.plain.system.index.get(name), self.after.plain.system.index.get(name)
        if self.ill_posed or v is None or self.new.reach.undetermined[v]:
            return "undetermined"
        if self.new.reach.affected[v] or (u is not None and self._reached_before[u]):
            return "undetermined" if u in self.before.undetermined else "affected"
        return "undetermined" if u is not None and self.old.reach.undetermined[u] else "unaffected"

    def doubts_about(self, name: str) -> Iterable[Doubt]:
        """Of a variable that is undetermined."""
        if self.ill_posed:
            return [self.ill_posed]
        if (v := self.after.plain.system.index.get(name)) is None:
            return [Doubt(Cause.REMOVED, (name,))]
        if self.new.reach.undetermined[v]:
            return self.new.doubts_about(v)
        return self.old.doubts_about(self.before.plain.system.index[name])
