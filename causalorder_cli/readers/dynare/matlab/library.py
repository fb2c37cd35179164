"""The functions whose results are worked out. For any arguments, that is exact, or it is not done."""

import math
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from statistics import NormalDist
from typing import TypeVar

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.tree import ONE, ZERO, Apply, divide, names_in, substitute
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.calibration import Scalar, rounded
from causalorder_cli.readers.dynare.expressions import built_in
from causalorder_cli.readers.dynare.matlab.arrays import Arrays
from causalorder_cli.readers.dynare.matlab.values import (
    EMPTY,
    Matrix,
    Struct,
    Text,
    Value,
    as_matrix,
    matrix,
    name_list,
    text_of,
)

_FORMULAS = {
    "pi": "acos(-1)",
    "eps": "2^(-52)",
    "true": "1",
    "false": "0",
    "real": "x",
    "power": "x^y",
    "nthroot": "sign(x)*abs(x)^(1/y)",
    "round": "sign(x)*floor(abs(x) + 0.5)",
    "fix": "sign(x)*floor(abs(x))",
    "logncdf": "erfc((y - log(x))/(z*sqrt(2)))/2",
    "lognpdf": "exp(-((log(x) - y)/z)^2/2)/(x*z*sqrt(8*atan(1)))",
}
_NUMERIC: dict[str, Callable[..., float]] = {
    "gamma": math.gamma,
    "norminv": lambda *args: NormalDist(*args[1:]).inv_cdf(args[0]),
}
"""These have no formula in a model."""
_RESPELT = {"strtrim": "strip", "deblank": "rstrip", "cellstr": "rstrip", "lower": "lower", "upper": "upper"}
"""Each with its method of `str`."""
_T = TypeVar("_T")


def _known(value: _T | None) -> _T:
    if value is None:
        raise ValueError
    return value


def _texts(value: Value) -> list[str]:
    return [_known(item.text if isinstance(item, Text) else None) for item in as_matrix(value).items]


class Library(Arrays):
    """Each method takes the name and the arguments, and gives None or raises where it cannot tell."""

    def result(self, name: str, args: Sequence[Value]) -> Value | None:
        """The one result of a call. None where it cannot be told."""
        if formula := built_in(name, len(args)):
            return self.each(formula, *args)
        if name not in _RULES or not (name in ("struct", *_FORMULAS) or self.has_shape(*args)):
            return None
        self._memory.spend(sum(len(as_matrix(arg).items) for arg in args) / 50)
        try:
            return _RULES[name](self, name, *args)
        except (ArithmeticError, IndexError, TypeError, ValueError):
            return None

    def _by_formula(self, name: str, *args: Value) -> Value:
        formula = parse_expression(_FORMULAS[name])
        letters = dict(zip(sorted(names_in(formula)), args, strict=True))
        return self.each(lambda *x: substitute(formula, dict(zip(letters, x, strict=True))), *args)

    def _numeric(self, name: str, *args: Value) -> Value:
        calibration, scalars = self._calibration, [self._memory.scalar(arg) for arg in args]
        number = rounded(_NUMERIC[name](*(evaluate(scalar, calibration.estimates) for scalar in scalars)))
        if all(calibration.constant(scalar) is not None for scalar in scalars):
            return number
        entry = calibration.entry(*scalars, estimate=number)
        if all(map(calibration.is_found, names_in(*scalars))):
            calibration.found.add(entry)
        return entry

    def _remainder(self, name: str, x: Value, y: Value) -> Value:
        return Fraction(_known(self.integer(x)) % _known(self.integer(y)))

    def _size(self, name: str, value: Value, *dimension: Value) -> Value | None:
        array = as_matrix(value)
        rows, columns = (1, len(value.text)) if isinstance(value, Text) else (array.rows, array.columns)
        size = rows * columns
        if isinstance(value, Struct) or (name == "size" and not size):
            return None
        if name == "size":
            return self.part(
                Matrix(1, (Fraction(rows), Fraction(columns))), "(", [ONE, *(dimension or [Text(":")])]
            )
        sizes = {"length": size and max(rows, columns), "numel": size, "isempty": not size}
        return None if dimension else Fraction(sizes[name])

    def _filled(self, name: str, *args: Value) -> Value | None:
        shape = [_known(self.integer(item)) for arg in args for item in as_matrix(arg).items] or [1]
        rows, columns = shape[0], shape[-1]
        if len(shape) > 2 or min(shape) < 1 or rows * columns > limits.MATLAB_ENTRIES:
            return None
        self._memory.spend(rows * columns / 100)
        fills: dict[str, Value] = {"zeros": ZERO, "eye": ZERO, "ones": ONE, "cell": EMPTY}
        items = [fills[name] if name in fills else self._calibration.entry()] * (rows * columns)
        if name == "eye":
            items[: min(shape) * (rows + 1) : rows + 1] = [ONE] * min(shape)
        return matrix(rows, items, name == "cell")

    def _respelt(self, name: str, value: Value) -> Value | None:
        items = [Text(getattr(text, _RESPELT[name])()) for text in _texts(value)]
        return matrix(as_matrix(value).rows, items, name == "cellstr" or isinstance(value, Matrix))

    def _spliced(self, name: str, *args: Value) -> Value:
        texts = [_known(text_of(arg)) for arg in args]
        if name == "strcat":
            # It trims a text, but not one in a cell.
            texts = [t.rstrip() if isinstance(arg, Text) else t for arg, t in zip(args, texts, strict=True)]
            whole = self.text("".join(texts))
            return matrix(1, [whole], any(isinstance(arg, Matrix) for arg in args))
        if name == "char":
            return Text(*texts)
        return self.text("/".join(filter(None, texts))) if name == "fullfile" else Text("/")

    def _digits(self, name: str, number: Value) -> Value | None:
        whole = _known(self.integer(number))
        return Text(str(whole)) if abs(whole) < 10**9 else None

    def _formatted(self, name: str, form: Value, *args: Value) -> Value | None:
        """`sprintf`, with a text for each `%s` and a whole number for each `%d`."""
        pieces = re.split("(%[sdiu])", _known(text_of(form)).replace("\\n", "\n"))
        if re.search(r"[%\\]", "".join(pieces[::2])):
            return None
        for i, arg in zip(range(1, len(pieces), 2), args, strict=True):
            pieces[i] = _known(text_of(arg if pieces[i] == "%s" else _known(self._digits(name, arg))) or None)
        return matrix(1, [self.text("".join(pieces))], isinstance(form, Matrix))

    def _matches(self, name: str, one: Value, other: Value, *exact: Value) -> Value | None:
        if name == "ismember":
            among = _texts(other) if isinstance(other, Matrix) and not exact else None
            return matrix(as_matrix(one).rows, [Fraction(text in _known(among)) for text in _texts(one)])
        if name == "strcmp" and text_of(one) is None:
            one, other = other, one
        wanted, texts = _known(text_of(one)), _texts(other)
        if name == "strcmp":
            return matrix(as_matrix(other).rows, [Fraction(text == wanted) for text in texts])
        fits = (text.rstrip() == wanted.rstrip() if exact else text.startswith(wanted) for text in texts)
        found = [Fraction(i) for i, holds in enumerate(fits, 1) if holds]
        return matrix(len(found), found) if wanted == wanted.rstrip() else None

    def _structure(self, name: str, *args: Value) -> Value | None:
        if name == "cell2struct":
            items, keys = args[:2]
            return Struct(dict(zip(_texts(keys), as_matrix(items).items, strict=True)))
        pairs = zip(args[::2], args[1::2], strict=True)
        is_single = all(self.has_shape(arg) and not as_matrix(arg).is_cell for arg in args[1::2])
        fields = {_known(text_of(key)): value for key, value in pairs}
        return Struct(fields) if is_single or all(isinstance(v, Scalar) for v in fields.values()) else None

    def _fields(self, name: str, value: Value, *key: Value) -> Value | None:
        if not isinstance(value, Struct) or len(key) != (1 if name == "isfield" else 0):
            return None
        if value.role and key:
            return ONE if text_of(key[0]) in value.fields else self._memory.unknown(*key)
        if value.rest is not None:
            return None
        if name == "struct2cell":
            return matrix(len(value.fields), list(value.fields.values()), is_cell=True)
        return Fraction(_known(text_of(key[0])) in value.fields) if key else name_list(list(value.fields))

    def _of_numbers(self, name: str, value: Value) -> Value | None:
        calibration, array, size = self._calibration, as_matrix(value), len(as_matrix(value).items)
        items = [item for item in array.items if isinstance(item, Scalar) and self.has_shape(item)]
        if not 0 < len(items) == size or array.is_cell != (name == "cell2mat"):
            return None
        if name in ("num2cell", "cell2mat"):
            return matrix(array.rows, items, name == "num2cell")
        if name == "inv":
            return self.solved(array, as_matrix(_known(self._filled("eye", Fraction(array.rows)))))
        if not array.is_vector:
            return None
        if name == "find":
            found = [Fraction(i) for i, item in enumerate(items, 1) if _known(calibration.constant(item))]
            return matrix(len(found) if array.rows > 1 else 1, found)
        if name == "diag":
            square = list(as_matrix(_known(self._filled("zeros", Fraction(size)))).items)
            square[:: size + 1] = items
            return matrix(size, square)
        total = Apply({"prod": "*", "sum": "+", "mean": "+"}.get(name, name), tuple(items))
        return (
            items[0]
            if size == 1
            else calibration.add(divide(total, Fraction(size)) if name == "mean" else total)
        )


_GROUPS: dict[str, Callable[..., Value | None]] = {
    " ".join(_FORMULAS): Library._by_formula,
    " ".join(_NUMERIC): Library._numeric,
    " ".join(_RESPELT): Library._respelt,
    "mod": Library._remainder,
    "length numel size isempty": Library._size,
    "zeros ones NaN nan eye cell": Library._filled,
    "strcat char fullfile filesep": Library._spliced,
    "num2str int2str": Library._digits,
    "sprintf": Library._formatted,
    "strmatch strcmp ismember": Library._matches,
    "struct cell2struct": Library._structure,
    "fieldnames isfield struct2cell": Library._fields,
    "num2cell cell2mat inv find diag sum prod mean max min": Library._of_numbers,
}
_RULES = {name: rule for group, rule in _GROUPS.items() for name in group.split()}
