"""How large the families of a file will be, found before any is built."""

from collections.abc import Iterator, Sequence
from itertools import islice
from operator import mul

import causalorder_cli.limits as limits
from causalorder_cli.readers.native.families.indices import ONE_ROW, IndexLoop, IndexValues, Member
from causalorder_cli.readers.native.families.spans import PlacedText
from causalorder_cli.readers.native.families.templates import RepeatedText, Template

_BATCH = 20_000


class Budget:
    """What is left of the limit on equations, entries and terms."""

    def __init__(self) -> None:
        self.left = limits.FAMILY_MEMBERS

    def charge(self, family: RepeatedText, statement: PlacedText) -> None:
        try:
            self._count(family.loops, family.template, ONE_ROW, [1])
        except OverflowError:
            message = f"this grows the model past the limit of {limits.FAMILY_MEMBERS:,} equations or terms"
            raise statement.error(message, "use smaller ranges") from None

    def _count(
        self, loops: Sequence[IndexLoop], template: Template, table: IndexValues, times: list[int]
    ) -> None:
        """Each row stands for `times` rows, which differ only in indices that no range depends on."""
        if not loops:
            self._spend(sum(times) * template.weight)
            for family in template.sums:
                self._count(family.loops, family.template, table, times)
            return
        (index, domain), *inner = loops
        domains = domain.of_rows(table)
        totals = list(map(mul, times, map(len, domains)))
        if sum(totals) > self.left:
            raise OverflowError
        if index in _in_ranges(inner, template):
            # These rows are worked through one by one, so they count even if nothing comes of them.
            self._spend(sum(map(len, domains)))
            rows = ((row, member) for row, members in enumerate(domains) for member in members)
        else:
            rows, times = ((row, members[0]) for row, members in enumerate(domains) if members), totals
        for part, parents in _batches(table, index, rows):
            self._count(inner, template, part, [times[row] for row in parents])

    def _spend(self, amount: int) -> None:
        if amount > self.left:
            raise OverflowError
        self.left -= amount


def _in_ranges(loops: Sequence[IndexLoop], template: Template) -> set[str]:
    inner = (_in_ranges(family.loops, family.template) for family in template.sums)
    return set().union(*(loop.domain.uses for loop in loops), *inner)


def _batches(
    table: IndexValues, index: str, rows: Iterator[tuple[int, Member]]
) -> Iterator[tuple[IndexValues, tuple[int, ...]]]:
    """The extended table in parts, so that a refusal needs neither much time nor much memory."""
    while batch := list(islice(rows, _BATCH)):
        parents, members = zip(*batch, strict=True)
        columns = {name: [column[row] for row in parents] for name, column in table.columns.items()}
        yield IndexValues(len(batch), {**columns, index: list(members)}), parents
