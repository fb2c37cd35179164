"""Python's objects as the words of a command line, and the checks that typer makes there."""

import csv
import inspect
import io
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from numbers import Integral, Real
from typing import Any, Literal, ParamSpec, Protocol, TypeAlias, TypedDict, TypeVar, get_args, get_origin

from causalorder_cli.errors import InputError, Source, did_you_mean, excerpt
from causalorder_cli.model.model import Model


class _SympyObject(Protocol):
    is_Symbol: Any


class _PyomoObject(Protocol):
    is_component_type: Any


Name: TypeAlias = str | _SympyObject | _PyomoObject
Names: TypeAlias = Name | Iterable[Name]
Settings: TypeAlias = Names | Mapping[Any, Any]
"""`NAME=VALUE` items, or a mapping."""
Path: TypeAlias = str | os.PathLike[str]
_P = ParamSpec("_P")
_R = TypeVar("_R")


class Changes(TypedDict, total=False):
    """The options that change a model, which every question takes. `values` is `--set`."""

    exogenous: Names
    parameters: Names
    endogenous: Names
    positive: Names
    assume: Names
    random_parameters: bool
    noise: bool
    values: Settings | None
    drop: Names
    conserve: bool
    let: Settings
    hold: Names
    guess: Settings | None


def _is_from(package: str, thing: object) -> bool:
    """By its classes, so that nothing is imported."""
    return any(str(kind.__module__).partition(".")[0] == package for kind in type(thing).__mro__)


def word(name: Any) -> str:
    """A name, or an expression in names, as it would be typed."""
    if isinstance(name, str) or _is_from("pyomo", name):
        return str(name)
    if not _is_from("sympy", name):
        raise InputError(
            f"`{excerpt(repr(name))}` is no name", "give a string, a symbol or a Pyomo component"
        )
    from causalorder_cli.readers.sympy_model import as_typed

    return as_typed(name)


def items(names: Any) -> list[str]:
    if names is None:
        return []
    # Pyomo's components can be iterated too, over their indices.
    is_one = isinstance(names, str | bytes) or hasattr(names, "is_component_type")
    is_many = not is_one and (isinstance(names, Iterable) or getattr(names, "is_Matrix", False))
    return [word(name) for name in (names if is_many else [names])]


def settings(given: Any) -> list[str]:
    """A name that is mapped to None stands alone. A pandas Series counts as a mapping."""
    if not hasattr(given, "items") or hasattr(given, "is_component_type"):
        return items(given)
    pairs = (
        (word(name), word(value) if _is_from("sympy", value) else value) for name, value in given.items()
    )
    return [name if value is None else f"{name}={value}" for name, value in pairs]


def path_of(path: Any) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"`{excerpt(repr(path))}` is no path", "give a string or a `Path`")
    return os.fsdecode(path)


def as_csv_source(data: Any) -> Source:
    """Columns as the file that they would be saved to, so that one reader judges both."""
    remedy = "give a data frame, a mapping from names to columns, or the path of a CSV file"
    if hasattr(data, "reset_index") and any(data.index.names) and {*data.index.names}.isdisjoint(data):
        data = data.reset_index()
    text = io.StringIO()
    try:
        columns = list(data.items()) if hasattr(data, "items") else [(c, data[c]) for c in data.columns]
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(word(title) if _is_from("sympy", title) else title for title, _ in columns)
        writer.writerows(zip(*(map(str, cells) for _, cells in columns), strict=True))
    except (AttributeError, TypeError, ValueError):
        raise InputError("the data is no table of named columns of one length", remedy) from None
    return Source("data", text.getvalue())


def checked(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Refuses with an `InputError` the arguments that the function's signature does not allow."""

    @wraps(function)
    def call(*args: _P.args, **keywords: _P.kwargs) -> _R:
        signature, kinds = inspect.signature(function), dict(function.__annotations__)
        del kinds["return"]
        if kinds.pop("changes", None):
            kinds |= Changes.__annotations__
        for key in keywords:
            if key not in kinds:
                remedy = "write `values`" if key == "set" else did_you_mean(key, kinds)
                raise InputError(f"`{function.__name__}` has no keyword `{key}`", remedy)
        try:
            given = signature.bind(*args, **keywords).arguments
        except TypeError as error:
            raise InputError(f"`{function.__name__}`: {error}", "`help` shows its arguments") from None
        for key, value in (given.pop("changes", {}) | given).items():
            _check(key, value, kinds[key])
        return function(*args, **keywords)

    return call


def _check(key: str, value: Any, kind: Any) -> None:
    if type(None) in get_args(kind):
        if value is None:
            return
        kind = get_args(kind)[0] if len(get_args(kind)) == 2 else Any
    if get_origin(kind) is Literal and not (isinstance(value, str) and value in get_args(kind)):
        raise InputError(f"`{excerpt(str(value))}` is no {key}", did_you_mean(str(value), get_args(kind)))
    if kind is Model and not isinstance(value, Model):
        wanted = "a model from `load`, `loads`, `from_sympy` or `from_pyomo`"
    elif kind is int and not (isinstance(value, Integral) and 0 <= int(value) <= sys.maxsize):
        wanted = "a small whole number, 0 or more"
    elif kind is float and not (isinstance(value, Real) and float(value) >= 0):
        wanted = "a number, 0 or more"
    elif kind is bool and not (isinstance(value, Integral | None) or type(value).__name__.startswith("bool")):
        wanted = "True or False"
    elif kind is str and not isinstance(value, str):
        wanted = "a string"
    else:
        return
    raise InputError(f"`{key}` cannot be `{excerpt(repr(value))}`", f"give {wanted}")
