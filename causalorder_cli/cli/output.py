"""Which format a result takes, and where it goes."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeAlias

from causalorder_cli.cli.streams import print_bytes, printed_page, progress
from causalorder_cli.errors import InputError, did_you_mean
from causalorder_cli.model.naming import common_names
from causalorder_cli.readers.files import write_file
from causalorder_cli.render.documents import json_document
from causalorder_cli.render.page import Page, Screen

if TYPE_CHECKING:
    from causalorder_cli.analysis.ordering.diagram import Diagram

Content: TypeAlias = str | bytes | Iterable[str] | Iterable[bytes]
Writers: TypeAlias = Mapping[str, Callable[[], Content]]

PLAIN = ("text", "json")
TABLES = ("csv", "markdown")
PICTURES = ("svg", "png", "pdf")
GRAPHS = ("dot", "mermaid", "graphml", *PICTURES)
MODELS = ("eq", "yaml")
_READABLE_EDGES = 300
# What Mermaid draws unless its host page allows more.
_MERMAID_EDGES = 500
_MERMAID_CHARACTERS = 50_000
_FOCUS = "`--focus NAMES` keeps only what is upstream or downstream of them"
_BY_SUFFIX = {
    "htm": "html",
    "txt": "text",
    "gv": "dot",
    "mmd": "mermaid",
    "md": "markdown",
    "yml": "yaml",
    "xml": "junit",
}


def format_of_path(path: str) -> str:
    suffix = os.path.splitext(path)[1][1:].lower()
    return _BY_SUFFIX.get(suffix, suffix)


class Output:
    """Made before the work begins, so that a wrong format is refused at once. `formats[0]` is the default."""

    def __init__(
        self,
        command: str,
        wanted: str | None,
        path: str | None,
        formats: Sequence[str],
        everything: bool = False,
    ) -> None:
        self.command, self.everything = command, everything
        self.names: Sequence[Mapping[str, str]] = ()
        """For each model that is read: what the text shows for some ids."""
        self.path = None if path == "-" else path
        by_suffix = format_of_path(self.path or "")
        wanted = wanted and _BY_SUFFIX.get(wanted.lower(), wanted.lower())
        if wanted == "dot" and by_suffix in PICTURES:
            wanted = by_suffix
        self.format = wanted or by_suffix or formats[0]
        if self.format not in formats:
            choices = f"choose from {', '.join(formats)}"
            if wanted:
                remedy = did_you_mean(wanted, formats, choices)
                raise InputError(f"`{command}` has no format `{wanted}`", remedy)
            raise InputError(f"the suffix of {path} names no format of `{command}`", f"with `-f`, {choices}")

    def deliver(
        self,
        model: str,
        warnings: Sequence[str],
        text: Callable[[Page], None],
        document: Callable[[], Mapping[str, Any]],
        others: Writers | None = None,
    ) -> None:
        """Render the result in the chosen format, tell the warnings, and write."""
        progress.show("Writing")
        # A cycle leaves the result to the collector, which `main` spares the work of freeing it.
        self._kept = self, text
        if self.format == "json":
            content: Content = json_document(self.command, model, warnings, document())
        elif self.format != "text":
            content = (others or {})[self.format]()
        elif self.path:
            content = str(self._filled(Page(Screen()), text, warnings))
        else:
            with printed_page() as page:
                self._filled(page, text, warnings)
                warn(warnings, page.screen.names)
            return
        warn(warnings)
        self.write(content)

    def _filled(self, page: Page, text: Callable[[Page], None], warnings: Sequence[str]) -> Page:
        names = common_names(self.names)
        page.screen = page.screen._replace(names=names)
        above = Page(Screen(page.screen.width, names=names))
        above.show_warnings(warnings)
        page.everything = self.everything
        page.room -= min(len(above.lines), page.room // 3)
        text(page)
        return page

    def report(self, result: Any, render: ModuleType, others: Writers | None = None) -> None:
        """Deliver a result through the `text`, `document` and any `table` of its module in `render`."""
        if self.format in TABLES:
            from causalorder_cli.render.tables import as_csv, as_markdown

            write = as_csv if self.format == "csv" else as_markdown
            others = {self.format: lambda: write(render.table(result))}
        self.deliver(
            result.model,
            result.warnings,
            partial(render.text, result),
            partial(render.document, result),
            others,
        )

    def write(self, content: Content) -> None:
        """Pieces are written as they come, and no more are asked for once a pipe is closed."""
        pieces = [content] if isinstance(content, str | bytes) else content
        data = (each.encode(errors="backslashreplace") if isinstance(each, str) else each for each in pieces)
        if self.path:
            write_file(self.path, data)
        else:
            for piece in data:
                if not print_bytes(piece):
                    break


def warn(warnings: Sequence[str], names: Mapping[str, str] | None = None) -> None:
    if warnings:
        with printed_page(to_stderr=True) as page:
            page.screen = page.screen._replace(names=names or {})
            page.show_warnings(warnings)


def graph_writers(diagram: "Callable[[], Diagram]", collapse_above: int | None, everything: bool) -> Writers:
    """A writer for each graph format. The diagram is built only if one of them is used."""
    from causalorder_cli.render.graph_files import as_graphml
    from causalorder_cli.render.pictures.dot import as_dot
    from causalorder_cli.render.pictures.mermaid import as_mermaid
    from causalorder_cli.render.pictures.overview import readable
    from causalorder_cli.render.pictures.scene import Scene

    def picture(kind: str) -> bytes:
        from causalorder_cli.render.pictures.graphviz import draw

        drawn = Scene(diagram(), collapse_above)
        if collapse_above is None and not everything:
            drawn = readable(drawn)
        if len(drawn.arrows) > _READABLE_EDGES:
            warn([f"a picture of {len(drawn.arrows):,} edges is hard to read; {_FOCUS}"])
        progress.show("Drawing")
        return draw(as_dot(drawn), kind)

    def mermaid() -> str:
        drawn = Scene(diagram(), collapse_above)
        source = as_mermaid(drawn)
        sizes = (_MERMAID_EDGES, len(drawn.arrows), "edges"), (_MERMAID_CHARACTERS, len(source), "characters")
        for most, size, unit in sizes:
            if size > most:
                limit = f"Mermaid draws {most:,} {unit} by default, and nothing of this graph of {size:,}"
                warn([f"{limit}; `-f svg` has no such limit, and {_FOCUS}"])
                break
        return source

    return {
        "dot": lambda: as_dot(Scene(diagram(), collapse_above, for_programs=True)),
        "mermaid": mermaid,
        "graphml": lambda: as_graphml(diagram()),
        **{kind: partial(picture, kind) for kind in PICTURES},
    }
