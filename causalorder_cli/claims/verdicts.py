"""What changes do to variables. Every command reads its verdicts here."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

import causalorder_cli.limits as limits
from causalorder_cli.claims.basis import Basis
from causalorder_cli.claims.doubt import Cause, Doubt
from causalorder_cli.claims.paths import Paths
from causalorder_cli.claims.retest import Retest, needing_retest
from causalorder_cli.claims.rules import PATH_RULES
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import counted
from causalorder_cli.model.interventions import Change
from causalorder_cli.structure.reach import by_source

if TYPE_CHECKING:
    from flint import arb

    from causalorder_cli.claims.exact import ExactEffects

Verdict: TypeAlias = Literal["affected", "undetermined", "cancels", "unaffected"]
"""From the least that is claimed to the most."""
_BITS_IN_ONE_PASS = 200_000_000  # A change takes one for each name, and 24 for each variable.
_NOT_SOUGHT = "exact effects were not sought"


class Row(NamedTuple):
    """Of one change. Each variable is in one of the first three, and "affected" means only "may be"."""

    affected: tuple[str, ...]
    unaffected: tuple[str, ...]
    undetermined: tuple[str, ...]
    cancels: tuple[str, ...] | None = None
    """Where exact effects were sought: those of `affected` on which the effect is zero near this solution."""
    derivatives: Mapping[str, "arb"] | None = None
    """By one input, at the given values: for those of `affected` where it is known."""

    @property
    def slopes(self) -> dict[str, str] | None:
        """The signs of the derivatives that do not cancel."""
        if self.derivatives is None:
            return None
        cancels = set(self.cancels or ())
        return {
            name: "+" if slope > 0 else "-" if slope < 0 else "0"
            for name, slope in self.derivatives.items()
            if name not in cancels
        }

    @property
    def verdicts(self) -> dict[str, Verdict]:
        names: dict[Verdict, Sequence[str]] = {
            "undetermined": self.undetermined,
            "unaffected": self.unaffected,
            "affected": self.affected,
            "cancels": self.cancels or (),
        }
        verdicts: dict[str, Verdict] = {}
        for verdict, some in names.items():
            verdicts |= dict.fromkeys(some, verdict)
        return verdicts


class Columns(NamedTuple):
    """For each variable, bitsets of the changes at some `positions`. The others leave it unaffected."""

    positions: range
    affected: list[int]
    undetermined: list[int]


class Verdicts:
    """Of `changes` on `variables`. They are worked out as they are read, since all may not fit in memory.

    Exact effects of inputs are sought if they take at most `products`. `after` is the model after a sole
    change, if the caller has it.
    """

    def __init__(
        self,
        study: Study,
        changes: Sequence[Change],
        variables: Sequence[str],
        products: int | None = None,
        after: Study | None = None,
    ) -> None:
        index = study.plain.system.index
        self.changes, self.variables = changes, tuple(variables)
        self._products = products or limits.EXACT_PRODUCTS
        self._column = {name: column for column, name in enumerate(variables)}
        self._numbers = [index[name] for name in variables if name in index]
        self.study = study.about(self._numbers)
        needed = needing_retest(self.study, changes)
        most = max(limits.RETESTED_EQUATIONS // max(len(study.plain.system.equations), 1), 1)
        self.retests = {
            i: Retest(self.study, after or study.after(changes[i]), changes[i], variables)
            for i in needed[:most]
        }
        self._not_retested = set(needed[most:])
        self.sole_retest = self.retests.get(0) if len(changes) == 1 else None
        """Of a question about one change. The model afterwards then adds to its basis and notes."""
        if after and not self.sole_retest:
            self.sole_retest = Retest(self.study, after, changes[0], variables)
        self.why_not_exact = ""
        """The limit that was passed, if exact effects were not sought."""
        inputs = [change.inputs[0] for change in changes if _is_one_input(change)]
        self.exact = self._exact_effects(self.study, inputs, self._numbers) if inputs or not changes else None

    def _exact_effects(
        self, study: Study, inputs: Sequence[str], variables: list[int]
    ) -> "ExactEffects | None":
        """Only a tested equilibrium has them."""
        if not (study.ladder and study.plain.view == "equilibrium"):
            return None
        if study.scope.too_large:
            self.why_not_exact = f"{_NOT_SOUGHT}: the limit is {limits.TESTED_EQUATIONS:,} equations"
            return None
        from causalorder_cli.claims.exact import ExactEffects

        exact = ExactEffects(study, inputs, variables)
        if exact.takes_more_than(self._products):
            self.why_not_exact = f"{_NOT_SOUGHT} for so many inputs at once: choose some with `--target`"
            return None
        return exact

    def columns(self, at_once: int) -> Iterator[Columns]:
        """Theorems 20 and 23 (sections 5.1 and 5.2): what no directed path reaches keeps its value.

        The first is about a soft intervention on an equation, the second about a perfect one on whole
        clusters. Any other is judged in the model afterwards as well.
        """
        numbers = [self.study.plain.system.index.get(name) for name in self.variables]
        for start in range(0, len(self.changes), at_once):
            positions = range(start, min(start + at_once, len(self.changes)))
            reach = Paths(self.study, self.changes[start : positions.stop], PATH_RULES).reach
            affected = [0 if v is None else reach.affected[v] for v in numbers]
            undetermined = [0 if v is None else reach.undetermined[v] for v in numbers]
            for position in positions:
                bit = 1 << position - start
                for column, verdict in self._overruled(position, affected, bit):
                    affected[column] &= ~bit
                    undetermined[column] &= ~bit
                    if verdict != "unaffected":
                        (affected if verdict == "affected" else undetermined)[column] |= bit
            yield Columns(positions, affected, undetermined)

    def _overruled(self, position: int, affected: list[int], bit: int) -> Iterator[tuple[int, Verdict]]:
        """By column: the verdicts that the paths of the model before do not give."""
        retest = self.retests.get(position)
        if retest:
            yield from enumerate(map(retest.verdict, self.variables))
        elif position in self._not_retested:
            yield from ((column, "undetermined") for column, bits in enumerate(affected) if not bits & bit)
        if not (retest and retest.ill_posed):
            fixed = self.changes[position].fixed
            yield from ((self._column[name], "affected") for name in fixed if name in self._column)

    def rows(self) -> Iterator[Row]:
        """One for each change."""
        size = max(len(self.study.plain.system.names), 24 * len(self.variables), 1)
        for positions, affected, undetermined in self.columns(max(_BITS_IN_ONE_PASS // size, 1)):
            reached, doubtful = (by_source(each, len(positions)) for each in (affected, undetermined))
            for position, *flags in zip(positions, reached, doubtful, strict=True):
                yield self._with_exact_effects(position, sorted_into(self.variables, *flags))

    def _with_exact_effects(self, position: int, row: Row) -> Row:
        change, retest = self.changes[position], self.retests.get(position)
        if self.exact and _is_one_input(change):
            exact = self.exact.effects[change.inputs[0]]
            return row._replace(cancels=exact.cancels, derivatives=exact.derivatives)
        if retest and change.inputs and not change.labels:
            return row._replace(cancels=self._cancelling_under_new_values(retest, row.affected))
        return row

    def _cancelling_under_new_values(self, retest: Retest, affected: Sequence[str]) -> tuple[str, ...]:
        """The change may be large, and lead to another branch, so the two values must agree as well."""
        names, inputs, both = list(affected), retest.change.inputs, []
        for study in (retest.after, retest.before):
            if not (names and study.plain.system.index.keys() >= {*inputs, *names}):
                return ()
            if not (exact := self._exact_effects(study, inputs, study.plain.numbered(names))):
                return ()
            names = exact.cancelling_for_all()
            both.append(exact)
        return tuple(name for name in names if both[0].agrees_with(both[1], name))

    def doubts(self, position: int, name: str) -> list[Doubt]:
        """Why a change leaves a variable undetermined. The first is the nearest cause."""
        if retest := self.retests.get(position):
            return list(retest.doubts_about(name))
        paths = Paths(self.study, [self.changes[position]], PATH_RULES)
        return list(paths.doubts_about(self.study.plain.system.index[name])) or [Doubt(Cause.NOT_RETESTED)]

    @property
    def is_exact(self) -> bool:
        """Whether all changes are of inputs, whose zeros are found whatever the ordering is."""
        return self.exact is not None and all(map(_is_one_input, self.changes))

    @cached_property
    def basis(self) -> Basis:
        if not (retest := self.sole_retest):
            return self.study.basis(self._numbers)
        if retest.ill_posed:
            return Basis()
        return retest.after.basis(retest.variables).joined(self.study.basis(self._numbers))

    @property
    def notes(self) -> list[str]:
        if retest := self.sole_retest:
            notes = [] if retest.ill_posed else retest.after.notes(retest.variables)
        else:
            notes = self.study.notes(self._numbers)
        if self.why_not_exact:
            notes.append(self.why_not_exact)
        if self._not_retested:
            count = counted(len(self._not_retested), "perfect intervention")
            notes.append(f"the model was not tested after {count}: choose some with `--target`")
        return notes


def _is_one_input(change: Change) -> bool:
    return len(change.inputs) == 1 and not (change.labels or change.model)


def sorted_into(names: Sequence[str], reached: bytes, doubtful: bytes) -> Row:
    """Each has one byte for each name. Doubt outweighs a path."""
    undetermined, everything = int.from_bytes(doubtful), int.from_bytes(b"\1" * len(names))
    affected = int.from_bytes(reached) & ~undetermined

    def among(mask: int) -> tuple[str, ...]:
        return tuple(compress(names, mask.to_bytes(len(names)))) if mask else ()

    return Row(among(affected), among(everything ^ affected ^ undetermined), among(undetermined))
