"""Which reader a file goes to."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Literal, TypeAlias

from causalorder_cli.errors import InputError, Source, did_you_mean
from causalorder_cli.model.model import Model
from causalorder_cli.readers.files import read_source

InputFormat: TypeAlias = Literal["text", "yaml", "dynare", "sbml"]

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
}
"""By suffix, or by the value of `--input-format`."""

_SIGNS: dict[InputFormat, str] = {
    "sbml": r"\A\s*<(?:\?xml|sbml|!)",
    "yaml": r"\A\s*\{|^equations *:",
    "dynare": r"^[ \t]*model *(?:\([^()\n]*\))? *;",
}


def format_of_suffix(path: str) -> InputFormat | None:
    return FORMATS.get(PurePath(path).suffix[1:].lower())


def _format_of_content(text: str) -> InputFormat:
    flags = re.MULTILINE | re.IGNORECASE
    return next((name for name, sign in _SIGNS.items() if re.search(sign, text, flags)), "text")


def read_model(path: str, input_format: str | None = None, defines: Mapping[str, str] | None = None) -> Model:
    """Read a file, or standard input for `-`. `defines` are for Dynare's macro processor."""
    if not input_format and PurePath(path).suffix.lower() in (".csv", ".tsv"):
        remedy = "name a file of equations; `causalorder test MODEL DATA` holds a model against data"
        raise InputError(f"{path} looks like data", remedy)
    return parse_model(read_source(path), input_format or format_of_suffix(path), defines)


def parse_model(
    source: Source, input_format: str | None = None, defines: Mapping[str, str] | None = None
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

        return read_dynare(source, defines or {})
    if chosen == "sbml":
        from causalorder_cli.readers.sbml import read_sbml

        return read_sbml(source)
    from causalorder_cli.readers.native.text import read_text

    return read_text(source)
