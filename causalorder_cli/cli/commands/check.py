import os
import sys
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Annotated

from causalorder_cli.analysis.checking.check import Allowance, Check, CheckedFile, check_model, finding_codes
from causalorder_cli.cli.job import Job, Names, No, argument, option
from causalorder_cli.cli.output import PLAIN, warn
from causalorder_cli.cli.seconds import seconds_option
from causalorder_cli.cli.streams import printed_page
from causalorder_cli.errors import InputError, Problem, listing
from causalorder_cli.readers.files import display_name
from causalorder_cli.readers.folders import find_models
from causalorder_cli.readers.formats import format_of_suffix
from causalorder_cli.render import check as render
from causalorder_cli.render.problems import show_problem

FORMATS = (*PLAIN, "github", "sarif", "junit")
EXAMPLE = "check models/ --strict"


def command(
    job: Job,
    paths: Annotated[list[str], argument("MODEL...", "Model files, and folders to search.")],
    strict: Annotated[bool, option("--strict", help="Fail on warnings too.")] = False,
    ignore: Annotated[Names, option("--ignore", metavar="CODES", help="Findings to let pass.")] = None,
    structural: Annotated[bool, option("--structural", help="Do not look into solvability.")] = False,
    timeout: Annotated[float, seconds_option("--timeout", "For the solvability of one cluster (2).")] = 2,
    budget: Annotated[float, seconds_option("--budget", "For solvability in the whole run (20).")] = 20,
    skip_non_models: Annotated[
        bool, option("--skip-non-models", help="Pass over named files that are no models, as in a folder.")
    ] = False,
) -> None:
    """Is each model well formed, and does it keep its `expect` lines? Exits with 1 if not."""
    output = job.open(FORMATS)
    codes = finding_codes(ignore or ())
    files, passed_over = find_models(paths, skip_non_models)
    if not files and not skip_non_models:
        warn(passed_over)
        remedy = "a folder is searched for .eq, YAML, Dynare and SBML models; name a .txt file itself"
        raise InputError(f"there is no model in {listing(paths)}", remedy)
    if output.path and os.path.realpath(output.path) in map(os.path.realpath, files):
        raise InputError(f"the output would replace the model {output.path}", "give `-o` another file")
    allowance = None if structural else Allowance(timeout, budget)
    checked = (_check_file(_job_for(job, path, files), path, codes, allowance) for path in files)
    result = Check(tuple(checked), strict, structural)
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


def _job_for(job: Job, path: str, files: list[str]) -> Job:
    """Among several files, `-D` is meant for Dynare's."""
    return replace(job, define=None) if len(files) > 1 and format_of_suffix(path) != "dynare" else job


def _check_file(job: Job, path: str, codes: Collection[str], allowance: Allowance | None) -> CheckedFile:
    try:
        return check_model(display_name(path), job.read(path), job.options, codes, allowance)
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
