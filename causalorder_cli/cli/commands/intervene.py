from functools import partial
from typing import Annotated

from causalorder_cli.analysis.intervention.intervene import intervene
from causalorder_cli.cli.job import All, CollapseAbove, Focus, Job, ModelPath, Names, option
from causalorder_cli.cli.output import GRAPHS, MODELS, PLAIN, Output, Writers, format_of_path, graph_writers
from causalorder_cli.render import intervene as render
from causalorder_cli.render.model_files import as_text, as_yaml

FORMATS = (*PLAIN, *GRAPHS, *MODELS)
EXAMPLE = "intervene bathtub.eq --do f_D:D=1"


def command(
    job: Job,
    model: ModelPath,
    soft: Annotated[
        Names,
        option("--soft", metavar="f", help="Change equation f; or 'f: new equation', in the same variables."),
    ] = None,
    focus: Focus = None,
    collapse_above: CollapseAbove = None,
    everything: All = False,
) -> None:
    """What one intervention (--do, --soft or --set) can and cannot change.

    With `-o new.eq` or `-o new.yaml`, the intervened model is written too.
    """
    model_format = format_of_path(job.output or "")
    # The model goes to its file, and the report to the screen.
    apart = model_format in MODELS and job.format not in MODELS
    output = Output(job.command, job.format, None if apart else job.output, FORMATS, everything)
    job.speaking(output)
    result = intervene(job.read(model), job.options, soft or (), focus or ())
    others: Writers = {
        **graph_writers(result._diagram, collapse_above, everything),
        "eq": partial(as_text, result.intervened),
        "yaml": partial(as_yaml, result.intervened),
    }
    if apart:
        Output(job.command, None, job.output, MODELS).write(others[model_format]())
    output.report(result, render, others)
