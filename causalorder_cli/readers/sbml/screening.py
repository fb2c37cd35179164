"""A first pass over the XML, so that libsbml sees nothing that could crash it or make it open a file.

Notes, annotations and drawings are cut out: they are most of a curated file, and their faults change
no equation. So are the references to external models. What remains stays on its line.
"""

import re
from typing import NamedTuple
from xml.parsers import expat

from causalorder_cli.errors import InputError, Place, Source, excerpt
from causalorder_cli.readers.sbml.mathml import OpenElement

DEPTH = 1000
FORMULA_ELEMENTS = 20_000

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*>", re.IGNORECASE)
_PACKAGE = re.compile(r"http://www\.sbml\.org/sbml/level3/version\d+/(\w+)/version\d+")
_WITHOUT_MATHEMATICS = frozenset({"layout", "render", "groups"})
_READ = _WITHOUT_MATHEMATICS | {"comp", "distrib", "fbc"}
_CUT = (
    "notes",
    "annotation",
    "annotation-xml",
    "listOfConstraints",
    "listOfExternalModelDefinitions",
    "externalModelDefinition",
)
_NAMESPACES = {
    ("2", "1"): "http://www.sbml.org/sbml/level2",
    **{("2", version): f"http://www.sbml.org/sbml/level2/version{version}" for version in "2345"},
    **{("3", version): f"http://www.sbml.org/sbml/level3/version{version}/core" for version in "12"},
}
_OVERRIDING_ANNOTATION = "http://sbml.org/annotations/"


class External(NamedTuple):
    """An external model definition of `comp`."""

    id: str
    source: str
    model: str
    """Its id in the other file. Empty for that file's main model."""
    place: Place


class Screened(NamedTuple):
    """The XML that libsbml may read, and what the first pass learnt."""

    text: str
    packages: frozenset[str]
    """The level 3 packages whose elements occur."""
    overridden_functions: dict[str, dict[str, str]]
    """For each model, the functions that an annotation gives another meaning, with that meaning's address."""
    externals: list[External]
    cut_ids: set[str]
    """The ids and meta ids of what was cut out."""


def screen(source: Source) -> Screened:
    """Refuse what is no readable SBML, and cut out what changes no equation."""
    text = source.text
    if not text.strip():
        raise InputError(f"{source.name} is empty", "check the path, or export the model again")
    # The text is decoded already, so the encoding that it declares no longer holds.
    if declaration := _DECLARATION.match(text):
        text = re.sub(r"[^\n]", " ", declaration[0]) + text[declaration.end() :]
    data = text.encode("utf-8", errors="replace")
    scan = _Scan(source)
    try:
        scan.parser.Parse(data, True)
    except expat.ExpatError as error:
        message = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        remedy = "mend it here, or export the model again; the file may have been cut short"
        raise InputError(message, remedy, source.place(error.lineno, error.offset + 1)) from None
    pieces, position = [], 0
    for start, end in scan.cuts:
        cut = data[start:end]
        pieces += [
            data[position:start],
            b"\n" * cut.count(b"\n"),
            b" " * len(cut.rpartition(b"\n")[2].decode()),
        ]
        position = end
    kept = b"".join([*pieces, data[position:]]).decode()
    return Screened(kept, frozenset(scan.packages), scan.overridden_functions, scan.externals, scan.cut_ids)


def _package(namespace: str) -> str:
    found = _PACKAGE.fullmatch(namespace)
    return found[1] if found else ""


class _Scan:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.cuts: list[tuple[int, int]] = []
        self.packages: set[str] = set()
        self.overridden_functions: dict[str, dict[str, str]] = {}
        self.externals: list[External] = []
        self.required: set[str] = set()
        self.cut_ids: set[str] = set()
        self.model = self.function = ""
        self.depth = self.formula_size = 0
        self.formula: list[OpenElement] = []
        """The open elements, from `<math>` inwards."""
        self.cut_depth = self.cut_start = 0
        self.parser = expat.ParserCreate("utf-8", " ")
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._doctype

    @property
    def place(self) -> Place:
        return self.source.place(self.parser.CurrentLineNumber, self.parser.CurrentColumnNumber + 1)

    def _doctype(self, *_: object) -> None:
        message = "a DOCTYPE is refused, since its entities could bring in other files"
        raise InputError(message, "SBML has none: remove it, or check that this is the model", self.place)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        if self.cut_depth:
            self.cut_ids.update(value for key, value in attributes.items() if key.endswith("id"))
            if self.function and tag.startswith(_OVERRIDING_ANNOTATION):
                overridden = self.overridden_functions.setdefault(self.model, {})
                overridden[self.function] = attributes.get("definition", "")
            elif self.depth == 3 and tag.endswith(" externalModelDefinition"):
                plain = {key.rpartition(" ")[2]: value.strip() for key, value in attributes.items()}
                name, source, model = (plain.get(key, "") for key in ("id", "source", "modelRef"))
                self.externals.append(External(name, source, model, self.place))
            return
        self._finish_cut()
        namespace, _, name = tag.rpartition(" ")
        package = _package(namespace)
        if name in ("model", "modelDefinition"):
            self.model = next((value for key, value in attributes.items() if key.split()[-1] == "id"), "")
        if self.depth == 1:
            self._check_root(namespace, name, attributes)
        elif name in _CUT or package in _WITHOUT_MATHEMATICS:
            self.cut_depth, self.cut_start = self.depth, self.parser.CurrentByteIndex
            self.cut_ids.add(attributes.get("metaid", ""))
        elif name == "math" or self.formula:
            self._check_formula(self.formula[-1].admit(name) if self.formula else None)
            self.formula_size = self.formula_size + 1 if self.formula else 1
            self.formula.append(OpenElement(name, attributes))
        elif name == "functionDefinition":
            self.function = attributes.get("id", "")
        elif package:
            self.packages.add(package)
            if package not in _READ and (package in self.required or package == "qual"):
                message = f"the model needs the SBML package `{package}`, which is not supported"
                raise InputError(message, "export it as core SBML, with reactions and rules", self.place)
        self._check_size()

    def _text(self, text: str) -> None:
        if self.formula and not self.cut_depth and not text.isspace():
            self.formula[-1].text += text

    def _end(self, tag: str) -> None:
        if not self.cut_depth:
            self._finish_cut()
            if self.formula:
                self._check_formula(self.formula.pop().fault)
            elif tag.endswith("functionDefinition"):
                self.function = ""
        if self.depth == self.cut_depth:
            self.cut_depth = 0
        self.depth -= 1

    def _finish_cut(self) -> None:
        """expat tells where a tag begins and not where it ends, so a cut runs up to the next tag."""
        if self.cut_start:
            self.cuts.append((self.cut_start, self.parser.CurrentByteIndex))
            self.cut_start = 0

    def _check_formula(self, fault: str | None) -> None:
        if fault:
            raise InputError(fault, "mend it, or export the model again as valid SBML", self.place)

    def _check_size(self) -> None:
        remedy = "give a part of the formula an assignment rule of its own"
        if self.depth > DEPTH:
            raise InputError(f"XML elements nest deeper than the limit of {DEPTH:,}", remedy, self.place)
        if self.formula_size > FORMULA_ELEMENTS:
            message = f"a formula has more than the limit of {FORMULA_ELEMENTS:,} elements"
            raise InputError(message, remedy, self.place)

    def _check_root(self, namespace: str, name: str, attributes: dict[str, str]) -> None:
        if name != "sbml":
            message = f"this XML is not SBML: it begins with `<{excerpt(name)}>`"
            raise InputError(message, "export the model as SBML level 2 or 3", self.place)
        level, version = (attributes.get(key, "").strip() for key in ("level", "version"))
        if level == "1":
            raise InputError("SBML level 1 is not supported", "convert it to level 2 or 3", self.place)
        # On a wrong combination libsbml may end the process.
        if (wanted := _NAMESPACES.get((level, version))) is None:
            message = f"SBML level `{excerpt(level)}`, version `{excerpt(version)}` is not known"
            raise InputError(message, "levels 2 (versions 1 to 5) and 3 (1 and 2) are read", self.place)
        if namespace != wanted:
            message = f"the namespace is not that of SBML level {level}, version {version}"
            raise InputError(message, f'write xmlns="{wanted}"', self.place)
        for key, value in attributes.items():
            namespace, _, attribute = key.rpartition(" ")
            if attribute == "required" and value.strip() in ("true", "1"):
                self.required.add(_package(namespace))
