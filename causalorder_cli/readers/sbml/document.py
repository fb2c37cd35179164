"""libsbml's reading of a file: checked, flattened, and with places in the source."""

import re
from graphlib import CycleError, TopologicalSorter
from typing import Any

import libsbml

from causalorder_cli.errors import InputError, Place, Problem, Source, excerpt, listing
from causalorder_cli.model import limits
from causalorder_cli.readers.sbml.screening import Screened

FLATTENED_ELEMENTS = 20_000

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
_HARMLESS_OMISSION = re.compile(r"attribute '(reversible|fast|constant)' is missing")
_INVALID = "mend it, or export the model again as valid SBML"


class Document:
    def __init__(self, source: Source, screened: Screened) -> None:
        self.source = source
        self.packages = screened.packages
        self.stand_ins = screened.stand_ins
        # Every element belongs to the document, and is freed with it.
        self._document = libsbml.readSBMLFromString(_DECLARATION + screened.text)
        self._raise_errors()
        if self._document.getModel() is None:
            raise InputError("the file has no `<model>`", _INVALID, source.place(1))
        if "comp" in self.packages:
            self._flatten()
        self.model = self._document.getModel()

    def place(self, element: Any) -> Place:
        """The tag that opens an element, or at which libsbml found an error."""
        place = self.source.place(element.getLine() - 1, element.getColumn() + 1)
        end = self.source.text.find(">", place.offset, place.offset + 1000)
        return place.shifted(0, max(end + 1 - place.offset, 1))

    def fault(self, element: Any, message: str, remedy: str = _INVALID) -> InputError:
        return InputError(message, remedy, self.place(element))

    def rename(self, old: str, new: str) -> None:
        elements = list(self.model.getListOfAllElements())
        for element in [self.model, *elements]:
            element.renameSIdRefs(old, new)
        for element in elements:
            is_local = element.getAncestorOfType(libsbml.SBML_KINETIC_LAW) is not None
            if element.isSetIdAttribute() and element.getIdAttribute() == old and not is_local:
                element.setId(new)

    def _raise_errors(self, context: str = "") -> None:
        problems = []
        for number in range(self._document.getNumErrors()):
            error = self._document.getError(number)
            detail = _detail(error.getMessage())
            harmless = error.getErrorId() in _HARMLESS or _HARMLESS_OMISSION.search(detail)
            if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not harmless:
                problems.append(Problem(context + detail, _INVALID, self.place(error)))
            if len(problems) == limits.PROBLEMS:
                break
        if problems:
            raise InputError.of(list(dict.fromkeys(problems)))

    def _flatten(self) -> None:
        self._check_flattened_size()
        options = libsbml.ConversionProperties()
        options.addOption("flatten comp", True)
        options.addOption("performValidation", False)
        status = self._document.convert(options)
        self._raise_errors("`comp` cannot be flattened: ")
        if status != libsbml.LIBSBML_OPERATION_SUCCESS:
            raise InputError("`comp` cannot be flattened", _INVALID, self.source.place(1))

    def _check_flattened_size(self) -> None:
        """Submodels that each hold several others grow exponentially."""
        main, plugin = self._document.getModel(), self._document.getPlugin("comp")
        if plugin is None:
            raise self.fault(main, "`comp` needs SBML level 3")
        models = {model.getId(): model for model in [*plugin.getListOfModelDefinitions(), main]}
        parts = {
            name: [submodel.getModelRef() for submodel in model.getPlugin("comp").getListOfSubmodels()]
            for name, model in models.items()
        }
        try:
            order = list(TopologicalSorter(parts).static_order())
        except CycleError as error:
            message = f"the `comp` models {listing(error.args[1][1:])} hold themselves as submodels"
            raise self.fault(main, message) from None
        sizes: dict[str, int] = {}
        for name in order:
            if name not in models:
                raise self.fault(main, f"a `comp` submodel refers to `{excerpt(name)}`, which is not defined")
            own = models[name].getListOfAllElements().getSize()
            sizes[name] = own + sum(sizes[part] + 1 for part in parts[name])
        if sum(sizes[part] for part in parts[main.getId()]) > FLATTENED_ELEMENTS:
            message = f"the `comp` submodels hold more than the limit of {FLATTENED_ELEMENTS:,} elements"
            raise self.fault(main, message, "flatten the model into one file first")


def _detail(message: str) -> str:
    """libsbml quotes the rule, cites its source, and then says what it found, if it knows."""
    lines = [line.strip() for line in message.splitlines() if line.strip()]
    lines = [line for line in lines if not line.startswith("Reference:")]
    return excerpt(lines[-1].rstrip("."), 300) if lines else "this is not valid SBML"
