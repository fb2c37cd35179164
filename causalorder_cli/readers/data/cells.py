"""A column's cells as numbers, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from causalorder_cli.expressions.names import unpaste

DecimalMark: TypeAlias = Literal["point", "comma"]
Fault: TypeAlias = tuple[int, str, str]
"""The position of a cell, what is wrong with it, and the remedy."""

_WORDS = {
    **dict.fromkeys(
        ["", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "-", "—", "."], math.nan
    ),
    "true": 1.0,
    "false": 0.0,
}
_NOT_PLAIN = re.compile(r"[^-+0-9eE.,\n]")
_NOT_LIKE_THOUSANDS = re.compile(r"^(?![-+]?[1-9]\d{0,2}[.,]\d{3}$).*[.,]", re.MULTILINE)
_SAY_WHICH = "say which with `--decimal point` or `--decimal comma`"


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[{other} '])(?:[0-9]{{2,3}}(?P=group))*[0-9]{{3}}"
    return re.compile(rf"([-+]?(?=[{mark}]?[0-9])(?:{whole})(?:[{mark}][0-9]*)?(?:e[-+]?[0-9]+)?) ?(%?)")


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}


def _number(text: str, decimal: DecimalMark) -> float:
    """A cell's value, or infinity if it is no number."""
    if text in _WORDS:
        return _WORDS[text]
    if not (found := _PATTERNS[decimal].fullmatch(text)):
        return math.inf
    return float(found[1].translate(_TO_PYTHON[decimal])) / (100 if found[3] else 1)


class Cells:
    """A column read both ways. A missing value is NaN, and a cell that cannot be read that way infinite."""

    def __init__(self, cells: Sequence[str]) -> None:
        self.readings = _quickly(cells) or _carefully(cells)
        self.votes = {
            decimal: int((np.isinf(self.readings[other]) & np.isfinite(self.readings[decimal])).sum())
            for decimal, other in _SIDES
        }

    @property
    def decimal(self) -> DecimalMark | None:
        """The mark that most of the cells which leave no doubt use."""
        return max(self.votes, key=self.votes.__getitem__) if any(self.votes.values()) else None

    def faults(self, decimal: DecimalMark | None, stated: bool) -> Iterator[Fault]:
        """The cells that cannot be read with this mark, and unless it was `stated`, one that is ambiguous."""
        point, comma = self.readings["point"], self.readings["comma"]
        for position in np.flatnonzero(np.isinf(self.readings[decimal or "point"])).tolist():
            if np.isinf(point[position]) and np.isinf(comma[position]):
                units = "" if position else "; if this row holds units, remove it"
                yield position, "is no finite number", f"write a plain number, or leave the cell empty{units}"
            else:
                whose = "`--decimal` says" if stated else "the rest of its column has"
                yield position, f"is no number with a decimal {decimal}, as {whose}", "write it that way"
        doubtful = np.isfinite(point) & np.isfinite(comma) & (point != comma)
        if stated or not doubtful.any():
            return
        if decimal:
            # A lone 1,234 among values such as 1.5 is more likely a slip than a thousand.
            sizes = np.abs(self.readings[decimal])
            sure = sizes[np.isfinite(sizes) & ~doubtful]
            doubtful &= (sizes >= 1000) & (len(sure) > 0 and sure.max() < 100)
        for position in np.flatnonzero(doubtful)[:1].tolist():
            low, high = sorted((point[position], comma[position]), key=abs)
            yield position, f"is ambiguous: it may be {low:g} or {high:g}", _SAY_WHICH


_SIDES: tuple[tuple[DecimalMark, DecimalMark], ...] = (("point", "comma"), ("comma", "point"))


def _quickly(cells: Sequence[str]) -> dict[DecimalMark, NDArray[np.float64]] | None:
    """Both readings of a usual column: plain numbers with one mark, which a cell shows to be decimal."""
    text = "\n".join([cell or "nan" for cell in cells] if "" in cells else cells)
    if _NOT_PLAIN.search(text.replace("nan", "")) or ("." in text and "," in text):
        return None
    try:
        values = np.array(text.replace(",", ".").split("\n"), dtype=float)
    except ValueError:
        return None
    if len(values) != len(cells):
        return None
    if "." not in text and "," not in text:
        return {"point": values, "comma": values}
    if not _NOT_LIKE_THOUSANDS.search(text):
        return None
    decimal, other = _SIDES[1] if "," in text else _SIDES[0]
    unreadable = np.array([math.inf if "." in cell or "," in cell else 0 for cell in cells])
    return {decimal: values, other: np.where(unreadable, unreadable, values)}


def _carefully(cells: Sequence[str]) -> dict[DecimalMark, NDArray[np.float64]]:
    texts = [unpaste(cell).strip().lower() for cell in cells]
    return {decimal: np.array([_number(text, decimal) for text in texts]) for decimal, _ in _SIDES}
