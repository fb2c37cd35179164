from functools import partial
from typing import Annotated

from causalorder_cli.analysis.intervention.sensitivity import sensitivity
from causalorder_cli.cli.job import All, Job, ModelPath, Names, No, option
from causalorder_cli.cli.output import PICTURES, PLAIN, TABLES
from causalorder_cli.cli.streams import printed_page
from causalorder_cli.render import sensitivity as render
from causalorder_cli.render.figures import require_matplotlib
from causalorder_cli.render.heat_map import heat_map

FORMATS = (*PLAIN, *TABLES, *PICTURES)
EXAMPLE = "sensitivity business_cycle.eq --target g"


def command(
    job: Job,
    model: ModelPath,
    target: Annotated[Names, option("--target", metavar="NAMES", help="Only these inputs.")] = None,
    on: Annotated[
        Names, option("--on", metavar="NAMES", help="Only these variables, or expressions: k/y.")
    ] = None,
    control: Annotated[
        bool,
        option("--control", help="Control coefficients: the rows are scale(v), a factor on each reaction."),
    ] = False,
    everything: All = False,
) -> None:
    """How much each input moves each variable: derivatives and elasticities, or a heat map.

    Exits with 1 if no solution is known.
    """
    output = job.open(FORMATS, everything)
    if output.format in PICTURES:
        require_matplotlib()
    result = sensitivity(job.study(model, on or ()), target or (), on or (), control)
    if result.solved or output.format in PLAIN:
        output.report(result, render, {kind: partial(heat_map, result, kind) for kind in PICTURES})
    if not result.solved:
        if output.path or output.format != "text":
            with printed_page(to_stderr=True) as page:
                page.say(result.reason, lead="no solution: ", lead_style="bold red")
        raise No
