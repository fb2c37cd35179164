"""The other files that a model may name: those in its own folder, or below it."""

import os
import re

from causalorder_cli.errors import InputError, Place, Source
from causalorder_cli.readers.files import STDIN, display_name, read_source

FILES = 100
# A scheme, a drive or a root: on some systems each of these can name another machine.
NOT_RELATIVE = re.compile(r"[/\\]|.*[:\0]", re.DOTALL)


class ModelFolder:
    """The folder of a model on disk."""

    where = "the model's folder"

    def __init__(self, model: str) -> None:
        self._model = model

    def find(self, relative: str, named: str, place: Place) -> str:
        """The file that is named at a place. `named` begins the message of a refusal."""
        remedy = f"put the file in {self.where} and name it by a relative path, or make one file of the two"
        if NOT_RELATIVE.match(relative):
            raise InputError(f"{named}, which is never fetched", remedy, place)
        path = os.path.normpath(os.path.join(os.path.dirname(place.source.name), relative))
        if place.source.name == display_name(STDIN):
            raise InputError(f"{named}, and standard input has no folder", "give its path", place)
        if not self.holds(path):
            raise InputError(f"{named}, which is no file in {self.where}", remedy, place)
        return os.path.join(".", path) if path == STDIN else path

    def holds(self, path: str) -> bool:
        root = os.path.realpath(os.path.dirname(self._model))
        return os.path.realpath(path).startswith(os.path.join(root, "")) and os.path.isfile(path)

    def read(self, path: str) -> Source:
        return read_source(path)
