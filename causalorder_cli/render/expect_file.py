"""Non-effects and directions as a `.expect` file."""

from collections.abc import Iterable
from functools import cache
from itertools import groupby

from causalorder_cli.analysis.checking.non_effects import LinesThatHold
from causalorder_cli.analysis.options import Options
from causalorder_cli.errors import InputError, listing
from causalorder_cli.expressions.names import is_name, unpaste
from causalorder_cli.readers.native.expectations import parse_expectation
from causalorder_cli.render.page import harmless

_WORDS = frozenset({"affect", "affects", "depend", "do", "does", "given", "independent", "may", "not"})
_HEADINGS = {
    ("does not affect", True): "A change of an input",
    ("does not affect", False): "A change of an equation that keeps its variables",
}
_DIRECTIONS = "Directions at equilibrium, for a small rise from the given values"


def as_expect_file(model: str, holding: LinesThatHold, options: Options, is_changed: bool) -> str:
    """`is_changed` says that the model was read under options beyond `options`."""
    groups, unknown = holding
    lines = [f"# The non-effects of {harmless(model)}. Keep those that you rely on, and delete the rest."]
    if is_changed or options._replace(let=()) != Options():
        lines.append("# They were found under options that change the model: give `check` the same ones.")
    lines += (f"let: {' '.join(text.split())}" for text in options.let)
    if not groups:
        lines.append("# None is proved.")
    spelled = cache(_spelled)

    def listed(names: Iterable[str]) -> str:
        return ", ".join(filter(None, map(spelled, names)))

    for heading, some in groupby(groups, lambda g: _HEADINGS.get((g.verb, g.are_inputs), _DIRECTIONS)):
        sides = [(listed(group.targets), group.verb, listed(group.variables)) for group in some]
        if sentences := [" ".join(words) for words in sides if all(words)]:
            lines += ["", f"# {heading}", *sentences]
    if unknown:
        lines += ["", f"# Some slopes by these are unknown: {harmless(listing(unknown))}"]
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
