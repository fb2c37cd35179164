"""A first pass over Antimony, so that its library opens no file and meets nothing of an endless size."""

import os
import re
from collections.abc import Iterator
from itertools import count, pairwise

from causalorder_cli.errors import InputError, Place, Source, excerpt
from causalorder_cli.expressions.names import unpaste
from causalorder_cli.readers.neighbours import FILES, ModelFolder

# The library's time grows with the square of a formula's length.
STATEMENT_TOKENS = 10_000
SUBMODEL_TOKENS = 100_000

_PROSE = re.compile(r'```.*?(?:```|\Z)|"(?:[^"\\\n]|\\[^\n])*+"|/\*.*?(?:\*/|\Z)|(?:#|//)[^\n]*+', re.DOTALL)
_KEYWORD = re.compile(r"\bimport\b", re.ASCII)
_IMPORT = re.compile(r'[ \t]*import[ \t]*"([^"\n]+)"[ \t;]*(?:#.*|//.*)?')
_TOKEN = re.compile(r"\w+|:=|[-=]>|\\\n|[^\s\w]|\n")
_SUBMODEL = re.compile(r"(\w+) : \w+ \( (.*)")
_SYNONYM = re.compile(r"(\S+)( \* \S+)? is (\S+)( / \S+)?")
_OPENING = ("model", "module")
_SIGNS = {"rateRule": "'", "assignmentRule": ":=", "kineticLaw": ":", "reaction": ":"}


class Script:
    """`text` has the imported files in place, and the word `import` nowhere."""

    def __init__(self, source: Source, folder: ModelFolder) -> None:
        self._places: dict[tuple[str, str], Place] = {}
        """By a name and the sign after it, or by a name and nothing for its first use."""
        self.unused_models: dict[str, None] = {}
        lines = list(_lines_of(source, folder))
        self._lines = [place for place, _, _ in lines]
        self.text = "".join(_KEYWORD.sub("Import", text) + "\n" for _, text, _ in lines)
        statements = list(self._statements("\n".join(code for _, _, code in lines)))
        if not statements:
            raise InputError(f"{source.name} is empty", "check the path")
        self._check_submodels(statements)
        _check_conversions(statements)
        self._find_places(statements)

    def place_of_line(self, line: int) -> Place:
        return self._lines[min(max(line, 1), len(self._lines)) - 1]

    def place_of(self, element: str, name: str) -> Place:
        """Where an SBML element comes from. `x` of the submodel `a` is called `a_x`."""
        endings = [name, *(name[mark.end() :] for mark in re.finditer("_", name))]
        keys = ((ending, sign) for ending in endings for sign in (_SIGNS.get(element, "="), ""))
        return next((self._places[key] for key in keys if key in self._places), self._lines[0])

    def _statements(self, code: str) -> Iterator[list[tuple[str, Place]]]:
        statement: list[tuple[str, Place]] = []
        line = start = 0
        for token in _TOKEN.finditer(code + "\n"):
            if token[0].endswith("\n"):
                line, start = line + 1, token.end()
            elif token[0] != ";":
                statement.append((token[0], self._lines[line].shifted(token.start() - start, len(token[0]))))
            if len(statement) > STATEMENT_TOKENS:
                message = f"this statement has more than the limit of {STATEMENT_TOKENS:,} words and signs"
                raise InputError(message, "give a part of it a rule of its own", statement[0][1])
            if token[0] in ("\n", ";") and statement:
                yield statement
                statement = []

    def _check_submodels(self, statements: list[list[tuple[str, Place]]]) -> None:
        """Models that each hold several others grow exponentially."""
        sizes: dict[str, int] = {}
        current, copied = "", 0
        for statement in statements:
            words = [word for word, _ in statement if word != "*"]
            if len(words) > 1 and words[0] in _OPENING and words[2:3] in ([], ["("]):
                current = words[1]
                self.unused_models[current] = None
            parts = [a for a, b in pairwise(words[1:]) if b == "(" and a != current]
            added = sum(sizes.get(part, 0) for part in parts)
            for part in parts:
                self.unused_models.pop(part, None)
            copied += added
            if copied > SUBMODEL_TOKENS:
                message = f"the submodels hold more than the limit of {SUBMODEL_TOKENS:,} words and signs"
                raise InputError(message, "export the model as flat SBML", statement[0][1])
            sizes[current] = sizes.get(current, 0) + len(words) + added
            if words == ["end"]:
                current = ""

    def _find_places(self, statements: list[list[tuple[str, Place]]]) -> None:
        unnamed = count()
        for statement in statements:
            words = [word for word, _ in statement]
            for (word, place), following in zip(statement, [*words[1:], ""], strict=True):
                self._places.setdefault((word, ""), place)
                self._places.setdefault((word, following), place)
                if word in ("->", "=>") and ":" not in words:
                    self._places[f"_J{next(unnamed)}", ":"] = place


def _check_conversions(statements: list[list[tuple[str, Place]]]) -> None:
    """The library puts a name's factor on all its uses in a submodel, and converts no `rateOf`."""
    has_rate_of = any(word == "rateOf" for statement in statements for word, _ in statement)
    remedy = "write the factor into the submodel's formulas"
    is_converted: dict[tuple[str, str], bool] = {}
    for statement in statements:
        words, place = [word for word, _ in statement], statement[0][1]
        if words == ["end"]:
            is_converted = {}
        if has_rate_of and "timeconv" in words:
            raise InputError("the Antimony library misreads `rateOf` under `timeconv`", remedy, place)
        for part, name, has_factor in _entering_submodels(" ".join(words).replace(" . ", ".")):
            if (part, name) in is_converted and (has_factor or is_converted[part, name]):
                message = f"`{name}` enters `{part}` twice, and the Antimony library would convert both uses"
                raise InputError(message, remedy, place)
            is_converted[part, name] = has_factor


def _entering_submodels(statement: str) -> Iterator[tuple[str, str, bool]]:
    """Each submodel with a name that the statement hands to it, and whether with a conversion factor."""
    if found := _SUBMODEL.fullmatch(statement):
        yield from ((found[1], name, False) for name in found[2].split())
    elif found := _SYNONYM.fullmatch(statement):
        left, times, right, over = found.groups()
        for inner, outer in ((left, right), (right, left)):
            if "." in inner:
                yield inner.partition(".")[0], outer, bool(times or over)


def _blanked(prose: re.Match[str]) -> str:
    """A string leaves one quote behind, which tells `model notes "..."` from the start of a model."""
    return ('"' if prose[0][0] in '"`' else " ") + re.sub(r"[^\n]", " ", prose[0][1:])


def _split(source: Source) -> Iterator[tuple[Place, str, str]]:
    """Each line with its place: whole, and with its comments and strings blanked out."""
    source = Source(source.name, unpaste(source.text))
    code = _PROSE.sub(_blanked, source.text)
    lines = zip(source.line_starts, source.text.split("\n"), code.split("\n"), strict=True)
    return ((Place(source, start, len(text)), text, bare) for start, text, bare in lines)


def _lines_of(source: Source, folder: ModelFolder) -> Iterator[tuple[Place, str, str]]:
    """The lines of a file, with those of each imported file in the place of its first import."""
    stack, seen = [_split(source)], {os.path.realpath(source.name)}
    while stack:
        if (line := next(stack[-1], None)) is None:
            stack.pop()
            continue
        place, text, code = line
        if not _KEYWORD.search(code):
            yield line
            continue
        if not (found := _IMPORT.fullmatch(text)):
            raise InputError(
                "this is no import that is read", 'write `import "FILE"` on a line of its own', place
            )
        named = f"this imports `{excerpt(found[1], 80)}`"
        path = folder.find(found[1], named, place)
        if os.path.realpath(path) in seen:
            continue
        seen.add(os.path.realpath(path))
        if len(seen) > FILES:
            raise InputError(f"the model uses more than the limit of {FILES} files", "join them", place)
        if (other := folder.read(path)).text.lstrip().startswith("<"):
            raise InputError(
                f"{named}, which is XML", "turn it into Antimony, or export the whole as SBML", place
            )
        stack.append(_split(other))
