from functools import partial
from typing import Annotated

from causalorder_cli.analysis.comparison.diff import diff
from causalorder_cli.analysis.comparison.statements import SHOWN
from causalorder_cli.cli.job import All, Job, Names, No, argument, option
from causalorder_cli.cli.output import PLAIN
from causalorder_cli.errors import InputError
from causalorder_cli.readers.files import STDIN
from causalorder_cli.render import diff as render

FORMATS = (*PLAIN, "markdown")
EXAMPLE = "diff viral.eq viral_immune.eq -f markdown"


def command(
    job: Job,
    old: Annotated[str, argument("OLD", "The model before, or - for standard input.")],
    new: Annotated[str, argument("NEW", "The model after.")],
    observed: Annotated[
        Names, option("--observed", metavar="NAMES", help="Compare only the claims about these variables.")
    ] = None,
    target: Annotated[
        Names, option("--target", metavar="INPUTS", help="Compare only the responses to these inputs.")
    ] = None,
    strict: Annotated[bool, option("--strict", help="Exit with 1 for a flipped slope too.")] = False,
    everything: All = False,
) -> None:
    """Which slopes an edit flipped, and which claims it lost or gained. Exits with 1 for the latter."""
    output = job.open(FORMATS, everything)
    if old == new == STDIN:
        raise InputError(
            "only one of the two models can come from standard input", "name a file for the other"
        )
    most = None if output.format == "json" or everything else SHOWN
    result = diff(job.read(old), job.read(new), job.options, observed or (), most, target or (), strict)
    output.deliver(
        result.new,
        result.warnings,
        partial(render.text, result),
        partial(render.document, result),
        {"markdown": partial(render.markdown, result)},
    )
    if not result.passed:
        raise No
