"""The sentences of `expect` lines. Their names are looked up only when they are checked."""

import re

from causalorder_cli.errors import InputError, Place
from causalorder_cli.expressions.names import QUOTED, split_quoted_list
from causalorder_cli.model.model import Expectation, Verb

_VERBS: dict[Verb, re.Pattern[str]] = {
    "does not affect": re.compile(r" do(?:es)? not affect ", re.IGNORECASE),
    "independent": re.compile(r" (?:is |are )?independent of ", re.IGNORECASE),
    "may depend": re.compile(r" may depend on ", re.IGNORECASE),
    "never affects": re.compile(r" never affects ", re.IGNORECASE),
    "affects": re.compile(r" affects ", re.IGNORECASE),
}
_DIRECTIONS: dict[Verb, re.Pattern[str]] = {
    "raises": re.compile(r" raises ", re.IGNORECASE),
    "lowers": re.compile(r" lowers ", re.IGNORECASE),
}
"""Beside another verb these words are part of a label, which may hold spaces."""
_GIVEN = re.compile(r" given(?: |$)", re.IGNORECASE)
_FORMS = (
    "write `A independent of B [given C]`, `A may depend on B [given C]`, `T affects A`, "
    "`T does not affect A`, `T never affects A`, `T raises A`, `T lowers A`, `cluster f, A` or `determinate`"
)


def _items(text: str) -> tuple[str, ...]:
    return tuple(split_quoted_list(text))


def parse_expectation(text: str, place: Place | None = None) -> Expectation:
    """One sentence, such as `A independent of B given C`."""
    text = " ".join(text.split()).rstrip(",; ")
    if not text.isprintable():
        raise InputError("an expectation cannot hold control characters", "remove them", place)
    first, _, members = text.partition(" ")
    is_cluster = first.lower() == "cluster" and _items(members)
    if text.lower() == "determinate":
        return Expectation("determinate", (), (), (), text, place)
    for kind, verb in (_VERBS if is_cluster else _VERBS | _DIRECTIONS).items():
        if found := verb.search(text):
            subjects = text[: found.start()]
            objects, *given = _GIVEN.split(text[found.end() :], maxsplit=1)
            expectation = Expectation(
                kind, _items(subjects), _items(objects), _items("".join(given)), text, place
            )
            misplaced = given and (not expectation.given or kind not in ("independent", "may depend"))
            negated = subjects.lower().endswith((" not", " never") if kind in _DIRECTIONS else " not")
            # YAML folds unmarked lines into one, which leaves a second verb.
            rest = QUOTED.sub("", f"{subjects} {text[found.end() :]}")
            stray = "|" in rest or any(other.search(rest) for other in _VERBS.values())
            if expectation.subjects and expectation.objects and not (misplaced or negated or stray):
                return expectation
            break
    else:
        if is_cluster:
            return Expectation("cluster", _items(members), (), (), text, place)
    raise InputError("this is no expectation", _FORMS, place)
