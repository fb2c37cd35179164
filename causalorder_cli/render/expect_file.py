"""Non-effects as a `.expect` file."""

from collections.abc import Iterable, Sequence
from functools import cache

from causalorder_cli.analysis.checking.non_effects import NonEffects
from causalorder_cli.errors import InputError, listing
from causalorder_cli.expressions.names import is_name, unpaste
from causalorder_cli.readers.native.expectations import parse_expectation
from causalorder_cli.render.page import harmless

_WORDS = frozenset({"affect", "affects", "depend", "do", "does", "given", "independent", "may", "not"})
_HEADINGS = {True: "A change of an input", False: "A change of an equation that keeps its variables"}


def as_expect_file(model: str, groups: Sequence[NonEffects], has_options: bool, lets: Iterable[str]) -> str:
    lines = [f"# The non-effects of {harmless(model)}. Keep those that you rely on, and delete the rest."]
    if has_options:
        lines.append("# They were found under options that change the model: give `check` the same ones.")
    lines += (f"let: {' '.join(text.split())}" for text in lets)
    if not groups:
        lines.append("# None is proved.")
    spelled = cache(_spelled)

    def listed(names: Iterable[str]) -> str:
        return ", ".join(filter(None, map(spelled, names)))

    for are_inputs, heading in _HEADINGS.items():
        sides = [(listed(g.targets), listed(g.variables)) for g in groups if g.are_inputs == are_inputs]
        if sentences := [f"{left} does not affect {right}" for left, right in sides if left and right]:
            lines += ["", f"# {heading}", *sentences]
    if left_out := [name for group in groups for name in group.targets if not spelled(name)]:
        lines += ["", f"# Left out, since no line can name them: {harmless(listing(left_out))}"]
    return "\n".join(lines) + "\n"


def _spelled(name: str) -> str | None:
    """As it reads back: bare, in quotes, or not at all."""
    if is_name(name) and unpaste(name) == name and name.lower() not in _WORDS:
        return name
    try:
        line = parse_expectation(f'"{name}" does not affect "{name}"')
    except InputError:
        return None
    return f'"{name}"' if '"' not in name and line.subjects == line.objects == (name,) else None
