"""The values of Dynare's macro language, and what its operators and functions do with them."""

import math
import operator
from collections import ChainMap
from collections.abc import Callable, Iterator
from itertools import accumulate
from statistics import NormalDist
from typing import Any, TypeAlias

from causalorder_cli.errors import did_you_mean, excerpt
from causalorder_cli.readers.dynare import limits
from causalorder_cli.readers.dynare.macro_syntax import Loop, MacroFault, MacroNode, names_of

MacroValue: TypeAlias = bool | float | str | list["MacroValue"] | tuple["MacroValue", ...]

_KINDS = {bool: "boolean", float: "real", str: "string", list: "array", tuple: "tuple"}
_ORDERINGS = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_IN_MATH = "exp log log10 sin cos tan asin acos atan sqrt cbrt floor ceil trunc erf erfc gamma lgamma"
_ON_REALS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in _IN_MATH.split()},
    "+": lambda *terms: sum(terms),
    "-": lambda x, y=None: -x if y is None else x - y,
    "*": operator.mul,
    "/": lambda x, y: x / y if y else x * math.inf,
    "^": math.pow,
    "ln": math.log,
    "abs": abs,
    "max": max,
    "min": min,
    "mod": math.fmod,
    "sign": lambda x: (x > 0) - (x < 0),
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "normpdf": lambda x, mean=0, sd=1: NormalDist(mean, sd).pdf(x),
    "normcdf": lambda x, mean=0, sd=1: NormalDist(mean, sd).cdf(x),
}
_ON_OTHERS: dict[str, Callable[[Any], MacroValue]] = {
    **{f"is{name}": (lambda v, kind=kind: type(v) is kind) for kind, name in _KINDS.items()},  # type: ignore[misc]
    "length": lambda items: float(len(items)),
    "isempty": lambda items: len(items) == 0,
    "empty": lambda items: len(items) == 0,
    "sum": math.fsum,
}


def text_of(value: MacroValue) -> str:
    """What `@{...}` writes."""
    if isinstance(value, list | tuple):
        inner = ", ".join(map(text_of, value))
        return f"[{inner}]" if isinstance(value, list) else f"({inner})"
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:.15g}"


def is_true(value: MacroValue) -> bool:
    """The truth of a condition, which must be a boolean or a real."""
    if not isinstance(value, bool | float):
        raise MacroFault(f"`{excerpt(text_of(value))}` is neither true nor false", "compare it with `==`")
    return bool(value)


def _cast(kind: str, value: MacroValue) -> MacroValue:
    if kind == "string":
        return text_of(value)
    items = value if isinstance(value, list | tuple) else [value]
    if kind in ("array", "tuple"):
        return list(items) if kind == "array" else tuple(items)
    (single,) = items
    if isinstance(single, list | tuple):
        return _cast(kind, single)
    if kind == "bool" and isinstance(single, str) and single.lower() in ("true", "false"):
        return single.lower() == "true"
    return float(single) if kind == "real" else bool(float(single))


def _element(items: Any, index: MacroValue) -> Any:
    if not isinstance(index, float) or not index.is_integer() or not 1 <= index <= len(items):
        message = f"the index {excerpt(text_of(index))} is not among 1 to {len(items)}"
        raise MacroFault(message, "count from 1")
    return items[int(index) - 1]


def _indexed(items: MacroValue, *indices: MacroValue) -> MacroValue:
    picked = [
        _element(items, i) for index in indices for i in (index if isinstance(index, list) else [index])
    ]
    return "".join(picked) if isinstance(items, str) else picked[0] if len(picked) == 1 else picked


def _parts(value: MacroValue) -> tuple[MacroValue, ...]:
    return value if isinstance(value, tuple) else (value,)


class Environment:
    """The macro variables and functions, and the work that may still be spent on them."""

    def __init__(self) -> None:
        self.variables: ChainMap[str, MacroValue] = ChainMap()
        self.functions: dict[str, tuple[list[str], MacroNode]] = {}
        self.consulted: set[str] = set()
        self._steps = 0.0

    def spend(self, steps: float = 1) -> None:
        """Count work towards the limit on steps."""
        self._steps += steps
        if not self._steps <= limits.MACRO_STEPS:
            message = f"expanding the macros takes more than the limit of {limits.MACRO_STEPS:,} steps"
            raise MacroFault(message, "shorten the loops and the arrays")

    def is_defined(self, name: str) -> bool:
        return name in self.variables or name in self.functions

    def value(self, node: MacroNode) -> MacroValue:
        self.spend()
        if node.kind == "literal":
            return node.literal
        if node.kind == "name":
            return self._variable(node.name)
        if node.kind in ("&&", "||"):
            truths = (is_true(self.value(arg)) for arg in node.args)
            return all(truths) if node.kind == "&&" else any(truths)
        if node.kind == "comprehension":
            result: MacroValue = [self.value(node.args[0]) for _ in self.iterations(Loop(*node.args[1:]))]
        elif node.name == "defined" and len(node.args) == 1:
            self.consulted.add(node.args[0].name)
            return self.is_defined(node.args[0].name)
        else:
            result = self._applied(node, [self.value(arg) for arg in node.args])
        if not isinstance(result, bool | float):
            self._key(result)
        return result

    def _key(self, value: MacroValue) -> str:
        """Equal for equal values; unlike in Python, `true` is not 1. A large value is paid for here."""
        key = repr(value)
        self.spend(len(key) / 16)
        return key

    def _variable(self, name: str) -> MacroValue:
        self.consulted.add(name)
        if name not in self.variables and name.lower() in ("inf", "nan"):
            return float(name)
        if name not in self.variables:
            remedy = did_you_mean(name, self.variables, f"use `@#define`, or pass `-D {excerpt(name)}=VALUE`")
            raise MacroFault(f"the macro variable `{excerpt(name)}` is not defined", remedy)
        return self.variables[name]

    def iterations(self, loop: Loop) -> Iterator[None]:
        """Bind the loop's names to each item that meets its condition."""
        items, names = self.value(loop.items), names_of(loop.target)
        if not isinstance(items, list):
            raise MacroFault(f"`{excerpt(text_of(items))}` is no array", "loop over `[a, b]` or `1:n`")
        for item in items:
            parts = _parts(item) if len(names) > 1 else (item,)
            if len(parts) != len(names):
                message = f"`{excerpt(text_of(item))}` does not have {len(names)} parts"
                raise MacroFault(message, "give the loop one name for each part")
            self.variables.update(zip(names, parts, strict=True))
            if is_true(self.value(loop.condition)):
                yield

    def _applied(self, node: MacroNode, args: list[MacroValue]) -> MacroValue:
        op = node.name or node.kind
        try:
            if node.kind == "call":
                return self._call(op, args)
            if node.kind == "cast":
                return _cast(op, args[0])
            return self._operation(op, args)
        except (ArithmeticError, ValueError, TypeError):
            shown = " and ".join(f"the {_KINDS[type(arg)]} {excerpt(text_of(arg))}" for arg in args[:3])
            message = f"`{op}` cannot be applied to {shown or 'nothing'}"
            raise MacroFault(
                message, "check the values; a cast such as `(string) n` changes a type"
            ) from None

    def _call(self, name: str, args: list[MacroValue]) -> MacroValue:
        if name in self.functions:
            names, body = self.functions[name]
            self.variables = self.variables.new_child(dict(zip(names, args, strict=True)))
            if len(self.variables.maps) > limits.MACRO_DEPTH:
                raise RecursionError
            result = self.value(body)
            self.variables = self.variables.parents
            return result
        if name.lower() in _ON_OTHERS:
            return _ON_OTHERS[name.lower()](*args)
        if name.lower() in _ON_REALS:
            return self._operation(name.lower(), args)
        remedy = did_you_mean(name, [*self.functions, *_ON_REALS, *_ON_OTHERS], "define it with `@#define`")
        raise MacroFault(f"the macro function `{excerpt(name)}` is not defined", remedy)

    def _operation(self, op: str, args: list[Any]) -> MacroValue:
        kinds = set(map(type, args))
        if op in ("array", "tuple"):
            return args if op == "array" else tuple(args)
        if op == "index":
            return _indexed(*args)
        if op == "!":
            return not is_true(args[0])
        if op in ("==", "!="):
            is_equal = args[0] == args[1] if kinds == {float} else self._key(args[0]) == self._key(args[1])
            return is_equal == (op == "==")
        if op == "in" and isinstance(args[1], list | tuple):
            return self._key(args[0]) in map(self._key, args[1])
        if bool in kinds and kinds <= {bool, float}:
            # Dynare 6 refuses this. Before it, a variable that was defined without a value was 1.
            return self._operation(op, list(map(float, args)))
        if op in _ORDERINGS and kinds in ({float}, {str}):
            return bool(_ORDERINGS[op](*args))
        if kinds == {float} and op == ":":
            return self._range(args[0], args[1] if len(args) == 3 else 1.0, args[-1])
        if kinds == {float} and op in _ON_REALS:
            # Adding zero turns -0 into 0.
            return float(_ON_REALS[op](*args)) + 0.0
        if op == "+" and kinds in ({str}, {list}):
            return operator.add(*args)  # type: ignore[no-any-return]
        if op == "^" and list(map(type, args)) == [list, float] and args[1] >= 1 and args[1].is_integer():
            power: list[MacroValue] = args[0]
            for _ in range(int(args[1]) - 1):
                power = self._on_arrays("*", power, args[0])
                self._key(power)
            return power
        if kinds == {list} and op in ("*", "-", "|", "&"):
            return self._on_arrays(op, *args)
        raise TypeError

    def _range(self, first: float, step: float, last: float) -> MacroValue:
        count = max(math.floor((last - first) / step) + 1, 0)
        self.spend(min(count, limits.MACRO_STEPS + 1))
        # Dynare adds up the steps, so rounding decides on the last one.
        return [x for x in accumulate([step] * count, initial=first) if (last - x) * step >= 0]

    def _on_arrays(self, op: str, left: list[MacroValue], right: list[MacroValue]) -> list[MacroValue]:
        if op == "*":
            self.spend(1 + len(left) * len(repr(right)) / 16 + len(right) * len(repr(left)) / 16)
            return [_parts(a) + _parts(b) for a in left for b in right]
        if op == "-":
            unwanted = set(map(self._key, right))
            return [item for item in left if self._key(item) not in unwanted]
        present = set(map(self._key, left))
        if op == "&":
            return [item for item in right if self._key(item) in present]
        return left + [item for key, item in {self._key(v): v for v in right}.items() if key not in present]
