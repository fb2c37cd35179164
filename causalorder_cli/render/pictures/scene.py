"""What a picture holds: the vertices that stand alone, the panels that list the others, and the legend."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from textwrap import wrap
from typing import NamedTuple

from causalorder_cli.analysis.ordering.diagram import Box, Diagram, Link, Vertex
from causalorder_cli.errors import counted, excerpt, listing
from causalorder_cli.render.pictures.looks import LOOKS, SIGNS, TITLES, look_of, meaning, remarks

MEMBERS, _TWINS = 16, 4
"""More members of a cluster than this, or more twins, make a panel."""
_CELLS, _EXITS, _EQUATIONS = 120, 40, 16
"""What a panel shows one by one: variables, those that arrows leave, and equations."""
_TEXT, _WORDS, _FOOTER = 36, 24, 70
"""Widths in characters: of an equation's text, of a line of a long name, and of a panel's last lines."""
_OTHERS = {"undetermined": "Others, undetermined", "affected": "Others that may be changed"}
"""A variable without a cell has no colour to say this."""


class Panel(NamedTuple):
    """Many vertices, drawn as one table. Those without a cell are named or counted in the `footer`."""

    title: str
    look: str
    equations: Sequence[int]
    variables: Sequence[int]
    exits: Sequence[int]
    """The other variables: arrows leave from their cells."""
    footer: Sequence[str]


class Arrow(NamedTuple):
    """Between ids: `n3` is a vertex, and `c2` a box or a panel. It may leave a panel at a vertex's `cell`."""

    tail: str
    head: str
    link: Link
    cell: int | None = None


class Scene:
    """`for_programs` keeps what they may read: each variable's bare name, and each edge between variables."""

    cells = _CELLS

    def __init__(self, diagram: Diagram, collapse_above: int | None, for_programs: bool = False) -> None:
        self.diagram, self._for_programs = diagram, for_programs
        self.looks = [look_of(vertex, bool(diagram.boxes)) for vertex in diagram.vertices]
        self.panels: dict[int, Panel] = {}
        self.panel_of: dict[int, int] = {}
        """The panel of each vertex that does not stand alone."""
        self._gather(collapse_above)

    def _gather(self, collapse_above: int | None) -> None:
        if self.diagram.graph == "markov" and not (self._for_programs and collapse_above is None):
            self._gather_twins(_TWINS if collapse_above is None else max(collapse_above, 1))
        elif self.diagram.graph != "loops":
            self._gather_clusters(MEMBERS if collapse_above is None else collapse_above)

    def _gather_clusters(self, above: int) -> None:
        large = {c: box for c, box in enumerate(self.diagram.boxes) if len(box.members) > above}
        private = _private_inputs(self.diagram) if large else {}
        for c, box in large.items():
            inputs = private.get(c, [])
            self._add_cluster(c, box, inputs if len(inputs) > above else ())

    def _add_cluster(self, c: int, box: Box, inputs: Sequence[int] = ()) -> None:
        kinds = Counter(self.diagram.vertices[member].kind == "equation" for member in box.members)
        equations = counted(kinds[True], "equation")
        variables = counted(kinds[False], "variable")
        if len(box.members) == 2 and box.part == "complete":
            title = f"{equations} for {variables}"
        elif box.part == "complete":
            title = f"{equations}, solved together for {variables}"
        else:
            title = f"{box.part}: {equations} for {variables}"
        self._add(c, title, box.part, box.members, inputs)

    def _gather_twins(self, above: int) -> None:
        """Twins have the same parents and the same hidden causes, so one arrow can stand for many."""
        parents: list[set[int]] = [set() for _ in self.diagram.vertices]
        siblings: list[set[int]] = [set() for _ in parents]
        for source, target, link in self.diagram.edges:
            if link == "bidirected":
                siblings[source].update((source, target))
                siblings[target].update((source, target))
            else:
                parents[target].add(source)
        groups: dict[object, list[int]] = {}
        for n, vertex in enumerate(self.diagram.vertices):
            # Roots that only share their lack of parents are easier to follow apart.
            if parents[n] or siblings[n] or n not in self._tails:
                groups.setdefault((frozenset(parents[n]), frozenset(siblings[n]), vertex.kind), []).append(n)
        for c, group in enumerate(group for group in groups.values() if len(group) > above):
            title = f"{len(group):,} variables {'with the same' if parents[group[0]] else 'without'} parents"
            if siblings[group[0]]:
                title += "; each two have a hidden common cause"
            self._add(c, title, "twins", group)

    @cached_property
    def _tails(self) -> set[int]:
        return {edge.source for edge in self.diagram.edges if edge.link != "bidirected"}

    def _add(self, c: int, title: str, look: str, members: Sequence[int], inputs: Sequence[int] = ()) -> None:
        vertices, footer = self.diagram.vertices, []
        self.panel_of.update(dict.fromkeys([*members, *inputs], c))
        equations = [n for n in members if vertices[n].kind == "equation"]
        variables = [n for n in members if vertices[n].kind != "equation"]
        marked_first = sorted(variables, key=lambda n: not vertices[n].marked)
        exits = set([n for n in marked_first if n in self._tails][:_EXITS])
        shown = exits.union([n for n in marked_first if n not in exits][: self.cells - len(exits)])
        rest: dict[str, list[str]] = {}
        for n in variables:
            if n not in shown:
                rest.setdefault(_OTHERS.get(self.looks[n], "Other variables"), []).append(vertices[n].name)
        footer += [f"{others}: {listing(names, self.cells)}" for others, names in rest.items()]
        if len(equations) > _EQUATIONS:
            labels = [vertices[n].name for n in equations]
            footer.append(f"Equations: {self.diagram.model.cite(labels, _EXITS)}")
            equations = [n for n in equations if vertices[n].marked][:_EQUATIONS]
        if inputs:
            footer.append(f"Exogenous inputs of its own: {listing([vertices[n].name for n in inputs])}")
        inner = [n for n in variables if n in shown and n not in exits]
        lines = [line for text in footer for line in wrap(text, _FOOTER, break_on_hyphens=False)]
        self.panels[c] = Panel(title, look, equations, inner, sorted(exits), lines)

    @cached_property
    def arrows(self) -> list[Arrow]:
        if not self.panels:
            return [
                Arrow(f"n{source}", f"c{target}" if link == "into box" else f"n{target}", link)
                for source, target, link in self.diagram.edges
            ]
        panel_of, exits = self.panel_of, {n for panel in self.panels.values() for n in panel.exits}
        arrows = []
        for source, target, link in self.diagram.edges:
            tail, head = (f"c{panel_of[n]}" if n in panel_of else f"n{n}" for n in (source, target))
            if link == "bidirected":
                arrows.append(Arrow(min(tail, head), max(tail, head), link))
            else:
                head = f"c{target}" if link == "into box" else head
                arrows.append(Arrow(tail, head, link, source if source in exits else None))
        return [arrow for arrow in dict.fromkeys(arrows) if arrow.tail != arrow.head]

    @cached_property
    def unboxed(self) -> list[int]:
        held = {member for box in self.diagram.boxes for member in box.members}.union(self.panel_of)
        return [n for n in range(len(self.diagram.vertices)) if n not in held]

    def words(self, vertex: Vertex) -> tuple[str, list[str]]:
        """Its name, and lines of small print."""
        if vertex.kind == "equation":
            name, *small = self._equation(vertex.name)
        else:
            name = vertex.name
            long = "" if self._for_programs else self.long_name(vertex)
            small = wrap(excerpt(long, 3 * _WORDS), _WORDS) if long else []
            if vertex.equation:
                first, *text = self._equation(vertex.equation)
                small += [f"by {first}", *text]
        return name, [*small, "unmatched"] if vertex.unmatched else small

    def long_name(self, vertex: Vertex) -> str:
        model = self.diagram.model
        return model.long_name(vertex.name) if model.long_names and vertex.kind != "equation" else ""

    def _equation(self, label: str) -> list[str]:
        """A label that the author did not write says nothing alone. A law has taken a balance's label."""
        equation = self.diagram.model.by_label.get(label)
        if equation and label in self._laws:
            return [label, "now a conservation law"]
        if not (equation and equation.unlabelled):
            return [label]
        text = equation.text
        if len(text) <= _TEXT or not equation.place:
            return [f"{label}: {excerpt(text, _TEXT)}"]
        return [f"{label} ({equation.where})", excerpt(text, _TEXT)]

    @cached_property
    def _laws(self) -> set[str]:
        return {law.label for law in self.diagram.model.laws}

    @property
    def title(self) -> str:
        diagram = self.diagram
        view = f", {diagram.view} view" if diagram.model.is_dynamic else ""
        return f"{excerpt(diagram.model.name, 60)}: {TITLES[diagram.graph]}{view}"

    def legend(self) -> Iterator[tuple[str, str]]:
        """A look or a link with its meaning, for each that is drawn. A remark has neither."""
        diagram = self.diagram
        used = {*self.looks, *(box.part for box in diagram.boxes), *(p.look for p in self.panels.values())}
        used.update(edge.link for edge in diagram.edges)
        yield from ((key, meaning(diagram.graph, key)) for key in (*LOOKS, *SIGNS) if key in used)
        yield from (("", line) for line in remarks(diagram, bool(self.panels)))


def _private_inputs(diagram: Diagram) -> dict[int, list[int]]:
    """For each box, the exogenous variables that point at it alone."""
    uses = Counter(edge.source for edge in diagram.edges)
    inputs: dict[int, list[int]] = {}
    for source, target, link in diagram.edges:
        vertex = diagram.vertices[source]
        if link == "into box" and vertex.kind == "exogenous" and uses[source] == 1 and not vertex.marked:
            inputs.setdefault(target, []).append(source)
    return inputs
