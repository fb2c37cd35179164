"""How many solutions a cluster has, in words (specs/solving.md)."""

from typing import NamedTuple

from causalorder_cli.errors import listing
from causalorder_cli.model.ordered import Cluster, Ordered
from causalorder_cli.solving.solvability.roots import CountKind, SolutionCount


class Solvability(NamedTuple):
    """`equations` are the cluster's, or for `singular` the dependent ones among them."""

    verdict: CountKind
    equations: tuple[str, ...]
    variables: tuple[str, ...]
    message: str
    remedy: str


def explained(ordered: Ordered, cluster: Cluster, verdict: SolutionCount) -> Solvability:
    if verdict.kind == "singular":
        return _singular(ordered, cluster, verdict)
    variables, equations = listing(cluster.variables), ordered.model.cite(cluster.equations)
    subject = f"{equations} for {variables}" if variables and equations else equations or variables
    lead, remedy = {
        "unique": ("one solution of", ""),
        "locally-unique": ("an isolated solution of", ""),
        "multiple": (
            "several solutions of",
            "rule out all but one with `positive:` or `assume:`, or with another equation",
        ),
        "none": ("no solution of", "check the signs, the values and what `positive` and `assume` declare"),
        "unknown": ("nothing is known of the solutions of", ""),
    }[verdict.kind]
    message = f"{lead} {subject}: {verdict.why}"
    return Solvability(verdict.kind, cluster.equations, cluster.variables, message, remedy)


def _singular(ordered: Ordered, cluster: Cluster, verdict: SolutionCount) -> Solvability:
    model = ordered.model
    labels, variables = ordered.labelled(verdict.dependent), listing(verdict.loose or cluster.variables)
    if verdict.at_most_one:
        message = f"the Jacobian of {model.cite(labels)} is {verdict.why}"
    elif len(labels) > 1:
        some = "" if verdict.loose else "all of "
        message = f"{model.cite(labels)} are {verdict.why}, so they do not fix {some}{variables}"
    else:
        place = " at the given values" if verdict.at_values else ""
        message = f"{model.cite(labels)} says nothing of {variables}{place}"
    remedy = ""  # Any other comes from the repairs, which find the cause.
    if verdict.at_values:
        zeros = [name for name in cluster.parameters if model.parameter_values.get(name) == 0]
        suspects = [f"{name} = 0" for name in zeros] or [*cluster.parameters, *cluster.parents]
        remedy = f"check {listing(suspects)}: with other values the equations are independent"
    return Solvability("singular", labels, cluster.variables, message, remedy)
