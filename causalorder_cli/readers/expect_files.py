"""`NAME.expect`: the `expect` lines of a model whose own file cannot hold them."""

import os
import re
from dataclasses import replace

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, Place, Problem, Source
from causalorder_cli.expressions.names import split_list, unpaste
from causalorder_cli.model.keys import finding_code
from causalorder_cli.model.model import Expectation, Model
from causalorder_cli.model.readouts import with_let
from causalorder_cli.readers.files import STDIN, read_source, without_gz
from causalorder_cli.readers.native.expectations import parse_expectation

SUFFIX = ".expect"
_LINE = re.compile(
    r'^[^\S\n]*+(?:(expect|ignore|let)[^\S\n]*+:[^\S\n]*+)?((?:"[^"\n]*+"|(?!//)[^#\n])*+)',
    re.MULTILINE | re.IGNORECASE,
)
_UNQUOTED = re.compile(r'("[^"]*+")|[^"]++')


def expect_path(model: str) -> str:
    """Where the file beside a model would be."""
    return os.path.splitext(without_gz(model))[0] + SUFFIX


def expect_file_of(model: str) -> str | None:
    """The file beside a model, if there is one. A broken link counts, so that it is reported."""
    path = expect_path(model)
    return path if model not in (STDIN, path) and os.path.lexists(path) else None


def refuse_to_write_lines(path: str, model: str, has_expect: bool) -> None:
    """Any file but an earlier list of lines may be one that the model includes."""
    if has_expect:
        raise InputError("`--write-expect` checks the lines that it writes", "leave out `--expect`")
    is_model = all(map(os.path.isfile, (path, model))) and os.path.samefile(path, model)
    if is_model or (os.path.isfile(path) and not _holds_expect_lines(path)):
        what = "the model" if is_model else "a file that holds no `expect` lines:"
        raise InputError(f"`--write-expect` would replace {what} {path}", f"name {expect_path(model)}")


def _holds_expect_lines(path: str) -> bool:
    try:
        with_expect_file(Model("", [], []), path)
    except InputError:
        return os.path.realpath(path).endswith(SUFFIX)
    return True


def with_expect_file(model: Model, path: str | None) -> Model:
    return with_expect_lines(model, read_source(path)) if path else model


def with_expect_lines(model: Model, source: Source) -> Model:
    """The model with the source's lines. One that it has already, as after `convert`, is not added again."""
    lines: list[Expectation] = []
    given, ignore = model, set(model.ignore)
    problems: list[Problem] = []
    for found in _LINE.finditer(source.text):
        key, written = (found[1] or "").lower(), found[2].rstrip()
        place = Place(source, found.start(2), len(written))
        text = _UNQUOTED.sub(lambda part: part[1] or unpaste(part[0]), written)
        try:
            if key == "let":
                model = with_let(model, text, place)
            elif key == "ignore":
                ignore.update(finding_code(code.lower(), place) for _, code in split_list(text))
            elif text.strip() or key:
                lines.append(parse_expectation(text, place))
        except InputError as error:
            problems += error.problems
        if len(problems) >= limits.PROBLEMS:
            break
    if problems:
        raise InputError.of(problems)
    if not lines and ignore == model.ignore and model is given:
        return model.with_warning(f"{source.name} holds no `expect` line")
    own = {line.text for line in model.expectations}
    added = (line for line in lines if line.text not in own)
    return replace(model, expectations=[*model.expectations, *added], ignore=frozenset(ignore))
