"""Which independences the data must show: the Markov ordering graph and its relatives."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal, TypeAlias

from causalorder_cli.analysis.claims.basis import Resting
from causalorder_cli.analysis.independence.independences import (
    Independence,
    Listing,
    markov_independences,
    mixed_graph,
    projected,
    refuse_too_many,
)
from causalorder_cli.analysis.independence.separations import Separations
from causalorder_cli.analysis.ordering.diagram import Diagram, Edge, Link
from causalorder_cli.analysis.ordering.order import variable_vertex
from causalorder_cli.analysis.ordering.ordered import Ordered
from causalorder_cli.errors import InputError
from causalorder_cli.structure.cpdag import compelled_parents

MarkovGraph: TypeAlias = Literal["markov", "directed", "scm", "cpdag"]
_Pairs: TypeAlias = tuple[tuple[str, str], ...]
_Edges: TypeAlias = dict[Link, list[tuple[int, int]]]


@dataclass(frozen=True)
class Markov(Resting):
    """A graph on the shown variables, and independences that it implies, given unique solvability."""

    model: str
    graph: MarkovGraph
    variables: tuple[str, ...]
    edges: _Pairs
    bidirected: _Pairs
    undirected: _Pairs
    undetermined: tuple[str, ...]
    independences: tuple[Independence, ...]
    listing: Listing
    truncated: bool
    """The limit cut the list short."""
    matching: _Pairs
    cyclic: bool
    """The graph has a directed cycle before it is projected, so d-separation does not apply to it."""
    warnings: tuple[str, ...]
    _diagram: Diagram = field(repr=False, compare=False)

    def to_networkx(self) -> Any:
        """A `networkx.DiGraph`, in which a bidirected edge is a hidden common cause."""
        return self._diagram.to_networkx()


def markov(
    ordered: Ordered,
    graph: MarkovGraph = "markov",
    matching: Sequence[str] = (),
    show_exogenous: bool = False,
    observed: Sequence[str] = (),
    listing: Listing = "pairs",
    limit: int | None = None,
    deterministic: bool = False,
    focus: Sequence[str] = (),
) -> Markov:
    """The chosen graph, projected onto the observed variables, with its independences."""
    if limit is not None and not 0 <= limit <= sys.maxsize:
        raise InputError(f"a list cannot stop after {limit} items", "give a small whole number as the limit")
    about = [*observed, *ordered.system.exogenous * show_exogenous] if observed else []
    separations = Separations(
        ordered, "markov" if graph == "cpdag" else graph, matching, deterministic, about
    )
    ordered = separations.ordered
    system = ordered.system
    shown = set(separations.numbers(observed) or range(system.first_exogenous))
    if show_exogenous:
        shown.update(range(system.first_exogenous, system.first_parameter))
    if focus:
        shown &= _around(separations, focus)
    refuse_too_many(len(shown.difference(separations.undetermined)), listing, limit)
    variables = separations.graph.acyclic.in_order(shown)
    edges = _cpdag(separations, variables) if graph == "cpdag" else _projection(separations, variables)
    found = markov_independences(separations, variables, listing, limit)
    listed = tuple(islice(found, limit))

    def named(link: Link) -> _Pairs:
        return tuple((system.names[a], system.names[b]) for a, b in edges.get(link, ()))

    position = {v: number for number, v in enumerate(variables)}
    lines = [Edge(position[a], position[b], link) for link, pairs in edges.items() for a, b in pairs]
    diagram = Diagram(
        ordered.model.name,
        [variable_vertex(ordered, v)._replace(undetermined=v in separations.undetermined) for v in variables],
        lines,
    )
    return Markov(
        model=ordered.model.name,
        graph=graph,
        variables=ordered.named(variables),
        edges=named("directed"),
        bidirected=named("bidirected"),
        undirected=named("undirected"),
        undetermined=ordered.named(v for v in variables if v in separations.undetermined),
        independences=listed,
        listing=listing,
        truncated=next(found, None) is not None,
        matching=tuple(zip(system.labels, ordered.named(separations.matching), strict=False)),
        cyclic=separations.graph.has_cycle,
        warnings=separations.claims.warnings + separations.notes,
        _basis=separations.claims.basis,
        _diagram=diagram.marking(set(ordered.named(separations.numbers(focus)))),
    )


def _around(separations: Separations, focus: Sequence[str]) -> set[int]:
    """The variables in focus, with their ancestors and descendants. The rest is projected out."""
    graph, chosen = separations.graph, separations.numbers(focus)
    return graph.ancestors(chosen) | graph.descendants(chosen)


def _projection(separations: Separations, variables: list[int]) -> _Edges:
    projection = projected(separations, variables)
    return {"directed": list(projection.directed()), "bidirected": projection.bidirected()}


def _cpdag(separations: Separations, variables: list[int]) -> _Edges:
    """Undetermined variables get no edges: their independences are unknown."""
    ordered = separations.ordered
    order, parents, siblings = mixed_graph(
        separations, [v for v in variables if v not in separations.undetermined]
    )
    for later, earlier in enumerate(siblings):
        if earlier:
            a, b = ordered.named([order[earlier[0]], order[later]])
            raise InputError(
                f"there is no CPDAG: `{a}` and `{b}` have a hidden common cause, a bidirected edge",
                "show the cause with `--show-exogenous` or `--observed`, or use `--graph markov`",
            )
    edges: _Edges = {"directed": [], "undirected": []}
    for child, compelled in enumerate(compelled_parents(parents)):
        for parent in parents[child]:
            edges["directed" if parent in compelled else "undirected"].append((order[parent], order[child]))
    return edges
