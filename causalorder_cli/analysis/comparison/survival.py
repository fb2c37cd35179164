"""Which claims of one model another model does not make. Tables of effects are compared as bitsets."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import compress
from typing import Literal, NamedTuple, TypeAlias

import causalorder_cli.limits as limits
from causalorder_cli.claims.study import Study
from causalorder_cli.claims.verdicts import Verdicts
from causalorder_cli.errors import InputError
from causalorder_cli.model.interventions import Change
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
    notes: list[str]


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


def input_verdicts(
    studies: Sequence[Study], inputs: Sequence[str], on: Sequence[str], products: int | None = None
) -> list[Verdicts]:
    refuse_too_many(len(on))
    return [Verdicts(study, [Change(inputs=[name]) for name in inputs], on, products) for study in studies]


def changed_non_effects(of_inputs: Sequence[Verdicts], labels: Mapping[str, str]) -> NonEffects:
    """`of_inputs` has the old model and the new. `labels` gives each shared equation's label in the new."""
    (old, new), on = of_inputs, of_inputs[0].variables
    found, lists = NonEffects([], [], []), dict[tuple[str, ...], tuple[str, ...]]()
    of_equations = [
        Verdicts(side.study, [Change([label]) for label in own], on)
        for side, own in ((old, labels.keys()), (new, labels.values()))
    ]
    kinds: dict[_Kind, tuple[Sequence[str], Sequence[Verdicts]]] = {
        "input": ([change.inputs[0] for change in old.changes], of_inputs),
        "soft": ([*labels], of_equations),
    }
    for kind, (targets, sides) in kinds.items():
        if any(side.why_not_exact for side in sides):
            found.notes.append(f"effects that cancel exactly are too many to compare: {NARROWER}")
        # What is sought in one model alone would seem to be lost.
        exact = all(side.exact for side in sides)
        for before, after in zip(*(_tables(side, targets, exact) for side in sides), strict=True):
            found.lost.extend(_only_in(kind, before, after, on, lists))
            found.gained.extend(_only_in(kind, after, before, on, lists))
            if sum(map(len, lists)) > limits.TABLE_CELLS:
                message = f"more than the limit of {limits.TABLE_CELLS:,} non-effects differ"
                raise InputError(message, NARROWER)
    return found


def _tables(verdicts: Verdicts, targets: Sequence[str], exact: bool) -> Iterator[_Table]:
    column = {name: column for column, name in enumerate(verdicts.variables)}
    for positions, affected, undetermined in verdicts.columns(AT_ONCE):
        names, everything = targets[positions.start : positions.stop], (1 << len(positions)) - 1
        non_effects = [everything & ~(a | u) for a, u in zip(affected, undetermined, strict=True)]
        if exact and verdicts.exact:
            for bit, name in enumerate(names):
                for variable in verdicts.exact.effects[name].cancels:
                    non_effects[column[variable]] |= 1 << bit
        yield _Table(names, non_effects, undetermined)


def _only_in(
    kind: _Kind, own: _Table, other: _Table, on: Sequence[str], lists: dict[tuple[str, ...], tuple[str, ...]]
) -> Iterator[ChangedNonEffect]:
    """Many targets lose the same variables, and so share one of `lists`."""
    only_ours = [ours & ~theirs for ours, theirs in zip(own.non_effects, other.non_effects, strict=True)]
    silent = [ours & doubt for ours, doubt in zip(only_ours, other.undetermined, strict=True) if ours]
    names = list(compress(on, only_ours))

    @cache
    def listed(row: bytes) -> tuple[str, ...]:
        return lists.setdefault(some := tuple(compress(names, row)), some)

    rows = (by_source(each, len(own.targets)) for each in (list(filter(None, only_ours)), silent))
    for target, changed, doubtful in zip(own.targets, *rows, strict=True):
        if 1 in changed:
            yield ChangedNonEffect(kind, target, listed(changed), listed(doubtful))
