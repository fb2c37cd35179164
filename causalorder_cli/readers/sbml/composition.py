"""The `comp` package: the models of several files brought into one document, ready to be flattened."""

from graphlib import CycleError, TopologicalSorter
from typing import Any

import libsbml

from causalorder_cli.errors import InputError, Place, excerpt, listing
from causalorder_cli.expressions.names import unused_name
from causalorder_cli.readers.sbml.externals import FLATTEN, File

FLATTENED_ELEMENTS = 20_000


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
            taken.add(new := unused_name(model.getId() or "model", taken))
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
