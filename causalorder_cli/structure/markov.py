"""The Markov ordering graph, from which independences are read."""

from collections.abc import Iterable, Mapping

from causalorder_cli.structure.components import Rows
from causalorder_cli.structure.graph import Graph


def markov_ordering_graph(
    variables: Rows, parents: Rows, inputs: Iterable[int], causes: Mapping[int, list[int]]
) -> Graph:
    """Definition 16 (section 4.2), from the `variables` and the `parents` of each cluster.

    Declustering hands a cluster's parents to each of its members. The equations then have no children,
    so marginalising them only leaves them out. The paper's `inputs` are independent; those of ours that
    are not have hidden `causes`, which are inputs too.
    """
    independent = [v for v in inputs if v not in causes]
    return Graph([independent, *([v] for v in causes), *variables], [[], *causes.values(), *parents])
