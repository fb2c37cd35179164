"""Matchings that the user chooses, or that the equations' left sides give."""

from collections.abc import Sequence

from causalorder_cli.errors import InputError, excerpt, listing
from causalorder_cli.expressions.names import select, split_list, unpaste
from causalorder_cli.model.incidence.dependence import dependence
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.structure.matching import UNMATCHED, maximum_matching


def perfect_matching(ordered: Ordered, items: Sequence[str]) -> list[int]:
    ordered.require_self_contained("a perfect matching")
    return chosen_matching(ordered, items)


def chosen_matching(ordered: Ordered, items: Sequence[str]) -> list[int]:
    """Each equation's variable in a maximum matching, or `UNMATCHED`. `f:v` items fix some pairs."""
    system, ordering = ordered.system, ordered.ordering
    best = "maximum" if ordered.unbalanced else "perfect"
    fixed: dict[int, int] = {}
    for item in (item for text in items for _, item in split_list(unpaste(text))):
        label, _, name = (part.strip() for part in item.rpartition(":"))
        if not label or not name:
            raise InputError(f"`{excerpt(item)}` is no pair", "write `--matching EQUATION:VARIABLE,...`")
        f = system.label_index[select([label], system.label_index, "equation")[0]]
        v = system.index[select([name], system.index, "variable")[0]]
        choices = [
            u for u in system.rows[f] if ordering.cluster_of_variable[u] == ordering.cluster_of_equation[f]
        ]
        if v not in choices:
            remedy = f"`{label}` can be matched to {listing(ordered.named(choices)) or 'none'}"
            raise InputError(f"no {best} matching pairs `{label}` with `{name}`", remedy)
        if fixed.setdefault(f, v) != v:
            raise InputError(f"`{label}` is matched twice", "give each equation one variable")
    if not fixed:
        return ordering.matching.variable_of
    taken = set(fixed.values())
    rows = [
        [fixed[f]] if f in fixed else [v for v in row if v not in taken] for f, row in enumerate(system.rows)
    ]
    variable_of = maximum_matching(rows, system.first_exogenous).variable_of
    if len(taken) < len(fixed) or variable_of.count(UNMATCHED) > ordering.matching.variable_of.count(
        UNMATCHED
    ):
        raise InputError(f"no {best} matching holds all of these pairs", "give each variable one equation")
    return variable_of


def marginalised_orientation(ordered: Ordered, matching: Sequence[int]) -> dict[int, list[int]]:
    """Each variable's parents in G(B, M) without its equations: the graph of Theorem 18 (section 4.4)."""
    rows, inputs = ordered.system.rows, ordered.system.inputs
    return {v: [u for u in rows[f] if u != v] + inputs[f] for f, v in enumerate(matching)}


def scm_graph(ordered: Ordered) -> dict[int, list[int]]:
    """The equations as an SCM (Definition 26): each left side, with what its right side depends on."""
    system = ordered.system
    assigned: dict[int, str] = {}
    sources = {}
    for equation in system.equations:
        left, right = system.sides(equation)
        v = system.index[left] if isinstance(left, str) else system.first_exogenous
        if v >= system.first_exogenous:
            message = f"`{equation.label}` is no assignment: its left side is not one endogenous variable"
            raise InputError(message, "an SCM has `v = ...` for each variable", equation.place)
        if assigned.setdefault(v, equation.label) != equation.label:
            message = f"`{assigned[v]}` and `{equation.label}` both assign `{system.names[v]}`"
            raise InputError(message, "an SCM has one assignment for each variable", equation.place)
        names = [n for n in equation.names if n != left] if equation.evident else dependence(right).symbols
        sources[v] = sorted({system.index[n if isinstance(n, str) else n.name] for n in names})
    ordered.require_self_contained("the graph of the SCM")
    return sources
