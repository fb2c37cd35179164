"""The inputs that surplus or dependent equations bind, at a random point in exact arithmetic."""

from collections.abc import Collection, Hashable, Sequence
from contextlib import suppress

from causalorder_cli.expressions.elimination import combined, dependencies, modulo
from causalorder_cli.expressions.modular import PRIME, Point, Trace
from causalorder_cli.expressions.tree import Timed
from causalorder_cli.model.system import System


def bound_inputs(
    system: System, equations: Sequence[int], unknowns: Collection[str], point: Point
) -> dict[int, list[str]]:
    """For each equation that depends on earlier ones: the other names that are left once the unknowns cancel.

    The equations then hold only for special values of those. In the dynamic view a step in time or a
    derivative multiplies by a random number, so that equations are dependent only if they are at all times.
    """
    rows = [_gradient(system, f, point) for f in equations]
    own = [{name: slope for name, slope in row.items() if name in unknowns} for row in rows]
    return {
        equations[last]: sorted(combined(rows, last, multiples, modulo(PRIME)), key=system.index.__getitem__)
        for last, multiples in dependencies(own, modulo(PRIME)).items()
    }


def _gradient(system: System, f: int, point: Point) -> dict[Hashable, int]:
    row: dict[Hashable, int] = {}
    with suppress(ZeroDivisionError):
        for symbol, slope in Trace(system.residual(f), point).gradient().items():
            name, shift, order = symbol if isinstance(symbol, Timed) else Timed(symbol)
            factor = pow(point["a step"], shift, PRIME) * pow(point["a rate"], order, PRIME)
            row[name] = (row.get(name, 0) + slope * factor) % PRIME
    return {name: slope for name, slope in row.items() if slope}
