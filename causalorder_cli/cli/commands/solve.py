from typing import Annotated

from causalorder_cli.cli.job import All, Job, ModelPath, option
from causalorder_cli.cli.output import PLAIN, TABLES
from causalorder_cli.cli.seconds import Budget, Timeout
from causalorder_cli.render import solve as render

FORMATS = (*PLAIN, *TABLES)
EXAMPLE = "solve bathtub.eq --do f_D:D=2"


def command(
    job: Job,
    model: ModelPath,
    numeric: Annotated[bool, option("--numeric", help="Numbers alone: look for no formulas.")] = False,
    timeout: Timeout = None,
    budget: Budget = None,
    everything: All = False,
) -> None:
    """Each variable as a formula in the inputs, and as a number where the inputs have values."""
    from causalorder_cli.analysis.solutions.solve import solve

    output = job.open(FORMATS, everything)
    result = solve(job.study(model), timeout, budget, numeric)
    output.report(result, render)
