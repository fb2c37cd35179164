"""The `.m` files beside a model, and in the folders that it adds to MATLAB's path."""

import os
import re
from collections.abc import Iterator
from itertools import islice

from causalorder_cli.errors import InputError, Place
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.matlab.syntax import Program, parse_code
from causalorder_cli.readers.dynare.spans import Expansion, Span
from causalorder_cli.readers.files import read_source

_BLOCK_COMMENT = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*+$", re.MULTILINE)


def _without_block_comments(text: str) -> str:
    parts, depth, start = [], 0, 0
    for mark in _BLOCK_COMMENT.finditer(text):
        parts.append(" " * (mark.start() - start) if depth else text[start : mark.start()])
        depth, start = max(depth + (1 if mark[1] == "{" else -1), 0), mark.start()
    return "".join(parts) + ("" if depth else text[start:])


def _folders_from(top: str) -> Iterator[str]:
    """As `genpath` lists them."""
    for path, folders, _ in os.walk(top):
        folders[:] = sorted(name for name in folders if name[0] not in ".@+" and name != "private")
        yield path


class SearchPath:
    def __init__(self, path: str) -> None:
        self.path = path
        self._searched = [path]
        self._programs: dict[str, Program | None] = {}

    def add(self, path: str) -> None:
        """MATLAB's `addpath`. A last `**` stands for a folder and those below it."""
        top, last = os.path.split(path := os.path.join(self.path, path.replace("\\", "/")))
        paths = islice(_folders_from(top), limits.MATLAB_FOLDERS) if last == "**" else [path]
        if new := [path for path in paths if path not in self._searched]:
            self._searched[1:1] = new
            self._programs = {name: program for name, program in self._programs.items() if program}

    def locate(self, name: str) -> str | None:
        """The file of a function or a script. `a.b` is `+a/b.m`."""
        *packages, last = name.split(".")
        paths = (os.path.join(f, *(f"+{p}" for p in packages), f"{last}.m") for f in self._searched)
        return next(filter(os.path.isfile, paths), None)

    def program(self, name: str) -> Program | None:
        """None if there is no such file, or if it is no text."""
        if name not in self._programs:
            self._programs[name] = self._read(path) if (path := self.locate(name)) else None
        return self._programs[name]

    def _read(self, path: str) -> Program | None:
        try:
            source = read_source(path)
        except InputError:
            return None
        expansion = Expansion()
        expansion.append(source.text + "\n", Place(source, 0, len(source.text) + 1))
        return parse_code(Span(expansion, 0, _without_block_comments(source.text)))
