from typing import Annotated

from causalorder_cli.analysis.intervention.effects import EffectTable, Use
from causalorder_cli.cli.job import All, Job, ModelPath, Names, option
from causalorder_cli.cli.output import PLAIN, TABLES
from causalorder_cli.cli.seconds import Budget, Timeout
from causalorder_cli.render import effects as render

FORMATS = (*PLAIN, *TABLES)
EXAMPLE = "effects bathtub.eq --kind input --target g"


def command(
    job: Job,
    model: ModelPath,
    kind: Annotated[
        Names,
        option("--kind", metavar="KINDS", help="soft, perfect, input, scm; by default the first three."),
    ] = None,
    target: Annotated[
        Names, option("--target", metavar="NAMES", help="Only the rows of these targets.")
    ] = None,
    on: Annotated[
        Names, option("--on", metavar="NAMES", help="Only these variables, or expressions: k/y.")
    ] = None,
    adaptation: Annotated[
        bool, option("--adaptation", help="Name the variables that may respond, and then return exactly.")
    ] = False,
    signs: Annotated[
        bool,
        option(
            "--signs", help="Prove + or - where raising the input, or the fixed variable, has one direction."
        ),
    ] = False,
    timeout: Timeout = None,
    budget: Budget = None,
    everything: All = False,
) -> None:
    """A table of interventions against the variables that each can and cannot change."""
    output = job.open(FORMATS, everything)
    study = job.study(model, on or ())
    use: Use = "glance" if output.format == "text" and not everything else "kept"
    use = "streamed" if output.format != "text" and not signs else use
    table = EffectTable(study, kind or (), target or (), on or (), adaptation, use, output.format == "text")
    if signs:
        output.report(table.signed(timeout, budget), render)
    else:
        output.report(table if use == "streamed" else table.whole(), render)
