import os
from typing import Annotated

from causalorder_cli.analysis.independence.dsep import dsep
from causalorder_cli.analysis.independence.separations import SeparationGraph, Separations
from causalorder_cli.cli.job import Deterministic, Job, Matching, ModelPath, Names, No, argument, option
from causalorder_cli.cli.output import PLAIN
from causalorder_cli.errors import InputError
from causalorder_cli.readers.files import STDIN
from causalorder_cli.render import dsep as render

FORMATS = PLAIN
EXAMPLE = "dsep bathtub.eq K D --given P"


def command(
    job: Job,
    model: ModelPath,
    x: Annotated[str, argument("X", "Variables, separated by commas.")],
    y: Annotated[str, argument("Y", "Other variables.")],
    given: Annotated[Names, option("--given", metavar="NAMES", help="Condition on these.")] = None,
    find: Annotated[bool, option("--find", help="Add a smallest set of variables that separates.")] = False,
    observed: Annotated[
        Names,
        option("--observed", metavar="NAMES", help="What may be given; by default, endogenous variables."),
    ] = None,
    graph: Annotated[
        SeparationGraph, option("--graph", metavar="GRAPH", help="markov (the default), directed or scm.")
    ] = "markov",
    matching: Matching = None,
    deterministic: Deterministic = False,
) -> None:
    """Must X and Y be independent? Exits with 0 if so, else with 1."""
    output = job.open(FORMATS)
    if model != STDIN and not os.path.exists(model) and any(map(os.path.isfile, (x, y))):
        raise InputError(f"there is no file {model}", f"the model comes first: `causalorder {EXAMPLE}`")
    separations = Separations(job.study(model), graph, matching or (), deterministic, [x, y, *(given or ())])
    result = dsep(separations, [x], [y], given or (), find, observed or ())
    output.report(result, render)
    if result.verdict != "separated":
        raise No
