"""Dynare's macro processor: the `@#` directives and `@{...}`."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeAlias

from causalorder_cli.errors import InputError, Place, Source, did_you_mean, excerpt
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.macro_syntax import MacroFault, parse_loop, parse_macro
from causalorder_cli.readers.dynare.macro_values import Environment, is_true, text_of
from causalorder_cli.readers.dynare.spans import WORD, Expansion
from causalorder_cli.readers.files import read_source

_CONTINUED = r"\\\\[ \t]*+(?://.*+)?\n"
_MARK = re.compile(
    rf"^[^\S\n]*+(?P<directive>@#[ \t]*+(?P<word>\w*+)(?P<rest>(?:{_CONTINUED}|.)*+))"
    r'|@\{(?P<inner>(?:"[^"\n]*+"|[^}\n])*+)(?P<closed>\})?',
    re.MULTILINE,
)
_DEFINITION = re.compile(rf"({WORD})\s*+(?:\(([\w\s,]*+)\)\s*+)?(?:=(.*)|//.*|)", re.DOTALL)
_CLOSERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_SILENT = ("echo", "echomacrovars", "line")
_INNER = ("elseif", "else", "endif", "endfor")
_DIRECTIVES = (*_CLOSERS, *_SILENT, *_INNER, "define", "include", "includepath", "error")
_OPTION = re.compile(r'([^\s,=]++)(?:=((?:"[^"]*+"|\[[^]]*+\]|[^\s,])++))?')


Options: TypeAlias = Mapping[str, tuple[str, Place]]
"""Dynare's, each with its value, if any, and its place."""


def first_line_options(source: Source, mark: str = "//") -> Options:
    """Those of `// --+ options: nostrict -Dn=2 +--`."""
    line = re.match(rf"\s*+{mark}\s*+--\+\s*+options:(.*)\+--", source.text)
    found = _OPTION.finditer(source.text, *line.span(1)) if line else ()
    return {each[1]: (each[2] or "", Place(source, each.start(), len(each[0]))) for each in found}


class _Item(NamedTuple):
    word: str
    """A directive; or `@` for a substitution, and empty for plain text."""
    text: str
    place: Place
    body: list["_Item"]
    branches: list["_Item"]
    """The `elseif` and `else` of an `if`."""


def _items(source: Source) -> Iterator[_Item]:
    text, position = source.text, 0
    for mark in _MARK.finditer(text):
        if mark.start() > position:
            yield _Item(
                "", text[position : mark.start()], Place(source, position, mark.start() - position), [], []
            )
        position = mark.end()
        start = mark.start("directive") if mark["directive"] else mark.start()
        place = Place(source, start, position - start)
        if not mark["directive"]:
            if not mark["closed"]:
                raise InputError("this `@{` is never closed", "add its `}`", place)
            yield _Item("@", mark["inner"], place, [], [])
        elif (word := mark["word"].lower()) in _DIRECTIVES:
            yield _Item(word, re.sub(_CONTINUED, " ", mark["rest"]).strip(), place, [], [])
            position += 1
        else:
            raise InputError(
                f"`@#{excerpt(word)}` is no macro directive", did_you_mean(word, _DIRECTIVES), place
            )
    rest = text[position:]
    yield _Item("", rest + "\n", Place(source, min(position, len(text)), len(rest) + 1), [], [])


def _nested(source: Source) -> list[_Item]:
    """The items of a file, with those of a loop or a condition inside it."""
    opened = [top := _Item("", "", Place(source, 0), [], [])]
    for item in _items(source):
        inner = opened[-1]
        last = inner.branches[-1] if inner.branches else inner
        if item.word not in _INNER:
            last.body.append(item)
            if item.word in _CLOSERS:
                opened.append(item)
        elif item.word == _CLOSERS.get(inner.word):
            opened.pop()
        elif item.word.startswith("else") and _CLOSERS.get(inner.word) == "endif" and last.word != "else":
            if item.word == "else" and item.text.lower().startswith("if"):
                raise InputError("`@#else` takes no condition", "write `@#elseif`", item.place)
            inner.branches.append(item)
        else:
            remedy = f"`@#{last.word}` of line {last.place.line} is open" if last.word else "remove it"
            raise InputError(f"this `@#{item.word}` belongs to nothing", remedy, item.place)
    if (inner := opened[-1]) is not top:
        raise InputError(
            f"this `@#{inner.word}` is never closed", f"add `@#{_CLOSERS[inner.word]}`", inner.place
        )
    return top.body


@contextmanager
def _located(place: Place | None, prefix: str = "") -> Iterator[None]:
    try:
        yield
    except MacroFault as fault:
        raise InputError(prefix + fault.args[0], fault.args[1], place) from None
    except RecursionError:
        message = f"{prefix}macros nest deeper than the limit of {limits.MACRO_DEPTH}"
        raise InputError(message, "flatten them, and let no function call itself", place) from None


class _Processor:
    def __init__(self, source: Source, folders: Sequence[str]) -> None:
        self.environment = Environment()
        self.output = Expansion()
        self.overwritten: dict[str, Place] = {}
        """Variables that a `@#define` set before anything had used their value."""
        self.tested: set[str] = set()
        self._folders = [os.path.dirname(source.name) or ".", *folders]
        self._including = [os.path.realpath(source.name)]
        self._files: dict[str, list[_Item]] = {}
        self._most_characters = len(source.text) + limits.MACRO_CHARACTERS

    def define_outside(self, name: str, text: str) -> None:
        variables, text = self.environment.variables, text.strip() or "true"
        with _located(None, f"in `-D {excerpt(name)}={excerpt(text)}`: "):
            if not name.isidentifier():
                raise MacroFault("this is no name of a macro variable", "write `-D NAME=VALUE`")
            node = parse_macro(text)
            # The shell has taken the quotes off a string.
            bare = node.kind == "name" and text not in variables and text.lower() not in ("inf", "nan")
            variables[name] = text if bare else self.environment.value(node)

    def run(self, items: list[_Item], depth: int = 0) -> None:
        for item in items:
            with _located(item.place):
                if depth > limits.MACRO_DEPTH:
                    raise RecursionError
                self._run(item, depth + 1)

    def _run(self, item: _Item, depth: int) -> None:
        self.environment.spend(2)
        if not item.word:
            self._write(item.text, item.place)
        elif item.word == "@":
            self._write(self._text(item), item.place)
        elif item.word == "for":
            self.environment.spend(len(item.text))
            for _ in self.environment.iterations(parse_loop(item.text)):
                self.run(item.body, depth)
        elif item.word in _CLOSERS:
            self.run(next((b.body for b in (item, *item.branches) if self._holds(b)), []), depth)
        elif item.word == "define":
            self._define(item)
        elif item.word == "include":
            self._include(item, depth)
        elif item.word == "includepath":
            self._folders.append(os.path.join(self._folders[0], self._text(item).replace("\\", "/")))
        elif item.word == "error":
            message = f"the file stops with `@#error`: {excerpt(self._text(item), 200)}"
            raise MacroFault(message, "set the macro variables that it asks for, with `-D NAME=VALUE`")

    def _text(self, item: _Item) -> str:
        return text_of(self.environment.value(parse_macro(item.text)))

    def _write(self, text: str, place: Place) -> None:
        self.output.append(text, place)
        if self.output.length > self._most_characters:
            message = f"the macros expand to more than the limit of {limits.MACRO_CHARACTERS:,} characters"
            raise MacroFault(message, "shorten the loops")

    def _holds(self, branch: _Item) -> bool:
        if branch.word == "else":
            return True
        node = parse_macro(branch.text)
        if branch.word in ("if", "elseif"):
            return is_true(self.environment.value(node))
        if node.kind != "name":
            raise MacroFault(f"`@#{branch.word}` takes one name", "use `@#if` for a condition")
        self.tested.add(node.name)
        return self.environment.is_defined(node.name) == (branch.word == "ifdef")

    def _define(self, item: _Item) -> None:
        if not (found := _DEFINITION.fullmatch(item.text)):
            raise MacroFault("this defines nothing", "write `@#define name = value`")
        name, arguments, body = found.groups()
        node, environment = parse_macro("true" if body is None else body), self.environment
        if arguments is not None:
            environment.functions[name] = (arguments.replace(",", " ").split(), node)
            return
        environment.variables[name] = environment.value(node)
        if name not in environment.consulted:
            self.overwritten.setdefault(name, item.place)

    def _include(self, item: _Item, depth: int) -> None:
        self.environment.spend(20 * len(self._folders))
        name = self._text(item).replace("\\", "/")
        folders = [*self._folders, os.path.dirname(item.place.source.name) or "."]
        path = next(filter(os.path.isfile, (os.path.join(folder, name) for folder in folders)), None)
        if path is None:
            remedy = "put it beside the model, or name its folder with `-I` or `@#includepath`"
            raise MacroFault(f"`@#include` finds no file {excerpt(name, 100)}", remedy)
        if (real := os.path.realpath(path)) in self._including:
            raise MacroFault(f"{name} includes itself, in a cycle of `@#include`", "remove one of them")
        if real not in self._files:
            source = read_source(path.removeprefix("./") if name != "-" else path)
            source.is_included = True
            self._files[real] = _nested(source)
        self._including.append(real)
        self.run(self._files[real], depth)
        self._including.pop()


def expand(
    source: Source, defines: Mapping[str, str], folders: Sequence[str] = (), options: Options | None = None
) -> tuple[Expansion, list[str]]:
    """The text without macros, and a warning for each of `defines` that had no effect."""
    options = first_line_options(source) if options is None else options
    named = (name[2:].strip('"').replace("\\", "/") for name in options if name.startswith("-I"))
    processor = _Processor(
        source, [*folders, *(os.path.join(os.path.dirname(source.name), n) for n in named)]
    )
    written = {name[2:]: text for name, (text, _) in options.items() if name.startswith("-D")}
    for name, text in {**written, **defines}.items():
        processor.define_outside(name, text)
    processor.run(_nested(source))
    warnings = []
    for name in defines:
        if place := processor.overwritten.get(name):
            warnings.append(
                f"`-D {name}` is overridden by the `@#define` at {place.source.name}:{place.line}, "
                f"as in Dynare; put that line under `@#ifndef {name}`"
            )
        elif name not in processor.environment.consulted | processor.tested:
            warnings.append(f"`-D {name}` has no effect: no macro uses `{name}`")
    return processor.output, warnings
