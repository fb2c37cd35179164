"""Leads: with expectations, what follows a variable can act back on it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from causalorder_cli.claims.doubt import Cause, Doubt
from causalorder_cli.claims.paths import Paths, Ruling, union
from causalorder_cli.claims.study import Study
from causalorder_cli.expressions.tree import STEADY_STATE

if TYPE_CHECKING:
    from causalorder_cli.claims.blocks import Block


def indeterminate_blocks(study: Study) -> list["Block"]:
    """Those with leads that are not known to have one stable solution of their own."""
    study = study.at_rest or study
    return [
        block
        for block in study.blocks
        if block.has_leads
        and (
            block.has_too_few_roots
            or block.has_failed
            or (block.roots is None and block.variables[0] in study.by_test.undetermined)
        )
    ]


def leads(study: Study, paths: Paths) -> Iterator[Ruling]:
    """An indeterminate block may depend on all that reaches its descendants in the dynamic view."""
    if not (blocks := indeterminate_blocks(study)):
        return
    if study.ordered.view == "dynamic":
        changes = _backwards(study, paths, blocks)
    else:
        unknown = set(study.in_time.ordered.named(study.in_time.undetermined))
        in_time = zip(study.ordered.system.names, paths.in_time.undetermined, strict=True)
        changes = {n: bitset for n, (name, bitset) in enumerate(in_time) if bitset and name not in unknown}
    yield Ruling("undetermined", changes, [Doubt(Cause.LEADS, block.names, block.labels) for block in blocks])


def _backwards(study: Study, paths: Paths, blocks: list["Block"]) -> dict[int, int]:
    """Those edges are added until nothing changes."""
    graph = study.ordered.variable_graph
    below = {block.variables[0]: graph.descendants(block.variables) for block in blocks}
    reached_by, added = paths.directed, dict[int, int]()
    while True:
        wanted = {v: union(reached_by, descendants) for v, descendants in below.items()}
        if all(reached_by[v] == bitset for v, bitset in wanted.items()):
            return added
        added = wanted
        reached_by = study.ordered.reach([], dict(enumerate(reached_by)) | added)


def expectations(study: Study, paths: Paths) -> Iterator[Ruling]:
    """In the instant view, a lead or a steady state may react at once to any change."""
    ordered = study.ordered
    holders: dict[int, list[str]] = {n: [] for n in ordered.numbered(ordered.system.instant.expected)}
    if not holders:
        return
    for sources, equations in zip(ordered.sources, ordered.ordering.equations, strict=True):
        for n in holders.keys() & sources:
            holders[n] += ordered.labelled(equations)
    doubts = [
        Doubt(Cause.EXPECTATION, (name,), tuple(labels), through=name)
        for name, labels in zip(ordered.named(holders), holders.values(), strict=True)
    ]
    yield Ruling("undetermined", dict.fromkeys(holders, paths.all_changes), doubts)


def static_levels(study: Study, paths: Paths) -> Iterator[Ruling]:
    """The dynamic view cannot see all that sets a steady state which `@static` equations define."""
    ordered = study.ordered
    if ordered.view != "dynamic" or not any(e.only == "static" for e in ordered.model.equations):
        return
    users = (e.label for e in ordered.system.equations if STEADY_STATE in e.form.functions)
    clusters = [ordered.cluster(c) for c in sorted(ordered.entry_clusters(users))]
    doubts = [Doubt(Cause.STATIC_LEVEL, (v,), c.equations, through=v) for c in clusters for v in c.variables]
    variables = ordered.numbered(doubt.through for doubt in doubts)
    yield Ruling("undetermined", dict.fromkeys(variables, paths.all_changes), doubts)
