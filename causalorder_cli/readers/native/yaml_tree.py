"""YAML as a tree of strings with their places.

It is built from the parser's events: no scalar is converted (`no` stays a name, and `010` is ten), no
tag is obeyed, a repeated key is not lost, and nesting and aliases are bounded.
"""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import yaml

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, Place, Source, excerpt
from causalorder_cli.expressions.names import plain_spaces


class Scalar(NamedTuple):
    """A string, a number or a word, as it was written."""

    text: str
    place: Place
    style: str
    """Empty if it is plain, else the quote or block sign."""


class Collection(NamedTuple):
    """A list, or a mapping whose keys and values alternate in `items`."""

    items: list["Node"]
    place: Place
    is_mapping: bool
    is_flow: bool

    def pairs(self) -> Iterator[tuple["Node", "Node"]]:
        return zip(self.items[::2], self.items[1::2], strict=True)


Node: TypeAlias = Scalar | Collection

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_SURROGATES = re.compile(r"\\\\|(\\u[dD][89abAB][0-9a-fA-F]{2}\\u[dD][c-fC-F][0-9a-fA-F]{2})")
_HARMLESS_TABS = re.compile(r"(?m)^([ \t]*+[^\s#])?(.*+)")
_REMEDIES = {
    "mapping values are not allowed": "put the value in quotes, or mend the indentation",
    "cannot start any token": "indent with spaces, not tabs, and quote a value that begins with a symbol",
    "tab character": "indent with spaces, not tabs",
    "block sequence entries are not allowed": "put an equation that begins with `- ` in quotes",
}


def plain_layout(text: str) -> str:
    """Mend what editors and JSON writers produce, and YAML's parser refuses."""
    text = plain_spaces(text)
    is_json = re.match(r"\s*+\{", text)
    if is_json and "\\u" in text:
        text = _SURROGATES.sub(lambda found: json.loads(f'"{found[0]}"') if found[1] else found[0], text)
    if "\t" not in text:
        return text
    # Only where some lines are indented with tabs and others with spaces does a tab's width matter.
    if is_json or not re.search(r"(?m)^ [ \t]*+[^\s#]", text):
        return text.replace("\t", " ")
    return _HARMLESS_TABS.sub(lambda found: (found[1] or "") + found[2].replace("\t", " "), text)


def read_tree(source: Source) -> Node | None:
    """The one document of a source, or None if it is empty."""
    try:
        return _build(source, _Loader(source.text))
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        remedy = next((remedy for sign, remedy in _REMEDIES.items() if sign in str(error.problem)), None)
        place = source.place(mark.line + 1, mark.column + 1) if mark else None
        if "nesting depth" in str(error.problem):
            raise _too_deep(place) from None
        if place and place.line_text.lstrip().startswith("```"):
            remedy = "remove the Markdown fence"
        remedy = remedy or "check the indentation, brackets and quotes; quote a value that holds `: ` or `[`"
        raise InputError(f"this is not valid YAML: {error.problem}", remedy, place) from None
    except yaml.YAMLError:
        bad = next((i for i, c in enumerate(source.text) if not c.isprintable() and c not in "\n\t"), 0)
        raise InputError("YAML cannot hold this control character", "remove it", Place(source, bad)) from None


def _too_deep(place: Place | None) -> InputError:
    return InputError(f"YAML nests deeper than the limit of {limits.YAML_DEPTH}", "flatten it", place)


def _build(source: Source, loader: Any) -> Node | None:
    starts = source.line_starts
    budget = 10 * len(source.text) + 1_000_000
    size = 0
    anchors: dict[str, tuple[Node, int]] = {}
    documents = Collection([], Place(source, 0), False, False)
    stack: list[tuple[Collection, str | None, int]] = [(documents, None, 0)]
    items = documents.items
    for event in iter(loader.get_event, None):
        kind = type(event)
        if kind is yaml.SequenceEndEvent or kind is yaml.MappingEndEvent:
            node, anchor, before = stack.pop()
            items = stack[-1][0].items
            if anchor:
                anchors[anchor] = node, size - before
            continue
        if not isinstance(event, yaml.NodeEvent):
            continue
        mark: Any = event.start_mark
        offset = starts[mark.line] + mark.column if mark.line < len(starts) else len(source.text)
        if getattr(event, "tag", None):
            message = f"the YAML tag `{excerpt(event.tag)}` is not allowed in a model"  # type: ignore[attr-defined]
            raise InputError(message, "remove the tag", Place(source, offset))
        if isinstance(event, yaml.ScalarEvent):
            text, style = event.value, event.style or ""
            start = offset + 1 if style in ("'", '"') else offset
            items.append(Scalar(text, Place(source, start, len(text)), style))
            size += len(text) + 1
            if event.anchor:
                anchors[event.anchor] = items[-1], len(text) + 1
        elif isinstance(event, yaml.CollectionStartEvent):
            place = Place(source, offset)
            if len(stack) > limits.YAML_DEPTH:
                raise _too_deep(place)
            opened = Collection([], place, kind is yaml.MappingStartEvent, bool(event.flow_style))
            items.append(opened)
            stack.append((opened, event.anchor, size))
            items, size = opened.items, size + 1
        elif event.anchor in anchors:
            target, weight = anchors[event.anchor]
            items.append(target)
            size += weight
            if size > budget:
                message = "YAML aliases expand past the limit of ten times the file's size plus 1 MB"
                raise InputError(message, "write the entries out", Place(source, offset))
        else:
            message = f"the alias `*{excerpt(str(event.anchor))}` has no finished anchor before it"
            raise InputError(message, "quote a value that begins with `*`", Place(source, offset))
    filled = [node for node in documents.items if not isinstance(node, Scalar) or node.text]
    if len(filled) > 1:
        raise InputError("a file holds one model", "remove the `---`, or split the file", filled[1].place)
    return filled[0] if filled else None
