"""Which equations are spare and which variables are free: the two null spaces of a Jacobian at one point."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any, NamedTuple

from causalorder_cli.expressions.elimination import Field, Row, dependencies, modulo
from causalorder_cli.expressions.evaluation import Symbol, gradient
from causalorder_cli.expressions.modular import PRIME, Trace
from causalorder_cli.expressions.tree import Expr, Timed
from causalorder_cli.model.model import Model
from causalorder_cli.solving.linear import TooDense, columns_of
from causalorder_cli.solving.solvability.facts import Residues

_VALUE = object()
"""The column that holds an equation's own value."""
_STEP = 1013, 1471
"""A lag or a derivative multiplies by this fraction, which is no root of any model that people write."""


class Slack(NamedTuple):
    """Equations are labels. `spare` and `free` take the last ones that can be taken."""

    spare: list[str]
    """Without these, the equations are independent."""
    dependent: set[str]
    """Any one of these could be spare."""
    following: set[str]
    """Any one of these follows from others, which agree."""
    agree: bool
    """Whether every spare equation holds where the others do."""
    free: list[str]
    """Given these, the other variables are fixed."""
    loose: set[str]
    """Any one of these could be free."""


class Site(NamedTuple):
    """A point, in one kind of number. `linearised` gives a value and a gradient there."""

    field: Field
    linearised: Callable[[Expr], tuple[Any, Mapping[Symbol, Any]]]
    within: Callable[[], AbstractContextManager[None]] = nullcontext


def random_site(model: Model) -> Site:
    """In exact arithmetic. Parameters keep their values."""
    point = Residues()

    def linearised(expression: Expr) -> tuple[int, Mapping[Symbol, int]]:
        trace = Trace(expression, point)
        return trace.value, trace.gradient()

    for name in model.parameter_order:
        if (value := model.parameters[name]) is not None and name not in model.undetermined:
            try:
                point[name] = Trace(value, point).value
            except ZeroDivisionError:
                continue
    return Site(modulo(PRIME), linearised)


def site_at(values: Mapping[str, Any], bits: int) -> Site:
    """At rest at these values, of which half of the bits are trusted."""
    from flint import arb

    from causalorder_cli.expressions.balls import BALLS, NO_VALUE, precision
    from causalorder_cli.solving.precise.significance import ZERO, significant, widened

    def value_of(symbol: Symbol) -> arb:
        name, _, order = symbol if isinstance(symbol, Timed) else Timed(symbol)
        return ZERO if order else widened(arb(values.get(name, NO_VALUE)))

    def tidy(value: arb) -> arb | int:
        if not value.is_finite():
            raise ArithmeticError
        return value if (value := significant(value)) != 0 else 0

    field = Field(tidy, lambda value: 1 / arb(value))
    return Site(field, lambda expression: gradient(expression, BALLS, value_of), partial(precision, bits))


class Eliminations:
    """Together they take at most `steps` operations. After that there are no more answers."""

    def __init__(self, steps: int) -> None:
        self._steps = steps

    def slack(self, site: Site, residuals: Mapping[str, Expr], unknowns: Sequence[str]) -> Slack | None:
        """None if the equations have no slopes at the site, or the steps run out."""

        def tidy(value: Any) -> Any:
            self._steps -= 1
            if self._steps < 0:
                raise TooDense
            return site.field.tidy(value)

        try:
            with site.within():
                return _slack(site._replace(field=site.field._replace(tidy=tidy)), residuals, unknowns)
        except (ArithmeticError, TooDense):
            return None


def _slack(site: Site, residuals: Mapping[str, Expr], unknowns: Sequence[str]) -> Slack:
    labels, own, field = list(residuals), set(unknowns), site.field
    valued = [_row(site, residual, own) for residual in residuals.values()]
    rows: list[Row] = [{name: slope for name, slope in row.items() if name in own} for row in valued]
    spare = dependencies(rows, field)
    implied = dependencies(valued, field) if spare else {}
    # Anything follows from equations that contradict each other, as `x = 3` does from `x = 1` and `x = 2`.
    clashing = spare.keys() - implied.keys()
    following = {
        last: others
        for last, others in implied.items()
        if clashing.isdisjoint(others) or not dependencies([rows[i] for i in others], field)
    }
    is_fixed = len(rows) - len(spare) == len(unknowns)
    free = {} if is_fixed else dependencies(columns_of(rows, unknowns), field)
    return Slack(
        [labels[i] for i in spare],
        _involved(spare, labels),
        _involved(following, labels),
        not clashing,
        [unknowns[i] for i in free],
        _involved(free, unknowns),
    )


def _involved(found: Mapping[int, Mapping[int, Any]], names: Sequence[str]) -> set[str]:
    return {names[i] for last, others in found.items() for i in (last, *others)}


def _row(site: Site, residual: Expr, unknowns: set[str]) -> Row:
    field = site.field
    value, slopes = site.linearised(residual)
    row: dict[Hashable, Any] = {_VALUE: value}
    for symbol, slope in slopes.items():
        name, shift, order = symbol if isinstance(symbol, Timed) else Timed(symbol)
        if name in unknowns:
            if shift or order:
                top, bottom = _STEP if shift > 0 else _STEP[::-1]
                slope *= (top * field.inverse(bottom)) ** abs(shift) * (field.inverse(top) + 1) ** order
            row[name] = row.get(name, 0) + slope
    return {column: entry for column, raw in row.items() if (entry := field.tidy(raw))}
