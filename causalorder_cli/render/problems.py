"""Errors and warnings, with the source line and a caret."""

from causalorder_cli.errors import Place, Problem
from causalorder_cli.render.page import Page, harmless, width_of

_AROUND = 36


def show_problem(page: Page, problem: Problem, label: str = "error", style: str = "bold red") -> None:
    """`label` is such as `error` or `warning[unused]`."""
    where = f"{problem.place}: " if problem.place else ""
    page.line((where, "bold"), (f"{label}:", style), " ", problem.message)
    if problem.place:
        _show_place(page, problem.place, style)
    if problem.remedy:
        page.say(problem.remedy, lead="  help: ", lead_style="bold cyan")


def _show_place(page: Page, place: Place, style: str) -> None:
    line, start = place.line_text.replace("\t", " "), place.column - 1
    room = max(page.screen.width - 16, 2 * _AROUND - 8)
    left = 0 if len(line) <= room else max(0, min(start - _AROUND, len(line) - room))
    before = ("..." if left else "") + harmless(line[left:start])
    marked = harmless(line[start : min(start + place.length, left + room)])
    after = harmless(line[start + place.length : left + room]) + ("..." if len(line) > left + room else "")
    if not page.screen.unicode:
        before, marked = (text.encode("ascii", "backslashreplace").decode() for text in (before, marked))
    gutter = f"  {place.line} | "
    page.line((gutter, "blue"), before + marked + after)
    carets = "^" * max(width_of(marked.rstrip()), 1)
    page.line(("| ".rjust(len(gutter)), "blue"), " " * width_of(before), (carets, style))
