import sys
from dataclasses import fields
from pathlib import Path
from typing import Annotated

from causalorder_cli.analysis.report import survey
from causalorder_cli.cli.job import Job, ModelPath, Names, option
from causalorder_cli.errors import InputError
from causalorder_cli.readers.expect_files import expect_file_of, with_expect_file
from causalorder_cli.readers.files import STDIN, display_name
from causalorder_cli.render.report import report_of

FORMATS = ("html", "json")
EXAMPLE = "report bathtub.eq -o bathtub.html"


def command(
    job: Job,
    model: ModelPath,
    target: Annotated[
        Names, option("--target", metavar="NAMES", help="Only the effects of these inputs and equations.")
    ] = None,
) -> None:
    """One page to explore the model, which opens from disk and uses no network."""
    output = job.open(FORMATS)
    if output.format == "html" and job.output is None and sys.stdout and sys.stdout.isatty():
        name = "model" if model == STDIN else Path(model).stem
        raise InputError("the page is for a browser", f"add `-o {name}.html`, and open that file")
    if expect_file := expect_file_of(model):
        job.refuse_to_replace(expect_file, "`expect` lines of")
    read = with_expect_file(job.read(model), expect_file)
    result = report_of(survey(display_name(model), read, job.options, target or ()), [model, *_flags(job)])
    writers = {"html": lambda: result.html}
    output.deliver(result.model, result.data["warnings"], lambda page: None, lambda: result.data, writers)


def _flags(job: Job) -> list[str]:
    """The options that read and change the model, for the command lines that the page shows."""
    words: list[str] = []
    for field in fields(job):
        value, flag = getattr(job, field.name), "--" + field.name.replace("_", "-")
        if field.name not in ("command", "format", "output", "debug") and value and value != field.default:
            for each in value if isinstance(value, list | tuple) else [value]:
                words += [flag] if each is True else [flag, each]
    return words
