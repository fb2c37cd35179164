"""Whether a dynamic cluster has several stable solutions, so that its history chooses among them.

Seeded starts relax towards the stable ones by pseudo-transient continuation: implicit Euler steps of one
Newton iteration each, which grow until they are Newton's method. Unlike a run it needs no accuracy, and
each start has its own step. Wild starts that share their steps hold each other back.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from causalorder_cli.expressions.floats import to_float
from causalorder_cli.expressions.tree import Apply, Expr, functions_in, names_in, walk
from causalorder_cli.model.system import System
from causalorder_cli.model.views import assigned_states, at_equilibrium
from causalorder_cli.solving.dynamics.motion import can_run, kinds_of_time
from causalorder_cli.solving.dynamics.stability import LARGEST, CompanionForm
from causalorder_cli.solving.dynamics.stepping import DynamicCluster, Stepper
from causalorder_cli.solving.dynamics.totals import Totals
from causalorder_cli.solving.numeric.arrays import guesses, stacked
from causalorder_cli.solving.numeric.cluster import ClusterSolver
from causalorder_cli.solving.numeric.inverse import Inverse
from causalorder_cli.solving.numeric.newton import Convergence
from causalorder_cli.solving.numeric.operations import Flags, Floats, Indices
from causalorder_cli.solving.numeric.residuals import Residuals

_MOST_STARTS, _FEWEST_STARTS, _UNKNOWNS = 24, 2, 400  # All starts together have about so many unknowns.
_TOGETHER, _APART = 3.0, 1.5  # The powers of ten by which a start moves all states, and then each.
_STEPS = 70  # Most starts arrive in half as many. The others mostly circle, or run away.
_FIRST_STEP, _GROWTH = 1e-12, 50  # Shorter than nearly any time scale, and soon longer than all.
_AIM = 0.7  # A step should change a state by this share, and is refused if it does so by more than all.
_FLOOR = 1e-3  # Below this share of its size, a state's change counts as absolute.
_ARRIVED = 1e-3  # A start has arrived after three ever longer steps that change less than this share.
_DISTINCT = 1e-3  # Solutions differ by more than this share, which is more than is left on arrival.
_ZERO = 1e-9  # As a share of a state's size: what a solver leaves of a zero.
_HALVINGS = 6  # A start beyond a pole is brought to just before it by so many bisections.
_SETTLING = 2  # So many first steps only settle the algebraic variables.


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
    # Without a positive factor, equations may be linear although a population can die out.
    if solver.is_linear and not any(system.labels[f] in system.factored_out for f in equilibrium_equations):
        return False
    labels = {law.label for law in system.model.laws}
    laws = [system.residual(f) for f in equilibrium_equations if system.labels[f] in labels]
    search = _StableSolutionSearch(system, DynamicCluster(residuals, names, [], kinds), laws, values)
    ends, arrived = search.relaxed(search.starts())
    if not (ends := search.new(ends[:, arrived])).size:
        return False
    roots = solver.solve([ends], stacked(solver.residuals.inputs, values, ends.shape[1]), widely=False)
    others = search.new(roots.values[:, roots.outcomes == Convergence.SOLVED])
    # A start that tends to a bound, as a population that dies out, ends outside the solver's domain.
    at_bounds = ends[:, search.is_at_a_bound(ends)]
    if not (others.size or at_bounds.size):
        return False
    linearisation = CompanionForm(dynamic.written, residuals, names)

    def is_stable(point: Floats) -> bool:
        found = linearisation.roots({**values, **dict(zip(names, point, strict=True))})
        return found is None or not found.explosive

    stable = sum(is_stable(root) and search.can_reach(root[:, None]) for root in others.T)
    if any(map(is_stable, at_bounds.T)):
        # A saddle keeps its claims: all runs but one leave it, and some of those die out.
        own = linearisation.roots(values)
        stable += 1 if own and 0 < own.explosive < linearisation.count else 2
    return stable > 1 or (stable == 1 and is_stable(search.here[:, 0]))


class _StableSolutionSearch:
    """Points have a row for each variable of the cluster. The known solution is `here`."""

    def __init__(
        self, system: System, cluster: DynamicCluster, laws: list[Expr], values: Mapping[str, float]
    ) -> None:
        self.stepper, self.values, self.is_network = Stepper([cluster]), values, system.model.conserve
        names, unknowns = cluster.names, self.stepper.unknowns
        row, place = ({name: n for n, name in enumerate(each)} for each in (names, self.stepper.names))
        self._variables, self._unknowns = [place[n] for n in names], [row[u.name] for u in unknowns]
        timed = {unknowns[state].name for state in self.stepper.states}
        self.is_state = np.array([[name in timed] for name in names])
        self.here, guess = stacked(names, values), guesses(system.model, names, values)
        sizes = np.abs(np.hstack([self.here, guess]))
        sizes[sizes == 0] = np.nan
        self._largest = float(np.nan_to_num(np.fmax.reduce(sizes[self.is_state[:, 0]], axis=None), nan=1.0))
        self.small, self.large = (
            np.nan_to_num(pick.reduce(sizes, axis=1, keepdims=True), nan=self._largest)
            for pick in (np.fmin, np.fmax)
        )
        self.positive = np.array([[name in system.model.positive] for name in names])
        # A bound that belongs to the domain is within the solver's reach.
        bounds = [
            (each.lower if each.lower_strict else None, each.upper if each.upper_strict else None)
            for each in map(system.model.bounds_of, names)
        ]
        self._bounds = np.array(
            [[np.nan if end is None else to_float(end) for end in ends] for ends in bounds]
        )
        self.signed: Flags = ((self.here < -_ZERO * self.large) | (guess < 0)) & ~self.positive
        self._totals = Totals(laws, names, values)
        divisors = list(dict.fromkeys(_divisors(cluster)))
        self._divisors = Residuals(divisors, names) if divisors else None
        self._given = stacked(self._divisors.inputs if self._divisors else [], values)
        self._sides = self._sides_at(self.here)

    def _sides_at(self, points: Floats) -> Floats:
        given = np.repeat(self._given, points.shape[1], axis=1)
        return np.sign(self._divisors.values(points, given)) if self._divisors else points[:0]

    def _beyond_a_pole(self, points: Floats) -> Flags:
        """No motion leads there. `(1 - x)/(K + 1 - x)` has a stable branch at x > 1, which means nothing."""
        return np.asarray((self._sides_at(points) * self._sides < 0).any(axis=0))

    def is_at_a_bound(self, points: Floats) -> Flags:
        """Whether a state has reached a strict bound, which the known solution keeps away from."""
        ends = self._bounds.T[:, :, None]
        near = np.abs(points - ends) < _FLOOR * np.minimum(np.abs(self.here - ends), self.small)
        return np.asarray((near & self.is_state).any(axis=(0, 1)))

    def starts(self) -> Floats:
        """Pairs of opposite starts, from near to far. In a reaction network an amount is not negative."""
        pairs = max(min(_MOST_STARTS, _UNKNOWNS // len(self.here)), _FEWEST_STARTS) // 2
        random = np.random.default_rng(0)
        powers = random.uniform(-_APART, _APART, (len(self.here), pairs))
        powers += _TOGETHER * np.linspace(0, 1, pairs) ** 2
        powers = np.hstack([powers, -powers])
        # A third has all signs turned, so that a mirror image is found, and a sixth has some.
        turn = np.arange(2 * pairs) % 6
        turned = (turn % 3 == 1) | ((turn == 2) & (random.random(powers.shape) < 0.5))
        turned &= self.signed if self.is_network else ~self.positive
        # A state that is nearly off says little of its size when on. The largest state may, or the unit.
        top = np.maximum(self.large, np.resize([0, self._largest, 0, max(self._largest, 1)], 2 * pairs))
        rise = np.where(powers > 0, top / self.large * 10**powers, 1.0)
        base = np.where(powers > 0, self.large, self.small * 10**powers)

        def placed(share: Floats) -> Floats:
            points = np.where(turned, -1, 1) * base * rise**share
            points = self._totals.restored(np.where(self.is_state, points, self.here), self.here, self.signed)
            return self.relaxed(points, _SETTLING)[0] if self._divisors else points

        best = placed(share := np.ones(2 * pairs))
        if (outside := self._beyond_a_pole(best)).any():
            turned &= ~outside | self.signed
            beyond = outside
            for halving in range(1, _HALVINGS):
                share = share + outside * np.where(beyond, -1, 1) / 2**halving
                beyond = self._beyond_a_pole(points := placed(share))
                best = np.where(outside & ~beyond, points, best)
        return best

    def relaxed(self, points: Floats, steps: int = _STEPS) -> tuple[Floats, Flags]:
        """Where the points get to, and which of them arrived at an equilibrium."""
        stepper, states, count = self.stepper, self.stepper.states, points.shape[1]
        rates = np.array([[unknown.order > 0] for unknown in stepper.unknowns])
        all_x = np.where(rates, 0.0, points[self._unknowns])
        floor = _FLOOR * self.small[self._unknowns]
        kept = np.asarray((all_x > 0) & (self.is_state & ~self.signed)[self._unknowns])
        constants = stacked(stepper.constants, self.values, count)
        step = np.full(count, _FIRST_STEP)
        quiet_steps, has_moved = np.zeros(count, dtype=int), np.zeros(count, dtype=bool)
        going: Indices = np.arange(count)
        for number in range(steps):
            x, live = all_x[:, going], np.ones((1, len(going)), dtype=bool)
            at = stepper.residuals.at(
                x, stepper.inputs(1 / step[going], True, x[states], live, x, constants[:, going])
            )
            y = x - Inverse(stepper.residuals, at.slopes, np.abs(x) + floor).times(at.residual)
            sizes = np.abs(x) + np.where(kept[:, going], floor, floor / _FLOOR / 10)
            change = np.nan_to_num((np.abs(y - x) / sizes)[states].max(axis=0), nan=np.inf)
            y = np.where(kept[:, going], np.maximum(y, x / 100), y)
            if number >= _SETTLING:
                change[self._beyond_a_pole(y[self._variables])] = np.inf
            # Even a refused step brings the algebraic variables up to date, if it is one of the first.
            refused = change > 1
            y[states] = np.where(refused, x[states], y[states])
            all_x[:, going] = np.where(refused & (number >= _SETTLING), x, y)
            step[going] *= np.clip(_AIM / change, 0.2, _GROWTH)
            has_moved[going] |= change > _ARRIVED
            quiet_steps[going] = np.where(has_moved[going] & (change < _ARRIVED), quiet_steps[going] + 1, 0)
            if not len(going := going[(quiet_steps[going] < 3) & np.isfinite(at.residual).all(axis=0)]):
                break
        return all_x[self._variables], quiet_steps >= 3

    def new(self, points: Floats) -> Floats:
        """Those that differ from the known solution and from each other, and lie on its side of each pole."""
        if not points.size:
            return points
        seen, states = self.here, self.is_state[:, 0]
        for point in points[:, ~self._beyond_a_pole(points)].T[:, :, None]:
            apart = np.abs(point - seen) > _DISTINCT * (np.abs(seen) + _FLOOR * self.small)
            if apart[states].any(axis=0).all():
                seen = np.hstack([seen, point])
        return seen[:, 1:]

    def can_reach(self, root: Floats) -> bool:
        """False if the rates keep a state from turning negative that is so in this solution.

        From zero, such a state rises. In a reaction network it may also stay there, but elsewhere that
        leaves its sign to the initial state, as in x' = x - x^3.
        """
        zero = _ZERO * self.large
        if not (negative := (root < -zero) & self.is_state & ~self.signed).any():
            return True
        end = self.relaxed(np.where(negative, 0.0, root))[0]
        return bool((end < -zero if self.is_network else end <= zero)[negative].all())


def _divisors(cluster: DynamicCluster) -> Iterator[Expr]:
    """Those in its own variables. One with `exp` may vanish without a pole, as in x/(1 - exp(-x))."""
    own = set(cluster.names)
    for node in (node for residual in cluster.residuals for node in walk(at_equilibrium(residual))):
        if isinstance(node, Apply) and node.op == "/":
            divisor = node.args[0]
            if not own.isdisjoint(names_in(divisor)) and "exp" not in functions_in([divisor]):
                yield divisor
