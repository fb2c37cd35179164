import os
from functools import partial
from typing import Annotated, Literal

from causalorder_cli.cli.job import All, Job, ModelPath, Names, No, argument, option
from causalorder_cli.cli.output import PICTURES, PLAIN, TABLES
from causalorder_cli.cli.streams import printed_page
from causalorder_cli.errors import InputError
from causalorder_cli.readers.files import STDIN, read_source
from causalorder_cli.render.figures import require_matplotlib

FORMATS = (*PLAIN, *TABLES, *PICTURES)
EXAMPLE = "test bathtub.eq measurements.csv"


def command(
    job: Job,
    model: ModelPath,
    data: Annotated[
        str,
        argument(
            "DATA", "A CSV or TSV file with a column for each measured variable, or - for standard input."
        ),
    ],
    alpha: Annotated[
        float,
        option("--alpha", metavar="LEVEL", help="The accepted chance of rejecting a true model (0.05)."),
    ] = 0.05,
    method: Annotated[
        Literal["gcm", "partial-correlation"],
        option(
            "--method", metavar="METHOD", help="gcm (the default), or partial-correlation for linear models."
        ),
    ] = "gcm",
    observed: Annotated[
        Names, option("--observed", metavar="NAMES", help="Use only the columns of these variables.")
    ] = None,
    column: Annotated[
        Names, option("--column", metavar="NAME=HEADER", help="The column that holds a variable.")
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None,
        option("--decimal", metavar="MARK", help="point or comma, where the data leaves it open."),
    ] = None,
    everything: All = False,
) -> None:
    """Whether data rejects the independences that the model implies."""
    # These bring NumPy and SciPy, which `--help` should not wait for.
    from causalorder_cli.analysis.independence.data_tests import data_tests
    from causalorder_cli.analysis.independence.observations import data_for
    from causalorder_cli.render import data_plot, data_tests as render

    output = job.open(FORMATS, everything)
    if output.format in PICTURES:
        require_matplotlib()
    job.refuse_to_replace(data, "data")
    _check_paths(model, data)
    study = job.study(model)
    table = data_for(study, read_source(data), observed or (), column or (), decimal)
    result = data_tests(study, table, method, alpha)
    output.report(result, render, {kind: partial(data_plot.plot, result, kind) for kind in PICTURES})
    if output.path or output.format not in PLAIN:
        with printed_page(to_stderr=True) as page:
            page.say(render.conclusion(result))
    if result.rejected:
        raise No


def _check_paths(model: str, data: str) -> None:
    if model == data == STDIN:
        raise InputError("the model and the data cannot both be standard input", "give one of them as a file")
    if os.path.splitext(data)[1].lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise InputError(f"{data} is a workbook", "save the sheet as CSV, and give that file")
    if os.path.splitext(model)[1].lower() in (".csv", ".tsv"):
        raise InputError(f"{model} looks like data", "give the model first: `causalorder test MODEL DATA`")
