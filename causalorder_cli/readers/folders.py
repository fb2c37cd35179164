"""Which files of a folder are models. A file that may be a broken model is never passed over in silence."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, Source, closest
from causalorder_cli.readers.expect_files import SUFFIX, expect_path
from causalorder_cli.readers.files import STDIN, decode, read_bytes, without_gz
from causalorder_cli.readers.formats import format_of_suffix, read_unpacked
from causalorder_cli.readers.sbml import is_sbml

_OTHERS_FOLDERS = frozenset({"node_modules", "site-packages", "__pycache__"})
_ENVIRONMENT_MARKS = ("pyvenv.cfg", "conda-meta")

_DYNARE_BLOCK = re.compile(
    r"(?:^|;)[ \t]*+model[ \t]*+(?:\([^;]{0,2000}\)[ \t]*+)?(?:;|$)", re.MULTILINE | re.IGNORECASE
)
_DYNARE_VAR = re.compile(r"(?:^|;)[ \t]*+var\b", re.MULTILINE | re.IGNORECASE)
_DYNARE_INCLUDE = re.compile(r"^[ \t]*+@#[ \t]*include\b", re.MULTILINE | re.IGNORECASE)
_MODEL_WORD = re.compile(r"\beq[a-z]{5,8}\b|exogenous|endogenous", re.IGNORECASE)
_TOP_KEY = re.compile(r"""^["']?equations["']?[ \t]*+(?::|$)""", re.MULTILINE | re.IGNORECASE)
_ANY_KEY = re.compile(r"""(?:^|[{,"'])[ \t]*+(\w++)["']?[ \t]*+:""", re.MULTILINE)
_ROLES = frozenset({"exogenous", "endogenous"})


class FoundModels(NamedTuple):
    """The model files, and a warning for each doubtful file that was passed over."""

    files: list[str]
    warnings: list[str]


class _PassedOver(Exception):
    """The file is passed over, for a reason that its owner should hear."""


def find_models(paths: Sequence[str], screen_files: bool = False) -> FoundModels:
    """The models in the folders, and the named files: all of them, unless they are to be screened too.

    A named `.expect` file stands for the models beside it.
    """
    files: dict[str, str] = {}
    warnings, expect_files = [], []
    for named in paths:
        is_folder = named != STDIN and os.path.isdir(named)
        is_expect = named.endswith(SUFFIX) and os.path.isfile(named)
        screened = is_folder or is_expect or (screen_files and named != STDIN and os.path.lexists(named))
        for path in _walk(named) if is_folder else _namesakes(named) if is_expect else [named]:
            try:
                if not screened or _is_model(path):
                    files.setdefault(os.path.realpath(path), path)
                elif path.endswith(SUFFIX):
                    expect_files.append(path)
            except _PassedOver as doubt:
                warnings.append(f"{path} is passed over: {doubt}")
    read = {os.path.realpath(expect_path(path)) for path in files.values()}
    orphans = (path for path in dict.fromkeys(expect_files) if os.path.realpath(path) not in read)
    warnings += [f"{path} lies beside no model of its name" for path in orphans]
    return FoundModels(list(files.values()), warnings)


def _namesakes(path: str) -> list[str]:
    folder, name = os.path.split(path)
    try:
        others = sorted(os.listdir(folder or os.curdir))
    except OSError:
        return [path]
    paths = (os.path.join(folder, other) for other in others if expect_path(other) == name)
    return [other for other in paths if not os.path.isdir(other)]


def _walk(top: str) -> Iterator[str]:
    """The files below a folder, and any folder that cannot be listed. Links to folders are not followed."""
    waiting = [top]
    while waiting:
        folder = waiting.pop()
        try:
            names = sorted(name for name in os.listdir(folder) if not name.startswith("."))
        except OSError:
            yield folder
            continue
        if folder != top and any(mark in names for mark in _ENVIRONMENT_MARKS):
            continue
        below = []
        for name in names:
            path = name if folder == os.curdir else os.path.join(folder, name)
            if not os.path.isdir(path):
                yield path
            elif name not in _OTHERS_FOLDERS and not os.path.islink(path):
                below.append(path)
        waiting += reversed(below)


def _is_model(path: str) -> bool:
    if os.path.isdir(path):
        return True
    kind = format_of_suffix(path)
    suffix = os.path.splitext(without_gz(path))[1].lower()
    is_other_gzip = without_gz(path) != path and kind != "sbml"
    if kind is None or suffix in (".txt", ".text") or is_other_gzip:
        return False
    if not os.path.isfile(path):
        raise _PassedOver("it is a broken link, or no ordinary file")
    if suffix in (".eq", ".sbml"):
        return True
    if os.path.getsize(path) > limits.FILE_BYTES:
        raise _PassedOver(f"it is larger than the limit of {limits.FILE_BYTES >> 20} MB")
    try:
        data = read_unpacked(path) if kind == "sbml" else read_bytes(path)
    except InputError:
        return True
    if suffix == ".omex":
        return _holds_model(data, path)
    try:
        source = Source(path, decode(data, path))
    except InputError:
        return False
    if kind == "sbml":
        return is_sbml(source.text)
    if kind == "antimony":
        # Apache Ant's build files have this suffix too.
        return not source.text.lstrip().startswith("<")
    return _is_dynare(source) if kind == "dynare" else _is_yaml_model(source)


def _holds_model(data: bytes, path: str) -> bool:
    from causalorder_cli.readers.archives import Archive, NoModelError

    try:
        Archive(data, path).choose()
    except NoModelError:
        raise _PassedOver("it holds no SBML or Antimony model") from None
    except InputError:
        return True
    return True


def _is_dynare(source: Source) -> bool:
    text = source.text
    if _DYNARE_INCLUDE.search(text) and not (_DYNARE_BLOCK.search(text) and _DYNARE_VAR.search(text)):
        from causalorder_cli.readers.dynare.macros import expand

        try:
            text = "".join(expand(source, {})[0].pieces)
        except InputError:
            return True
    if not _DYNARE_BLOCK.search(text):
        return False
    if not _DYNARE_VAR.search(text):
        raise _PassedOver("it has a `model` block but no `var`, so it is taken for a part of another file")
    return True


def _is_yaml_model(source: Source) -> bool:
    if not _MODEL_WORD.search(source.text):
        return False
    if _TOP_KEY.search(source.text):
        return True
    keys = {key.lower() for key in _top_keys(source.text)}
    misspelt = closest("equations", sorted(keys), cutoff=0.8)
    if "equations" in keys or (misspelt and not keys.isdisjoint({*_ROLES, "parameters", "expect"})):
        return True
    if sign := misspelt or min(keys & _ROLES, default=None):
        raise _PassedOver(f"it has the key `{sign}`, but no `equations`")
    return False


def _top_keys(text: str) -> list[str]:
    """The keys of the top mapping, even with tags or several documents, which the model reader refuses."""
    import yaml

    keys = []
    depth = position = 0
    is_mapping = False
    try:
        for event in yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
            if isinstance(event, yaml.NodeEvent) and depth == 0:
                position, is_mapping = 0, isinstance(event, yaml.MappingStartEvent)
            elif isinstance(event, yaml.NodeEvent) and depth == 1:
                if is_mapping and position % 2 == 0 and isinstance(event, yaml.ScalarEvent):
                    keys.append(event.value)
                position += 1
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > limits.YAML_DEPTH:
                raise yaml.YAMLError
    except yaml.YAMLError:
        # In a broken file, the level of a key cannot be told.
        return _ANY_KEY.findall(text)
    return keys
