"""Which name of a model another one may be a misspelling of."""

import re
from collections import defaultdict
from collections.abc import Collection, Container, Iterator
from functools import cached_property
from string import ascii_lowercase
from typing import NamedTuple

from causalorder_cli.errors import closest

_SHORTEST, _LONGEST = 4, 60
_ALIKE = 0.85  # difflib's ratio: about one slip in seven characters.
# However many names are suspected, the searches end: this many by slips, and this many names by likeness.
_SLIP_SEARCHES = 2_000
_COMPARED_NAMES = 20_000
# `x1` and `x2`, or `tau_k` and `tau_l`, are members of a family.
_INDEX = re.compile(r"\d+|\[[^]]*\]|(?<=_)[^\W_]\Z")


def _family(name: str) -> str:
    return _INDEX.sub("", name.casefold()).rstrip("_")


class Typo(NamedTuple):
    name: str
    meant: str


class Typos:
    def __init__(self, names: Collection[str]) -> None:
        self._names = names
        self._searches = _SLIP_SEARCHES
        self._comparisons = _COMPARED_NAMES

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        spellings: dict[str, list[str]] = {}
        for name in self._names:
            spellings.setdefault(name.casefold(), []).append(name)
        return spellings

    @cached_property
    def _without_underscores(self) -> defaultdict[str, list[str]]:
        names = defaultdict[str, list[str]](list)
        for name in self._names:
            names[name.replace("_", "")].append(name)
        return names

    def in_another_case(self, name: str) -> str | None:
        return next((other for other in self._spellings.get(name.casefold(), ()) if other != name), None)

    def one_slip_from(self, name: str, missed: Container[str]) -> Iterator[str]:
        """The names with other underscores, one character more or less, one changed, or two swapped.

        Most short names are one slip apart. Those count only if they have the same letters, or are `missed`:
        declared, and used nowhere.
        """
        word, family = name.casefold(), _family(name)
        yield from (other for other in self._without_underscores[name.replace("_", "")] if other != name)
        if self._searches <= 0 or not 1 < len(family) <= _LONGEST:
            return
        self._searches -= 1
        for spelling in filter(self._spellings.__contains__, _slips(word)):
            other = self._spellings[spelling][0]
            is_long = len(family) >= _SHORTEST - 1 and max(len(spelling), len(word)) >= _SHORTEST
            is_shuffled = len(word) > 2 and sorted(word) == sorted(spelling)
            if _family(other) != family and (is_long or is_shuffled or other in missed):
                yield other

    def much_like(self, name: str) -> str | None:
        """A long name may hold two slips."""
        family = _family(name)
        if self._comparisons < len(self._names) or len(family) < 2 * _SHORTEST:
            return None
        self._comparisons -= len(self._names)
        return closest(name, (other for other in self._names if _family(other) != family), cutoff=_ALIKE)


def _slips(word: str) -> Iterator[str]:
    for cut in range(len(word) + 1):
        head, tail = word[:cut], word[cut:]
        yield head + tail[1:]
        yield head + tail[1:2] + tail[:1] + tail[2:]
        for letter in ascii_lowercase + "_":
            yield head + letter + tail
            yield head + letter + tail[1:]
