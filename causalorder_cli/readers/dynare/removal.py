"""Equations taken out by their tags: `model_remove`, `model_replace`, `exclude_eqs` and `include_eqs`."""

import os
import re
from collections.abc import Sequence
from typing import TypeAlias

from causalorder_cli.errors import InputError, Place, did_you_mean, excerpt
from causalorder_cli.readers.dynare.equations import Entry
from causalorder_cli.readers.dynare.spans import STRING, WORD, Span
from causalorder_cli.readers.dynare.symbols import Symbols
from causalorder_cli.readers.files import read_source

Selector: TypeAlias = dict[str, str]
"""Tags, all of which an equation must have."""

_TAG = rf"(?:({WORD})\s*+=\s*+)?({STRING})"


def selectors_of_statement(span: Span) -> list[Selector]:
    """`('a', key='b', [name='c', key='d'])`."""
    groups = re.finditer(rf"\[(?:{STRING}|[^]])*+\]|{_TAG}", span.text)
    found = [{key.lower() or "name": text[1:-1] for key, text in re.findall(_TAG, g[0])} for g in groups]
    if not found or not all(found):
        raise span.error("no equation is named here", "give tags in quotes: `('rule', key='value')`")
    return found


def selectors_of_option(value: str, place: Place) -> list[Selector]:
    """`a`, `[a, 'b, c']`, `[key=(a, b)]`, or a file with `key=` and then one tag a line."""
    path = os.path.join(os.path.dirname(place.source.name), value)
    is_file = os.path.isfile(path)
    text = read_source(path).text.strip() if is_file else value.strip("[] ")
    key = "name"
    if head := re.match(r"(\w++)\s*+=\s*+", text):
        key, text = head[1].lower(), text[head.end() :].removeprefix("(").removesuffix(")")
    tags = text.splitlines() if is_file else re.findall(r"'[^']*+'|[^,\s][^,]*+", text)
    return [{key: tag.strip().strip("'")} for tag in tags if tag.strip()]


def split(
    entries: Sequence[Entry], selectors: Sequence[Selector], place: Place, keeps: bool = False
) -> tuple[list[Entry], list[Entry]]:
    """The entries that stay, and the equations that go: those selected, or with `keeps` all others."""
    selected: set[int] = set()
    for selector in selectors:
        if not (found := {i for i, entry in enumerate(entries) if selector.items() <= entry.tags.items()}):
            key, text = next(iter(selector.items()))
            remedy = did_you_mean(text, [e.tags[key] for e in entries if key in e.tags], "tag an equation so")
            raise InputError(f"no equation has the tag `{key}='{excerpt(text)}'`", remedy, place)
        selected |= found
    stays = [entry.body.text.startswith("#") or (i in selected) == keeps for i, entry in enumerate(entries)]
    pairs = list(zip(entries, stays, strict=True))
    return [entry for entry, stay in pairs if stay], [entry for entry, stay in pairs if not stay]


def retire_variables(removed: Sequence[Entry], symbols: Symbols) -> None:
    """Each equation takes its variable with it: that of its `endogenous` tag, or the one on its left."""
    retiring: list[str] = []
    for entry in removed:
        if "static" in entry.tags:
            continue
        left = entry.body.part(0, len(re.split(r"(?<![<>=!])=(?!=)", entry.body.text)[0])).words()
        names = {name for name in left if symbols.kinds.get(name) == "var"}
        if "endogenous" in entry.tags:
            names = {entry.tags["endogenous"]}
        if len(names) != 1:
            message = "this equation is removed, but has no single variable on its left to go with it"
            raise entry.body.error(message, "name the variable with the tag `endogenous='x'`")
        retiring += names
    for name in retiring:
        symbols.retire(name)
