"""MATLAB's values, as far as they are followed. What is not, becomes one unknown version."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias

from causalorder_cli.readers.dynare.calibration import Scalar
from causalorder_cli.readers.dynare.matlab.expressions import Node
from causalorder_cli.readers.dynare.matlab.syntax import Function


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True, eq=False)
class Matrix:
    """`items` go down each column in turn. A list of names is a cell, also where MATLAB pads a matrix."""

    rows: int
    items: tuple["Value", ...]
    is_cell: bool = False

    @property
    def columns(self) -> int:
        return len(self.items) // self.rows if self.rows else 0


@dataclass(frozen=True, eq=False)
class Struct:
    fields: Mapping[str, "Value"]
    rest: Scalar | None = None
    """What any other field holds, if there may be others."""
    role: str = ""
    """`M_`, `oo_` or `options_`, for one of Dynare's structures or a copy of it."""


@dataclass(frozen=True, eq=False)
class Handle:
    """An anonymous function, with the values that it holds and the functions of its file."""

    node: Node
    captured: Mapping[str, "Value"] = field(default_factory=dict)
    functions: Mapping[str, Function] = field(default_factory=dict)


Value: TypeAlias = Scalar | Text | Matrix | Struct | Handle

EMPTY = Matrix(0, ())
COLON = Text(":")


def column(items: Sequence[Value], is_cell: bool = False) -> Value:
    return matrix(len(items), items, is_cell)


def matrix(rows: int, items: Sequence[Value], is_cell: bool = False) -> Value:
    """A single number is no matrix."""
    return items[0] if len(items) == 1 and not is_cell else Matrix(rows, tuple(items), is_cell)


def names(texts: Sequence[str]) -> Value:
    return column([Text(text) for text in texts], is_cell=True)


def truth(holds: bool) -> Fraction:
    return Fraction(holds)


def as_matrix(value: Value) -> Matrix:
    return value if isinstance(value, Matrix) else Matrix(1, (value,))


def text_of(value: Value) -> str | None:
    """A cell of one text counts as that text: Dynare 4 keeps names in a matrix, and later ones in a cell."""
    if isinstance(value, Matrix) and len(value.items) == 1:
        value = value.items[0]
    return value.text if isinstance(value, Text) else None


def texts_of(value: Value) -> list[str] | None:
    items = as_matrix(value).items
    texts = [item.text for item in items if isinstance(item, Text)]
    return texts if len(texts) == len(items) else None


def transposed(value: Matrix) -> Matrix:
    items = (item for row in range(value.rows) for item in value.items[row :: value.rows])
    return Matrix(value.columns, tuple(items), value.is_cell)


def parts_of(*values: Value) -> Iterator[Value]:
    """The values and all that they hold. What is shared is opened once."""
    waiting, seen = list(values), set()
    while waiting:
        value = waiting.pop()
        if isinstance(value, Matrix | Struct | Handle):
            if id(value) in seen:
                continue
            seen.add(id(value))
        yield value
        if isinstance(value, Matrix):
            waiting += value.items
        elif isinstance(value, Struct):
            waiting += [*value.fields.values(), value.rest or EMPTY]
        elif isinstance(value, Handle):
            waiting += value.captured.values()
