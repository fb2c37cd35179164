"""Rows of `effects`, with equal rows and equal columns as one: a grid, a list for each target, or a table."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from itertools import compress
from typing import NamedTuple, TypeAlias

from causalorder_cli.analysis.intervention.effects import Effect
from causalorder_cli.errors import excerpt, listing
from causalorder_cli.expressions.tree import names_in
from causalorder_cli.model.model import Model, is_knob
from causalorder_cli.render.page import Cell, Page, width_of
from causalorder_cli.render.phrases import cited, equations, long_name, other_side
from causalorder_cli.render.sections import Section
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
    "slope 0": _VerdictStyle(
        "0", "may move, but with a slope of 0", "may move, but the slope is 0 at these values"
    ),
    "affected": _VerdictStyle("*", "may affect", "may be affected", "red"),
    "descendant": _VerdictStyle("*", "descendants", "descendant", "red"),
    "adapts": _VerdictStyle("~", "adapts", "adapts: may respond, then returns exactly", "cyan"),
    "undetermined": _VerdictStyle("?", "undetermined", "undetermined", "yellow"),
    "unaffected": _VerdictStyle(".", "does not move", "does not move", "green"),
    "non-descendant": _VerdictStyle(".", "no descendants", "no descendant", "green"),
}
_UNSAID = ("unaffected", "non-descendant")
_STACKED = 6  # Names above one column of a grid.
_TARGET_WIDTH = 18  # What a grid must leave for its first column.
_SPELLED_OUT = 3  # So few rows say what is unaffected, too.
_FINDINGS = 5  # Sentences on what cancels.
_LONG_NAME = 40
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
        inputs: Sequence[str],
    ) -> None:
        self._page, self._model, self._variables = page, model, variables
        self._scope, self._inputs = scope, inputs
        self._in_key: set[str] = set()
        self._notes: dict[str, None] = {}

    def _alike(self, rows: Iterable[Said]) -> list[list[str]]:
        columns: dict[Said, list[str]] = {}
        for name, column in zip(self._variables, zip(*rows, strict=True), strict=False):
            columns.setdefault(column, []).append(name)
        return list(columns.values())

    def cancelling(self, rows: Sequence[Effect]) -> None:
        """The findings that a look at the equations would miss, a sentence each."""
        page, groups = self._page, _grouped((row, row.cancels) for row in rows if row.cancels)
        groups.sort(key=self._rank)
        if groups:
            page.heading("The equations link these, but the effects cancel exactly (near this solution)")
        for _, targets, cancels in groups if page.everything else groups[:_FINDINGS]:
            inputs = [target.inputs[0] for target in targets]
            verb = "leaves" if len(inputs) == 1 else "each leave"
            is_all = all(
                len(target.affected) == len(cancels) and set(target.undetermined).isdisjoint(self._variables)
                for target in targets
            )
            variables = (
                f"all of {self._scope}" if is_all and len(cancels) > _STACKED else self._in_words(cancels)
            )
            page.say(f"{self._in_words(inputs)} {verb} {variables} unchanged.", "green", "- ")
        if len(groups) > _FINDINGS and not page.everything:
            page.abridged = True
            others = [each.inputs[0] for group in groups[_FINDINGS:] for each in group.targets]
            page.note(f"... and more cancel, for {page.some(others, 8)}")

    def _in_words(self, names: Sequence[str]) -> str:
        """A few names come with what the file calls them."""
        if len(names) > _SPELLED_OUT:
            return self._page.some(names, _TARGETS)
        words = (excerpt(long_name(self._page, self._model, name), _LONG_NAME) for name in names)
        return ", ".join(
            f"{name} ({long})" if long else name for name, long in zip(names, words, strict=True)
        )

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

    def _rank(self, group: _RowGroup) -> tuple[bool, int]:
        """Shocks deserve room first, and then what speaks for many targets."""
        inputs = (name for target in group.targets for name in target.inputs)
        return not any(name in self._model.exogenous for name in inputs), -len(group.targets)

    def section(self, title: str, rows: Sequence[EffectRow]) -> Section:
        groups = _grouped(rows)
        show = self._layout(groups)
        return Section(
            title, sorted(groups, key=self._rank), [lambda page, chosen: show(page, sorted(chosen))]
        )

    def _layout(self, groups: list[_RowGroup]) -> Callable[[Page, list[_RowGroup]], None]:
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
        is_few = sum(len(group.targets) for group in groups) <= _SPELLED_OUT
        return self._tree if is_few or groups[0].targets[0].inputs else self._table

    def _grid(
        self, columns: list[list[str]], titles: Sequence[Sequence[str]], page: Page, groups: list[_RowGroup]
    ) -> None:
        def mark(verdict: str) -> Cell:
            return page.symbol(_VERDICTS[verdict].mark), _VERDICTS[verdict].style

        places = [self._variables.index(names[0]) for names in columns]
        rows = ([self._target(page, group), *(mark(group.said[v]) for v in places)] for group in groups)
        page.table(["target", *titles], rows, ["cyan"])
        if page is self._page and any(len(stack) > 1 for stack in titles):
            self._notes["Names above one another share a column."] = None
        self._explain(page, groups, as_symbols=True)

    def _tree(self, page: Page, groups: list[_RowGroup]) -> None:
        nodes: list[tuple[int, Cell]] = []
        spelled_out = len(groups) <= _SPELLED_OUT
        for group in groups:
            inputs = [name for target in group.targets for name in target.inputs]
            is_few = 0 < len(inputs) <= _SPELLED_OUT
            nodes.append((0, (self._in_words(inputs) if is_few else self._target(page, group), "cyan")))
            for verdict in _present([group.said], spelled_out) or _present([group.said], True):
                names = self._names(page, group, verdict)
                nodes.append((1, (f"{_VERDICTS[verdict].verb}: {names}", _VERDICTS[verdict].style)))
        page.tree(nodes)
        self._explain(page, groups, as_symbols=False, unsaid=not spelled_out)

    def _table(self, page: Page, groups: list[_RowGroup]) -> None:
        verdicts = _present((g.said for g in groups), False) or _present([groups[0].said], True)
        rows = ([self._target(page, g), *(self._names(page, g, v) for v in verdicts)] for g in groups)
        page.table(["target", *(_VERDICTS[v].verb for v in verdicts)], rows, ["cyan"])
        self._explain(page, groups, as_symbols=False, unsaid=True)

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

    def _names(self, page: Page, group: _RowGroup, verdict: str) -> str:
        """A row that is cut short says little, so these lists give way last."""
        names = list(compress(self._variables, map(verdict.__eq__, group.said)))
        rest = other_side(names, self._variables)
        listed = page.some(names if rest is None else rest, max(page.most, 16))
        return (listed or "-") if rest is None else f"all but {listed}" if listed else "all"

    def _explain(self, page: Page, groups: list[_RowGroup], as_symbols: bool, unsaid: bool = False) -> None:
        if page is not self._page:
            return  # A draft.
        verdicts = _present((group.said for group in groups), True)
        if as_symbols:
            self._in_key.update(verdicts)
        if unsaid and "non-descendant" not in verdicts:
            among = "" if self._scope == "the variables" else f", among {self._scope},"
            self._notes[f"What the lists of a target leave out{among} does not move."] = None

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
            notes.append(
                f"The file computes {listing(derived, 6)}: each follows its sources, unless it is the target."
            )
        if notes:
            page.note(" ".join(notes))


def _present(rows: Iterable[Said], with_unsaid: bool) -> list[str]:
    found = set[str]().union(*rows)
    return [verdict for verdict in _VERDICTS if verdict in found and (with_unsaid or verdict not in _UNSAID)]
