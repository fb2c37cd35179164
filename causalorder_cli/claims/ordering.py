"""Nothing spreads upstream: a variable's dynamic ancestors are a system of their own.

Algorithm 3 sees `waste' = d*A` at equilibrium as a surplus equation for `A`, and a price level as one for
inflation. In time those equations only move their own state. So where the equilibrium of a dynamic model is
unbalanced, each cluster of the dynamic view is ordered alone, with what is upstream as given.
"""

from collections.abc import Iterable
from dataclasses import replace

from causalorder_cli.model.ordered import Ordered
from causalorder_cli.model.system import System
from causalorder_cli.structure.components import membership, strong_components
from causalorder_cli.structure.ordering import ordering_by_blocks


def ordered_by_blocks(plain: Ordered, moving: Iterable[int]) -> tuple[Ordered, list[list[int]]]:
    """The equilibrium ordered anew, and block by block the clusters that are unbalanced only because some of
    the `moving` variables do not come to rest. Names and equations keep their numbers."""
    system = _with_laws_downstream(plain.system, plain.in_time)
    block_of_variable, block_of_equation = _blocks(system, plain.in_time)
    ordered = Ordered(system, ordering_by_blocks(system.rows, block_of_equation, block_of_variable))
    moving_blocks = {block_of_variable[v] for v in moving}
    drifting: dict[int, list[int]] = {}
    for c in ordered.unbalanced:
        equations, variables = ordered.ordering.equations[c], ordered.ordering.variables[c]
        block = block_of_equation[equations[0]] if equations else block_of_variable[variables[0]]
        if block in moving_blocks:
            drifting.setdefault(block, []).append(c)
    return ordered, list(drifting.values())


def _with_laws_downstream(system: System, dynamic: Ordered) -> System:
    """A law may stand for any of its balances. It should for the last in time, and leave the others whole."""
    model, block_of, index = system.model, dynamic.ordering.cluster_of_equation, dynamic.system.label_index
    laws_of: dict[str, int] = {}
    for label in (label for law in model.laws for label in law.balances):
        laws_of[label] = laws_of.get(label, 0) + 1
    equations, laws = dict(model.by_label), []
    for law in model.laws:
        timed = (f for f in law.balances if laws_of[f] == 1 and dynamic.model.by_label[f].form.timed)
        last = max([law.label, *timed], key=lambda label: block_of[index[label]] if label in index else -1)
        if last != law.label:
            equations[last] = equations[last].with_sides(*equations[law.label].sides)
            equations[law.label] = dynamic.model.by_label[law.label]
        laws.append(law._replace(label=last))
    if laws == list(model.laws):
        return system
    moved = System(replace(model, equations=list(equations.values()), laws=laws, conserve=False))
    moved.written = system.written
    return moved


def _blocks(system: System, dynamic: Ordered) -> tuple[list[int], list[int]]:
    """For each variable and each equation at rest, its block. Blocks are numbered in causal order.

    They are the clusters of the dynamic view, joined where a law or a `@static` equation ties them.
    """
    in_time, labels = dynamic.ordering, dynamic.system.label_index
    extra = range(
        len(in_time.parts), len(in_time.parts) + system.first_exogenous - dynamic.system.first_exogenous
    )
    of_variable = [*in_time.cluster_of_variable, *extra]
    partners = (labels.get(e.label) for e in dynamic.model.equations if e.only == "dynamic")
    of_equation = []
    for equation, row in zip(system.equations, system.rows, strict=True):
        f = next(partners, None) if equation.only == "static" else labels.get(equation.label)
        last = max(map(of_variable.__getitem__, row), default=0)
        of_equation.append(last if f is None else in_time.cluster_of_equation[f])
    needs = [[of_variable[v] for v in parents] for parents in in_time.parents] + [[] for _ in extra]
    for block, row in zip(of_equation, system.rows, strict=True):
        needs[block] += map(of_variable.__getitem__, row)
    joined = membership(strong_components(needs), len(needs))
    return [joined[b] for b in of_variable], [joined[b] for b in of_equation]
