"""Rows of `effects`, with equal rows and equal columns as one: a grid, a tree, or a brief table."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from itertools import compress, islice, repeat
from typing import NamedTuple, TypeAlias

from causalorder_cli.analysis.intervention.effects import Effect
from causalorder_cli.errors import listing
from causalorder_cli.expressions.tree import names_in
from causalorder_cli.model.model import Model, is_knob
from causalorder_cli.render.page import Cell, Page, width_of
from causalorder_cli.render.phrases import cited, equations, other_side
from causalorder_cli.render.recurring import recurring_sets
from causalorder_cli.render.sections import Layout, Section
from causalorder_cli.runs import folded, joined

Said: TypeAlias = tuple[str, ...]
"""A verdict for each variable."""


class _VerdictStyle(NamedTuple):
    mark: str
    verb: str
    meaning: str
    style: str = ""


_VERDICTS = {
    "+": _VerdictStyle("+", "raises", "always rises", "red"),
    "-": _VerdictStyle("-", "lowers", "always falls", "blue"),
    "0": _VerdictStyle("0", "leaves as is", "does not change", "green"),
    "slope +": _VerdictStyle("+", "raises", "rises", "red"),
    "slope -": _VerdictStyle("-", "lowers", "falls", "blue"),
    "slope 0": _VerdictStyle("0", "has slope 0 on", "flat, for a small change"),
    "affected": _VerdictStyle("*", "may affect", "may be affected", "red"),
    "descendant": _VerdictStyle("*", "descendants", "descendant", "red"),
    "cancels": _VerdictStyle("x", "cancels on", "cancels", "bold green"),
    "adapts": _VerdictStyle("~", "adapts", "adapts: may respond, then returns exactly", "cyan"),
    "undetermined": _VerdictStyle("?", "undetermined", "undetermined", "yellow"),
    "unaffected": _VerdictStyle(".", "unaffected", "unaffected", "green"),
    "non-descendant": _VerdictStyle(".", "no descendants", "no descendant", "green"),
}
_UNSAID = ("unaffected", "non-descendant")
_BRIEFLY = {"slope +": "affected", "slope -": "affected", "slope 0": "affected", "cancels": "unaffected"}
_STACKED = 6  # Names above one column of a grid.
_TARGET_WIDTH = 18  # What a grid must leave for its first column.
_SPELLED_OUT = 3  # So few rows say what is unaffected, too.
_TARGETS = 12  # Named in one row.


class EffectRow(NamedTuple):
    target: Effect
    said: Said


class _RowGroup(NamedTuple):
    position: int
    targets: list[Effect]
    said: Said


def _grouped(pairs: Iterable[tuple[Effect, Said]]) -> list[_RowGroup]:
    groups: dict[Hashable, _RowGroup] = {}
    for position, (target, said) in enumerate(pairs):
        # In an SCM's row, each equation must stay beside its variable.
        groups.setdefault(
            position if target.kind == "scm" else said, _RowGroup(position, [], said)
        ).targets.append(target)
    return list(groups.values())


def _brief(said: Said) -> Said:
    return tuple(map(_BRIEFLY.get, said, said))


class Layouts:
    """For one page, whose key says what the layouts that were used need. `scope` names the `variables`.

    `inputs` are all that the model has, if each was a target.
    """

    def __init__(
        self,
        page: Page,
        model: Model,
        variables: Sequence[str],
        scope: str,
        rows: Sequence[EffectRow],
        inputs: Sequence[str],
    ) -> None:
        self._page, self._model, self._variables = page, model, variables
        self._scope, self._inputs = scope, inputs
        self._in_key: set[str] = set()
        self._defined: set[str] = set()
        self._notes: dict[str, None] = {}
        distinct = dict.fromkeys(row.said for row in rows)
        lists = (
            self._listed(said, verdict)[0]
            for said in dict.fromkeys(map(_brief, distinct))
            for verdict in _present([said], False)
        )
        cancels = dict.fromkeys(row.target.cancels for row in rows if row.target.cancels)
        self._sets = {} if page.everything else recurring_sets([*islice(lists, 100), *cancels], variables)
        self.lines = 4 + sum(
            len(joined(list(s))) // (page.screen.width - 12) + 1 for s in self._sets.values()
        )
        """About so many for the key."""

    def _alike(self, rows: Iterable[Said]) -> list[list[str]]:
        columns: dict[Said, list[str]] = {}
        for name, column in zip(self._variables, zip(*rows, strict=True), strict=False):
            columns.setdefault(column, []).append(name)
        return list(columns.values())

    def cancelling(self, title: str, rows: Sequence[EffectRow]) -> Section:
        def only(row: EffectRow) -> tuple[Effect, Said]:
            cancels = row.target.cancels or ()
            all_stays = {*row.said} <= {"cancels", "unaffected"} and len(cancels) > _STACKED
            return row.target, () if all_stays else cancels

        def show(briefly: bool, page: Page, groups: Sequence[_RowGroup]) -> None:
            cells = (
                [self._target(page, g), self._some(page, g.said, briefly) or f"any of {self._scope}"]
                for g in sorted(groups)
            )
            self._show_table(page, ["input", "does not move"], list(cells), ["cyan", "bold green"])

        groups = _grouped(only(row) for row in rows if row.target.cancels)
        groups.sort(key=lambda group: self._rank([group]))
        return Section(title, groups, [partial(show, False), partial(show, True)])

    def confined(self, rows: Sequence[EffectRow]) -> Section:
        title = "Each of these equations may affect only its own variable"
        if self._scope != "the variables":
            title += f", among {self._scope}"

        def show(page: Page, _: object) -> None:
            targets = [row.target for row in rows]
            labels = list(dict.fromkeys(label for target in targets for label in target.equations))
            variables = page.some([name for target in targets for name in target.variables])
            page.say(f"{cited(page, self._model, labels)} : {variables}", "cyan", lead="  ")

        return Section(title, rows[:1], [show])

    def _rank(self, groups: Sequence[_RowGroup]) -> tuple[bool, int]:
        """Shocks deserve room first, and then what speaks for many targets."""
        targets = [target for group in groups for target in group.targets]
        return not any(u in self._model.exogenous for each in targets for u in each.inputs), -len(targets)

    def section(self, title: str, rows: Sequence[EffectRow]) -> Section:
        """The brief table has fewer rows, since it leaves slopes out. So an item is one of its rows."""
        items: dict[Said, list[_RowGroup]] = {}
        groups = _grouped(rows)
        for group in groups:
            items.setdefault(_brief(group.said), []).append(group)

        def layout(show: Callable[[Page, list[_RowGroup]], None]) -> Layout:
            return lambda page, chosen: show(page, sorted(group for item in chosen for group in item))

        ranked = sorted(items.values(), key=self._rank)
        return Section(title, ranked, [layout(self._fullest(groups)), layout(self._brief_table)])

    def _fullest(self, groups: list[_RowGroup]) -> Callable[[Page, list[_RowGroup]], None]:
        draft = Page(self._page.screen)
        targets = max((width_of(self._target(draft, group)) for group in groups[:100]), default=0)
        room = draft.screen.width - min(max(targets, len("target")), _TARGET_WIDTH)
        columns = self._alike(group.said for group in groups)
        for tried in ([[name] for name in self._variables][:_STACKED], columns):
            stacks = list(map(folded, tried))
            is_whole = sum(map(len, tried)) == len(self._variables)
            if (
                is_whole
                and max(map(len, stacks), default=0) <= _STACKED
                and sum(max(map(width_of, stack)) + 2 for stack in stacks) <= room
            ):
                return partial(self._grid, tried, stacks)
        if sum(len(group.targets) for group in groups) <= _SPELLED_OUT:
            return self._tree
        if not any(map(str.startswith, _present((g.said for g in groups), False), repeat("slope"))):
            return self._table
        numbers = [[str(number)] for number in range(1, len(columns) + 1)]
        fits = sum(len(number) + 2 for (number,) in numbers) <= room and len(groups) > _SPELLED_OUT
        return partial(self._grid, columns, numbers) if fits else self._tree

    def _grid(
        self, columns: list[list[str]], titles: Sequence[Sequence[str]], page: Page, groups: list[_RowGroup]
    ) -> None:
        def mark(verdict: str) -> Cell:
            return page.symbol(_VERDICTS[verdict].mark), _VERDICTS[verdict].style

        places = [self._variables.index(names[0]) for names in columns]
        rows = ([self._target(page, group), *(mark(group.said[v]) for v in places)] for group in groups)
        page.table(["target", *titles], rows, ["cyan"])
        pairs = zip(titles, columns, strict=True)
        page.key([f"{title[0]}: {page.some(names)}" for title, names in pairs if title[0].isdigit()])
        self._explain(page, groups, as_symbols=True)

    def _tree(self, page: Page, groups: list[_RowGroup]) -> None:
        nodes: list[tuple[int, Cell]] = []
        spelled_out = len(groups) <= _SPELLED_OUT
        for group in groups:
            nodes.append((0, (self._target(page, group), "cyan")))
            for verdict in _present([group.said], spelled_out) or _present([group.said], True):
                names = self._names(page, group, verdict, briefly=False)
                nodes.append((1, (f"{_VERDICTS[verdict].verb}: {names}", _VERDICTS[verdict].style)))
        page.tree(nodes)
        self._explain(page, groups, as_symbols=False, unsaid=not spelled_out)

    def _brief_table(self, page: Page, groups: list[_RowGroup]) -> None:
        self._table(
            page, _grouped((each, _brief(g.said)) for g in groups for each in g.targets), briefly=True
        )

    def _table(self, page: Page, groups: list[_RowGroup], briefly: bool = False) -> None:
        verdicts = _present((g.said for g in groups), False) or _present([groups[0].said], True)
        rows = (
            [self._target(page, g), *(self._names(page, g, v, briefly) for v in verdicts)] for g in groups
        )
        self._show_table(page, ["target", *(_VERDICTS[v].verb for v in verdicts)], list(rows), ["cyan"])
        self._explain(page, groups, as_symbols=False, unsaid=True)

    def _show_table(self, page: Page, header: list[str], rows: list[list[str]], styles: list[str]) -> None:
        """After the sets that it is the first to use."""
        for title, names in self._sets.items():
            is_used = any(title in cell for row in rows for cell in row[1:])
            if is_used and page is self._page and title not in self._defined:
                self._defined.add(title)
                page.say(joined(list(names)), lead=f"{title} is short for ", lead_style="bold", hang=4)
        page.table(header, rows, styles)

    def _target(self, page: Page, group: _RowGroup) -> str:
        targets, most = group.targets, min(page.most, _TARGETS)
        if targets[0].inputs:
            names = [target.inputs[0] for target in targets]
            is_many = len(names) > most and names[0] in self._inputs and not page.everything
            rest = other_side(names, self._inputs) if is_many else None
            if rest is None or len(folded(rest)) > most:
                return page.some(names, most)
            return f"{len(names):,} inputs: all but {joined(rest)}" if rest else f"{len(names):,} inputs: all"
        labels = list(dict.fromkeys(label for target in targets for label in target.equations))
        variables = page.some([name for target in targets for name in target.variables], most // 2)
        if variables:
            named = f"{cited(page, self._model, labels, most // 2)} : {variables}"
        elif len(labels) > 1:
            named = cited(page, self._model, labels, most // 2)
        else:
            named = equations(page, self._model, labels)
        return f"{named} (not well posed)" if targets[0].well_posed is False else named

    def _listed(self, said: Said, verdict: str) -> tuple[Sequence[str], bool]:
        """Those with one verdict, or else the others."""
        names = list(compress(self._variables, map(verdict.__eq__, said)))
        rest = other_side(names, self._variables)
        return (names, True) if rest is None else (rest, False)

    def _names(self, page: Page, group: _RowGroup, verdict: str, briefly: bool) -> str:
        names, are_those = self._listed(group.said, verdict)
        listed = self._some(page, names, briefly)
        return (listed or "-") if are_those else f"all but {listed}" if listed else "all"

    def _some(self, page: Page, names: Sequence[str], briefly: bool) -> str:
        """A row that is cut short says little, so these lists give way last."""
        titles: list[str] = []
        if briefly:
            for title, members in self._sets.items():
                rest = [name for name in names if name not in members]
                if len(rest) + len(members) == len(names):
                    titles.append(title)
                    names = rest
        return ", ".join(filter(None, [*titles, page.some(names, max(page.most, 16))]))

    def _explain(self, page: Page, groups: list[_RowGroup], as_symbols: bool, unsaid: bool = False) -> None:
        if page is not self._page:
            return  # A draft.
        verdicts = _present((group.said for group in groups), True)
        if as_symbols:
            self._in_key.update(verdicts)
        if unsaid and "non-descendant" not in verdicts:
            self._notes[f"A target does not move {self._scope} that its row leaves out."] = None
        if any(verdict.startswith("slope") for verdict in verdicts):
            self._notes["Directions are for a small change from the given values."] = None

    def show_key(self, page: Page) -> None:
        page.blank()
        words = page.words()
        page.key(
            [f"{page.symbol(v.mark)} {v.meaning}" for key, v in _VERDICTS.items() if key in self._in_key]
        )
        totals = {law.total for law in self._model.laws}
        derived = [u for u, value in self._model.parameters.items() if value is not None and names_in(value)]
        derived = [name for name in derived if name in words and name not in totals and not is_knob(name)]
        notes = list(self._notes)
        if derived:
            notes.append(f"Parameters that the file computes follow their inputs: {listing(derived, 6)}.")
        if notes:
            page.note(" ".join(notes))


def _present(rows: Iterable[Said], with_unsaid: bool) -> list[str]:
    found = set[str]().union(*rows)
    return [verdict for verdict in _VERDICTS if verdict in found and (with_unsaid or verdict not in _UNSAID)]
