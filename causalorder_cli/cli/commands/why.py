from typing import Annotated

from causalorder_cli.analysis.explanation.why import why
from causalorder_cli.cli.job import All, Job, ModelPath, argument
from causalorder_cli.cli.output import PLAIN
from causalorder_cli.render import why as render

FORMATS = PLAIN
EXAMPLE = "why bathtub.eq w_K D"


def command(
    job: Job,
    model: ModelPath,
    target: Annotated[str, argument("TARGET", "An input, an equation's label, a variable, or 'do(f:v)'.")],
    variable: Annotated[str, argument("VARIABLE", "An endogenous variable, or an expression: k/y.")],
    everything: All = False,
) -> None:
    """Does TARGET affect VARIABLE? The verdict, and the equations behind it."""
    output = job.open(FORMATS, everything)
    output.report(why(job.study(model, [variable]), target, variable), render)
