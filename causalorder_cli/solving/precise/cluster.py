"""One cluster at high precision: its Jacobian, and Newton's method from a close approximation."""

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any, NamedTuple

from flint import arb, ctx

from causalorder_cli.expressions.balls import BALLS
from causalorder_cli.expressions.evaluation import Tape, value_of
from causalorder_cli.expressions.functions import FUNCTIONS, JUMPS, KINKS
from causalorder_cli.expressions.tree import OPERATORS, Apply, names_in
from causalorder_cli.model.system import System
from causalorder_cli.solving.factors import Factors, TooDense
from causalorder_cli.solving.linear import are_linear
from causalorder_cli.solving.precise.significance import SIGNIFICANT, ZERO, significant
from causalorder_cli.structure.ordering import Ordering

_STEPS = 27
_STEPS_PER_JACOBIAN = 3
_NEAR = 0.05
"""A start that moves by a larger share was no approximation of where it ends."""
_FAINT = 1e-4
"""For `_NEAR`, a variable counts as no smaller than this share of the largest in its cluster."""
_DIED_OUT = 1e-9
_COLLAPSE = 2.0**-64
"""A value that one step shrinks by this much is tried as zero. If it is only tiny, the next step says so."""


class Jacobian(NamedTuple):
    """A cluster's derivatives: by its own variables as factors, and by all names, equation by equation."""

    factors: Factors
    rows: list[dict[Any, Any]]


class PreparedCluster:
    """The equations of a cluster, prepared for many evaluations."""

    def __init__(self, system: System, ordering: Ordering, c: int) -> None:
        residuals = [system.residual(f) for f in ordering.equations[c]]
        self.unknowns = [system.names[v] for v in ordering.variables[c]]
        self._own = own = set(self.unknowns)
        self.sources = [name for name in names_in(*residuals) if name not in own]
        self.tapes = [Tape(residual) for residual in residuals]
        self.is_linear = are_linear(residuals, own)
        calls = [node for tape in self.tapes for node in tape.nodes if isinstance(node, Apply)]
        self.is_opaque = any(call.op not in OPERATORS and call.op not in FUNCTIONS for call in calls)
        self.kinks = [call for call in calls if call.op in KINKS]

    def linearised(self, at: Mapping[str, arb]) -> tuple[list[list[arb]], Jacobian]:
        """The value of each node of each equation, and the Jacobian. Raises `ArithmeticError` at a pole."""
        nodes = [tape.values_at(BALLS, at) for tape in self.tapes]
        rows: list[dict[Any, arb]] = [t.backward(BALLS, n)[0] for t, n in zip(self.tapes, nodes, strict=True)]
        own = [{name: slope for name, slope in row.items() if name in self._own} for row in rows]
        parts = [*(values[-1] for values in nodes), *(slope for row in own for slope in row.values())]
        if not all(map(arb.is_finite, parts)):
            raise ArithmeticError
        return nodes, Jacobian(Factors(own, SIGNIFICANT, lambda entry: abs(float(entry))), rows)

    def lacks_rank(self, at: Mapping[str, arb]) -> bool:
        """Whether the Jacobian is known to be singular at a point that need be no solution."""
        try:
            return self.linearised(at)[1].factors.rank < len(self.unknowns)
        except (ArithmeticError, TooDense):
            return False

    def jumps_at(self, at: Mapping[str, arb], moving: Iterable[str]) -> bool:
        """Whether an equation jumps as these names pass the point: a shorter step moves it no less."""

        def spread(tape: Tape, name: str, bits: int) -> arb:
            step = arb((1, -bits)) * (abs(at[name]) if at[name] != 0 else 1)
            own = {node: at[node] for node in tape.nodes if isinstance(node, str)}
            values = [value_of(tape, BALLS, {**own, name: at[name] + side * step}) for side in (-1, 0, 1)]
            finite = [value for value in values if value.is_finite()] or [ZERO]
            return significant(reduce(arb.max, finite) - reduce(arb.min, finite))

        watched, bits = set(moving), ctx.prec // 8
        for tape in self.tapes:
            jumps = [node for node in tape.nodes if isinstance(node, Apply) and node.op in JUMPS]
            for name in filter(watched.__contains__, names_in(*jumps)):
                if (near := spread(tape, name, 2 * bits)) > 0 and 2 * near > spread(tape, name, bits):
                    return True
        return False

    def converges(self, at: dict[str, arb], start: Mapping[str, Any]) -> bool:
        """Moves the unknowns, and says whether they came to rest near `start`: never at a multiple root."""
        close = arb((1, -3 * ctx.prec // 4))
        for number in range(_STEPS):
            if number % _STEPS_PER_JACOBIAN:
                residuals = [value_of(tape, BALLS, at) for tape in self.tapes]
            else:
                nodes, (factors, _) = self.linearised(at)
                residuals = [values[-1] for values in nodes]
            settled = True
            for name, step in factors.solve(dict(enumerate(residuals))).items():
                if not step.is_finite():
                    raise ArithmeticError
                moved = significant(at[name] - step)
                at[name] = ZERO if abs(moved) < _COLLAPSE * abs(at[name]) else moved.mid()
                settled = settled and bool(abs(step) < close * abs(at[name]))
            if settled or self.is_linear:
                return self.is_linear or _is_near(at, start)
        return False


def _is_near(at: Mapping[str, arb], start: Mapping[str, Any]) -> bool:
    """Beside a curve of solutions, one step can leap to a solution that no run would reach."""
    first = {name: float(value) for name, value in start.items()}
    faint = _FAINT * max(map(abs, first.values()), default=0.0) + _DIED_OUT
    return all(
        not x or abs(float(at[name]) - x) <= _NEAR * (abs(x) + faint) + _DIED_OUT for name, x in first.items()
    )
