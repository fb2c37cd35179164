"""The files that `comp` names as external models. We open them ourselves, and libsbml opens none."""

import os
import re
from typing import NamedTuple
from urllib.parse import unquote

from causalorder_cli.errors import InputError, Source, excerpt
from causalorder_cli.readers.files import STDIN, display_name, read_source
from causalorder_cli.readers.sbml.screening import External, Screened, screen

FILES = 100
FLATTEN = "flatten the model into one file first"

# A scheme, a drive or a root: on some systems each of these can name another machine.
_NOT_RELATIVE = re.compile(r"[/\\]|.*[:\0]", re.DOTALL)


class File(NamedTuple):
    """One SBML file among those that make up a model."""

    source: Source
    screened: Screened
    targets: list[int]
    """For each of its external models, the position of the file that holds it."""


def files_of(source: Source, screened: Screened) -> list[File]:
    """The model's own file, then each that it refers to, directly or through others."""
    files = [File(source, screened, [])]
    positions = {os.path.realpath(source.name): 0}
    for file in files:
        for external in file.screened.externals:
            path = _path(external, file.source, os.path.dirname(source.name))
            file.targets.append(position := positions.setdefault(os.path.realpath(path), len(files)))
            if position >= FILES:
                raise InputError(f"`comp` uses more than the limit of {FILES} files", FLATTEN, external.place)
            if position == len(files):
                other = read_source(path)
                files.append(File(other, screen(other), []))
    return files


def _path(external: External, referrer: Source, root: str) -> str:
    """Only a plain file in the model's folder, or below it, will do."""
    relative = unquote(external.source).removeprefix("file:")
    named = f"`comp` refers to the external model `{excerpt(external.source, 80)}`"
    remedy = f"put the file in the model's folder and name it by a relative path, or {FLATTEN}"
    if _NOT_RELATIVE.match(relative):
        raise InputError(f"{named}, which is never fetched", remedy, external.place)
    if referrer.name == display_name(STDIN):
        raise InputError(f"{named}, and standard input has no folder", "give its path", external.place)
    path = os.path.normpath(os.path.join(os.path.dirname(referrer.name), relative))
    is_inside = os.path.realpath(path).startswith(os.path.join(os.path.realpath(root), ""))
    if not is_inside or not os.path.isfile(path):
        raise InputError(f"{named}, which is no file in the model's folder", remedy, external.place)
    return os.path.join(".", path) if path == STDIN else path
