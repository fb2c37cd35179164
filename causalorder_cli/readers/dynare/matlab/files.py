"""Which file a name means: MATLAB's current folder and its path, and the files that the code writes."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from fnmatch import fnmatchcase
from fractions import Fraction
from itertools import islice

from causalorder_cli.errors import InputError, Place
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.matlab.memory import Frame, Memory
from causalorder_cli.readers.dynare.matlab.syntax import Program, parse_code
from causalorder_cli.readers.dynare.matlab.values import Matrix, Text, Value, as_matrix, matrix, text_of
from causalorder_cli.readers.dynare.spans import Expansion, Span
from causalorder_cli.readers.files import read_source

_RESOLVED = "\0"
"""Begins the name of a folder that is no longer relative to the current one."""
_NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]{1,3})?")


def _listed(folder: str) -> list[str]:
    with suppress(OSError):
        return os.listdir(folder)
    return []


def _folders_from(top: str) -> Iterator[str]:
    """As `genpath` lists them."""
    for path, folders, _ in os.walk(top):
        folders[:] = sorted(name for name in folders if name[0] not in ".@+" and name != "private")
        yield path


class Files:
    """The current folder and the path are variables in memory, so a branch may leave them unknown."""

    def __init__(self, memory: Memory, folder: str) -> None:
        self.folder, self._memory = folder, memory
        self.written: frozenset[str] = frozenset()
        """Globs for the names of the files that the code may have changed."""
        self._functions: set[str] = set()
        """The names of those in any folder that was ever searched."""
        self._compiled: set[str] = set()
        """Those that a file which cannot be read, or a private one, may hide."""
        self._programs: dict[str, Program | None] = {}
        self.state = Frame({"current": Text(_RESOLVED), "path": Matrix(1, (), True)})
        self.state.variables["current"] = self._entered(_RESOLVED + folder)
        self._remembered = self.state.variables, self.written

    def remember(self) -> None:
        self._remembered = dict(self.state.variables), self.written

    def restore(self) -> None:
        """Go back to the state at the last computation, which is when steady-state code runs."""
        self.state.variables, self.written = self._remembered

    def _resolved(self, name: str | None) -> str | None:
        current = text_of(self.state.variables["current"])
        if name and current and not name.startswith(_RESOLVED):
            name = _RESOLVED + os.path.join(current[1:], name.replace("\\", "/"))
        return os.path.normpath(name[1:]) if name and name.startswith(_RESOLVED) else None

    def _entered(self, name: str | None) -> Value:
        """A folder that is not here may hold anything on the author's machine."""
        if not (folder := self._resolved(name)) or not os.path.isdir(folder):
            return self._memory.unknown()
        for stem, suffix in map(os.path.splitext, _listed(folder)):
            if suffix in (".p", ".mlx", ".oct") or suffix.startswith(".mex"):
                self._compiled.add(stem)
            elif suffix == ".m" or stem.startswith("+"):
                self._functions.add(stem)
        self._compiled.update(name.partition(".")[0] for name in _listed(os.path.join(folder, "private")))
        return Text(_RESOLVED + folder)

    def change_folder(self, name: str | None) -> None:
        self._memory.set(self.state, "current", self._entered(name))

    def below(self, name: str | None) -> Value:
        """`genpath`: a folder and those below it, one a line."""
        folders = list(islice(_folders_from(self._resolved(name) or ""), limits.MATLAB_FOLDERS + 1))
        is_known = 0 < len(folders) <= limits.MATLAB_FOLDERS
        return Text("\n".join(_RESOLVED + each for each in folders)) if is_known else self._memory.unknown()

    def change_path(self, words: list[str | None], adds: bool) -> None:
        """`addpath` or `rmpath`."""
        names = [line for w in words if w not in ("-begin", "-end") for line in (w or "").split("\n")]
        named = list(map(self._entered, names))
        kept = [folder for folder in as_matrix(self.state.variables["path"]).items if folder not in named]
        # An unknown word may be `-end`, and an unknown folder to remove may be any.
        if None in words[1:] or not (adds or all(map(text_of, named))):
            kept, named = [self._memory.unknown()], []
        path = kept if not adds else kept + named if "-end" in words else named + kept
        self._memory.set(self.state, "path", matrix(1, path, is_cell=True))

    def find(self, file: str) -> str | None:
        """Where a file is, unless that is not certain, or the code may have changed it."""
        if any(fnmatchcase(os.path.basename(file), pattern) for pattern in self.written):
            return None
        for value in (self.state.variables["current"], *as_matrix(self.state.variables["path"]).items):
            if (folder := text_of(value)) is None:
                return None
            if os.path.isfile(path := os.path.join(folder[1:], file).removeprefix("./")):
                return path
        return None

    def has_function(self, name: str) -> bool:
        """Whether the name may mean a file of the user's. `a.b` is `+a/b.m`."""
        first = f"+{name.partition('.')[0]}" if "." in name else name
        return first in self._functions or first in self._compiled

    def program(self, name: str) -> Program | None:
        """The code that a name means, if that is certain and can be read."""
        *packages, last = name.split(".")
        path = self.find(os.path.join(*(f"+{package}" for package in packages), f"{last}.m"))
        if path is None or name in self._compiled:
            return None
        if path not in self._programs:
            self._programs[path] = None
            with suppress(InputError):
                source, expansion = read_source(path), Expansion()
                expansion.append(source.text + "\n", Place(source, 0, len(source.text) + 1))
                self._programs[path] = parse_code(Span(expansion, 0, source.text))
        return self._programs[path]

    def numbers(self, file: str) -> Value | None:
        """The array in a text file of numbers."""
        with suppress(InputError):
            text = read_source(path).text if (path := self.find(file)) else ""
            lines = re.sub("%.*", "", text).replace(",", " ").replace(";", "\n").splitlines()
            rows = [line.split() for line in lines if line.strip()]
            words = [word for column in zip(*rows, strict=False) for word in column]
            is_regular = 0 < len(words) == sum(map(len, rows)) <= limits.MATLAB_ENTRIES
            if is_regular and all(len(word) < 100 and _NUMBER.fullmatch(word) for word in words):
                return matrix(len(rows), [Fraction(word) for word in words])
        return None
