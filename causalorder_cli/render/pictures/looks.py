"""The colours of a picture, and what its legend says of each sign."""

from collections.abc import Iterator
from typing import NamedTuple

from causalorder_cli.analysis.ordering.diagram import Diagram, Vertex


class Look(NamedTuple):
    fill: str
    line: str
    meaning: str
    border: str = "solid"


LOOKS = {
    "endogenous": Look("#ffffff", "#333333", "variable"),
    "exogenous": Look("#f6f6f6", "#8a8a8a", "exogenous variable: an input"),
    "equation": Look("#d9dde3", "#333333", "equation"),
    "complete": Look("#eef3fa", "#4a6a96", "cluster: its equations are solved together for its variables"),
    "twins": Look("#f3f0fa", "#7a68a8", "a group: an edge to its box stands for one to each variable in it"),
    "stage": Look("#f3f0fa", "#7a68a8", "variables that are about as far down the causal order"),
    "overcomplete": Look("#fdeaea", "#b3261e", "overcomplete: too many equations", "bold"),
    "incomplete": Look("#fff6dd", "#a66a00", "incomplete: too few equations", "dashed"),
    "undetermined": Look("#fff6dd", "#a66a00", "undetermined: nothing is claimed of it", "dashed"),
    "unmatched": Look(
        "#ffb870", "#8a3b00", "left unmatched: a spare equation, or a variable without one", "bold"
    ),
    "marked": Look("#bfe6c3", "#1e6b2a", "target, or in focus", "bold"),
    "affected": Look("#b9dcff", "#1a5fa8", "may be changed by the intervention"),
}
"""In the order of the legend."""

TITLES = {
    "causal": "causal ordering graph",
    "intervened": "causal ordering graph after the intervention",
    "loops": "each variable with the equation that it is solved from",
    "bipartite": "bipartite graph",
    "oriented": "equations matched to variables",
    "clustered": "clustered graph",
    "markov": "Markov ordering graph",
    "directed": "directed graph of one matching",
    "scm": "graph of the SCM",
    "cpdag": "CPDAG",
}
SIGNS = {"directed": "→", "into box": "→", "matched": "⇒", "bidirected": "↔", "undirected": "—"}
_LINKS = {
    "directed": "may depend directly on the variable at the tail",
    "into box": "the variable occurs in the cluster's equations",
    "matched": "the equation is solved for this variable",
    "bidirected": "hidden common cause",
    "undirected": "the variable occurs in the equation",
}
_IN_GRAPH = {
    ("clustered", "complete"): "a strongly connected component of the oriented graph",
    ("oriented", "directed"): "the variable occurs in the equation",
    ("loops", "directed"): "occurs in the equation that the next variable is solved from",
    ("clustered", "into box"): "an arrow of the oriented graph enters the component",
    ("causal", "directed"): "a variable at the tail occurs in equations at the head",
    ("intervened", "directed"): "a variable at the tail occurs in equations at the head",
    ("markov", "directed"): "from a parent to a variable that is determined from it",
    ("cpdag", "directed"): "an edge whose direction the independences fix",
    ("cpdag", "undirected"): "an edge whose direction they leave open",
}


def look_of(vertex: Vertex, boxed: bool) -> str:
    """An equation shows its part only where no box does."""
    if vertex.unmatched:
        return "unmatched"
    if vertex.marked:
        return "marked"
    if vertex.undetermined and vertex.part != "incomplete":
        return "undetermined"
    if vertex.affected:
        return "affected"
    return vertex.kind if vertex.part == "complete" or (boxed and vertex.kind == "equation") else vertex.part


def meaning(graph: str, key: str) -> str:
    """What the legend says of a look or a link."""
    return _IN_GRAPH.get((graph, key)) or _LINKS.get(key) or LOOKS[key].meaning


def remarks(diagram: Diagram, has_panels: bool) -> Iterator[str]:
    """The legend's last lines."""
    graph, vertices = diagram.graph, diagram.vertices
    unlooped = 1 if graph == "loops" else 2  # The members of a box without a loop.
    loops = any(box.part == "complete" and len(box.members) > unlooped for box in diagram.boxes)
    model = diagram.model
    own = (e.label.startswith("f_") and e.label[2:] in model.names for e in model.equations)
    if any(v.kind == "equation" or v.equation for v in vertices) and model.is_dynamic and all(own):
        yield "f_x is the equation that the file gives for x, or for its rate of change."
    if graph in ("markov", "cpdag"):
        yield "Read independences from this graph, and not the effects of interventions."
        if has_panels:
            yield "Variables that are solved together have no arrows among them."
        if not model.exogenous and diagram.view != "instant":
            yield "No input is random, so nothing varies. --random-parameters lets the parameters vary."
    elif any(vertex.unmatched for vertex in vertices):
        yield "This is one maximum matching. Any other leaves as many unmatched."
    elif loops and graph == "loops":
        yield "Inside a cluster, another matching would turn some arrows round."
    elif loops and graph != "clustered":
        yield "order --graph loops draws the loops inside the clusters."
