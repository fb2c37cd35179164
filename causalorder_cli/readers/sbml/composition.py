"""The `comp` package: the models of several files brought into one document, ready to be flattened.

We open the files of external models ourselves, and libsbml opens none.
"""

import os
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple
from urllib.parse import unquote

import libsbml

from causalorder_cli.errors import InputError, Place, Source, excerpt, listing
from causalorder_cli.expressions.names import unused_name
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


def _models(document: Any) -> list[Any]:
    plugin = document.getPlugin("comp")
    return [*(plugin.getListOfModelDefinitions() if plugin else ()), document.getModel()]


def _submodels(model: Any) -> list[Any]:
    plugin = model.getPlugin("comp")
    return list(plugin.getListOfSubmodels()) if plugin else []


def join(files: list[File], documents: list[Any]) -> None:
    """Make the models of the other documents definitions of the first, under ids that do not clash."""
    ids: dict[tuple[int, str], str] = {}
    taken: set[str] = set()
    for position, document in enumerate(documents):
        for model in _models(document):
            if (position, model.getId()) in ids:
                raise _repeated(model.getId(), files[position].source.place(1))
            new = unused_name(model.getId() or "model", taken)
            taken.add(new)
            ids[position, model.getId()] = new
    ids |= _external_ids(files, documents, ids)
    for position, document in enumerate(documents):
        for model in _models(document):
            model.setId(ids[position, model.getId()])
            for submodel in _submodels(model):
                if (key := (position, submodel.getModelRef())) not in ids:
                    message = f"a `comp` submodel refers to `{excerpt(key[1])}`, which is not defined"
                    raise InputError(message, "define it", files[position].source.place(1))
                submodel.setModelRef(ids[key])
    for file, document in zip(files[1:], documents[1:], strict=True):
        if not _was_added(document, documents[0]):
            message = f"this external model differs from {files[0].source.name} in level, version or packages"
            raise InputError(message, f"export both alike, or {FLATTEN}", file.source.place(1))


def _repeated(name: str, place: Place) -> InputError:
    return InputError(f"the model id `{excerpt(name)}` is declared twice", "rename one", place)


def _was_added(document: Any, main: Any) -> bool:
    if (document.getLevel(), document.getVersion()) != (main.getLevel(), main.getVersion()):
        return False
    plugin = main.getPlugin("comp")
    document.enablePackage(plugin.getURI(), plugin.getPrefix(), True)
    statuses = (plugin.addModelDefinition(libsbml.ModelDefinition(model)) for model in _models(document))
    return all(status == libsbml.LIBSBML_OPERATION_SUCCESS for status in statuses)


def _external_ids(
    files: list[File], documents: list[Any], ids: dict[tuple[int, str], str]
) -> dict[tuple[int, str], str]:
    """An external definition may stand for another one."""
    links, places = {}, {}
    for position, file in enumerate(files):
        for external, target in zip(file.screened.externals, file.targets, strict=True):
            if (key := (position, external.id)) in ids or key in links:
                raise _repeated(external.id, external.place)
            links[key] = target, external.model or documents[target].getModel().getId()
            places[key] = external.place
    found = {}
    for key, link in links.items():
        seen = {key}
        while link in links and link not in seen:
            seen.add(link)
            link = links[link]
        if link not in ids:
            message = f"{files[link[0]].source.name} defines no model `{excerpt(link[1])}`"
            raise InputError(message, "check `comp:modelRef`", places[key])
        found[key] = ids[link]
    return found


def check_flattened_size(document: Any, place: Place) -> None:
    """Submodels that each hold several others grow exponentially."""
    models = {model.getId(): model for model in _models(document)}
    parts = {name: [submodel.getModelRef() for submodel in _submodels(m)] for name, m in models.items()}
    try:
        order = list(TopologicalSorter(parts).static_order())
    except CycleError as error:
        message = f"the `comp` models {listing(error.args[1][1:])} hold themselves as submodels"
        raise InputError(message, "take one out of the circle", place) from None
    sizes: dict[str, int] = {}
    for name in order:
        own = models[name].getListOfAllElements().getSize()
        sizes[name] = own + sum(sizes[part] + 1 for part in parts[name])
    if sum(sizes[part] for part in parts[document.getModel().getId()]) > FLATTENED_ELEMENTS:
        message = f"the `comp` submodels hold more than the limit of {FLATTENED_ELEMENTS:,} elements"
        raise InputError(message, FLATTEN, place)
