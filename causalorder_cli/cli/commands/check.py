import os
import sys
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Annotated

from causalorder_cli.analysis.checking.check import Allowance, Check, CheckedFile, check_model, finding_codes
from causalorder_cli.analysis.checking.non_effects import lines_that_hold, require_use_for_signs
from causalorder_cli.analysis.options import Options
from causalorder_cli.cli.job import All, Job, Names, No, argument, option
from causalorder_cli.cli.output import PLAIN, warn
from causalorder_cli.cli.seconds import Budget, Timeout
from causalorder_cli.cli.streams import print_bytes, printed_page
from causalorder_cli.errors import InputError, Problem, Source, listing
from causalorder_cli.model.model import Model
from causalorder_cli.readers.expect_files import (
    expect_file_of,
    refuse_to_write_lines,
    with_expect_file,
    with_expect_lines,
)
from causalorder_cli.readers.files import STDIN, display_name, read_source, write_file
from causalorder_cli.readers.folders import find_models
from causalorder_cli.readers.formats import format_of_suffix
from causalorder_cli.render import check as render
from causalorder_cli.render.expect_file import as_expect_file
from causalorder_cli.render.problems import show_problem

FORMATS = (*PLAIN, "github", "sarif", "junit")
EXAMPLE = "check models/ --strict"


def command(
    job: Job,
    paths: Annotated[list[str], argument("MODEL...", "Model files, and folders to search.")],
    strict: Annotated[bool, option("--strict", help="Fail on warnings too.")] = False,
    ignore: Annotated[Names, option("--ignore", metavar="CODES", help="Findings to let pass.")] = None,
    timeout: Timeout = None,
    budget: Budget = None,
    skip_non_models: Annotated[
        bool, option("--skip-non-models", help="Pass over named files that are no models, as in a folder.")
    ] = False,
    expect: Annotated[
        str | None,
        option("--expect", metavar="FILE", help="Take `expect` lines from here, not from NAME.expect."),
    ] = None,
    write_expect: Annotated[
        str | None, option("--write-expect", metavar="FILE", help="Write the non-effects that hold today.")
    ] = None,
    signs: Annotated[
        bool, option("--signs", help="With --write-expect: add what each input raises and lowers.")
    ] = False,
    everything: All = False,
) -> None:
    """Is each model well formed, and does it keep its `expect` lines? Exits with 1 if not."""
    output = job.open(FORMATS, everything)
    output.names = ()  # Findings quote the files.
    require_use_for_signs(signs, write_expect is not None, job.structural)
    codes = finding_codes(ignore or ())
    files, passed_over = find_models(paths, skip_non_models)
    if not files and not skip_non_models:
        warn(passed_over)
        remedy = (
            "a folder is searched for .eq, YAML, Dynare, SBML and Antimony models; name a .txt file itself"
        )
        raise InputError(f"there is no model in {listing(paths)}", remedy)
    if output.path and os.path.realpath(output.path) in map(os.path.realpath, files):
        raise InputError(f"the output would replace the model {output.path}", "give `-o` another file")
    if expect == STDIN and STDIN in files:
        raise InputError("standard input cannot hold both the model and its `expect` lines", "name a file")
    for path in filter(None, [expect, *map(expect_file_of, files)]):
        job.refuse_to_replace(path, "`expect` lines of")
    lines = None if expect is None else read_source(expect)
    read: Callable[[str], Model] = partial(_read, job, files, lines)
    allowance = None if job.structural else Allowance(timeout, budget)
    if write_expect is not None:
        _refuse_to_write(job, write_expect, files, expect)
        model = job.read(files[0])
        lines = _write_expect(job, model, write_expect, allowance, signs)
        if write_expect == STDIN:
            return
        read = {files[0]: with_expect_lines(model, lines)}.__getitem__
    checked = (_check_file(read, path, job.options, codes, allowance) for path in files)
    result = Check(tuple(checked), strict, job.structural)
    output.deliver(
        ", ".join(file.model for file in result.files if file.model),
        passed_over + result.warnings,
        partial(render.text, result),
        partial(render.document, result),
        {name: partial(_for_ci, name, result) for name in FORMATS[len(PLAIN) :]},
    )
    if result.unreadable:
        if output.path or output.format != "text" or not (sys.stdout and sys.stdout.isatty()):
            _show_unreadable(result)
        raise No(2)
    if not result.passed:
        raise No


def _read(job: Job, files: list[str], lines: Source | None, path: str) -> Model:
    # Among several files, `-D` is meant for Dynare's.
    if len(files) > 1 and format_of_suffix(path) != "dynare":
        job = replace(job, define=None)
    model = job.read(path)
    return with_expect_lines(model, lines) if lines else with_expect_file(model, expect_file_of(path))


def _refuse_to_write(job: Job, path: str, files: list[str], expect: str | None) -> None:
    if len(files) != 1:
        raise InputError(f"`--write-expect` takes one model, not {len(files)}", "run it for each of them")
    if path != STDIN and job.output and os.path.realpath(job.output) == os.path.realpath(path):
        raise InputError(f"the report would replace {path}", "give `-o` another file")
    refuse_to_write_lines(path, files[0], expect is not None)


def _write_expect(job: Job, model: Model, path: str, allowance: Allowance | None, signs: bool) -> Source:
    holding = lines_that_hold(model, job.options, allowance, signs)
    text = as_expect_file(model.name, holding, job.options, bool(job.define or job.hold))
    content = text.encode(errors="backslashreplace")
    if path == STDIN:
        print_bytes(content)
    else:
        write_file(path, [content])
    return Source(path, text)


def _check_file(
    read: Callable[[str], Model],
    path: str,
    options: Options,
    codes: Collection[str],
    allowance: Allowance | None,
) -> CheckedFile:
    try:
        return check_model(display_name(path), read(path), options, codes, allowance)
    except InputError as error:
        return CheckedFile.unreadable(display_name(path), error)


def _for_ci(name: str, result: Check) -> str:
    from causalorder_cli.render import ci

    return {"github": ci.as_github, "sarif": ci.as_sarif, "junit": ci.as_junit}[name](result)


def _show_unreadable(result: Check) -> None:
    """Whoever does not see the report still learns why the exit code is 2."""
    with printed_page(to_stderr=True) as page:
        for file in result.unreadable:
            first = file.findings[0]
            show_problem(page, Problem(f"{first.place or file.file}: not checked: {first.message}"))
