"""The result of `markov`."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, TypeAlias

from causalorder_cli.analysis.independence.independences import Independence
from causalorder_cli.analysis.independence.markov import Implied, Outline
from causalorder_cli.analysis.independence.merging import JointIndependence
from causalorder_cli.errors import counted
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.page import Page
from causalorder_cli.render.phrases import joint_statement, shorter_side, show_long_names, statement
from causalorder_cli.render.sections import Section, show_sections
from causalorder_cli.render.tables import Table

_Line: TypeAlias = tuple[Sequence[str], str, Sequence[str]]
_FEW = 6
_GRAPHS = {
    "markov": "Markov ordering graph",
    "directed": "directed graph G(B, M)",
    "scm": "graph of the SCM",
    "cpdag": "CPDAG of the Markov ordering graph",
}
_LISTINGS = {
    "pairs": "Other sets may separate too, so these are not all the independences.",
    "local": "This is the ordered local Markov property: each variable against those before it.",
    "all": "Each pair is listed with every set that separates it.",
}


def document(result: Implied) -> dict[str, Any]:
    return {
        "graph": result.graph,
        "variables": result.variables,
        "edges": result.edges("directed"),
        "bidirected": result.edges("bidirected"),
        "undirected": result.edges("undirected"),
        "undetermined": result.undetermined,
        "matching": result.matching,
        "independences": ({"x": x, "y": y, "given": given} for x, y, given in result.independences()),
        "truncated": lambda: result.truncated,
        **basis_keys(result.basis),
    }


def table(result: Implied) -> Table:
    return table_of(result.independences())


def table_of(independences: Iterable[Independence]) -> Table:
    return Table(["x", "y", "given"], (list(map(", ".join, each)) for each in independences))


def text(result: Implied, page: Page) -> None:
    outline, model = result.outline(page.everything), result.ordered.model
    sizes = f"{counted(len(result.variables), 'variable')}, {counted(outline.edges, 'edge')}"
    page.heading(f"{result.model}: {_GRAPHS[result.graph]}, {sizes}")
    if result.undetermined:
        lead = "Undetermined, so nothing is claimed of: "
        page.say(shorter_side(page, result.undetermined, result.variables), "", lead, "yellow", hang=2)
    if result.listing != "none" and not outline.statements:
        page.say(_why_none(result, outline))
    # The statements that say most come first, if not all have room.
    statements = sorted(enumerate(outline.statements), key=lambda each: -each[1].pairs)
    pairs = [f"{model.cite([f])}:{v}" for f, v in result.matching]
    title = _title(outline)
    if not result.ordered.system.exogenous:
        title += "; trivial, since nothing varies"
    sections = [
        Section(title, statements, [partial(_statements, result.variables)], "statements"),
        Section("Edges", _edges(result, outline), [partial(_show_edges, result.variables)], "lines"),
    ]
    if pairs:
        sections.append(Section("Matching", [pairs], [lambda page, _: page.say(page.some(pairs), lead="  ")]))
    show_sections(page, sections, after=16 if model.long_names else 10)
    show_long_names(page, model, model.names)
    page.blank()
    if outline.statements:
        sign = f" {page.symbol('_||_')} "
        chains = any(len(each.parts) > 2 for each in outline.statements)
        mutual = f", and {sign.join('ABC')} is mutual" if chains else ""
        page.note(
            f"{statement(page, 'A', 'B', 'Z')} is independence given Z{mutual}. {_LISTINGS[result.listing]}"
        )
    page.abridged |= outline.compared is not None
    page.offer("`--observed NAMES` chooses variables")
    show_basis(page, result.basis)


def _among(outline: Outline) -> str:
    return "" if outline.compared is None else f" among the first {outline.compared:,} variables"


def _title(outline: Outline) -> str:
    title = counted(outline.listed, "independence") + _among(outline)
    if len(outline.statements) < outline.listed:
        title += f", in {counted(len(outline.statements), 'statement')}"
    return f"The first {title}" if outline.truncated else title


def _why_none(result: Implied, outline: Outline) -> str:
    if outline.truncated:
        return "The limit leaves every independence out."
    if result.undetermined:
        return f"No independence is claimed{_among(outline)}: undetermined variables are not compared."
    return f"No independence{_among(outline)}: no set of the shown variables separates two of them."


def _statements(
    variables: Sequence[str], page: Page, numbered: Sequence[tuple[int, JointIndependence]]
) -> None:
    for _, joint in sorted(numbered):
        page.say(joint_statement(page, joint, variables), lead="  ", hang=6)


def _edges(result: Implied, outline: Outline) -> list[_Line]:
    lines: list[_Line] = [(parents, "->", children) for parents, children in outline.arrows]
    lines += [(ends, "--", others) for ends, others in outline.undirected]
    lines += [(names, "<->", ()) for names in outline.confounded]
    linked = {name for starts, _, ends in lines for name in (*starts, *ends)}
    alone = [name for name in result.variables if name not in linked]
    return [*lines, (alone, "", ())] if alone else lines


def _show_edges(variables: Sequence[str], page: Page, lines: Sequence[_Line]) -> None:
    for starts, link, ends in lines:
        arrow = page.symbol(link)
        if ends:
            is_fan = len(starts) <= _FEW < len(ends)
            others = [name for name in variables if name not in starts] if is_fan else ()
            line = f"{page.some(starts)} {arrow} {shorter_side(page, ends, others, 'all others')}"
        elif link:
            among = f" {arrow} ".join(starts) if len(starts) == 2 else f"{arrow} among {page.some(starts)}"
            line = f"{among}  (a common cause that is not shown)"
        else:
            line = f"no edges: {shorter_side(page, starts, variables)}"
        page.say(line, lead="  ", hang=6)
