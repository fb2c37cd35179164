"""gzip files and COMBINE archives, unpacked in memory and within the limit on a file's size."""

import gzip
import io
import os
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from urllib.parse import unquote
from xml.parsers import expat

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, Source, excerpt, listing
from causalorder_cli.readers.files import decode
from causalorder_cli.readers.neighbours import ModelFolder
from causalorder_cli.readers.sbml import is_sbml

MANIFEST = "manifest.xml"
_CHUNK = 1 << 20
_OUTSIDE = re.compile(r"/|[A-Za-z]:|\.\.(?:/|$)")
_ADDRESS = re.compile(r"[A-Za-z][\w+.-]+:")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError, OverflowError)


class NoModelError(InputError):
    """The archive is sound, but holds nothing that we read."""


@contextmanager
def _unpacking(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        message = f"{name} is a broken {kind}: {excerpt(str(error) or 'it ends too early', 100)}"
        raise InputError(message, "download or pack it again; it may have been cut short") from None


def _too_large(name: str) -> InputError:
    message = f"{name} unpacks to more than the limit of {limits.FILE_BYTES >> 20} MB"
    return InputError(message, "check the path, or pack the model alone")


def gunzip(data: bytes, name: str) -> bytes:
    """What a gzip file holds. The size that it records cannot be trusted, so a first pass only counts."""
    with _unpacking(name, "gzip file"), gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
        while file.read(_CHUNK):
            if file.tell() > limits.FILE_BYTES:
                raise _too_large(name)
        file.seek(0)
        return file.read()


class Archive(ModelFolder):
    """A COMBINE archive. Its file `a/b.xml` goes by the path `ARCHIVE/a/b.xml`."""

    where = "the archive"

    def __init__(self, data: bytes, name: str) -> None:
        self._name = name
        with _unpacking(name, "archive"):
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        entries = self._zip.infolist()
        if sum(entry.file_size for entry in entries) > limits.FILE_BYTES:
            raise _too_large(name)
        # Of two entries with one name the later holds, as when the archive is unpacked.
        inner = {self._inside(entry.filename): entry for entry in entries}
        self._entries = {path: entry for path, entry in inner.items() if not entry.filename.endswith("/")}

    def _inside(self, location: str) -> str:
        path = posixpath.normpath(location.replace("\\", "/"))
        if _OUTSIDE.match(path):
            message = f"{self._name} names the path `{excerpt(location, 80)}`, which is outside the archive"
            raise InputError(message, "pack it again, with relative paths")
        return path

    def _entry_at(self, path: str) -> str:
        return os.path.relpath(path, self._name).replace(os.sep, "/")

    def holds(self, path: str) -> bool:
        return self._entry_at(path) in self._entries

    def read(self, path: str) -> Source:
        return self._source(self._entry_at(path))

    def _source(self, inner: str) -> Source:
        name, entry = f"{self._name}/{inner}", self._entries[inner]
        # zipfile bounds the output of no other method.
        if entry.flag_bits & 1 or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            message = f"{name} is encrypted, or packed by another method than deflate"
            raise InputError(message, "pack it again as a plain zip file")
        with _unpacking(self._name, "archive"), self._zip.open(entry) as file:
            return Source(name, decode(file.read(entry.file_size + 1), name))

    def choose(self) -> tuple[Source, tuple[str, ...]]:
        """The model to read, and a warning if others are passed over.

        That is the master; else the one that a master simulation runs; else the one that is no other's part.
        """
        listed = self._listed()
        masters = [path for path, entry in listed.items() if entry.get("master", "").lower() in ("true", "1")]
        declared = [path for path, entry in listed.items() if "sbml" in entry.get("format", "").lower()]
        for path in [path for path in declared if path in masters] or declared:
            if path not in self._entries:
                message = (
                    f"the manifest of {self._name} lists `{excerpt(path, 80)}`, which is not in the archive"
                )
                raise InputError(message, "pack it again, with that file")
        models = [path for path in declared if path in self._entries]
        models = models or list(filter(self._is_model, self._entries))
        if not models:
            found = f"it holds {listing(list(self._entries))}" if self._entries else "it is empty"
            raise NoModelError(f"{self._name} holds no SBML or Antimony model", found)
        chosen = [path for path in models if path in masters]
        if len(models) > 1 and not chosen:
            run = self._named_by(
                [path for path in masters if "sed" in listed[path].get("format", "")], "model"
            )
            chosen = [path for path in models if path in run]
        chosen = chosen or models
        parts = self._named_by(models, "externalModelDefinition") if len(models) > 1 else set()
        chosen = [path for path in chosen if path not in parts] or chosen
        if len(chosen) > 1:
            message = f"{self._name} holds several models, and no single master: {listing(chosen)}"
            raise InputError(message, 'unzip it and name one, or give one `master="true"` in the manifest')
        others = [path for path in models if path not in parts and path != chosen[0]]
        warning = f"{chosen[0]} is read from the archive, and not {listing(others)}"
        return self._source(chosen[0]), (warning,) if others else ()

    def _listed(self) -> dict[str, dict[str, str]]:
        """The manifest's entries, by their paths."""
        if MANIFEST not in self._entries:
            return {}
        listed = {}
        for entry in _elements(self._source(MANIFEST), "content"):
            location = entry.get("location", "")
            if _ADDRESS.match(location) and "sbml" not in entry.get("format", "").lower():
                continue
            # Some tools begin each location with a slash, for the root of the archive.
            rooted = posixpath.normpath(location.lstrip("/"))
            location = rooted if rooted == "." or rooted in self._entries else unquote(location)
            listed[self._inside(location)] = entry
        return listed

    def _is_model(self, path: str) -> bool:
        if posixpath.basename(path).startswith("."):
            return False
        suffix = posixpath.splitext(path)[1].lower()
        return suffix in (".ant", ".sbml") or (suffix == ".xml" and is_sbml(self._source(path).text))

    def _named_by(self, paths: list[str], element: str) -> set[str]:
        """The files that such elements of these files give as their `source`."""
        named = set()
        for path in filter(self._entries.__contains__, paths):
            # A fault is told if that file is the one to be read.
            with suppress(InputError):
                for attributes in _elements(self._source(path), element):
                    source = unquote(attributes.get("source", "")).removeprefix("file:")
                    named.add(posixpath.normpath(posixpath.join(posixpath.dirname(path), source)))
        return named


def _elements(source: Source, wanted: str) -> list[dict[str, str]]:
    """The attributes of each element with this name. Prefixes are dropped."""
    found = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2] == wanted:
            found.append({key.rpartition(":")[2]: value.strip() for key, value in attributes.items()})

    def refuse_doctype(*_: object) -> None:
        raise InputError(
            f"{source.name} has a DOCTYPE, whose entities could bring in other files", "remove it"
        )

    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, refuse_doctype
    try:
        parser.Parse(source.text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        message = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        place = source.place(error.lineno, error.offset + 1)
        raise InputError(message, "mend it, and pack the archive again", place) from None
    return found
