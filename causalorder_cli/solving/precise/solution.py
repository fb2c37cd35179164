"""A solution at high precision, cluster by cluster, with the rank of each cluster's Jacobian there."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from flint import arb, ctx

from causalorder_cli.expressions.balls import BALLS
from causalorder_cli.expressions.evaluation import Tape, value_of
from causalorder_cli.expressions.functions import FUNCTIONS, KINKS
from causalorder_cli.expressions.tree import OPERATORS, Apply, names_in
from causalorder_cli.model.system import System
from causalorder_cli.solving.linear import are_linear
from causalorder_cli.solving.precise.factors import Factors, TooDense
from causalorder_cli.solving.precise.found import Found
from causalorder_cli.solving.precise.inputs import Inputs
from causalorder_cli.solving.precise.significance import SIGNIFICANT, ZERO, bits_for, significant, widened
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


class Cluster:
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


class Solution:
    """Add the clusters in causal order, at one precision."""

    def __init__(self, system: System, inputs: Inputs) -> None:
        self.model, self.bits = system.model, ctx.prec
        self.values = dict(inputs.values)
        """The inputs, and the variables of the regular clusters."""
        self.seeded = set(inputs.seeded)
        """The names that depend on an input without a value."""
        self.jacobians: dict[int, Jacobian] = {}
        self.bits_needed = bits_for(self.values.values())
        self._centres = dict(inputs.values)

    def refine(self, c: int, cluster: Cluster, start: Mapping[str, Any] | None) -> Found:
        """From a close approximation, which a linear cluster does not need. It is kept if it is regular."""
        at = {name: self._centres[name] for name in cluster.sources}
        at |= {name: arb(start[name]).mid() if start else ZERO for name in cluster.unknowns}
        try:
            converged = _newton(cluster, at)
            if not (converged and (cluster.is_linear or _is_near(at, start or {}))):
                return Found.SINGULAR
            return self._judged(c, cluster, at)
        except ArithmeticError:
            # A comparison that is undecided at the solution is no fault of the model.
            return Found.NOT_FOUND if cluster.kinks else Found.NO_VALUE
        except TooDense:
            return Found.TOO_DENSE

    def is_dependent(self, cluster: Cluster, point: Mapping[str, float]) -> bool:
        """Whether the Jacobian lacks full rank at a point that need be no solution."""
        at = {name: self.values[name] for name in cluster.sources} | {n: arb(x) for n, x in point.items()}
        try:
            return cluster.linearised(at)[1].factors.rank < len(cluster.unknowns)
        except (ArithmeticError, TooDense):
            return False

    def _judged(self, c: int, cluster: Cluster, at: dict[str, arb]) -> Found:
        unknowns = cluster.unknowns
        balls = {name: self.values[name] for name in cluster.sources} | {n: widened(at[n]) for n in unknowns}
        # Parents that should cancel leave their rounding errors behind.
        noise = {n: ZERO for n in unknowns if 0 < abs(at[n]) < arb((1, -self.bits // 2))}
        if noise and all(value_of(tape, BALLS, balls | noise).contains(ZERO) for tape in cluster.tapes):
            balls, at = balls | noise, at | noise
        nodes, jacobian = cluster.linearised(balls)
        self.bits_needed = max(self.bits_needed, bits_for(value for each in nodes for value in each))
        holds = all(values[-1].contains(ZERO) for values in nodes)
        if jacobian.factors.rank < len(unknowns):
            return Found.SINGULAR if holds or not cluster.is_linear else Found.DEPENDENT
        if not (holds and all(self.model.allows(name, _as_float(at[name])) for name in unknowns)):
            return Found.CONTRADICTED if cluster.is_linear else Found.NOT_FOUND
        self.jacobians[c] = jacobian
        for name in unknowns:
            self.values[name], self._centres[name] = balls[name], at[name]
        if not self.seeded.isdisjoint(cluster.sources):
            self.seeded.update(unknowns)
        return Found.REGULAR


def _as_float(value: arb) -> float:
    """With its sign, even if it is too small for floating point."""
    return float(value) or 5e-324 * ((value > 0) - (value < 0))


def _newton(cluster: Cluster, at: dict[str, arb]) -> bool:
    """Moves the unknowns, and says whether they came to rest. They do not at a multiple root."""
    close = arb((1, -3 * ctx.prec // 4))
    for number in range(_STEPS):
        if number % _STEPS_PER_JACOBIAN:
            residuals = [value_of(tape, BALLS, at) for tape in cluster.tapes]
        else:
            nodes, (factors, _) = cluster.linearised(at)
            residuals = [values[-1] for values in nodes]
        settled = True
        for name, step in factors.solve(dict(enumerate(residuals))).items():
            if not step.is_finite():
                raise ArithmeticError
            moved = significant(at[name] - step)
            at[name] = ZERO if abs(moved) < _COLLAPSE * abs(at[name]) else moved.mid()
            settled = settled and bool(abs(step) < close * abs(at[name]))
        if settled or cluster.is_linear:
            return True
    return False


def _is_near(at: Mapping[str, arb], start: Mapping[str, Any]) -> bool:
    """Beside a curve of solutions, one step can leap to a solution that no run would reach."""
    first = {name: float(value) for name, value in start.items()}
    faint = _FAINT * max(map(abs, first.values()), default=0.0) + _DIED_OUT
    return all(
        not x or abs(float(at[name]) - x) <= _NEAR * (abs(x) + faint) + _DIED_OUT for name, x in first.items()
    )
