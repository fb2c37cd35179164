"""A result in a notebook: the text of its command, with real tables, and a picture if it is a graph."""

import html
import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from importlib import import_module
from itertools import groupby
from typing import Any

from causalorder_cli.analysis.checking.check import CheckedFile
from causalorder_cli.analysis.explanation.why import Explanation
from causalorder_cli.analysis.independence.markov import Markov
from causalorder_cli.analysis.intervention.effects import Effects
from causalorder_cli.analysis.intervention.intervene import Intervention
from causalorder_cli.analysis.ordering.order import Order
from causalorder_cli.errors import InputError, counted
from causalorder_cli.model.model import Model
from causalorder_cli.model.naming import common_names, shown_names
from causalorder_cli.render.markov import table_of
from causalorder_cli.render.page import Cell, Page, Screen
from causalorder_cli.render.pictures.dot import as_dot
from causalorder_cli.render.pictures.graphviz import draw
from causalorder_cli.render.pictures.scene import Scene
from causalorder_cli.render.sections import Section, show_sections

_WIDTH = 110
_DRAWN = 150  # Vertices, and twice as many edges. More are slow to draw, and too small to read.
_RENDERERS = {
    "Calibration": "calibrate",
    "Check": "check",
    "DataTests": "data_tests",
    "Diff": "diff",
    "Effects": "effects",
    "Explanation": "why",
    "Identification": "identify",
    "Implied": "markov",
    "Intervention": "intervene",
    "Order": "order",
    "Sensitivity": "sensitivity",
    "Separation": "dsep",
    "Simulation": "simulate",
    "Solutions": "solve",
}
"""By name, so that showing one result does not import what all the others need."""

# A page spells out the control characters in users' text, so these can only be our own.
_TITLE, _CELL = "\x1e", "\x1f"
_STYLED = re.compile(r"\x1b\[([0-9;]*)m(.*?)\x1b\[0m")
_COLOURS = {"31": "#d33", "32": "#2a8f3c", "33": "#b07800", "34": "#37d", "35": "#b4b", "36": "#1790a5"}
_CSS = {"1": "font-weight:bold", "2": "opacity:.65"} | {code: f"color:{c}" for code, c in _COLOURS.items()}
# MathJax leaves a `pre` alone, whatever dollars it holds.
_PRE = '<pre style="margin:0;padding:0;background:none;font-family:monospace;white-space:pre-wrap">{}</pre>'


class _TablePage(Page):
    """Leaves the layout of tables to the browser: a row is one line of marked cells."""

    def table(
        self,
        header: Sequence[str | Sequence[str]],
        rows: Iterable[Sequence[Cell]],
        styles: Sequence[str] = (),
    ) -> None:
        stacks = ([title] if isinstance(title, str) else title for title in header)
        self.lines.append("".join(_TITLE + "\n".join(map(self.shown, stack)) for stack in stacks))
        for row in rows:
            pairs = map(self._as_pair, row, [*styles, *[""] * len(header)])
            self.lines.append("".join(_CELL + self._styled(*pair) for pair in pairs))

    def symbol(self, plain: str) -> str:
        """Many browsers have no font with the usual sign of independence."""
        return "⊥" if plain == "_||_" else super().symbol(plain)

    def offer(self, *others: str) -> None:
        if self.abridged:
            self.note(f"Abridged: {'; '.join(['the result itself holds the rest', *others])}.")


def as_plain_text(result: object) -> str:
    return str(_filled(Page(Screen()), result)).rstrip()


def as_html(result: object) -> str:
    page, parts = _filled(_TablePage(Screen(_WIDTH, colour=True)), result), []
    for is_table, lines in groupby(page.lines, lambda line: line.startswith((_TITLE, _CELL))):
        if is_table:
            parts.append(
                f'<table style="margin:.3em 0;table-layout:auto">{"".join(map(_row, lines))}</table>'
            )
        else:
            # A browser drops the first line break of a `pre`.
            parts.append(_PRE.format("\n" + _marked_up("\n".join(lines))))
    if isinstance(result, Order | Intervention | Markov):
        parts.append(_picture(result))
    return f'<div style="overflow-x:auto">{"".join(parts)}</div>'


def _filled(page: Page, result: Any) -> Page:
    page.screen = page.screen._replace(names=common_names(list(map(shown_names, _models(result)))))
    page.show_warnings(result.warnings)
    match result:
        case Model():
            sizes = counted(len(result.equations), "equation"), counted(len(result.endogenous), "unknown")
            page.heading(f"{result.name}: {', '.join(sizes)}")
            rows = [(equation.label, equation.text) for equation in result.equations]
            layouts = [lambda on, some: on.table(["label", "equation"], some, ["cyan"])]
            show_sections(page, [Section("", rows, layouts, "equations")], after=50)
            return page
        case CheckedFile():
            result = result._alone()
        case Effects():
            result = result._at_a_glance()
        case Markov(_implied=None):
            page.table(*table_of(result.independences))
            return page
        case Markov():
            result = result._implied
    import_module(f"causalorder_cli.render.{_RENDERERS[type(result).__name__]}").text(result, page)
    return page


def _models(result: Any) -> Sequence[Model]:
    """Those whose long names the text uses. Findings quote the file, and data keeps its ids."""
    match result:
        case Order():
            return [result._study.plain.model]
        case Intervention():
            return [result.intervened]
        case Markov():
            return [result._diagram.model]
        case Explanation():
            return [result._views[0].model]
    return [result._model] if hasattr(result, "_model") else getattr(result, "_models", [])


def _marked_up(text: str) -> str:
    def span(found: re.Match[str]) -> str:
        return (
            f'<span style="{";".join(_CSS.get(code, "") for code in found[1].split(";"))}">{found[2]}</span>'
        )

    return _STYLED.sub(span, html.escape(text))


def _row(line: str) -> str:
    tag = "th" if line[0] == _TITLE else "td"
    cells = (_PRE.format(_marked_up(cell)) for cell in line[1:].split(line[0]))
    style = "text-align:left;padding:.15em .6em;max-width:none"
    return "<tr>" + "".join(f'<{tag} style="{style}">{cell}</{tag}>' for cell in cells) + "</tr>"


def _picture(result: Order | Intervention | Markov) -> str:
    diagram = result._diagram if isinstance(result, Markov) else result._diagram()
    if len(diagram.vertices) > _DRAWN or len(diagram.edges) > 2 * _DRAWN:
        return _PRE.format(
            "The graph is too large to draw here: `focus=` draws a part, and `report` all of it."
        )
    try:
        picture = b64encode(draw(as_dot(Scene(diagram, None)), "svg")).decode()
    except InputError as error:
        return _PRE.format(html.escape(error.problems[0].message))
    return f'<img alt="the graph" style="max-width:100%" src="data:image/svg+xml;base64,{picture}">'
