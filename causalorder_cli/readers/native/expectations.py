"""The sentences of `expect` lines. Their names are looked up only when they are checked."""

import re
from typing import Literal

from causalorder_cli.errors import InputError, Place
from causalorder_cli.expressions.names import QUOTED, split_quoted_list
from causalorder_cli.model.model import Expectation

_VERBS: dict[Literal["independent", "may depend", "affects", "does not affect"], re.Pattern[str]] = {
    "does not affect": re.compile(r" do(?:es)? not affect ", re.IGNORECASE),
    "independent": re.compile(r" (?:is |are )?independent of ", re.IGNORECASE),
    "may depend": re.compile(r" may depend on ", re.IGNORECASE),
    "affects": re.compile(r" affects ", re.IGNORECASE),
}
_GIVEN = re.compile(r" given(?: |$)", re.IGNORECASE)
_FORMS = (
    "write `A independent of B [given C]`, `A may depend on B [given C]`, `T affects A`, "
    "`T does not affect A` or `cluster f, A`"
)


def _items(text: str) -> tuple[str, ...]:
    return tuple(split_quoted_list(text))


def parse_expectation(text: str, place: Place | None = None) -> Expectation:
    """One sentence, such as `A independent of B given C`."""
    text = " ".join(text.split()).rstrip(",; ")
    if not text.isprintable():
        raise InputError("an expectation cannot hold control characters", "remove them", place)
    for kind, verb in _VERBS.items():
        if found := verb.search(text):
            subjects = text[: found.start()]
            objects, *given = _GIVEN.split(text[found.end() :], maxsplit=1)
            expectation = Expectation(
                kind, _items(subjects), _items(objects), _items("".join(given)), text, place
            )
            misplaced = given and (not expectation.given or "affect" in kind)
            negated = subjects.lower().endswith(" not")
            # YAML folds unmarked lines into one, which leaves a second verb.
            rest = QUOTED.sub("", f"{subjects} {text[found.end() :]}")
            stray = "|" in rest or any(other.search(rest) for other in _VERBS.values())
            if expectation.subjects and expectation.objects and not (misplaced or negated or stray):
                return expectation
            break
    else:
        first, _, rest = text.partition(" ")
        if first.lower() == "cluster" and _items(rest):
            return Expectation("cluster", _items(rest), (), (), text, place)
    raise InputError("this is no expectation", _FORMS, place)
