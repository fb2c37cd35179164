"""What many sources reach, all in one pass: each source is one bit of an integer."""

from collections.abc import Iterator, Mapping, Sequence

from causalorder_cli.structure.components import Rows

AT_ONCE = 4096
"""So many sources in one pass keep its memory small."""


def propagate_reach(
    members: Rows, parents: Rows, at_groups: Mapping[int, int], reached_by: list[int]
) -> None:
    """Carry bits down groups in topological order. `reached_by` holds each vertex's bits, before and after.

    The members of a group are solved together, so what reaches one reaches all.
    """
    for group, (vertices, sources) in enumerate(zip(members, parents, strict=True)):
        bits = at_groups.get(group, 0)
        for v in sources:
            bits |= reached_by[v]
        for v in vertices:
            bits |= reached_by[v]
        if bits:
            for v in vertices:
                reached_by[v] = bits


def by_source(reached_by: Sequence[int], sources: int) -> Iterator[bytes]:
    """For each source, one byte a vertex: 1 if it is reached, else 0."""
    digits = "".join([format(bits, f"0{sources}b") for bits in reached_by])
    matrix = digits.encode().translate(bytes.maketrans(b"01", b"\0\1"))
    return (matrix[sources - 1 - source :: sources] for source in range(sources))
