"""Whether a dynamic cluster has several stable solutions, so that its history chooses among them.

Short, coarse runs from seeded starts lead towards the stable ones, and Newton's method finishes them.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from causalorder_cli.model.system import System
from causalorder_cli.model.views import assigned_states
from causalorder_cli.solving.dynamics.fates import Ending, Fate
from causalorder_cli.solving.dynamics.integration import Plan, follow
from causalorder_cli.solving.dynamics.motion import can_run, kinds_of_time
from causalorder_cli.solving.dynamics.stability import LARGEST, Linearisation
from causalorder_cli.solving.dynamics.stepping import Cluster, Stepper
from causalorder_cli.solving.numeric.arrays import guesses, stacked
from causalorder_cli.solving.numeric.cluster import ClusterSolver
from causalorder_cli.solving.numeric.newton import Convergence
from causalorder_cli.solving.numeric.operations import Flags, Floats
from causalorder_cli.solving.numeric.residuals import Residuals

_PLAN = Plan(tolerance=3e-2, budget=70)  # Enough to enter a basin, not to find its bottom.
_MOST_STARTS, _FEWEST_STARTS, _UNKNOWNS = 24, 2, 1200  # All starts together have about so many unknowns.
_TOGETHER, _APART = 3.5, 1.5  # The powers of ten by which a start moves all states, and then each.
_DISTINCT = 1e-4  # Solutions differ by more than this share: a triple root has only five digits.
_ZERO = 1e-9  # As a share of a state's size: what a solver leaves of a zero.
_PROJECTIONS = 40  # Each shrinks a state at most tenfold, and few are needed once the totals are near.


@np.errstate(all="ignore")
def has_other_stable_solution(
    system: System,
    dynamic: System,
    equilibrium_equations: Sequence[int],
    dynamic_equations: Sequence[int],
    variables: Sequence[int],
    values: Mapping[str, float],
) -> bool:
    """Whether seeded starts find a second stable solution with the conserved totals of `values`.

    The cluster is one of `dynamic` without leads, and its parents are held at `values`. The solution in
    `values` counts as the first if it is stable. False proves nothing.
    """
    names = [dynamic.names[v] for v in variables]
    residuals = [dynamic.residual(f) for f in dynamic_equations]
    kinds = kinds_of_time(residuals, set(names), assigned_states(dynamic.written))
    if not kinds or not can_run(residuals, kinds) or len(names) > LARGEST:
        return False
    solver = ClusterSolver(system, equilibrium_equations, variables)
    if solver.is_linear:
        return False
    search = _Search(system, Stepper([Cluster(residuals, names, [], "lag" in kinds)]), values)
    ending = search.run(search.starts(equilibrium_equations))
    ends = ending.centre[search.rows]
    if not (finite := np.isfinite(ends).all(axis=0)).any():
        return False
    inputs = stacked(solver.residuals.inputs, values, int(finite.sum()))
    roots = solver.solve([ends[:, finite]], inputs, widely=False)
    seen = [stacked(names, values)[:, 0]]
    others = []
    for root, outcome, fate in zip(roots.values.T, roots.outcomes, ending.fates[0, finite], strict=True):
        if outcome == Convergence.SOLVED and all(search.differ(root, other) for other in seen):
            seen.append(root)
            if search.can_reach(root):
                others.append((root, fate == Fate.RESTS))
    if not others:
        return False
    linearisation, stable = Linearisation(dynamic.written, residuals, names), 0
    for root, presumed in [*others, (seen[0], True)]:
        found = linearisation.roots({**values, **dict(zip(names, root, strict=True))})
        stable += bool(presumed) if found is None else not found.explosive
    return stable > 1


class _Search:
    """Points have a row for each variable of the cluster."""

    def __init__(self, system: System, stepper: Stepper, values: Mapping[str, float]) -> None:
        self.system, self.stepper, self.values = system, stepper, values
        self.names = names = stepper.clusters[0].names
        row = {name: n for n, name in enumerate(stepper.names)}
        self.rows = [row[name] for name in names]
        timed = {stepper.unknowns[state].name for state in stepper.states}
        self.is_state = np.array([[name in timed] for name in names])
        self.here, guess = stacked(names, values), guesses(system.model, names, values)
        self.sizes = np.fmax(np.abs(self.here), np.abs(guess))
        self.sizes[~(self.sizes > 0)] = self.sizes[self.is_state].max() or 1.0
        self.positive = np.array([[name in system.model.positive] for name in names])
        self.signed: Flags = ((self.here < -_ZERO * self.sizes) | (guess < 0)) & ~self.positive

    def run(self, points: Floats) -> Ending:
        stepper, row = self.stepper, {name: n for n, name in enumerate(self.names)}
        start = points[[row[unknown.name] for unknown in stepper.unknowns]]
        start[[unknown.order > 0 for unknown in stepper.unknowns]] = 0.0
        constants = stacked(stepper.constants, self.values, start.shape[1])
        return follow(stepper, start, constants, np.ones((1, start.shape[1]), dtype=bool), _PLAN)

    def starts(self, equations: Sequence[int]) -> Floats:
        """Pairs of opposite starts, from near to far. In a reaction network an amount is not negative."""
        pairs = max(min(_MOST_STARTS, _UNKNOWNS // len(self.names)), _FEWEST_STARTS) // 2
        random = np.random.default_rng(0)
        powers = random.uniform(-_APART, _APART, (len(self.names), pairs))
        powers += _TOGETHER * np.linspace(0, 1, pairs) ** 2
        points = self.sizes * 10 ** np.hstack([powers, -powers])
        free = self.signed if self.system.model.conserve else ~self.positive
        # A third has all signs turned, so that a mirror image is found, and a sixth has some.
        turn = np.arange(2 * pairs) % 6
        turned = (turn % 3 == 1) | ((turn == 2) & (random.random(points.shape) < 0.5))
        points = np.where(self.is_state, np.where(free & turned, -points, points), self.here)
        return self._with_totals(points, equations)

    def _with_totals(self, points: Floats, equations: Sequence[int]) -> Floats:
        """The nearest points, in relative terms, that have the totals of the known solution."""
        system, labels = self.system, {law.label for law in self.system.model.laws}
        if not (laws := [system.residual(f) for f in equations if system.labels[f] in labels]):
            return points
        residuals = Residuals(laws, self.names)
        matrix = np.zeros(residuals.shape)
        slopes = residuals.at(self.here, stacked(residuals.inputs, self.values)).slopes
        matrix[residuals.rows, residuals.columns] = np.nan_to_num(slopes[:, 0])
        points = np.where(matrix.any(axis=0)[:, None] & ~self.signed, np.abs(points), points)
        for point in points.T:
            for _ in range(_PROJECTIONS):
                excess, weighted = matrix @ (point - self.here[:, 0]), matrix * np.abs(point)
                if (np.abs(excess) <= _ZERO * np.abs(weighted).sum(axis=1)).all():
                    break
                moved = point - np.linalg.lstsq(weighted @ matrix.T, excess, rcond=None)[0] @ weighted
                point[:] = np.where(self.signed[:, 0] | (point < 0), moved, np.maximum(moved, point / 10))
        return points

    def differ(self, one: Floats, other: Floats) -> bool:
        apart: Flags = np.abs(one - other) > _DISTINCT * np.abs(other) + _ZERO * self.sizes[:, 0]
        return bool(apart[self.is_state[:, 0]].any())

    def can_reach(self, root: Floats) -> bool:
        """False if the rates keep a state from turning negative that is so in this solution.

        From zero, such a state rises. In a reaction network it may also stay there, but elsewhere that
        leaves its sign to the initial state, as in x' = x - x^3.
        """
        point = root[:, None]
        if not (negative := (point < -_ZERO * self.sizes) & self.is_state & ~self.signed).any():
            return True
        end = self.run(np.where(negative, 0.0, point)).last[self.rows][negative]
        zero = _ZERO * self.sizes[negative]
        return bool((end < -zero).all() if self.system.model.conserve else (end <= zero).all())
