from functools import partial
from typing import Annotated

from causalorder_cli.analysis.effects import effects
from causalorder_cli.cli.job import Job, ModelPath, Names, option
from causalorder_cli.cli.output import PLAIN, TABLES, table_writers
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
    on: Annotated[Names, option("--on", metavar="NAMES", help="Only the columns of these variables.")] = None,
    adaptation: Annotated[
        bool, option("--adaptation", help="Name the variables that may respond, and then return exactly.")
    ] = False,
) -> None:
    """A table of interventions against the variables that each can and cannot change."""
    output = job.open(FORMATS)
    result = effects(job.ordered(model), kind or (), target or (), on or (), adaptation)
    others = table_writers(partial(render.table, result))
    output.deliver(
        result.model, result.warnings, partial(render.text, result), partial(render.document, result), others
    )
