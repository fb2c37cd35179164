"""Runs of indexed names, folded for people to read: `c[1], c[2], c[3]` is `c[1..3]`."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from math import prod
from typing import TypeAlias

_INDEXED = re.compile(r"([^\[]+)\[([\w,]+)\]([^\[]*)")
_INTEGER = re.compile("0|[1-9][0-9]{0,17}")
_SHORTEST = 3
_Part: TypeAlias = str | tuple[int, int]
"""A member of a set, or the first and last of a range."""
_Block: TypeAlias = tuple[_Part, ...]


def folded(names: Sequence[str]) -> Sequence[str]:
    """The names with each run as one. A family with a run stands together, where its first member stood."""
    if len(names) < _SHORTEST or "[" not in "".join(names):
        return names
    return [text for text, _ in runs_in(names)]


def joined(names: Sequence[str]) -> str:
    """A whole list of names, for text output."""
    return ", ".join(folded(names))


def runs_in(names: Sequence[str]) -> Iterator[tuple[str, int]]:
    """Each run or single name, with the number of names that it stands for."""
    families: dict[tuple[str, str, int], dict[_Block, None]] = {}
    keys = []
    for found in map(_INDEXED.fullmatch, names):
        block = tuple(map(_part, found[2].split(","))) if found else ()
        key = (found[1], found[3], len(block)) if found else ("", "", 0)
        keys.append(key)
        families.setdefault(key, {})[block] = None
    merged = {key: _merged(list(blocks)) for key, blocks in families.items()}
    with_runs = {key for key, blocks in merged.items() if any(_size(block) >= _SHORTEST for block in blocks)}
    for name, key in zip(names, keys, strict=True):
        if key not in with_runs:
            yield name, 1
            continue
        for block in merged.pop(key, ()):
            yield f"{key[0]}[{','.join(map(_shown, block))}]{key[1]}", _size(block)


def _part(index: str) -> _Part:
    return (int(index), int(index)) if _INTEGER.fullmatch(index) else index


def _merged(blocks: list[_Block]) -> list[_Block]:
    """The blocks with neighbours joined: along the last index, then along the one before it, and so on."""
    for axis in reversed(range(len(blocks[0]))):
        lines: dict[_Block, list[tuple[int, int]]] = {}
        for block in blocks:
            part = block[axis]
            if isinstance(part, str):
                lines[block] = []
            else:
                lines.setdefault((*block[:axis], "", *block[axis + 1 :]), []).append(part)
        blocks = []
        for line, parts in lines.items():
            blocks += [(*line[:axis], run, *line[axis + 1 :]) for run in _ranges(parts)] or [line]
    return blocks


def _ranges(parts: list[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    numbers = sorted(first for first, _ in parts)
    for _, group in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [number for _, number in group]
        yield run[0], run[-1]


def _size(block: _Block) -> int:
    return prod(1 if isinstance(part, str) else part[1] - part[0] + 1 for part in block)


def _shown(part: _Part) -> str:
    return part if isinstance(part, str) else str(part[0]) if part[0] == part[1] else f"{part[0]}..{part[1]}"


def without_indices(text: str) -> str:
    """The same for two messages that say one thing of two members of a family."""
    return re.sub(r"\[[^][]*+\]|[0-9]++", "#", text)
