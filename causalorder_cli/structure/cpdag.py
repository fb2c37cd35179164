"""Which edges of a DAG every Markov equivalent DAG shares (Chickering 1995)."""

from causalorder_cli.structure.components import Rows


def compelled_parents(parents: Rows) -> list[set[int]]:
    """For each vertex, the parents whose edge is compelled. Vertex numbers are a topological order."""
    families = [set(sources) for sources in parents]
    compelled: list[set[int]] = []
    for family in families:
        if not family:
            compelled.append(set())
            continue
        last = max(family)
        inherited = compelled[last]
        unshielded = not inherited <= family or not family - {last} <= families[last]
        compelled.append(family if unshielded else inherited)
    return compelled
