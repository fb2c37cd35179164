"""Lists of the independences among some variables."""

from collections.abc import Collection, Iterator
from itertools import chain, combinations, islice
from typing import Literal, NamedTuple, TypeAlias

import causalorder_cli.limits as limits
from causalorder_cli.analysis.independence.separations import Separations
from causalorder_cli.errors import InputError
from causalorder_cli.structure.independences import MixedGraph, bits
from causalorder_cli.structure.projection import LatentProjection

Listing: TypeAlias = Literal["pairs", "local", "all", "none"]
_Statement: TypeAlias = tuple[list[int], list[int], list[int]]

_FEWER = "choose variables with `--observed`, stop early with `--limit`, or use `--independences none`"


class Independence(NamedTuple):
    x: tuple[str, ...]
    y: tuple[str, ...]
    given: tuple[str, ...]


def refuse_too_many(count: int, listing: Listing, limit: int | None) -> None:
    """Refuse at once a list over `count` variables that could pass the limit."""
    pairs = count * (count - 1) // 2
    most = {"none": 0, "pairs": pairs, "local": pairs, "all": pairs << min(max(count - 2, 0), 64)}[listing]
    if min(most, most if limit is None else limit) > limits.LISTED:
        message = (
            f"{count:,} variables may have more than the limit of {limits.LISTED:,} listed independences"
        )
        raise InputError(message, _FEWER)


def markov_independences(
    separations: Separations, shown: Collection[int], listing: Listing = "pairs", limit: int | None = None
) -> Iterator[Independence]:
    """The Markov property (Definition 31): what is separated is independent. The caller may stop at `limit`.

    Theorem 17 (section 4.2) proves it of the Markov ordering graph, and Theorem 18 of G(B, M). Both need
    unique solvability, and so the undetermined variables are left out.
    """
    order = separations.graph.acyclic.in_order(v for v in shown if v not in separations.undetermined)
    refuse_too_many(len(order), listing, limit)
    if listing == "none":
        return iter(())
    graph = MixedGraph(LatentProjection(separations.graph.acyclic, order), order)
    statements: Iterator[_Statement]
    if listing == "local":
        statements = (
            ([order[v]], [order[u] for u in bits(others)], [order[u] for u in bits(given)])
            for v, others, given in graph.ordered_local_markov_property()
        )
    else:
        statements = (
            ([order[a]], [order[b]], [order[u] for u in bits(z)]) for a, b, z in graph.minimal_separators()
        )
        if separations.deterministic:
            statements = _with_determinism(separations, order, statements)
        if listing == "all":
            statements = _every_separator(separations, order, statements)
    name = separations.ordered.system.names.__getitem__
    return (
        Independence(tuple(map(name, xs)), tuple(map(name, ys)), tuple(map(name, zs)))
        for xs, ys, zs in statements
    )


def _with_determinism(
    separations: Separations, order: list[int], plain: Iterator[_Statement]
) -> Iterator[_Statement]:
    """`plain` comes in the order of these loops, and lacks the pairs that only determinism separates."""
    allowed = set(order)
    coming = next(plain, None)
    for position, later in enumerate(order):
        for earlier in order[:position]:
            known = None
            if coming and coming[:2] == ([earlier], [later]):
                known, coming = set(coming[2]), next(plain, None)
            found = separations.deterministic_separator([earlier], [later], (), allowed, known)
            if found is not None:
                yield [earlier], [later], separations.graph.acyclic.in_order(found)


def _every_separator(
    separations: Separations, order: list[int], pairs: Iterator[_Statement]
) -> Iterator[_Statement]:
    """Sets near a pair's minimal separator come first, so that a `--limit` is met soon."""
    tries = limits.LISTED
    for xs, ys, minimal in pairs:
        others = [v for v in order if v not in xs + ys]
        changes = chain.from_iterable(combinations(others, size) for size in range(len(others) + 1))
        for change in islice(changes, tries):
            given = set(minimal).symmetric_difference(change)
            if not separations.open_path(xs, ys, given):
                yield xs, ys, [v for v in others if v in given]
        if (tries := tries - 2 ** len(others)) < 0:
            raise InputError(f"more than the limit of {limits.LISTED:,} sets would have to be tried", _FEWER)
