from typing import Annotated

from causalorder_cli.analysis.independence.independences import Listing
from causalorder_cli.analysis.independence.markov import Implied, MarkovGraph
from causalorder_cli.cli.job import (
    All,
    CollapseAbove,
    Deterministic,
    Focus,
    Job,
    Matching,
    ModelPath,
    Names,
    option,
)
from causalorder_cli.cli.output import GRAPHS, PLAIN, TABLES, graph_writers
from causalorder_cli.errors import InputError
from causalorder_cli.render import markov as render
from causalorder_cli.render.graph_files import as_dagitty

FORMATS = (*PLAIN, *GRAPHS, "dagitty", *TABLES)
EXAMPLE = "markov bathtub.eq --observed K,O,D"


def command(
    job: Job,
    model: ModelPath,
    graph: Annotated[
        MarkovGraph, option("--graph", metavar="GRAPH", help="markov (the default), directed, scm or cpdag.")
    ] = "markov",
    matching: Matching = None,
    show_exogenous: Annotated[
        bool, option("--show-exogenous", help="Show the exogenous variables too.")
    ] = False,
    observed: Annotated[
        Names, option("--observed", metavar="NAMES", help="Project onto these variables.")
    ] = None,
    independences: Annotated[
        Listing, option("--independences", metavar="WHICH", help="pairs (the default), local, all or none.")
    ] = "pairs",
    limit: Annotated[
        int | None, option("--limit", metavar="N", min=0, help="List at most N independences.")
    ] = None,
    deterministic: Deterministic = False,
    focus: Focus = None,
    collapse_above: CollapseAbove = None,
    everything: All = False,
) -> None:
    """Which independences the data must show: the Markov ordering graph."""
    output = job.open(FORMATS, everything)
    listing = independences if output.format in PLAIN + TABLES else "none"
    result = Implied(
        job.study(model),
        graph,
        matching or (),
        show_exogenous,
        observed or (),
        listing,
        limit,
        deterministic,
        focus or (),
    )
    if output.format == "dagitty" and result.cyclic:
        message = "the graph has a cycle, and dagitty would read d-separations from it that may be false"
        raise InputError(message, "use `--graph markov`, or another format")
    dagitty = {"dagitty": lambda: as_dagitty(result.diagram())}
    output.report(result, render, {**graph_writers(result.diagram, collapse_above, everything), **dagitty})
