"""Independences of pairs, merged into statements about sets.

Independence itself does not allow that, but separation in a graph does: given one set Z, A is separated from
B exactly if each of A is separated from each of B. So the pairs must come from one graph. If each part of a
statement is separated from all the others together, the parts are mutually independent.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from causalorder_cli.structure.independences import bits


class JointIndependence(NamedTuple):
    """The parts are mutually independent, given `given`."""

    parts: tuple[tuple[str, ...], ...]
    given: tuple[str, ...]

    @property
    def pairs(self) -> int:
        sizes = list(map(len, self.parts))
        return (sum(sizes) ** 2 - sum(size * size for size in sizes)) // 2


def merged(
    independences: Iterable[Sequence[tuple[str, ...]]], variables: Sequence[str], composes: bool = True
) -> list[JointIndependence]:
    """Statements that hold each (x, y, given) and no other pair. Names keep the order of `variables`."""
    position = {name: v for v, name in enumerate(variables)}
    kept: list[JointIndependence] = []
    separated: dict[tuple[str, ...], dict[int, int]] = {}
    for x, y, given in independences:
        if not composes or len(x) + len(y) > 2:
            kept.append(JointIndependence((x, y), given))
            continue
        a, b = position[x[0]], position[y[0]]
        others = separated.setdefault(given, {})
        others[a] = others.get(a, 0) | 1 << b
        others[b] = others.get(b, 0) | 1 << a
    found = [(parts, given) for given, others in separated.items() for parts in _cover(others)]
    found.sort(key=lambda each: (bool(each[1]), sum(each[0]).bit_length()))
    named = (
        JointIndependence(tuple(tuple(variables[v] for v in bits(p)) for p in parts), given)
        for parts, given in found
    )
    return [*named, *kept]


def _cover(separated: dict[int, int]) -> Iterator[list[int]]:
    """Greedily: all that is still to be said of one variable, and of those of which the same holds."""
    left = dict(separated)
    while left:
        far = max(left.values(), key=int.bit_count)
        near = -1
        for v in bits(far):
            near &= separated[v]
        near = sum(1 << v for v in bits(near) if left.get(v, 0) & far)
        parts = _parts(near | far, separated)
        for part in parts:
            said = (near | far) ^ part
            for v in bits(part):
                if rest := left.pop(v, 0) & ~said:
                    left[v] = rest
        yield parts


def _parts(members: int, separated: dict[int, int]) -> list[int]:
    """The finest split in which each variable is separated from all those of the other parts."""
    parts = []
    while members:
        part = todo = members & -members
        while todo:
            v = todo.bit_length() - 1
            linked = members & ~separated[v] & ~part
            part, todo = part | linked, todo ^ 1 << v | linked
        parts.append(part)
        members ^= part
    return parts
