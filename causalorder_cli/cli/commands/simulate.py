from typing import Annotated

from causalorder_cli.cli.job import Job, ModelPath, option
from causalorder_cli.cli.output import warn
from causalorder_cli.cli.streams import progress
from causalorder_cli.limits import LISTED, TABLE_CELLS
from causalorder_cli.render.documents import json_document

FORMATS = ("csv", "tsv", "json", "text")
EXAMPLE = "simulate bathtub.eq -n 1000 -o data.csv"


def command(
    job: Job,
    model: ModelPath,
    n: Annotated[int, option("-n", metavar="N", min=1, help="The number of draws (1000).")] = 1000,
    seed: Annotated[
        int, option("--seed", metavar="SEED", min=0, help="The same seed (0) gives the same data.")
    ] = 0,
    show_exogenous: Annotated[
        bool, option("--show-exogenous", help="Write the exogenous variables too.")
    ] = False,
) -> None:
    """Data from the model: draw the exogenous variables, and solve for the others."""
    # `--help` builds every command, and should not wait for NumPy.
    from causalorder_cli.analysis.solutions.simulate import simulate
    from causalorder_cli.render import simulate as render

    output = job.open(FORMATS)
    as_json = output.format == "json"
    result = simulate(job.study(model), n, seed, show_exogenous, LISTED if as_json else TABLE_CELLS)
    warn(result.warnings)
    progress.show("Writing")
    if as_json:
        output.write(json_document(job.command, result.model, result.warnings, render.document(result)))
    else:
        output.write(render.delimited(result, "\t" if output.format == "tsv" else ","))
