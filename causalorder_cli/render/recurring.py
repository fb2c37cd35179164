"""Sets of names that stand in many lists, and so deserve a name of their own."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

from causalorder_cli.runs import folded
from causalorder_cli.structure.independences import bits

_TITLES = ("{A}", "{B}", "{C}", "{D}")
_SMALLEST, _LARGEST = 5, 40
_SAMPLED = 30  # Lists that are searched for candidates.


def recurring_sets(lists: Sequence[Sequence[str]], names: Sequence[str]) -> dict[str, dict[str, None]]:
    """By titles such as `{A}`, greedily those that save most. They are to be put in in this order."""
    position = {name: v for v, name in enumerate(names)}
    short = (each for each in lists if len(each) <= 2 * _LARGEST)
    masks = [sum(1 << position[name] for name in each) for each in short]
    found: dict[str, dict[str, None]] = {}

    def saving(mask: int) -> int:
        return (sum(mask & each == mask for each in masks) - 2) * (mask.bit_count() - 1)

    for title in _TITLES:
        shared = {a & b for a, b in combinations_with_replacement(masks[:_SAMPLED], 2)}
        best = max(sorted(m for m in shared if _SMALLEST <= m.bit_count() <= _LARGEST), key=saving, default=0)
        members = [names[v] for v in bits(best)]
        if len(folded(members)) < _SMALLEST or saving(best) <= 0:
            break
        found[title] = dict.fromkeys(members)
        masks = [each ^ best if each & best == best else each for each in masks]
    return found
