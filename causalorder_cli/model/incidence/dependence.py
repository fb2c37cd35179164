"""Which names an equation really depends on. In doubt, a name stays."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from causalorder_cli.expressions.modular import Trace
from causalorder_cli.expressions.tree import ZERO, Expr, Symbol, map_leaves, symbols_in
from causalorder_cli.model.incidence.factors import only_in_nonzero_factors
from causalorder_cli.model.incidence.identities import cancelled_by_identities
from causalorder_cli.model.incidence.kinks import with_kinks_opaque


class Dependence(NamedTuple):
    """The symbols that an expression depends on, and those that are written in it but cancel."""

    symbols: list[Symbol]
    cancelled: list[Symbol]
    trivial: bool
    """The expression is zero whatever its names are."""
    trace: Trace | None


def dependence(expression: Expr) -> Dependence:
    """What an expression depends on, for generic values of all its names."""
    try:
        trace = Trace(expression)
    except ZeroDivisionError:
        return Dependence(symbols_in(expression), [], False, None)
    gradient = trace.gradient()
    gone: list[Symbol] = []
    zero = True
    if trace.value:
        gone, zero = cancelled_by_identities(trace, [s for s in gradient if gradient[s]])
        if (gone or zero) and (guarded := with_kinks_opaque(expression)):
            gone, still_zero = cancelled_by_identities(Trace(guarded), gone)
            zero = zero and still_zero
    cancelled = [symbol for symbol in gradient if not gradient[symbol]] + gone
    symbols = [symbol for symbol in gradient if gradient[symbol] and symbol not in gone]
    return Dependence(symbols, cancelled, zero, trace)


def in_nonzero_factors(found: Dependence, is_positive: Callable[[Symbol], bool]) -> list[Symbol]:
    """The symbols on which the expression depends, but not whether it is zero."""
    if found.trace is None:
        return []
    trace = found.trace
    if found.cancelled:
        # What cancels would hide the factor in `x = x + I*(T - 1)`.
        gone = set(found.cancelled)
        without = map_leaves(
            trace.nodes[-1], lambda n: n if isinstance(n, Fraction) or n not in gone else ZERO
        )
        with suppress(ZeroDivisionError):
            simpler = Trace(without, trace.point)
            if simpler.value == trace.value:
                trace = simpler
    leaving = only_in_nonzero_factors(trace, is_positive)
    return [symbol for symbol in found.symbols if symbol in leaving]
