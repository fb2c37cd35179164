"""Which claims of one model another model does not make. Tables of effects are compared as bitsets."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import compress
from typing import Literal, NamedTuple, TypeAlias

import causalorder_cli.limits as limits
from causalorder_cli.analysis.claims.claims import NOT_SOUGHT, Claims
from causalorder_cli.analysis.ordering.ordered import Ordered, Target
from causalorder_cli.errors import InputError
from causalorder_cli.structure.reach import AT_ONCE, by_source

_Kind: TypeAlias = Literal["soft", "input"]
NARROWER = "choose the variables to compare with `--observed`"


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


class NonEffects(NamedTuple):
    lost: list[ChangedNonEffect]
    gained: list[ChangedNonEffect]
    notes: tuple[str, ...] = ()


class _Table(NamedTuple):
    """For each variable, bitsets of `targets`."""

    targets: Sequence[str]
    non_effects: list[int]
    undetermined: list[int]


def refuse_too_many(variables: int) -> None:
    if variables > limits.COMPARED:
        raise InputError(
            f"{variables:,} variables are past the limit of {limits.COMPARED:,} to compare", NARROWER
        )


def changed_non_effects(
    old: Ordered, new: Ordered, labels: Mapping[str, str], inputs: Sequence[str], on: Sequence[str]
) -> NonEffects:
    """`labels` gives each shared equation's label in `new`."""
    if not on:
        return NonEffects([], [])
    refuse_too_many(len(on))
    sides = [_Side(old, on, inputs), _Side(new, on, inputs)]
    # What is sought in one model alone would seem to be lost.
    for side in sides:
        if side.exact and all(each.exact for each in sides):
            side.cancels = {name: each.cancels for name, each in side.exact.effects.items()}
    is_cut = any(NOT_SOUGHT in note for side in sides for note in side.claims.notes)
    found = NonEffects([], [], (f"effects that cancel exactly are too many to compare: {NARROWER}",) * is_cut)
    kinds: dict[_Kind, list[Sequence[str]]] = {
        "input": [inputs, inputs],
        "soft": [[*labels], [*labels.values()]],
    }
    lists: dict[tuple[str, ...], tuple[str, ...]] = {}
    for kind, targets in kinds.items():
        for start in range(0, len(targets[0]), AT_ONCE):
            before, after = (
                s.table(kind, own[start : start + AT_ONCE]) for s, own in zip(sides, targets, strict=True)
            )
            found.lost.extend(_only_in(kind, before, after, on, lists))
            found.gained.extend(_only_in(kind, after, before, on, lists))
            if sum(map(len, lists)) > limits.TABLE_CELLS:
                raise InputError(
                    f"more than the limit of {limits.TABLE_CELLS:,} non-effects differ", NARROWER
                )
    return found


class _Side:
    def __init__(self, ordered: Ordered, on: Sequence[str], inputs: Sequence[str]) -> None:
        self._columns = {name: column for column, name in enumerate(on)}
        self._variables = [ordered.system.index[name] for name in on]
        self.claims = Claims(ordered, self._variables)
        self.exact = self.claims.exact(inputs, self._variables)
        self.cancels: Mapping[str, Sequence[str]] = {}

    def table(self, kind: _Kind, names: Sequence[str]) -> _Table:
        reach = self.claims.reach(
            [Target([name]) if kind == "soft" else Target(inputs=[name]) for name in names]
        )
        everything, undetermined = (1 << len(names)) - 1, [reach.undetermined[v] for v in self._variables]
        non_effects = [everything & ~(reach.affected[v] | reach.undetermined[v]) for v in self._variables]
        for position, name in enumerate(names if kind == "input" else ()):
            for variable in self.cancels.get(name, ()):
                non_effects[self._columns[variable]] |= 1 << position
        return _Table(names, non_effects, undetermined)


def _only_in(
    kind: _Kind, own: _Table, other: _Table, on: Sequence[str], lists: dict[tuple[str, ...], tuple[str, ...]]
) -> Iterator[ChangedNonEffect]:
    """Many targets lose the same variables, and so share one of `lists`."""
    marks = [ours & ~theirs for ours, theirs in zip(own.non_effects, other.non_effects, strict=True)]
    silent = [mark & doubt for mark, doubt in zip(marks, other.undetermined, strict=True) if mark]
    names = list(compress(on, marks))

    @cache
    def listed(row: bytes) -> tuple[str, ...]:
        return lists.setdefault(some := tuple(compress(names, row)), some)

    rows = (by_source(each, len(own.targets)) for each in (list(filter(None, marks)), silent))
    for target, changed, doubtful in zip(own.targets, *rows, strict=True):
        if 1 in changed:
            yield ChangedNonEffect(kind, target, listed(changed), listed(doubtful))
