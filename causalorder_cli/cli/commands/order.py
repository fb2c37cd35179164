from typing import Annotated

from causalorder_cli.analysis.ordering.order import OrderGraph, order
from causalorder_cli.cli.job import All, CollapseAbove, Focus, Job, Matching, ModelPath, option
from causalorder_cli.cli.output import GRAPHS, PLAIN, TABLES, graph_writers
from causalorder_cli.render import order as render

FORMATS = (*PLAIN, *GRAPHS, *TABLES)
EXAMPLE = "order bathtub.eq -o bathtub.svg"


def command(
    job: Job,
    model: ModelPath,
    graph: Annotated[
        OrderGraph,
        option(
            "--graph", metavar="GRAPH", help="causal (the default), loops, bipartite, oriented or clustered."
        ),
    ] = "causal",
    matching: Matching = None,
    focus: Focus = None,
    collapse_above: CollapseAbove = None,
    everything: All = False,
) -> None:
    """What determines what: the clusters of equations, in causal order."""
    output = job.open(FORMATS, everything)
    job.structural = True  # Algorithm 3 alone.
    result = order(job.study(model), graph, matching or (), focus or ())
    output.report(result, render, graph_writers(result._diagram, collapse_above, everything))
