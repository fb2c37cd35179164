from typing import Annotated

from causalorder_cli.analysis.identification.identify import LIMIT, identify
from causalorder_cli.cli.job import All, Job, ModelPath, Names, No, argument, option
from causalorder_cli.cli.output import PLAIN
from causalorder_cli.render import identify as render

FORMATS = PLAIN
EXAMPLE = "identify shifters.eq Q --do supply:P"


def command(
    job: Job,
    model: ModelPath,
    outcome: Annotated[str, argument("Y", "The outcome, an endogenous variable.")],
    observed: Annotated[
        Names,
        option("--observed", metavar="NAMES", help="What the data hold; by default, endogenous variables."),
    ] = None,
    limit: Annotated[
        int, option("--limit", metavar="N", min=1, help=f"Stop after N sets of a kind ({LIMIT}).")
    ] = LIMIT,
    everything: All = False,
) -> None:
    """How data can give the effect of --do on Y: adjustment, front doors, instruments. Exits 1 if none."""
    output = job.open(FORMATS, everything)
    result = identify(job.read(model), job.options, outcome, observed or (), limit)
    output.report(result, render)
    if not result.identified:
        raise No
