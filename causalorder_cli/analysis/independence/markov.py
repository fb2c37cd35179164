"""Which independences the data must show: the Markov ordering graph and its relatives."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal, NamedTuple, TypeAlias

import causalorder_cli.limits as limits
from causalorder_cli.analysis.independence.independences import (
    Independence,
    Listing,
    markov_independences,
    refuse_too_many,
)
from causalorder_cli.analysis.independence.merging import JointIndependence, merged
from causalorder_cli.analysis.independence.separations import SeparationGraph, Separations
from causalorder_cli.analysis.ordering.diagram import Diagram, Edge, Link
from causalorder_cli.analysis.ordering.order import variable_vertex
from causalorder_cli.claims.basis import ResultWithBasis
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import InputError
from causalorder_cli.shown import Tabular
from causalorder_cli.structure.cpdag import compelled_parents
from causalorder_cli.structure.projection import LatentProjection

MarkovGraph: TypeAlias = Literal["markov", "directed", "scm", "cpdag"]
_Pairs: TypeAlias = tuple[tuple[str, str], ...]
_Names: TypeAlias = tuple[str, ...]
_LINKS: tuple[Link, ...] = ("directed", "bidirected", "undirected")
_PAIRS_FOR_PEOPLE = 20_000


@dataclass(frozen=True)
class Markov(ResultWithBasis, Tabular):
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
    _implied: "Implied | None" = field(repr=False, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        """The study behind it cannot be pickled, and only serves a shorter text."""
        return vars(self) | {"_implied": None}

    def to_networkx(self) -> Any:
        """A `networkx.DiGraph`, in which a bidirected edge is a hidden common cause."""
        return self._diagram.to_networkx()


class Outline(NamedTuple):
    """The same answer in sets, for people."""

    edges: int
    arrows: list[tuple[_Names, _Names]]
    """Each of the first is a parent of each of the second."""
    undirected: list[tuple[_Names, _Names]]
    confounded: list[_Names]
    """Each two of a set have a bidirected edge."""
    statements: list[JointIndependence]
    listed: int
    """The independences that were merged into the statements."""
    compared: int | None
    """If not all variables were compared: how many, from the first."""
    truncated: bool


class Implied:
    """The chosen graph, projected onto the observed variables. Its edges and independences may be many
    millions, so they are worked out as they are asked for."""

    def __init__(
        self,
        study: Study,
        graph: MarkovGraph = "markov",
        matching: Sequence[str] = (),
        show_exogenous: bool = False,
        observed: Sequence[str] = (),
        listing: Listing = "pairs",
        limit: int | None = None,
        deterministic: bool = False,
        focus: Sequence[str] = (),
    ) -> None:
        if limit is not None and not 0 <= limit <= sys.maxsize:
            raise InputError(
                f"a list cannot stop after {limit} items", "give a small whole number as the limit"
            )
        about = [*observed, *study.plain.system.exogenous] if observed and show_exogenous else list(observed)
        kind: SeparationGraph = "markov" if graph == "cpdag" else graph
        self._separations = separations = Separations(study, kind, matching, deterministic, about)
        self.ordered = ordered = separations.ordered
        system = ordered.system
        shown = set(separations.numbers(observed) or range(system.first_exogenous))
        if show_exogenous:
            shown.update(range(system.first_exogenous, system.first_parameter))
        self._focus = chosen = separations.numbers(focus)
        if focus:
            shown &= separations.graph.ancestors(chosen) | separations.graph.descendants(chosen)
        self._shown = separations.graph.acyclic.in_order(shown)
        self._usable = [v for v in self._shown if v not in separations.undetermined]
        if listing == "all":
            refuse_too_many(len(self._usable), listing, limit)
        # Undetermined variables get no edges in a CPDAG: their independences are unknown.
        self._projection = LatentProjection(
            separations.graph, self._usable if graph == "cpdag" else self._shown
        )
        self._cpdag = self._equivalence_class() if graph == "cpdag" else None
        self.model = ordered.model.name
        self.graph = graph
        self.listing = listing
        self._limit = limit
        self.variables = ordered.named(self._shown)
        self.undetermined = ordered.named(v for v in self._shown if v in separations.undetermined)
        self.matching = tuple(zip(system.labels, ordered.named(separations.matching), strict=False))
        self.cyclic = separations.graph.has_cycle
        self.warnings = separations.warnings
        self.basis = separations.basis
        self.truncated = False
        """Whether the limit cut the list short, once that has been read."""

    def _refuse_too_large(self) -> None:
        if self._projection.size > limits.LISTED:
            message = f"the graph has more than the limit of {limits.LISTED:,} edges"
            raise InputError(message, "choose variables with `--observed`; `--limit` shortens only the list")

    def _equivalence_class(self) -> dict[Link, list[tuple[int, int]]]:
        self._refuse_too_large()
        order, projection = self._usable, self._projection
        for pair in projection.bidirected():
            a, b = self.ordered.named(self._separations.graph.in_order(pair))
            raise InputError(
                f"there is no CPDAG: `{a}` and `{b}` have a hidden common cause, a bidirected edge",
                "show the cause with `--show-exogenous` or `--observed`, or use `--graph markov`",
            )
        position = {v: number for number, v in enumerate(order)}
        parents = [sorted(map(position.__getitem__, projection.parents[v])) for v in order]
        edges: dict[Link, list[tuple[int, int]]] = {"directed": [], "undirected": []}
        for child, compelled in enumerate(compelled_parents(parents)):
            for parent in parents[child]:
                edges["directed" if parent in compelled else "undirected"].append(
                    (order[parent], order[child])
                )
        return edges

    def _pairs(self, link: Link) -> Iterable[tuple[int, int]]:
        if self._cpdag or link == "undirected":
            return (self._cpdag or {}).get(link, ())
        return self._projection.directed() if link == "directed" else self._projection.bidirected()

    def edges(self, link: Link) -> Iterator[tuple[str, str]]:
        names = self.ordered.system.names
        return ((names[a], names[b]) for a, b in self._pairs(link))

    def independences(self, first: int | None = None) -> Iterator[Independence]:
        """Among all the variables, or among so many of them from the first."""
        # A caller that keeps them all asks `refuse_too_many` itself.
        found = markov_independences(self._separations, self._usable[:first], self.listing, limit=0)

        def listed() -> Iterator[Independence]:
            yield from islice(found, self._limit)
            self.truncated = next(found, None) is not None

        # This search may yet give up, which must not happen in the middle of the output.
        return iter(list(listed())) if self.listing == "all" and self._limit is not None else listed()

    def diagram(self) -> Diagram:
        self._refuse_too_large()
        ordered, study = self.ordered, self._separations.study
        position = {v: number for number, v in enumerate(self._shown)}
        lines = [Edge(position[a], position[b], link) for link in _LINKS for a, b in self._pairs(link)]
        vertices = [variable_vertex(study, v) for v in self._shown]
        diagram = Diagram(ordered.model, ordered.view, self.graph, vertices, lines)
        return diagram.marking(set(ordered.named(self._focus)))

    def whole(self) -> Markov:
        """The result with every list in memory. One that is too large is refused."""
        refuse_too_many(len(self._usable), self.listing, self._limit)
        diagram, listed = self.diagram(), tuple(self.independences())
        directed, bidirected, undirected = (tuple(self.edges(link)) for link in _LINKS)
        return Markov(
            model=self.model,
            graph=self.graph,
            variables=self.variables,
            edges=directed,
            bidirected=bidirected,
            undirected=undirected,
            undetermined=self.undetermined,
            independences=listed,
            listing=self.listing,
            truncated=self.truncated,
            matching=self.matching,
            cyclic=self.cyclic,
            warnings=self.warnings,
            _basis=self.basis,
            _diagram=diagram,
            _implied=self,
        )

    def outline(self, everything: bool) -> Outline:
        """The answer in sets. Without `everything`, only a large model's first variables are compared."""
        separations, projection = self._separations, self._projection
        if everything:
            refuse_too_many(len(self._usable), self.listing, self._limit)
        first = None if everything else self._affordable()
        found = list(self.independences(first))
        # There a variable may be separated by either of two criteria, which do not add up to one.
        composes = not (separations.deterministic and separations.kind == "scm")
        statements = merged(found, self.variables, composes)
        arrows = self._by_parents(self._parents("directed"))
        undirected = self._by_parents(self._parents("undirected"))
        return Outline(
            projection.size,
            arrows,
            undirected,
            list(map(self._named, sorted(projection.confounded, key=min))),
            list(map(self._widened, statements))
            if self.listing == "pairs" and self._limit is None
            else statements,
            len(found),
            None if self.truncated else first,
            self.truncated,
        )

    def _widened(self, joint: JointIndependence) -> JointIndependence:
        """The statement about all other variables, if a childless one is cut off from them all."""
        number, last = self.ordered.system.index.__getitem__, joint.parts[-1]
        v, given = number(last[0]), set(map(number, joint.given))
        is_single = len(joint.parts) <= 2 and len(last) == 1
        if not is_single or self._projection.children[v] or given != self._projection.parents[v]:
            return joint
        rest = [u for u in self._usable if u != v and u not in given]
        is_cut_off = not self._separations.open_path([v], rest, given)
        return JointIndependence((self.ordered.named(rest), last), joint.given) if is_cut_off else joint

    def _affordable(self) -> int | None:
        """How many variables, from the first, are quick to compare; None for all.

        Only pairs without an edge cost a search, unless determinism may separate those too.
        """
        if self.listing == "none":
            return None
        projection, tried = self._projection, 0
        for earlier, v in enumerate(self._usable):
            linked = len(projection.parents[v]) + len(projection.siblings(v))
            tried += earlier if self._separations.deterministic else max(earlier - linked, 0)
            if tried > _PAIRS_FOR_PEOPLE:
                return earlier
        return None

    def _parents(self, link: Link) -> Mapping[int, Set[int]]:
        if link == "directed" and not self._cpdag:
            return self._projection.parents
        parents: dict[int, set[int]] = {}
        for parent, child in self._pairs(link):
            parents.setdefault(child, set()).add(parent)
        return parents

    def _by_parents(self, parents: Mapping[int, Set[int]]) -> list[tuple[_Names, _Names]]:
        children: dict[frozenset[int], list[int]] = {}
        for v, own in parents.items():
            children.setdefault(frozenset(own), []).append(v)
        return [(self._named(own), self._named(vs)) for own, vs in children.items() if own]

    def _named(self, variables: Iterable[int]) -> _Names:
        return self.ordered.named(self._separations.graph.acyclic.in_order(variables))
