"""Fits an answer into about two screens: by plainer layouts, then shorter lists, then fewer rows."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

from causalorder_cli.render.page import Page

Layout: TypeAlias = Callable[[Page, Sequence[Any]], None]
_NAMES = (100, 24, 12, 8)  # In one list.
_LEAST_LINES = 8


class Section(NamedTuple):
    """`items` come in the order in which they deserve room, and `layouts` with the fullest first."""

    title: str
    items: Sequence[Any]
    layouts: Sequence[Layout]
    noun: str = "rows"


class _Fitting(NamedTuple):
    layout: int
    names: int
    items: int
    lines: int


def show_sections(page: Page, sections: Sequence[Section], after: int = 8) -> None:
    """They share the lines that are left, but for those that come `after`. The short ones stay whole."""
    sections = [section for section in sections if section.items]
    if page.everything:
        for section in sections:
            _write(page, section, _Fitting(0, 0, len(section.items), 0))
        return
    room = page.room - len(page.lines) - after
    plans = [_plan(page, section, room) for section in sections]
    for done, s in enumerate(sorted(range(len(plans)), key=lambda s: plans[s].lines)):
        if plans[s].lines > (share := room // (len(plans) - done)):
            plans[s] = _plan(page, sections[s], share)
        room -= plans[s].lines
    for section, plan in zip(sections, plans, strict=True):
        _write(page, section, plan)


def _plan(page: Page, section: Section, room: int) -> _Fitting:
    def tried(layout: int, names: int, items: int) -> _Fitting:
        draft = Page(page.screen._replace(colour=False, terminal=False))
        plan = _Fitting(layout, names, items, 0)
        _write(draft, section, plan)
        return plan._replace(
            lines=1 + sum(max(len(line) - 1, 0) // page.screen.width + 1 for line in draft.lines)
        )

    room = max(room, _LEAST_LINES)
    count, last = len(section.items), len(section.layouts) - 1
    choices = [(layout, _NAMES[0]) for layout in range(last)] + [(last, names) for names in _NAMES]
    if count <= room:
        for layout, names in choices:
            plan = tried(layout, names, count)
            if plan.lines <= room:
                return plan
    plan = tried(last, _NAMES[-1], min(count, room))
    while plan.lines > room and plan.items > 1:
        plan = tried(last, _NAMES[-1], max(plan.items * room // plan.lines, 1))
    return plan


def _write(page: Page, section: Section, plan: _Fitting) -> None:
    page.blank()
    if section.title:
        page.heading(section.title)
    usual, page.most = page.most, plan.names
    section.layouts[plan.layout](page, section.items[: plan.items])
    page.most = usual
    if rest := len(section.items) - plan.items:
        page.note(f"... and {rest:,} more {section.noun if rest > 1 else section.noun.removesuffix('s')}")
    page.abridged |= bool(rest or plan.layout)
