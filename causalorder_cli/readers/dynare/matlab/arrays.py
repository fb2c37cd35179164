"""Operators, subscripts and concatenation. Where it cannot tell, each gives an unknown of its operands."""

import re
from collections.abc import Callable, Sequence
from fractions import Fraction

from causalorder_cli.expressions.tree import ZERO, Apply, Expr, add, multiply
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.calibration import Scalar, rounded
from causalorder_cli.readers.dynare.expressions import chained
from causalorder_cli.readers.dynare.matlab.memory import Frame, Memory
from causalorder_cli.readers.dynare.matlab.values import (
    COLON,
    EMPTY,
    Matrix,
    Struct,
    Text,
    Value,
    as_matrix,
    matrix,
    text_of,
    transposed,
)

# A range keeps an end that rounding puts just out of reach, as in 0:0.1:0.3.
_RANGE_SLACK = 1e-10
# Enough for the covariances of ten shocks from their Cholesky factor.
_PRODUCT_TERMS = 1000


def _holds(x: Expr) -> Expr:
    return Apply("!=", (x, ZERO))


def _formula(ops: Sequence[str], args: Sequence[Expr]) -> Expr:
    """Operators of one strength, from left to right."""
    if ops[0] in ("+", "-") or {"*", "/"}.issuperset(ops):
        return chained(ops, args)
    result = args[0]
    for op, x in zip(ops, args[1:], strict=True):
        if op in ("*", "/", "\\"):
            result = _formula(["*" if op == "*" else "/"], [x, result] if op == "\\" else [result, x])
        elif op[0] in "&|":
            result = Apply("min" if op[0] == "&" else "max", (_holds(result), _holds(x)))
        else:
            result = Apply("!=" if op == "~=" else op, (result, x))
    return result


def _as_cell(value: Value) -> Value:
    return Matrix(1, (value,), True) if isinstance(value, Text) else value


class Arrays:
    def __init__(self, memory: Memory) -> None:
        self._memory, self._calibration = memory, memory.calibration
        self._texts: dict[str, str] = {}
        """By version: a text in which unknown numbers are written, each as its version between two marks."""

    def integer(self, value: Value) -> int | None:
        number = self._calibration.constant(value)
        return int(number) if number is not None and number.is_integer() else None

    def has_shape(self, *values: Value) -> bool:
        return not any(map(self._calibration.is_shapeless, values))

    def each(self, formula: Callable[..., Expr], *args: Value) -> Value:
        """A formula of scalars, applied entry by entry."""
        if len(scalars := [arg for arg in args if isinstance(arg, Scalar)]) == len(args):
            return self._calibration.scalar(formula(*scalars))
        arrays = [arg for arg in args if isinstance(arg, Matrix) and not arg.is_cell]
        shapes = {(array.rows, array.columns) for array in arrays}
        if len(scalars) + len(arrays) < len(args) or len(shapes) > 1 or not self.has_shape(*args):
            return self._memory.unknown(*args)
        self._memory.spend(size := len(arrays[0].items))
        entries = zip(*(arg.items if isinstance(arg, Matrix) else [arg] * size for arg in args), strict=True)
        scalar = self._memory.scalar
        items = [self._calibration.scalar(formula(*map(scalar, entry))) for entry in entries]
        return Matrix(arrays[0].rows, tuple(items))

    def chain(self, ops: Sequence[str], args: Sequence[Value]) -> Value:
        """Operands, and the operators of one strength between them."""
        if ops[0] == ":":
            return self._range(args)
        if len(ops) > 1 and not all(isinstance(arg, Scalar) for arg in args):
            result = args[0]
            for op, arg in zip(ops, args[1:], strict=True):
                result = self.chain([op], [result, arg])
            return result
        left, right = (isinstance(arg, Matrix) for arg in args[:2])
        if ops[0] == "*" and left and right:
            return self._product(as_matrix(args[0]), as_matrix(args[1]))
        if ops[0] == "\\" and left and right:
            return self.solved(as_matrix(args[0]), as_matrix(args[1]))
        if {"/": right, "\\": left, "^": left or right}.get(ops[0]):
            return self._memory.unknown(*args)
        return self.each(lambda *scalars: _formula([op.lstrip(".") for op in ops], scalars), *args)

    def transposed(self, value: Value) -> Value:
        if isinstance(value, Matrix):
            return transposed(value)
        return self._memory.unknown() if isinstance(value, Text) else value

    def _product(self, left: Matrix, right: Matrix) -> Value:
        terms = len(left.items) * right.columns
        if left.columns != right.rows or not 0 < terms <= _PRODUCT_TERMS or left.is_cell or right.is_cell:
            return self._memory.unknown(left, right)
        self._memory.spend(terms)
        scalar, size = self._memory.scalar, right.rows
        rows = [[*map(scalar, left.items[r :: left.rows])] for r in range(left.rows)]
        columns = [[*map(scalar, right.items[c * size : (c + 1) * size])] for c in range(right.columns)]
        sums = (add(*map(multiply, row, column)) for column in columns for row in rows)
        return matrix(left.rows, [self._calibration.scalar(each) for each in sums])

    def solved(self, left: Matrix, right: Matrix) -> Value:
        """`left\\right`: unknown entries, with estimates."""
        source, size = self._memory.unknown(left, right), left.rows
        if not (left.columns == size == right.rows and 0 < size * len(right.items) <= _PRODUCT_TERMS):
            return source
        entries = [self._calibration.entry(source) for _ in right.items]
        for entry in entries:
            self._calibration.estimate(entry, ZERO)
        gaps = self.chain(["-"], [self._product(left, Matrix(size, tuple(entries))), right])
        self._calibration.solve(entries, [self._memory.scalar(gap) for gap in as_matrix(gaps).items])
        return matrix(size, entries)

    def _range(self, args: Sequence[Value]) -> Value:
        firsts = (item for arg in args for item in as_matrix(arg).items[:1])
        ends = [number for item in firsts if (number := self._calibration.constant(item)) is not None]
        if len(ends) == len(args) <= 3 and (step := ends[1] if len(ends) == 3 else 1.0):
            steps = (ends[-1] - ends[0]) / step + _RANGE_SLACK
            if steps < limits.MATLAB_ENTRIES:
                self._memory.spend((count := int(steps) + 1 if steps >= 0 else 0) / 10)
                items = [rounded(ends[0] + i * step) for i in range(count)]
                return matrix(1, items) if items else EMPTY
        return self._memory.unknown(*args)

    def joined(self, rows: Sequence[Sequence[Value]], is_cell: bool) -> Value:
        """`[a, b; c, d]`, or the same in braces."""
        if is_cell:
            rows = [[Matrix(1, (value,), True) for value in row] for row in rows]
        lines = [self._side_by_side(row) for row in rows]
        if len(lines) < 2:
            return lines[0] if lines else Matrix(0, (), is_cell)
        if not self.has_shape(*lines):
            return self._memory.unknown(*lines)
        blocks = [as_matrix(_as_cell(line)) for line in lines]
        whole = self._side_by_side([transposed(block) for block in blocks])
        return transposed(whole) if isinstance(whole, Matrix) else whole

    def _side_by_side(self, values: Sequence[Value]) -> Value:
        values = [value for value in values if as_matrix(value).items]
        if len(values) < 2:
            return values[0] if values else EMPTY
        if any(as_matrix(value).is_cell for value in values):
            values = [_as_cell(value) for value in values]
        elif texts := [text for value in values if (text := self._text(value)) is not None]:
            if len(texts) < len(values) or sum(map(len, texts)) > limits.MATLAB_ENTRIES:
                return self._memory.unknown(*values)
            if all(isinstance(value, Text) for value in values):
                return Text("".join(texts))
            self._texts[version := self._memory.unknown(*values)] = "".join(texts)
            return version
        blocks = [as_matrix(value) for value in values]
        self._memory.spend((size := sum(len(block.items) for block in blocks)) / 20)
        is_regular = len({(block.rows, block.is_cell) for block in blocks}) == 1
        if not is_regular or not self.has_shape(*values) or size > limits.MATLAB_ENTRIES:
            return self._memory.unknown(*values)
        return Matrix(blocks[0].rows, tuple(item for b in blocks for item in b.items), blocks[0].is_cell)

    def text(self, text: str) -> Value:
        return Text(text) if len(text) <= limits.MATLAB_ENTRIES else self._memory.unknown()

    def _text(self, value: Value) -> str | None:
        return self._texts.get(value) if isinstance(value, str) else text_of(value)

    def written(self, number: str) -> str:
        """`num2str` of a version. It is unknown, except to `eval`, which reads the number back."""
        self._texts[version := self._memory.unknown(number)] = f"\0{number}\0"
        return version

    def code(self, value: Value, frame: Frame) -> str | None:
        """A text for `eval`. Each number written in it becomes a variable, unless it is part of a name."""
        text = self._text(value)
        if text is None or re.search(r"[\w.'\"]\0[^\0]*#\d+\0|#\d+\0[\w.'\"]", text):
            return None
        pieces = text.split("\0")
        for i in range(1, len(pieces), 2):
            frame.variables[name := f"written__{i}"] = pieces[i]
            pieces[i] = name
        return "".join(pieces)

    def positions(self, subscript: Value, size: int) -> Sequence[int] | None:
        """What a subscript picks, counted from 0. One with a 0 in it is a mask."""
        if subscript == COLON:
            return range(size)
        items = as_matrix(subscript).items
        self._memory.spend(len(items) / 10)
        numbers = [n for item in items if (n := self.integer(item)) is not None]
        if len(numbers) < len(items) or not all(0 <= n <= limits.MATLAB_ENTRIES for n in numbers):
            return None
        if 0 in numbers:
            return [i for i, n in enumerate(numbers) if n] if max(numbers) <= 1 else None
        return None if len(numbers) > 1 and max(numbers) == 1 else [n - 1 for n in numbers]

    def _grid(self, array: Matrix, subscripts: Sequence[Value]) -> tuple[Sequence[int], Sequence[int]] | None:
        """The rows and the columns that subscripts pick. A single one counts down all the columns."""
        if len(subscripts) not in (1, 2):
            return None
        rows = self.positions(subscripts[0], array.rows if len(subscripts) == 2 else len(array.items))
        columns = self.positions(subscripts[1], array.columns) if len(subscripts) == 2 else [0]
        if rows is None or columns is None or len(rows) * len(columns) > limits.MATLAB_ENTRIES:
            return None
        self._memory.spend(len(rows) * len(columns) / 20)
        return rows, columns

    def part(self, value: Value, opener: str, subscripts: Sequence[Value]) -> Value:
        """`value(subscripts)`, `value{subscripts}` or `value.(subscript)`."""
        found: Value | None = None
        if opener == ".":
            if isinstance(value, Struct) and len(subscripts) == 1 and (key := text_of(subscripts[0])):
                found = value.fields.get(key, value.rest)
        elif isinstance(value, Text) and opener == "{":
            found = value
        elif isinstance(value, Text):
            picked = self.positions(subscripts[-1], len(value.text)) if subscripts else None
            if picked is not None and all(i < len(value.text) for i in picked):
                found = Text("".join(value.text[i] for i in picked))
        elif self.has_shape(value):
            found = self._entries(as_matrix(value), opener, subscripts)
        elif opener == "(" and subscripts and all(self.integer(subscript) for subscript in subscripts):
            found = self._entry(value)
        return self._memory.unknown(value, *subscripts) if found is None else found

    def _entries(self, array: Matrix, opener: str, subscripts: Sequence[Value]) -> Value | None:
        if not (grid := self._grid(array, subscripts)):
            return None
        positions = [row + column * array.rows for column in grid[1] for row in grid[0]]
        if any(position >= len(array.items) for position in positions):
            return None
        items = [array.items[position] for position in positions]
        if opener == "{":
            return items[0] if len(items) == 1 else None
        if COLON in subscripts[1:] and len(items) == 1 and isinstance(items[0], Text):
            # A row of the matrix in which Dynare 4 keeps names.
            return items[0]
        rows = len(grid[0])
        if len(subscripts) == 1 and subscripts[0] != COLON:
            is_vector = len(array.items) > 1 and 1 in (array.rows, array.columns)
            rows = (1 if array.rows == 1 else rows) if is_vector else as_matrix(subscripts[0]).rows
        if not items or len(items) % rows:
            return None if items else EMPTY
        return matrix(rows, items, array.is_cell)

    def with_part(self, value: Value, opener: str, subscripts: Sequence[Value], new: Value) -> Value:
        """The value after `value(subscripts) = new`, or the same with braces or a field."""
        found: Value | None = None
        if opener == ".":
            if len(subscripts) == 1 and (key := text_of(subscripts[0])):
                if not isinstance(value, Struct):
                    value = Struct({}, None if value is EMPTY else self._memory.scalar(value))
                self._memory.spend(len(value.fields) / 50)
                found = Struct({**value.fields, key: new}, value.rest, value.role)
        elif self.has_shape(value) and not isinstance(value, Text):
            new = Matrix(1, (new,), True) if opener == "{" else new
            found = self._with_entries(as_matrix(value), subscripts, as_matrix(new))
        return self._memory.unknown(value, *subscripts, new) if found is None else found

    def _with_entries(self, array: Matrix, subscripts: Sequence[Value], new: Matrix) -> Value | None:
        grid = self._grid(array, subscripts)
        if not grid or (not array.items and COLON in subscripts):
            return None
        (rows, columns), is_cell = grid, array.is_cell or new.is_cell
        if len(new.items) not in (1, len(rows) * len(columns)) or not new.items:
            return None
        if not new.is_cell and not isinstance(new.items[0], Scalar) and not array.is_cell:
            return None
        if len(subscripts) == 1:
            size = max(len(array.items), max(rows, default=-1) + 1)
            is_row = array.rows <= 1
            if size > len(array.items) and not is_row and array.columns > 1:
                return None
            height, width = (1, size) if is_row else (size // array.columns, array.columns)
        else:
            height = max(array.rows, max(rows, default=-1) + 1)
            width = max(array.columns, max(columns, default=-1) + 1)
        if height * width > limits.MATLAB_ENTRIES:
            return None
        self._memory.spend(height * width / 100)
        items: list[Value] = [EMPTY if is_cell else Fraction(0)] * (height * width)
        for c in range(array.columns):
            items[c * height : c * height + array.rows] = array.items[c * array.rows : (c + 1) * array.rows]
        for i, position in enumerate(row + column * height for column in columns for row in rows):
            item = new.items[i % len(new.items)]
            is_entry = is_cell or self.has_shape(item)
            items[position] = item if is_entry else self._entry(item)
        return matrix(height, items, is_cell)

    def _entry(self, value: Value) -> str:
        source = self._memory.scalar(value)
        self._calibration.estimate(entry := self._calibration.entry(source), source)
        return entry
