"""The experiments that tell two models apart: an input, and a variable that responds otherwise."""

from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias

from causalorder_cli.claims.verdicts import Row, Verdicts

Direction: TypeAlias = Literal["+", "-", "none"]


class ChangedResponse(NamedTuple):
    """`none` is unaffected, or cancels. The others are slopes at equilibrium, at the given values."""

    input: str
    variable: str
    old: Direction
    new: Direction

    @property
    def is_flipped(self) -> bool:
        return "none" not in (self.old, self.new)


def changed_responses(old: Verdicts, new: Verdicts) -> Iterator[ChangedResponse]:
    """Both are of the same inputs and variables. Unknown slopes, and those of 0, are left out."""
    if not (old.exact or new.exact):
        return
    position = {name: column for column, name in enumerate(old.variables)}
    for change, *rows in zip(old.changes, old.rows(), new.rows(), strict=True):
        before, after = map(_signs, rows)
        differing = {name for name, _ in before.items() ^ after.items()}
        if before.keys() != after.keys():
            for signs, row in zip((before, after), rows, strict=True):
                signs |= dict.fromkeys(differing.intersection(row.unaffected + (row.cancels or ())), "none")
        for name in sorted(differing & before.keys() & after.keys(), key=position.__getitem__):
            yield ChangedResponse(change.inputs[0], name, before[name], after[name])


def _signs(row: Row) -> dict[str, Direction]:
    return {name: "+" if slope == "+" else "-" for name, slope in (row.slopes or {}).items() if slope != "0"}
