"""Operators, subscripts and concatenation. Where it cannot tell, each gives an unknown of its operands."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from causalorder_cli.expressions.tree import ZERO, Apply, Expr, add, multiply
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.calibration import Scalar
from causalorder_cli.readers.dynare.expressions import chained
from causalorder_cli.readers.dynare.matlab.memory import Memory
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
)

# Enough for the covariances of ten shocks from their Cholesky factor.
_PRODUCT_TERMS = 1000


def _formula(ops: Sequence[str], args: Sequence[Expr]) -> Expr:
    """Operators of one strength, from left to right."""
    if ops[0] in ("+", "-") or {"*", "/"}.issuperset(ops):
        return chained(ops, args)
    result = args[0]
    for op, x in zip(ops, args[1:], strict=True):
        if op in ("*", "/", "\\"):
            result = chained(["*" if op == "*" else "/"], [x, result] if op == "\\" else [result, x])
        elif op[0] in "&|":
            result = Apply(
                "min" if op[0] == "&" else "max", tuple(Apply("!=", (v, ZERO)) for v in (result, x))
            )
        else:
            result = Apply("!=" if op == "~=" else op, (result, x))
    return result


class Arrays:
    def __init__(self, memory: Memory) -> None:
        self._memory, self._calibration = memory, memory.calibration
        self.lists: set[Value] = set()
        """The unknown values that may stand for any number of values, as `c{:}` does."""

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
        return Matrix(arrays[0].rows, tuple(self.each(formula, *entry) for entry in entries))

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
        if ops[0] in ("*", "\\") and left and right:
            return (self._product if ops[0] == "*" else self.solved)(as_matrix(args[0]), as_matrix(args[1]))
        if {"/": right, "\\": left, "^": left or right}.get(ops[0]):
            return self._memory.unknown(*args)
        return self.each(lambda *scalars: _formula([op.lstrip(".") for op in ops], scalars), *args)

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
        entries = [self._calibration.entry(source, estimate=ZERO) for _ in right.items]
        gaps = self.chain(["-"], [self._product(left, Matrix(size, tuple(entries))), right])
        self._calibration.solve(entries, [self._memory.scalar(gap) for gap in as_matrix(gaps).items])
        return matrix(size, entries)

    def _range(self, args: Sequence[Value]) -> Value:
        """Of whole numbers only: rounding decides on the entries of any other."""
        firsts = (item for arg in args for item in as_matrix(arg).items[:1])
        ends = [number for item in firsts if (number := self.integer(item)) is not None]
        step = ends[1] if len(ends) == 3 else 1
        if not (
            len(ends) == len(args) <= 3 and step and (ends[-1] - ends[0]) // step < limits.MATLAB_ENTRIES
        ):
            return self._memory.unknown(*args)
        numbers = range(ends[0], ends[-1] + (1 if step > 0 else -1), step)
        self._memory.spend(len(numbers) / 10)
        return matrix(1, list(map(Fraction, numbers)))

    def joined(self, rows: Sequence[Sequence[Value]], is_cell: bool = False) -> Value:
        """`[a, b; c, d]`, or the same in braces."""
        if is_cell:
            rows = [[v if v in self.lists else Matrix(1, (v,), True) for v in row] for row in rows]
        lines = [self._side_by_side(row) for row in rows]
        if len(lines) < 2:
            return lines[0] if lines else Matrix(0, (), is_cell)
        if not self.has_shape(*lines) or any(isinstance(line, Text) for line in lines):
            return self._memory.unknown(*lines)
        whole = self._side_by_side([as_matrix(line).transposed() for line in lines])
        return whole.transposed() if isinstance(whole, Matrix) else whole

    def _side_by_side(self, values: Sequence[Value]) -> Value:
        is_cell = any(as_matrix(value).is_cell for value in values)
        values = [value for value in values if as_matrix(value).items]
        if len(values) < 2 and not is_cell:
            return values[0] if values else EMPTY
        if len(texts := [value.text for value in values if isinstance(value, Text)]) == len(values) > 1:
            return self.text("".join(texts))
        blocks = [as_matrix(value) for value in values]
        self._memory.spend((size := sum(len(block.items) for block in blocks)) / 20)
        is_alike = all(
            isinstance(v, Text) or as_matrix(v).is_cell if is_cell else isinstance(v, Scalar | Matrix)
            for v in values
        )
        is_regular = is_alike and len({block.rows for block in blocks}) == 1 and self.has_shape(*values)
        if not is_regular or size > limits.MATLAB_ENTRIES:
            return self._memory.unknown(*values)
        return Matrix(blocks[0].rows, tuple(item for block in blocks for item in block.items), is_cell)

    def text(self, text: str) -> Value:
        return Text(text) if len(text) <= limits.MATLAB_ENTRIES else self._memory.unknown()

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

    def _picked(self, array: Matrix, subscripts: Sequence[Value]) -> list[tuple[int, int]]:
        """The row and the column of each entry that subscripts pick. There are none if they are unknown."""
        if len(subscripts) == 1:
            picked = self.positions(subscripts[0], len(array.items)) or ()
            height = limits.MATLAB_ENTRIES if array.rows > 1 == array.columns else max(array.rows, 1)
            return [(i % height, i // height) for i in picked]
        sizes = zip(subscripts, (array.rows, array.columns), strict=False)
        rows, columns = [self.positions(*pair) or () for pair in sizes] if len(subscripts) == 2 else ((), ())
        self._memory.spend(len(rows) * len(columns) / 20)
        return [(row, column) for column in columns for row in rows]

    def part(self, value: Value, opener: str, subscripts: Sequence[Value]) -> Value:
        """`value(subscripts)`, `value{subscripts}` or `value.(subscript)`."""
        found: Value | None = None
        if opener == ".":
            if isinstance(value, Struct) and len(subscripts) == 1 and (key := text_of(subscripts[0])):
                found = value.fields.get(key, value.rest)
        elif isinstance(value, Text):
            found = value if opener == "{" else None
        elif self.has_shape(value):
            found = self._entries(as_matrix(value), opener, subscripts)
        elif opener == "(" and subscripts and all(self.integer(subscript) for subscript in subscripts):
            found = self._entry(value)
        if found is None:
            found = self._memory.unknown(value, *subscripts)
            if opener == "{" and not all(isinstance(s, Scalar) and self.has_shape(s) for s in subscripts):
                self.lists.add(found)
        return found

    def _entries(self, array: Matrix, opener: str, subscripts: Sequence[Value]) -> Value | None:
        picked = self._picked(array, subscripts)
        if not picked or any(row >= array.rows or column >= array.columns for row, column in picked):
            return None
        items = [array.items[row + column * array.rows] for row, column in picked]
        # `names(k, :)` is a row of the matrix in which Dynare 4 keeps names.
        if opener == "{" or (COLON in subscripts[1:] and len(items) == 1 and isinstance(items[0], Text)):
            return items[0] if len(items) == 1 else None
        if len(subscripts) == 2:
            return matrix(len(self.positions(subscripts[0], array.rows) or ()), items, array.is_cell)
        if subscripts[0] == COLON or len(items) == 1:
            return matrix(len(items), items, array.is_cell)
        is_vector = array.is_vector and as_matrix(subscripts[0]).is_vector
        return matrix(1 if array.rows == 1 else len(items), items, array.is_cell) if is_vector else None

    def with_part(self, value: Value, opener: str, subscripts: Sequence[Value], new: Value) -> Value:
        """The value after `value(subscripts) = new`, or the same with braces or a field."""
        found: Value | None = None
        if opener == ".":
            if len(subscripts) == 1 and (key := text_of(subscripts[0])):
                if not isinstance(value, Struct):
                    value = Struct({}, None if value is EMPTY else self._memory.scalar(value))
                self._memory.spend(len(value.fields) / 50)
                found = Struct({**value.fields, key: new}, value.rest, value.role)
        elif self.has_shape(value) and isinstance(value, Scalar | Matrix):
            new = Matrix(1, (new,), True) if opener == "{" else new
            found = self._with_entries(as_matrix(value), subscripts, as_matrix(new))
        return self._memory.unknown(value, *subscripts, new) if found is None else found

    def _with_entries(self, array: Matrix, subscripts: Sequence[Value], new: Matrix) -> Value | None:
        picked, is_cell = self._picked(array, subscripts), new.is_cell
        if not picked or len(new.items) not in (1, len(picked)) or (array.items and array.is_cell != is_cell):
            return None
        height = max(array.rows, *(row + 1 for row, _ in picked))
        width = max(array.columns, *(column + 1 for _, column in picked))
        if height * width > limits.MATLAB_ENTRIES or not (is_cell or isinstance(new.items[0], Scalar)):
            return None
        self._memory.spend(height * width / 100)
        items: list[Value] = [EMPTY if is_cell else ZERO] * (height * width)
        for c in range(array.columns):
            items[c * height : c * height + array.rows] = array.items[c * array.rows : (c + 1) * array.rows]
        for i, (row, column) in enumerate(picked):
            item = new.items[i % len(new.items)]
            items[row + column * height] = item if is_cell or self.has_shape(item) else self._entry(item)
        return matrix(height, items, is_cell)

    def _entry(self, value: Value) -> str:
        return self._calibration.entry(source := self._memory.scalar(value), estimate=source)
