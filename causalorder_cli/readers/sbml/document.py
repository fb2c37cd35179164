"""libsbml's reading of a file: checked, flattened, and with places in the source."""

import re
from bisect import bisect_left
from collections.abc import Callable, Mapping
from itertools import accumulate
from typing import Any

import libsbml

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, Place, Problem, Source, excerpt
from causalorder_cli.readers.neighbours import ModelFolder
from causalorder_cli.readers.sbml.composition import File, check_flattened_size, files_of, main_definition
from causalorder_cli.readers.sbml.flattening import Flattening
from causalorder_cli.readers.sbml.screening import Screened

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_HARMLESS = frozenset(
    {
        libsbml.EmptyListElement,
        libsbml.EmptyListInKineticLaw,
        libsbml.EmptyListInReaction,
        libsbml.EmptyListOfUnits,
        libsbml.InvalidMetaidSyntax,
        libsbml.InvalidSBOTermSyntax,
        libsbml.InvalidUnitIdSyntax,
        libsbml.NoReactantsOrProducts,
        libsbml.UnrequiredPackagePresent,
    }
)
_HARMLESS_DETAIL = re.compile(
    r"attribute '(reversible|fast|constant)' is missing|L3 package '(?!comp')\w+' cannot be used"
)
_INVALID = "mend it, or export the model again as valid SBML"


class Document:
    """One flat libsbml model, with the place of each element in the files that it came from."""

    def __init__(
        self,
        source: Source,
        screened: Screened,
        folder: ModelFolder,
        locate: Callable[[str, str], Place] | None,
    ) -> None:
        self.source, self._locate = source, locate
        self._files = files_of(source, screened, folder)
        self.packages = frozenset[str]().union(*(file.screened.packages for file in self._files))
        # An element knows its line and not its file, so the lines of the files are numbered on.
        self._lines_before = [0, *accumulate(len(file.source.line_starts) for file in self._files[:-1])]
        # Every element belongs to its document, and is freed with it.
        self._documents = list(map(self._read, self._files, self._lines_before))
        self._main = main_definition(self._files, self._documents)
        self.model, self.overridden_functions = self._main.model, self._main.overridden_functions
        if "comp" in self.packages:
            if self._documents[0].getPlugin("comp") is None:
                raise self.fault(self.model, "`comp` needs SBML level 3")
            check_flattened_size(self._main, self.place(self.model))
            self.flatten({})

    def _read(self, file: File, lines_before: int) -> Any:
        document = libsbml.readSBMLFromString(_DECLARATION + "\n" * lines_before + file.screened.text)
        self._raise_errors(document)
        if document.getModel() is None:
            raise InputError("the file has no `<model>`", _INVALID, file.source.place(1))
        return document

    def place(self, element: Any) -> Place:
        """The tag that opens an element, or at which libsbml found an error."""
        if self._locate and isinstance(element, libsbml.SBase):
            tag = element.getElementName()
            owner = element.getParentSBMLObject() if tag == "kineticLaw" else element
            return self._locate(tag, owner.getId())
        line = element.getLine() - 1
        position = max(bisect_left(self._lines_before, line) - 1, 0)
        source = self._files[position].source
        place = source.place(line - self._lines_before[position], element.getColumn() + 1)
        end = source.text.find(">", place.offset, place.offset + 1000)
        return place.shifted(0, max(end + 1 - place.offset, 1))

    def fault(self, element: Any, message: str, remedy: str = _INVALID) -> InputError:
        return InputError(message, remedy, self.place(element))

    def ids(self) -> set[str]:
        """Every id, those of local parameters too."""
        return {element.getIdAttribute() for element in self.model.getListOfAllElements()}

    def flatten(self, renamed: Mapping[str, str]) -> None:
        """Make `model` the flat one, with other names for some of its model-wide ids."""
        flat = Flattening(self._main, renamed, self.fault)
        self.model, self.overridden_functions = flat.model, flat.overridden_functions

    def _raise_errors(self, document: Any) -> None:
        problems = []
        for number in range(document.getNumErrors()):
            error = document.getError(number)
            detail = _detail(error.getMessage())
            harmless = error.getErrorId() in _HARMLESS or _HARMLESS_DETAIL.search(detail)
            if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not harmless:
                problems.append(Problem(detail, _INVALID, self.place(error)))
            if len(problems) == limits.PROBLEMS:
                break
        if problems:
            raise InputError.of(list(dict.fromkeys(problems)))


def _detail(message: str) -> str:
    """libsbml quotes the rule, cites its source, and then says what it found, if it knows."""
    lines = [line.strip() for line in message.splitlines() if line.strip()]
    lines = [line for line in lines if not line.startswith("Reference:")]
    return excerpt(lines[-1].rstrip("."), 300) if lines else "this is not valid SBML"
