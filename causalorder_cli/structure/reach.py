"""What many sources reach, all in one pass: each source is one bit of an integer."""

from collections.abc import Iterator, Mapping, Sequence

from causalorder_cli.structure.components import Rows

AT_ONCE = 4096
"""So many sources in one pass keep its memory small."""


def spread(members: Rows, parents: Rows, at_groups: Mapping[int, int], marks: list[int]) -> None:
    """Carry bits down groups in topological order. `marks` holds each vertex's bits, before and after.

    The members of a group are solved together, so what reaches one reaches all.
    """
    for group, (vertices, sources) in enumerate(zip(members, parents, strict=True)):
        mark = at_groups.get(group, 0)
        for v in sources:
            mark |= marks[v]
        for v in vertices:
            mark |= marks[v]
        if mark:
            for v in vertices:
                marks[v] = mark


def by_source(marks: Sequence[int], sources: int) -> Iterator[bytes]:
    """For each source, one byte a vertex: 1 if it is reached, else 0."""
    digits = "".join([format(mark, f"0{sources}b") for mark in marks])
    matrix = digits.encode().translate(bytes.maketrans(b"01", b"\0\1"))
    return (matrix[sources - 1 - source :: sources] for source in range(sources))
