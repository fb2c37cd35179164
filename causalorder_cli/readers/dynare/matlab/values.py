"""MATLAB's values, as far as they are followed. What is not, becomes one unknown version."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from causalorder_cli.readers.dynare.calibration import Scalar
from causalorder_cli.readers.dynare.matlab.syntax import MatlabFunction, Node


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True, eq=False)
class Matrix:
    """`items` go down each column in turn. The shape of an empty one is not known."""

    rows: int
    items: tuple["Value", ...]
    is_cell: bool = False

    @property
    def columns(self) -> int:
        return len(self.items) // self.rows if self.rows else 0

    @property
    def is_vector(self) -> bool:
        return 1 in (self.rows, self.columns)

    def transposed(self) -> "Matrix":
        items = (item for row in range(self.rows) for item in self.items[row :: self.rows])
        return Matrix(self.columns, tuple(items), self.is_cell)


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
    functions: Mapping[str, MatlabFunction] = field(default_factory=dict)


Value: TypeAlias = Scalar | Text | Matrix | Struct | Handle

EMPTY = Matrix(0, ())
COLON = Text(":")


def matrix(rows: int, items: Sequence[Value], is_cell: bool = False) -> Value:
    """A single number is no matrix."""
    return items[0] if len(items) == 1 and not is_cell else Matrix(rows, tuple(items), is_cell)


def name_list(texts: Sequence[str]) -> Matrix:
    return Matrix(len(texts), tuple(map(Text, texts)), is_cell=True)


def as_matrix(value: Value) -> Matrix:
    return value if isinstance(value, Matrix) else Matrix(1, (value,))


def text_of(value: Value) -> str | None:
    """A cell of one text counts as that text: Dynare 4 keeps names in a matrix, and later ones in a cell."""
    if isinstance(value, Matrix) and len(value.items) == 1:
        value = value.items[0]
    return value.text if isinstance(value, Text) else None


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
