"""The pure functions whose results are worked out: those that build names, indices and plain numbers."""

import math
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from statistics import NormalDist
from typing import TypeVar

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.tree import (
    ONE,
    ZERO,
    Apply,
    Expr,
    add,
    divide,
    multiply,
    names_in,
    substitute,
    subtract,
)
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.calibration import rounded
from causalorder_cli.readers.dynare.expressions import PI, built_in
from causalorder_cli.readers.dynare.matlab.arrays import Arrays
from causalorder_cli.readers.dynare.matlab.memory import Memory
from causalorder_cli.readers.dynare.matlab.values import (
    EMPTY,
    Matrix,
    Struct,
    Text,
    Value,
    as_matrix,
    column,
    matrix,
    names,
    text_of,
    texts_of,
    truth,
)

_CONSTANTS: dict[str, Expr] = {"pi": PI, "true": ONE, "false": ZERO, "eps": Fraction(1, 2**52)}
_FORMULAS = {
    "power": "x^y",
    "realpow": "x^y",
    "realsqrt": "sqrt(x)",
    "reallog": "log(x)",
    "log1p": "log(1 + x)",
    "expm1": "exp(x) - 1",
    "nthroot": "sign(x)*abs(x)^(1/y)",
    "hypot": "sqrt(x^2 + y^2)",
    "round": "sign(x)*floor(abs(x) + 0.5)",
    "fix": "sign(x)*floor(abs(x))",
    "logncdf": "erfc((y - log(x))/(z*sqrt(2)))/2",
    "lognpdf": "exp(-((log(x) - y)/z)^2/2)/(x*z*sqrt(8*atan(1)))",
}
_NUMERIC: dict[str, Callable[..., float]] = {
    "mod": lambda x, y: x % y,
    "gamma": math.gamma,
    "gammaln": math.lgamma,
    "factorial": lambda n: math.gamma(n + 1),
    "norminv": lambda p, mean=0, deviation=1: mean + deviation * NormalDist().inv_cdf(p),
}
"""These have no formula in a model."""
_FORMAT = re.compile(r"%([sdiu]|(?:\.\d++)?[fge])")
_RESPELT: dict[str, Callable[[str], str]] = {
    "strtrim": str.strip,
    "deblank": str.rstrip,
    "lower": str.lower,
    "upper": str.upper,
}
_T = TypeVar("_T")


class _CannotTell(Exception):
    pass


def _known(value: _T | None) -> _T:
    if value is None:
        raise _CannotTell
    return value


class Library:
    def __init__(self, memory: Memory, arrays: Arrays) -> None:
        self._memory, self._arrays = memory, arrays
        groups: dict[str, Callable[[str, Sequence[Value]], Value]] = {
            "length numel size isempty rows columns": self._size,
            "zeros ones NaN nan eye cell": self._filled,
            "deblank strtrim lower upper char cellstr string strvcat": self._trimmed,
            "pwd filesep fullfile genpath strrep": self._spliced,
            "num2str int2str sprintf strcat": self._written,
            "strmatch strcmp ismember": self._matches,
            "struct cell2struct fieldnames isfield getfield struct2cell struct2array": self._structure,
            "real double full num2cell cell2mat find diag linspace sum prod mean max min": self._of_numbers,
            " ".join(_FORMULAS): self._by_formula,
            " ".join(_NUMERIC): self._numeric,
            "inv": self._inverse,
        }
        self._rules = {name: rule for group, rule in groups.items() for name in group.split()}

    def result(self, name: str, args: Sequence[Value]) -> Value | None:
        """The first result of a call. None where it cannot be told."""
        if name in _CONSTANTS and not args:
            return self._memory.calibration.scalar(_CONSTANTS[name])
        if formula := built_in(name, len(args)):
            return self._arrays.each(formula, *args)
        if name not in self._rules or not self._arrays.has_shape(*args[: 1 if name == "struct" else None]):
            return None
        self._memory.spend(sum(len(as_matrix(arg).items) for arg in args) / 50)
        try:
            return self._rules[name](name, args)
        except (_CannotTell, IndexError):
            return None

    def _by_formula(self, name: str, args: Sequence[Value]) -> Value:
        formula = parse_expression(_FORMULAS[name])
        if len(letters := sorted(names_in(formula))) != len(args):
            raise _CannotTell
        return self._arrays.each(lambda *x: substitute(formula, dict(zip(letters, x, strict=True))), *args)

    def _numeric(self, name: str, args: Sequence[Value]) -> Value:
        calibration, scalars = self._memory.calibration, [self._memory.scalar(arg) for arg in args]
        numbers = [_known(evaluate(scalar, calibration.estimates)) for scalar in scalars]
        try:
            number = rounded(_NUMERIC[name](*numbers))
        except (ArithmeticError, TypeError, ValueError):
            raise _CannotTell from None
        if all(calibration.constant(scalar) is not None for scalar in scalars):
            return number
        calibration.estimate(entry := calibration.entry(*scalars), number)
        if all(map(calibration.is_found, names_in(*scalars))):
            calibration.found.add(entry)
        return entry

    def _inverse(self, name: str, args: Sequence[Value]) -> Value:
        array = as_matrix(args[0])
        return self._arrays.solved(array, as_matrix(self._filled("eye", [Fraction(array.rows)])))

    def _size(self, name: str, args: Sequence[Value]) -> Value:
        value = as_matrix(args[0])
        rows, columns = (1, len(args[0].text)) if isinstance(args[0], Text) else (value.rows, value.columns)
        if name == "size" and len(args) == 1:
            return Matrix(1, (Fraction(rows), Fraction(columns)))
        if name == "size":
            name = _known({1: "rows", 2: "columns"}.get(self._arrays.integer(args[1]) or 0))
        size = rows * columns
        sizes = {"length": size and max(rows, columns), "numel": size, "isempty": not size}
        return Fraction((sizes | {"rows": rows, "columns": columns})[name])

    def _filled(self, name: str, args: Sequence[Value]) -> Value:
        shape = [_known(self._arrays.integer(item)) for arg in args for item in as_matrix(arg).items] or [1]
        rows, columns = max(shape[0], 0), max(shape[-1], 0)
        if len(shape) > 2 or rows * columns > limits.MATLAB_ENTRIES:
            raise _CannotTell
        self._memory.spend(rows * columns / 100)
        fills: dict[str, Value] = {"zeros": ZERO, "eye": ZERO, "ones": ONE, "cell": EMPTY}
        items = [fills[name] if name in fills else self._memory.calibration.entry()] * (rows * columns)
        for i in range(min(rows, columns) if name == "eye" else 0):
            items[i * rows + i] = ONE
        return matrix(rows, items, name == "cell")

    def _trimmed(self, name: str, args: Sequence[Value]) -> Value:
        texts = [text for arg in args for text in _known(texts_of(arg))]
        texts = list(map(_RESPELT.get(name, str), texts))
        return Text(texts[0]) if len(texts) == 1 and name != "cellstr" else names(texts)

    def _spliced(self, name: str, args: Sequence[Value]) -> Value:
        """A path starts from the model's folder. One that ends in `**` stands for all folders below it."""
        texts = [_known(text_of(arg)) for arg in args]
        if name == "strrep":
            return self._arrays.text(texts[0].replace(_known(texts[1] or None), texts[2]))
        parts = {"pwd": ["."], "filesep": ["/"], "genpath": [*texts, "**"]}.get(name, texts)
        return self._arrays.text("/".join(parts))

    def _word(self, value: Value) -> str:
        text = text_of(value)
        return str(_known(self._arrays.integer(value))) if text is None else text

    def _written(self, name: str, args: Sequence[Value]) -> Value:
        if name == "strcat":
            return self._arrays.text("".join(self._word(arg).rstrip() for arg in args))
        if name != "sprintf":
            return self._digits(args[0]) if name == "num2str" else Text(self._word(args[0]))
        split = _FORMAT.split(self._word(args[0]).replace("\\n", "\n"))
        pieces, kinds = split[::2], split[1::2]
        if len(pieces) != len(args) or re.search(r"[%\\]", "".join(pieces)):
            raise _CannotTell
        parts: list[Value] = [Text(pieces[0])]
        for arg, kind, piece in zip(args[1:], kinds, pieces[1:], strict=True):
            parts += Text(self._word(arg)) if kind in ("s", ".0f") else self._digits(arg), Text(piece)
        return self._arrays.joined([parts], is_cell=False)

    def _digits(self, value: Value) -> Value:
        if isinstance(value, Fraction | str) and self._arrays.integer(value) is None:
            return self._arrays.written(self._memory.calibration.add(value))
        return Text(self._word(value))

    def _matches(self, name: str, args: Sequence[Value]) -> Value:
        wanted, among = _known(texts_of(args[0])), _known(texts_of(args[1]))
        if name == "ismember":
            return matrix(as_matrix(args[0]).rows, [truth(text in among) for text in wanted])
        if name == "strcmp" and len(among) == 1:
            wanted, among, args = among, wanted, args[::-1]
        if len(wanted) != 1:
            raise _CannotTell
        if name == "strcmp":
            return matrix(as_matrix(args[1]).rows, [truth(text == wanted[0]) for text in among])
        fits = (text == wanted[0].rstrip() if args[2:] else text.startswith(wanted[0]) for text in among)
        return column([Fraction(i) for i, holds in enumerate(fits, 1) if holds])

    def _structure(self, name: str, args: Sequence[Value]) -> Value:
        if name == "struct" and len(args) % 2 == 0 and not any(as_matrix(arg).is_cell for arg in args):
            return Struct({_known(text_of(key)): v for key, v in zip(args[::2], args[1::2], strict=True)})
        if name == "cell2struct":
            keys, items = _known(texts_of(args[1])), as_matrix(args[0]).items
            return Struct(dict(zip(_known(keys if len(keys) == len(items) else None), items, strict=True)))
        if name == "getfield" and len(args) == 2:
            return self._arrays.part(args[0], ".", args[1:])
        if name == "isfield" and isinstance(args[0], Struct) and args[0].rest is not None:
            is_there = args[0].role and text_of(args[1]) in args[0].fields
            return ONE if is_there else self._memory.unknown(*args[1:], *[args[0].rest] * (not args[0].role))
        if name in ("struct", "getfield") or not isinstance(args[0], Struct) or args[0].rest is not None:
            raise _CannotTell
        fields, values = list(args[0].fields), list(args[0].fields.values())
        if name == "struct2cell":
            return column(values, is_cell=True)
        if name == "struct2array":
            return self._arrays.joined([values], is_cell=False)
        return names(fields) if name == "fieldnames" else truth(_known(text_of(args[1])) in fields)

    def _of_numbers(self, name: str, args: Sequence[Value]) -> Value:
        calibration, array = self._memory.calibration, as_matrix(args[0])
        items = [_known(item if isinstance(item, Fraction | str) else None) for item in array.items]
        if name == "linspace":
            count = _known(self._arrays.integer(args[2])) if args[2:] else 100
            self._memory.spend(_known(count if 1 < count <= limits.MATLAB_ENTRIES else None))
            span = subtract(self._memory.scalar(args[1]), first := self._memory.scalar(args[0]))
            shares = (Fraction(i, count - 1) for i in range(count))
            return matrix(1, [calibration.add(add(first, multiply(share, span))) for share in shares])
        if len(args) > 1 or (array.is_cell and not self._arrays.has_shape(*items)):
            raise _CannotTell
        if name in ("real", "double", "full", "num2cell", "cell2mat"):
            return matrix(array.rows, items, name == "num2cell")
        if name == "diag" and array.rows == array.columns:
            return column(items[:: array.rows + 1])
        if 1 not in (array.rows, array.columns) or not (size := len(items)):
            raise _CannotTell
        if name == "find":
            found = [Fraction(i) for i, item in enumerate(items, 1) if _known(calibration.constant(item))]
            return matrix(len(found) if array.rows > 1 else 1, found)
        if name == "diag":
            positions = range(_known(size**2 if size**2 <= limits.MATLAB_ENTRIES else None))
            return Matrix(size, tuple(ZERO if i % (size + 1) else items[i // size] for i in positions))
        if name in ("max", "min"):
            return calibration.add(Apply(name, tuple(items))) if items[1:] else items[0]
        total = Apply("*" if name == "prod" else "+", tuple(items))
        return calibration.add(divide(total, Fraction(size)) if name == "mean" else total)
