"""The files that `comp` names as external models. We open them ourselves, and libsbml opens none."""

import os
from typing import NamedTuple
from urllib.parse import unquote

from causalorder_cli.errors import InputError, Source, excerpt
from causalorder_cli.readers.neighbours import FILES, ModelFolder
from causalorder_cli.readers.sbml.screening import Screened, screen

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
            file.targets.append(position := positions.setdefault(os.path.realpath(path), len(files)))
            if position >= FILES:
                raise InputError(f"`comp` uses more than the limit of {FILES} files", FLATTEN, external.place)
            if position == len(files):
                other = folder.read(path)
                files.append(File(other, screen(other), []))
    return files
