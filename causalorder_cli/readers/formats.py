"""Which reader a file goes to."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Literal, TypeAlias

from causalorder_cli.errors import InputError, Source, did_you_mean
from causalorder_cli.model.model import Model
from causalorder_cli.readers.files import decode, default_name, display_name, read_bytes, without_gz
from causalorder_cli.readers.neighbours import ModelFolder

InputFormat: TypeAlias = Literal["text", "yaml", "dynare", "sbml", "antimony"]

FORMATS: dict[str, InputFormat] = {
    "text": "text",
    "eq": "text",
    "txt": "text",
    "yaml": "yaml",
    "yml": "yaml",
    "json": "yaml",
    "dynare": "dynare",
    "mod": "dynare",
    "sbml": "sbml",
    "xml": "sbml",
    "omex": "sbml",
    "antimony": "antimony",
    "ant": "antimony",
}
"""By suffix, or by the value of `--input-format`."""

_GZIP = b"\x1f\x8b"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_SIGNS: dict[InputFormat, str] = {
    "sbml": r"\A\s*<(?:\?xml|sbml|!)",
    "yaml": r"\A\s*\{|^equations *:",
    "dynare": r"^[ \t]*model *(?:\([^()\n]*\))? *;",
}
_REACTION = r"^[\w $+:.\t]*+[-=]>[\w $+.\t]*+;[ \t]*+[\w(]"


def format_of_suffix(path: str) -> InputFormat | None:
    return FORMATS.get(PurePath(without_gz(path)).suffix[1:].lower())


def _format_of_content(text: str) -> InputFormat:
    flags = re.MULTILINE | re.IGNORECASE
    return next((name for name, sign in _SIGNS.items() if re.search(sign, text, flags)), "text")


def macro_values(defines: Sequence[str]) -> dict[str, str]:
    """Of `-D` items."""
    return {name: value if equals else "true" for name, equals, value in (d.partition("=") for d in defines)}


def read_model(
    path: str,
    input_format: str | None = None,
    defines: Mapping[str, str] | None = None,
    includes: Sequence[str] = (),
) -> Model:
    """Read a file, or standard input for `-`. `defines` and `includes` are Dynare's `-D` and `-I`."""
    if not input_format and PurePath(path).suffix.lower() in (".csv", ".tsv"):
        remedy = "name a file of equations; `causalorder test MODEL DATA` holds a model against data"
        raise InputError(f"{path} looks like data", remedy)
    name, data = display_name(path), read_unpacked(path)
    if not (data.startswith(_ZIP) or path.lower().endswith(".omex")):
        return parse_model(
            Source(name, decode(data, name)),
            input_format or format_of_suffix(path),
            defines,
            includes=includes,
        )
    from causalorder_cli.readers.archives import Archive

    archive = Archive(data, name)
    source, warnings = archive.choose()
    model = parse_model(
        source, "antimony" if source.name.lower().endswith(".ant") else "sbml", defines, archive
    )
    return replace(model, name=default_name(Source(name, "")), warnings=(*warnings, *model.warnings))


def read_unpacked(path: str) -> bytes:
    """The content of a file, or what it holds if it is a gzip file."""
    data = read_bytes(path)
    if not data.startswith(_GZIP):
        return data
    from causalorder_cli.readers.archives import gunzip

    return gunzip(data, display_name(path))


def parse_model(
    source: Source,
    input_format: str | None = None,
    defines: Mapping[str, str] | None = None,
    folder: ModelFolder | None = None,
    includes: Sequence[str] = (),
) -> Model:
    """Read text in the given format, or in the one that its content shows."""
    chosen = FORMATS.get(input_format.lower()) if input_format else _format_of_content(source.text)
    if chosen is None:
        raise InputError(f"`{input_format}` is no input format", did_you_mean(str(input_format), FORMATS))
    if defines and chosen != "dynare":
        raise InputError("`-D` defines macros for Dynare files only", "use `--set` for a parameter")
    # Each reader is imported only for its own files.
    if chosen == "yaml":
        from causalorder_cli.readers.native.yaml_model import read_yaml

        return read_yaml(source)
    if chosen == "dynare":
        from causalorder_cli.readers.dynare import read_dynare

        return read_dynare(source, defines or {}, includes)
    if chosen == "sbml":
        from causalorder_cli.readers.sbml import read_sbml

        return read_sbml(source, folder)
    if chosen == "antimony":
        from causalorder_cli.readers.antimony import read_antimony

        return read_antimony(source, folder)
    from causalorder_cli.readers.native.text import read_text

    try:
        return read_text(source)
    except InputError:
        if re.search(_REACTION, source.text, re.MULTILINE):
            remedy = "give `--input-format antimony`, or let its name end in `.ant`"
            raise InputError(f"{source.name} looks like Antimony", remedy) from None
        raise
