"""The `comp` package: the files and the models that make up a hierarchy.

We open the files of external models ourselves, and libsbml opens none.
"""

import os
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple
from urllib.parse import unquote

from causalorder_cli.errors import InputError, Place, Source, excerpt, listing
from causalorder_cli.readers.neighbours import FILES, ModelFolder
from causalorder_cli.readers.sbml.screening import Screened, screen

FLATTENED_ELEMENTS = 20_000
FLATTEN = "flatten the model into one file first"


class File(NamedTuple):
    """One SBML file among those that make up a model."""

    source: Source
    screened: Screened
    targets: list[int]
    """For each of its external models, the position of the file that holds it."""


@dataclass(eq=False)
class ModelDefinition:
    """A model as its file defines it."""

    model: Any
    screened: Screened
    parts: dict[str, "ModelDefinition"] = field(default_factory=dict)
    """The models of its submodels, by the id under which it knows them."""

    @property
    def overridden_functions(self) -> dict[str, str]:
        return self.screened.overridden_functions.get(self.model.getId(), {})


def files_of(source: Source, screened: Screened, folder: ModelFolder) -> list[File]:
    """The model's own file, then each that it refers to, directly or through others."""
    files = [File(source, screened, [])]
    positions = {os.path.realpath(source.name): 0}
    for file in files:
        for external in file.screened.externals:
            named = f"`comp` refers to the external model `{excerpt(external.source, 80)}`"
            path = folder.find(unquote(external.source).removeprefix("file:"), named, external.place)
            position = positions.setdefault(os.path.realpath(path), len(files))
            file.targets.append(position)
            if position >= FILES:
                raise InputError(f"`comp` uses more than the limit of {FILES} files", FLATTEN, external.place)
            if position == len(files):
                other = folder.read(path)
                files.append(File(other, screen(other), []))
    return files


def submodels(model: Any) -> list[Any]:
    plugin = model.getPlugin("comp")
    return list(plugin.getListOfSubmodels()) if plugin else []


def main_definition(files: list[File], documents: list[Any]) -> ModelDefinition:
    """The first file's main model, linked to all that it holds."""
    definitions: dict[tuple[int, str], ModelDefinition] = {}
    for position, (file, document) in enumerate(zip(files, documents, strict=True)):
        if (document.getLevel(), document.getVersion()) != (
            documents[0].getLevel(),
            documents[0].getVersion(),
        ):
            message = f"this external model differs from {files[0].source.name} in level or version"
            raise InputError(message, f"export both alike, or {FLATTEN}", file.source.place(1))
        plugin = document.getPlugin("comp")
        for model in [*(plugin.getListOfModelDefinitions() if plugin else ()), document.getModel()]:
            if (position, model.getId()) in definitions:
                raise _repeated(model.getId(), file.source.place(1))
            definitions[position, model.getId()] = ModelDefinition(model, file.screened)
    known = definitions | _external_definitions(files, documents, definitions)
    for (position, _), definition in definitions.items():
        for name in (submodel.getModelRef() for submodel in submodels(definition.model)):
            if (position, name) not in known:
                message = f"a `comp` submodel refers to `{excerpt(name)}`, which is not defined"
                raise InputError(message, "define it", files[position].source.place(1))
            definition.parts[name] = known[position, name]
    return definitions[0, documents[0].getModel().getId()]


def _repeated(name: str, place: Place) -> InputError:
    return InputError(f"the model id `{excerpt(name)}` is declared twice", "rename one", place)


def _external_definitions(
    files: list[File], documents: list[Any], definitions: dict[tuple[int, str], ModelDefinition]
) -> dict[tuple[int, str], ModelDefinition]:
    """An external definition may stand for another one."""
    links, places = {}, {}
    for position, file in enumerate(files):
        for external, target in zip(file.screened.externals, file.targets, strict=True):
            if (key := (position, external.id)) in definitions or key in links:
                raise _repeated(external.id, external.place)
            links[key] = target, external.model or documents[target].getModel().getId()
            places[key] = external.place
    found = {}
    for key, link in links.items():
        seen = {key}
        while link in links and link not in seen:
            seen.add(link)
            link = links[link]
        if link not in definitions:
            message = f"{files[link[0]].source.name} defines no model `{excerpt(link[1])}`"
            raise InputError(message, "check `comp:modelRef`", places[key])
        found[key] = definitions[link]
    return found


def check_flattened_size(main: ModelDefinition, place: Place) -> None:
    """Submodels that each hold several others grow exponentially."""
    parts: dict[ModelDefinition, list[ModelDefinition]] = {}
    pending = [main]
    while pending:
        if (whole := pending.pop()) not in parts:
            parts[whole] = [whole.parts[submodel.getModelRef()] for submodel in submodels(whole.model)]
            pending += parts[whole]
    try:
        order = list(TopologicalSorter(parts).static_order())
    except CycleError as error:
        circle = [definition.model.getId() or "model" for definition in error.args[1][1:]]
        message = f"the `comp` models {listing(circle)} hold themselves as submodels"
        raise InputError(message, "take one out of the circle", place) from None
    sizes: dict[ModelDefinition, int] = {}
    for whole in order:
        own = whole.model.getListOfAllElements().getSize()
        sizes[whole] = own + sum(sizes[part] + 1 for part in parts[whole])
    if sum(sizes[part] for part in parts[main]) > FLATTENED_ELEMENTS:
        message = f"the `comp` submodels hold more than the limit of {FLATTENED_ELEMENTS:,} elements"
        raise InputError(message, FLATTEN, place)
