"""The rank of a Jacobian at one point, and its two null spaces: the spare equations and the free variables.

The point is random and in exact arithmetic, or a solution (`Linearisation.operating_point`).
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any, NamedTuple

from causalorder_cli.expressions.elimination import Field, Row, combined, dependencies, modulo
from causalorder_cli.expressions.modular import PRIME, Point, Trace
from causalorder_cli.expressions.tree import Expr, Symbol, Timed
from causalorder_cli.model.model import Model
from causalorder_cli.model.system import System
from causalorder_cli.solving.factors import Factors, TooDense

RESIDUES = modulo(PRIME)
# Multiplications that an exact elimination may take: for each row, and in all (a few seconds).
_STEPS_A_ROW, _MOST_STEPS = 10_000, 6_000_000
_VALUE = object()
"""The column that holds an equation's own value."""
_STEP = 1013, 1471
"""A lag or a derivative multiplies by this fraction, which is no root of any model that people write."""


class OperatingPoint(NamedTuple):
    """Where equations are linearised, in one kind of number. `linearised` gives a value and a gradient."""

    field: Field
    linearised: Callable[[Expr], tuple[Any, Mapping[Symbol, Any]]]
    within: Callable[[], AbstractContextManager[None]] = nullcontext

    def row(self, residual: Expr, columns: Collection[str] | None = None) -> dict[Hashable, Any]:
        """The slopes that are not zero, by `columns` or by every name. All times of a name are one column."""
        return self.value_and_row(residual, columns)[1]

    def value_and_row(self, residual: Expr, columns: Collection[str] | None) -> tuple[Any, dict[Any, Any]]:
        field, row = self.field, dict[str, Any]()
        value, slopes = self.linearised(residual)
        for symbol, slope in slopes.items():
            name, shift, order = symbol if isinstance(symbol, Timed) else (symbol, 0, 0)
            if columns is None or name in columns:
                if shift or order:
                    top, bottom = _STEP if shift > 0 else _STEP[::-1]
                    slope *= (top * field.inverse(bottom)) ** abs(shift) * (field.inverse(top) + 1) ** order
                row[name] = row.get(name, 0) + slope
        return value, {name: entry for name, raw in row.items() if (entry := field.tidy(raw))}


def in_residues(point: Point) -> OperatingPoint:
    """Its equations raise `ZeroDivisionError` if they divide by something that is zero there."""

    def linearised(expression: Expr) -> tuple[int, Mapping[Symbol, int]]:
        trace = Trace(expression, point)
        return trace.value, trace.gradient()

    return OperatingPoint(RESIDUES, linearised)


def random_operating_point(model: Model) -> OperatingPoint:
    """In exact arithmetic. Parameters keep their values."""
    point = Point()
    for name in model.parameter_order:
        if (value := model.parameters[name]) is not None and name not in model.undetermined:
            with suppress(ZeroDivisionError):
                point[name] = Trace(value, point).value
    return in_residues(point)


def solve_in_residues(residuals: Iterable[Expr], unknowns: Collection[str], point: Point) -> bool:
    """Moves the point by a Newton step, which solves linear equations. True if they are regular there."""
    try:
        linearised = [in_residues(point).value_and_row(residual, unknowns) for residual in residuals]
        factors = Factors([row for _, row in linearised], RESIDUES)
    except (ZeroDivisionError, TooDense):
        return False
    for name, step in factors.solve({i: value for i, (value, _) in enumerate(linearised)}).items():
        point[name] = (point[name] - step) % PRIME
    return factors.rank == len(unknowns)


class NullSpaces(NamedTuple):
    """Equations are labels. `spare` and `free` take the last ones that can be taken."""

    spare: list[str]
    """Without these, the equations are independent."""
    dependent: set[str]
    """Any one of these could be spare."""
    following: set[str]
    """Any one of these follows from others, which agree."""
    repeated: list[str]
    """Without these, none follows from the others."""
    agree: bool
    """Whether every spare equation holds where the others do."""
    free: list[str]
    """Given these, the other variables are fixed."""
    loose: set[str]
    """Any one of these could be free."""


class Eliminations:
    """Together they take at most `steps` operations. After that there are no more answers."""

    def __init__(self, steps: int) -> None:
        self._steps = steps

    def counting(self, field: Field) -> Field:
        """The same field, which raises `TooDense` once the steps are used up."""

        def tidy(value: Any) -> Any:
            self._steps -= 1
            if self._steps < 0:
                raise TooDense
            return field.tidy(value)

        return field._replace(tidy=tidy)

    def null_spaces(
        self, point: OperatingPoint, residuals: Mapping[str, Expr], unknowns: Sequence[str]
    ) -> NullSpaces | None:
        """Of the Jacobian at the point. None if it has no value there, or the steps run out."""
        try:
            with point.within():
                return _null_spaces(point._replace(field=self.counting(point.field)), residuals, unknowns)
        except (ArithmeticError, TooDense):
            return None


def _null_spaces(point: OperatingPoint, residuals: Mapping[str, Expr], unknowns: Sequence[str]) -> NullSpaces:
    labels, own, field = list(residuals), set(unknowns), point.field
    rows, with_values = list[Row](), list[Row]()
    for residual in residuals.values():
        value, row = point.value_and_row(residual, own)
        rows.append(row)
        with_values.append({_VALUE: value} | row if (value := field.tidy(value)) else row)
    spare = dependencies(rows, field)
    implied = dependencies(with_values, field) if spare else {}
    # Anything follows from equations that contradict each other, as `x = 3` does from `x = 1` and `x = 2`.
    clashing = spare.keys() - implied.keys()
    following = {
        last: others
        for last, others in implied.items()
        if clashing.isdisjoint(others) or not dependencies([rows[i] for i in others], field)
    }
    is_fixed = len(rows) - len(spare) == len(unknowns)
    free = {} if is_fixed else dependencies(columns_of(rows, unknowns), field)
    return NullSpaces(
        spare=[labels[i] for i in spare],
        dependent={labels[i] for i in _involved(spare)},
        following={labels[i] for i in _involved(following)},
        repeated=[labels[i] for i in following],
        agree=not clashing,
        free=[unknowns[i] for i in free],
        loose={unknowns[i] for i in _involved(free)},
    )


def _involved(found: Mapping[int, Mapping[int, Any]]) -> list[int]:
    return sorted(set(found).union(*found.values()))


def dependent_among(rows: Sequence[Row]) -> list[int]:
    """The positions of the rows of residues that take part in a dependency. Raises `TooDense`."""
    if len(rows) == 1:
        return [] if rows[0] else [0]
    field = Eliminations(min(_STEPS_A_ROW * len(rows), _MOST_STEPS)).counting(RESIDUES)
    return _involved(dependencies(rows, field))


def columns_of(rows: Sequence[Row], unknowns: Sequence[str]) -> list[Row]:
    """The transpose, in the order of the unknowns."""
    columns: dict[object, dict[object, int]] = {name: {} for name in unknowns}
    for position, row in enumerate(rows):
        for name, value in row.items():
            columns[name][position] = value
    return list(columns.values())


def bound_inputs(
    system: System, equations: Sequence[int], unknowns: Collection[str], point: Point
) -> dict[int, list[str]]:
    """For each equation that depends on earlier ones: the other names that are left once the unknowns cancel.

    The equations then hold only for special values of those. In the dynamic view, equations are dependent
    only if they are at all times.
    """
    rows: list[Row] = [{} for _ in equations]
    for i, f in enumerate(equations):
        with suppress(ZeroDivisionError):
            rows[i] = in_residues(point).row(system.residual(f))
    own = [{name: slope for name, slope in row.items() if name in unknowns} for row in rows]
    return {
        equations[last]: sorted(combined(rows, last, multiples, RESIDUES), key=system.index.__getitem__)
        for last, multiples in dependencies(own, RESIDUES).items()
    }
