"""Which claims of one model another model does not make."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

import causalorder_cli.limits as limits
from causalorder_cli.analysis.independence.independences import markov_independences
from causalorder_cli.analysis.independence.separations import Separations
from causalorder_cli.analysis.intervention.effects import Effect, effects
from causalorder_cli.analysis.ordering.ordered import Ordered
from causalorder_cli.errors import InputError
from causalorder_cli.structure.separation import connected

_Kind: TypeAlias = Literal["soft", "input"]
_TARGETS_IN_ONE_PASS = 4096  # Bounds the memory of a table of effects.


class ChangedIndependence(NamedTuple):
    """`otherwise` is the other model's answer; `absent` if a given name is no variable of it."""

    x: tuple[str, ...]
    y: tuple[str, ...]
    given: tuple[str, ...]
    otherwise: Literal["connected", "undetermined", "absent"]


class ChangedNonEffect(NamedTuple):
    """`target` leaves `variables` unaffected, or its effect cancels.

    The other model may have them affected, or `undetermined`."""

    kind: _Kind
    target: str
    variables: tuple[str, ...]
    undetermined: tuple[str, ...]


def _refuse_too_many(count: int) -> None:
    if count * (count - 1) // 2 > limits.LISTED:
        message = f"{count:,} variables may have more than the limit of {limits.LISTED:,} claims to compare"
        raise InputError(message, "choose the variables to compare with `--observed`")


def independences_only_in(
    own: Ordered, other: Ordered, shown: Sequence[str], touched: Collection[str]
) -> Iterator[ChangedIndependence]:
    """Of the statements that `markov` lists for `own`, those about a touched variable that `other` lacks."""
    _refuse_too_many(len(shown))
    separations, index = Separations(other), other.system.index
    graph = separations.graph
    number = {
        name: index[name] for name in shown if name in index and index[name] < other.system.first_parameter
    }
    # Statements that differ only in their earlier variable share one search.
    groups: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    listed = markov_independences(Separations(own), [own.system.index[name] for name in shown])
    for (x,), (y,), given in listed:
        if (x in touched or y in touched) and x in number and y in number:
            groups.setdefault((y, given), []).append(x)
    for (y, given), xs in groups.items():
        if any(name not in number for name in given):
            yield from (ChangedIndependence((x,), (y,), given, "absent") for x in xs)
            continue
        zs = [number[name] for name in given]
        silent = any(v in separations.undetermined for v in (number[y], *zs))
        reached = connected(graph, number[y], [number[x] for x in xs], zs)
        for x in xs:
            if silent or number[x] in separations.undetermined:
                yield ChangedIndependence((x,), (y,), given, "undetermined")
            elif number[x] in reached:
                yield ChangedIndependence((x,), (y,), given, "connected")


def changed_non_effects(
    old: Ordered, new: Ordered, labels: Mapping[str, str], inputs: Sequence[str], on: Sequence[str]
) -> tuple[list[ChangedNonEffect], list[ChangedNonEffect]]:
    """The lost and the gained ones. `labels` gives each shared equation's label in `new`."""
    lost: list[ChangedNonEffect] = []
    gained: list[ChangedNonEffect] = []
    _refuse_too_many(len(on))
    kinds: dict[_Kind, Mapping[str, str]] = {"input": {n: n for n in inputs}, "soft": labels}
    for kind, targets in kinds.items() if on else ():
        befores = list(targets)
        for start in range(0, len(befores), _TARGETS_IN_ONE_PASS):
            names = befores[start : start + _TARGETS_IN_ONE_PASS]
            old_rows = _rows(old, kind, names, on)
            new_rows = _rows(new, kind, [targets[n] for n in names], on)
            for name in names:
                before, after = old_rows[name], new_rows[targets[name]]
                if before.non_effects != after.non_effects:
                    lost += _only_in(kind, name, before, after)
                    gained += _only_in(kind, targets[name], after, before)
    return lost, gained


def _rows(ordered: Ordered, kind: str, targets: Sequence[str], on: Sequence[str]) -> dict[str, Effect]:
    return {(row.equations or row.inputs)[0]: row for row in effects(ordered, [kind], targets, on).rows}


def _only_in(kind: _Kind, target: str, own: Effect, other: Effect) -> Iterator[ChangedNonEffect]:
    shared, silent = set(other.non_effects), set(other.undetermined)
    if variables := tuple(name for name in own.non_effects if name not in shared):
        yield ChangedNonEffect(kind, target, variables, tuple(name for name in variables if name in silent))
