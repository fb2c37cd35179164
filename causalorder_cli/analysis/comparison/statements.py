"""Which of the independences that `markov` lists for one model fail in another.

The list is quadratic, so it is never made. Statements that differ only in their earlier variable are one
group, and thousands of groups are tried in one search.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import compress, islice
from typing import Literal, NamedTuple, TypeAlias

import causalorder_cli.limits as limits
from causalorder_cli.analysis.comparison.survival import NARROWER, ChangedIndependence, refuse_too_many
from causalorder_cli.analysis.independence.separations import Separations
from causalorder_cli.errors import InputError
from causalorder_cli.structure.independences import MixedGraph, bits
from causalorder_cli.structure.projection import LatentProjection
from causalorder_cli.structure.reach import AT_ONCE, by_source
from causalorder_cli.structure.separation import connected_to_each

SHOWN = 20_000
_Set: TypeAlias = int
"""Of positions in the causal order, with one byte for each, as `by_source` gives them."""


class _Group(NamedTuple):
    later: int
    given: Sequence[int]
    earlier: _Set


def independences_only_in(
    own: Separations, other: Separations, shown: Sequence[str], most: int | None
) -> tuple[tuple[ChangedIndependence, ...], int]:
    """The first `most` of them, or all within the limit, and their number. Raises `InputError` if the
    graph is past a limit."""
    index = own.ordered.system.index
    usable = [index[name] for name in shown if index[name] not in own.undetermined]
    touched, shared = _touched(own, other), other.ordered.system.names[: other.first_hidden]
    if set(own.ordered.named(touched.intersection(usable))).isdisjoint(shared):
        return (), 0
    refuse_too_many(len(usable))
    comparison, failing, count = _Comparison(own, other, usable, touched), list[_Group](), 0
    for group in comparison.failing():
        if count < (most or limits.LISTED):
            failing.append(group)
        count += group.earlier.bit_count()
    most = most or (SHOWN if count > limits.LISTED else None)
    return tuple(islice((each for group in failing for each in comparison.named(group)), most)), count


def _touched(own: Separations, other: Separations) -> set[int]:
    """The vertices at or below one that differs in `other`. No statement about the rest can."""
    theirs = set(_families(other))
    return own.graph.descendants(v for v, family in enumerate(_families(own)) if family not in theirs)


def _families(separations: Separations) -> list[Hashable]:
    """Each vertex with its parents. A hidden cause is known by its children."""
    graph, first = separations.graph, separations.first_hidden
    names: list[Hashable] = [*separations.ordered.system.names[:first]]
    for groups in graph.children[first:]:
        names.append(frozenset(names[v] for g in groups for v in graph.members[g]))
    parents = [frozenset(map(names.__getitem__, own)) for own in graph.parents]
    return [(name, parents[graph.group[v]], v in separations.undetermined) for v, name in enumerate(names)]


def _as_set(flags: Iterable[int]) -> _Set:
    return int.from_bytes(flags, "little")


def _reached(
    separations: Separations, vertices: Sequence[int | None], questions: Sequence[tuple[int, Sequence[int]]]
) -> Iterator[_Set]:
    """For each position with some given ones: those that it has an open path to.

    The answer means nothing if one of them has no vertex.
    """
    numbered = [(vertices[x] or 0, [vertices[z] or 0 for z in zs]) for x, zs in questions]
    connected = connected_to_each(separations.graph, numbered)
    return map(_as_set, by_source([0 if v is None else connected[v] for v in vertices], len(questions)))


class _Comparison:
    def __init__(self, own: Separations, other: Separations, usable: list[int], touched: set[int]) -> None:
        self._own, self._other = own, other
        self._order = order = own.graph.acyclic.in_order(usable)
        self._projection = projection = LatentProjection(own.graph.acyclic, order)
        if projection.size > limits.LISTED:
            raise InputError(f"the graph has more than the limit of {limits.LISTED:,} edges", NARROWER)
        position = {v: x for x, v in enumerate(order)}
        self._parents = [[position[p] for p in projection.parents[v]] for v in order]
        self._siblings = [sum(position[s] < x for s in projection.siblings(v)) for x, v in enumerate(order)]
        """How many come earlier."""
        self._names = own.ordered.named(self._order)
        numbers = (other.ordered.system.index.get(name, other.first_hidden) for name in self._names)
        self._theirs = [v if v < other.first_hidden else None for v in numbers]
        self._silent = [v in other.undetermined for v in self._theirs]
        self._shared = _as_set(v is not None for v in self._theirs)
        self._is_touched = [v in touched for v in self._order]
        self._touched = _as_set(self._is_touched) & self._shared

    def failing(self) -> Iterator[_Group]:
        """In the order of `markov`, each with only those earlier variables for which it fails."""
        groups, silent = self._groups(), _as_set(self._silent)
        while some := list(islice(groups, AT_ONCE)):
            for group, reached in zip(
                some, _reached(self._other, self._theirs, [g[:2] for g in some]), strict=True
            ):
                if earlier := group.earlier if self._fault(group) else group.earlier & (reached | silent):
                    yield group._replace(earlier=earlier)

    def _fault(self, group: _Group) -> Literal["undetermined", "absent", None]:
        if any(self._theirs[z] is None for z in group.given):
            return "absent"
        return "undetermined" if any(self._silent[z] for z in (group.later, *group.given)) else None

    def named(self, group: _Group) -> Iterator[ChangedIndependence]:
        names, fault = self._names, self._fault(group)
        later, given = (names[group.later],), tuple(names[z] for z in group.given)
        for x in compress(range(len(names)), group.earlier.to_bytes(len(names), "little")):
            otherwise = fault or ("undetermined" if self._silent[x] else "connected")
            yield ChangedIndependence((names[x],), later, given, otherwise)

    def _compared_with(self, later: int) -> _Set:
        if self._theirs[later] is None:
            return 0
        return (self._shared if self._is_touched[later] else self._touched) & ((1 << 8 * later) - 1)

    def _groups(self) -> Iterator[_Group]:
        """Where a variable has no siblings, its parent `p` is in the separator from those variables that have
        an open path to `p` given the other parents."""
        wanted = [x for x in range(len(self._order)) if self._compared_with(x)]
        confounded = self._of_confounded([x for x in wanted if self._siblings[x]])
        edges = ((p, x) for x in wanted if not self._siblings[x] for p in sorted(self._parents[x]))

        def needing_each() -> Iterator[_Set]:
            while some := list(islice(edges, AT_ONCE)):
                questions = [(p, [q for q in self._parents[x] if q != p]) for p, x in some]
                yield from _reached(self._own, self._order, questions)

        needing = needing_each()
        for x in wanted:
            parts: dict[tuple[int, ...], _Set] = {
                (): self._compared_with(x) & ~sum(1 << 8 * p for p in self._parents[x])
            }
            if self._siblings[x]:
                parts = {given: earlier & parts[()] for given, earlier in next(confounded).items()}
            for p in () if self._siblings[x] else sorted(self._parents[x]):
                reached = next(needing)
                halves = ((((*zs, p), ys & reached), (zs, ys & ~reached)) for zs, ys in parts.items())
                parts = {zs: ys for both in halves for zs, ys in both if ys}
            for given in sorted(filter(parts.get, parts), key=lambda given: parts[given] & -parts[given]):
                yield _Group(x, given, parts[given])

    def _of_confounded(self, later: list[int]) -> Iterator[dict[tuple[int, ...], _Set]]:
        """Their separators depend on the earlier variable in more ways, and are found pair by pair."""
        if sum(x - self._siblings[x] for x in later) > limits.LISTED:
            message = f"hidden common causes leave more than the limit of {limits.LISTED:,} pairs to compare"
            raise InputError(message, NARROWER)
        pairs = MixedGraph(self._projection, self._order).minimal_separators(set(later))
        coming = next(pairs, None)
        for x in later:
            flags: dict[int, bytearray] = defaultdict(partial(bytearray, x))
            while coming and coming[1] == x:
                flags[coming[2]][coming[0]], coming = 1, next(pairs, None)
            yield {tuple(bits(given)): _as_set(earlier) for given, earlier in flags.items()}
