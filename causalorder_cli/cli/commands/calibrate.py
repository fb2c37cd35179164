from dataclasses import replace
from typing import Annotated

from causalorder_cli.cli.job import All, Job, ModelPath, Names, No, option
from causalorder_cli.cli.output import MODELS, PLAIN, Output, format_of_path
from causalorder_cli.errors import InputError
from causalorder_cli.render.model_files import as_text, as_yaml

FORMATS = PLAIN
EXAMPLE = "calibrate labour_tax.mod --match 'n = 0.33' --match 'k/y = 10' --free psi,beta"


def command(
    job: Job,
    model: ModelPath,
    match: Annotated[
        Names,
        option(
            "--match",
            metavar="EXPRESSION=VALUE",
            help="Such as 'k/y = 10'. `k/y` alone asks if it can be set.",
        ),
    ] = None,
    free: Annotated[
        Names,
        option(
            "--free", metavar="NAMES", help="The inputs to choose from; by default, all that are not derived."
        ),
    ] = None,
    everything: All = False,
) -> None:
    """Which inputs can give variables or ratios chosen values, and at what values. Exits with 1 if none.

    With `-o new.eq` or `-o new.yaml`, the calibrated model is written too.
    """
    from causalorder_cli.analysis.calibration.calibrate import calibrate
    from causalorder_cli.render import calibrate as render

    # The model goes to its file, and the report to the screen.
    model_format = format_of_path(job.output or "")
    path = None if model_format in MODELS else job.output
    output = job.speaking(Output(job.command, job.format, path, FORMATS, everything))
    if model_format in MODELS and "=" not in "".join(match or ()):
        raise InputError("without values there is no calibrated model to write", "write `--match 'k/y = 10'`")
    result = calibrate(job.read(model), job.options, match or (), free or ())
    output.report(result, render)
    if result.calibrated and model_format in MODELS:
        write, changed = as_yaml if model_format == "yaml" else as_text, result.calibrated
        # A file can give an exogenous variable a value or a distribution, and not both.
        exogenous = {u: None if u in changed.fixed else drawn for u, drawn in changed.exogenous.items()}
        Output(job.command, None, job.output, MODELS).write(write(replace(changed, exogenous=exogenous)))
    if not result.succeeded:
        raise No
