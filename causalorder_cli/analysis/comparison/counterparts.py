"""Which equation of one model is which of another: by what it says, then by its label."""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache
from typing import NamedTuple, TypeAlias

from causalorder_cli.expressions.modular import PRIME, Point, Trace
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.model import Model

_Keys: TypeAlias = Callable[[Equation], Iterable[Hashable]]
_NUMBERED = re.compile(r"f\d+(?:_\d+)?")
_LABEL_BEFORE = re.compile(r"""\b(f[\d_]+)["' ]*:[\s"'|>-]*\Z""")
_LABEL_REACH = 80  # Characters before an equation: a label, YAML's punctuation and an indent.


class Counterparts(NamedTuple):
    old_label: dict[str, str]
    """For each equation of the new model that has a counterpart."""
    alike: set[str]
    """Those of them whose `left - right` is their counterpart's, times a number."""
    edited: list[tuple[str, str]]
    """The (old, new) labels of the pairs that do not say the same."""


def counterparts(old: Model, new: Model) -> Counterparts:
    """Pair first what says the same, then what is rearranged, then what looks like an edit."""
    point = Point()
    slopes = cache(lambda equation: _slopes(equation, point))
    same: list[_Keys] = [
        lambda e: [(e.label, e.text, e.only)] if _has_own_label(e) else [],
        lambda e: [(e.label, slopes(e))] if _has_own_label(e) else [],
        lambda e: [(e.text, e.only)],
        lambda e: [slopes(e)],
    ]
    # A label that only counts lines moves when a line is put in above, so it is asked last.
    edited: list[_Keys] = [
        lambda e: [e.label] if _has_own_label(e) else [],
        lambda e: [] if _has_own_label(e) else [(frozenset(e.names), e.subject)],
        lambda e: [] if _has_own_label(e) or not e.subject else [e.subject],
        lambda e: [] if _has_own_label(e) else [frozenset(e.names)],
        lambda e: [(e.label, name) for name in e.names],
    ]
    olds, news = dict(old.by_label), dict(new.by_label)
    kept = [pair for keys in same for pair in _take_pairs(olds, news, keys)]
    rearranged = list(_take_pairs(olds, news, lambda e: sorted(slopes(e), key=lambda key: str(key[-1]))))
    changed = [pair for keys in edited for pair in _take_pairs(olds, news, keys)]
    old_label = {after: before for before, after in kept + rearranged + changed}
    return Counterparts(old_label, {after for _, after in kept}, changed)


def _take_pairs(
    olds: dict[str, Equation], news: dict[str, Equation], keys: _Keys
) -> Iterator[tuple[str, str]]:
    """Pair the equations that share a key, and take them out."""
    if not olds or not news:
        return
    waiting: defaultdict[Hashable, deque[str]] = defaultdict(deque)
    for label, equation in olds.items():
        for key in keys(equation):
            waiting[key].append(label)
    for label, equation in list(news.items()):
        for queue in filter(None, map(waiting.get, keys(equation))):
            while queue and queue[0] not in olds:
                queue.popleft()
            if queue:
                del olds[queue[0]], news[label]
                yield queue.popleft(), label
                break


def _slopes(equation: Equation, point: Point) -> frozenset[tuple[Hashable, ...]]:
    """For each name x, (df/dx)/f at a random point, where f is `left - right`.

    Swapping sides, moving terms and scaling by a number change none of these. Multiplying by an
    expression leaves those of the names that it lacks, so `P = g*D` and `D = P/g` share one.
    """
    try:
        trace = Trace(equation.residual, point)
    except ZeroDivisionError:
        return frozenset({(equation.text,)})
    if not trace.value:
        return frozenset({(equation.only, "0 = 0")})
    gradient = {name: slope for name, slope in trace.gradient().items() if slope}
    names, inverse = frozenset(gradient), pow(trace.value, -1, PRIME)
    found = frozenset(
        (equation.only, names, slope * inverse % PRIME, name) for name, slope in gradient.items()
    )
    return found or frozenset({(equation.only, "0 = 1")})


def _has_own_label(equation: Equation) -> bool:
    """False for the `f3` that a third equation gets when the file gives it no label."""
    label, place = equation.label, equation.place
    if not _NUMBERED.fullmatch(label) or place is None:
        return True
    written = _LABEL_BEFORE.search(place.source.text, max(place.offset - _LABEL_REACH, 0), place.offset)
    return written is not None and written[1] == label
