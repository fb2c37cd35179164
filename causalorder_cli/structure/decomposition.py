"""The coarse decomposition of Dulmage and Mendelsohn (1958)."""

from typing import NamedTuple

from causalorder_cli.structure.components import Rows, transpose
from causalorder_cli.structure.matching import Matching


class CoarsePart(NamedTuple):
    """Some equations, with the variables that belong to them."""

    equations: list[int]
    variables: list[int]


class CoarseDecomposition(NamedTuple):
    """The connected components of the two parts that are not complete. No matching changes them."""

    overcomplete: list[CoarsePart]
    incomplete: list[CoarsePart]


def coarse_decomposition(rows: Rows, matching: Matching) -> CoarseDecomposition:
    """Definition 7 (section 3.2), from any maximum matching (Proposition 8).

    Overcomplete is what alternating paths reach from a spare equation, incomplete from a spare variable.
    """
    variable_of, equation_of = matching
    overcomplete = [CoarsePart(*sides) for sides in _alternating(rows, variable_of, equation_of)]
    columns = transpose(rows, len(equation_of)) if -1 in equation_of else []
    incomplete = [CoarsePart(*reversed(sides)) for sides in _alternating(columns, equation_of, variable_of)]
    return CoarseDecomposition(overcomplete, incomplete)


def _alternating(
    neighbours: Rows, partner: list[int], partner_back: list[int]
) -> list[tuple[list[int], list[int]]]:
    """What alternating paths reach from one side's unmatched vertices, as connected components.

    Each component is its vertices on that side, then those on the other.
    """
    reached = [vertex for vertex, other in enumerate(partner) if other < 0]
    linked: dict[int, list[int]] = {vertex: [] for vertex in reached}
    for vertex in reached:
        for across in neighbours[vertex]:
            following = partner_back[across]
            if following not in linked:
                linked[following] = []
                reached.append(following)
            linked[vertex].append(following)
            linked[following].append(vertex)
    components = []
    for start in reached:
        if start in linked:
            component, frontier = [start], linked.pop(start)
            while frontier:
                if (vertex := frontier.pop()) in linked:
                    component.append(vertex)
                    frontier += linked.pop(vertex)
            components.append((sorted(component), sorted(partner[v] for v in component if partner[v] >= 0)))
    return components
