"""The equations of one step in time, for dynamic clusters that are given parents first.

A derivative is `rate*(x - base)`, where each step gives the `rate`, and a `base` for each state. A lag is
a state too. With `flow` at 0 it equals its base, which iterates the model. With `flow` at 1 it trails its
variable in continuous time, which has the same equilibria, and lets a step span many periods.
A cluster that is not `live` in a draw stays where it is, so no run needs other equations than these.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from causalorder_cli.expressions.printer import show_timed
from causalorder_cli.expressions.tree import (
    ZERO,
    Apply,
    Expr,
    Leaf,
    Timed,
    map_leaves,
    multiply,
    names_in,
    subtract,
    walk,
)
from causalorder_cli.model.model import Model
from causalorder_cli.solving.linear import linear_form
from causalorder_cli.solving.numeric.arrays import guesses
from causalorder_cli.solving.numeric.inverse import largest_by
from causalorder_cli.solving.numeric.newton import ROUNDING, Newton
from causalorder_cli.solving.numeric.operations import Flags, Floats
from causalorder_cli.solving.numeric.residuals import Evaluation, Residuals
from causalorder_cli.structure.matching import maximum_matching

_RATE, _FLOW = "rate of(step)", "flow of(step)"
_SOLVED = 1e-9  # The residual of a step, in its own unit: far above rounding, far below a failure.
_SEARCHES = 100  # So many Newton iterations may be spent on finding the clusters that fail in one step.


class DynamicCluster(NamedTuple):
    """`parents` are positions among the clusters of the run. All names of no such cluster are constant."""

    residuals: list[Expr]
    names: list[str]
    parents: list[int]
    clock: set[str]
    """The kinds of time in it and in its ancestors: `lag` or `derivative`, if any."""


class Stepper:
    """Arrays have a row for each unknown, state or cluster, and a column for each draw."""

    def __init__(self, clusters: Sequence[DynamicCluster]) -> None:
        self.clusters = clusters
        self._uses = _uses(clusters)
        self.unknowns: list[Timed] = []
        self._states: dict[Timed, Timed] = {}
        """Each with the unknown whose past it follows."""
        expressions: list[Expr] = []
        for c, cluster in enumerate(clusters):
            own = [map_leaves(residual, self._stepped) for residual in cluster.residuals]
            unknowns: list[Timed] = []
            for name in cluster.names:
                own += self._links(name, unknowns)
            names = list(map(show_timed, unknowns))
            for name, residual in zip(names, _matched(own, names), strict=True):
                expressions.append(Apply("if", (f"live({c})", residual, subtract(name, f"held({name})"))))
            self.unknowns += unknowns
        self.names = list(map(show_timed, self.unknowns))
        row = {unknown: n for n, unknown in enumerate(self.unknowns)}
        self.states = np.array([row[state] for state in self._states], dtype=np.intp)
        self.sources = np.array([row[source] for source in self._states.values()], dtype=np.intp)
        self.lags = np.array(
            [source.shift - state.shift for state, source in self._states.items()], dtype=int
        )
        self.cluster_of = {name: c for c, cluster in enumerate(clusters) for name in cluster.names}
        self.owners = np.array([self.cluster_of[unknown.name] for unknown in self.unknowns], dtype=np.intp)
        varying = [_RATE, _FLOW, *map(_base, self._states), *(f"live({c})" for c in range(len(clusters)))]
        varying += [f"held({name})" for name in self.names]
        self.residuals = Residuals(expressions, self.names, varying)
        self.constants = self.residuals.inputs[len(varying) :]
        self.newton = Newton(self.residuals, np.zeros(len(row), dtype=bool))

    def _stepped(self, leaf: Leaf) -> Expr:
        if not isinstance(leaf, Timed):
            return leaf
        if leaf.name not in self._uses:
            return ZERO if leaf.order else leaf.name
        if leaf.order and leaf.order == max(use.order for use in self._uses[leaf.name]):
            return _derivative(Timed(leaf.name, 0, leaf.order - 1))
        return show_timed(leaf)

    def _links(self, name: str, unknowns: list[Timed]) -> Iterator[Expr]:
        """Add the unknowns of a variable, and give the equations that tie them to each other."""
        shifts = sorted({use.shift for use in self._uses[name]}, reverse=True)
        unknowns += [Timed(name, shift) for shift in shifts]
        for later, shift in pairwise(shifts):
            self._states[state := Timed(name, shift)] = Timed(name, shifts[0])
            gap = subtract(show_timed(Timed(name, later)), show_timed(state))
            yield subtract(_derivative(state), multiply(_FLOW, Fraction(1, later - shift), gap))
        for order in range(max(use.order for use in self._uses[name])):
            self._states[Timed(name, 0, order)] = state = Timed(name, 0, order)
            if order:
                unknowns.append(state)
                yield subtract(show_timed(state), _derivative(Timed(name, 0, order - 1)))

    @cached_property
    def linear(self) -> Flags:
        """For each cluster, whether it is linear in all variables of the run."""
        names = set(self.names)
        forms = (
            (linear_form(map_leaves(r, self._stepped), names) for r in c.residuals) for c in self.clusters
        )
        return np.array([[all(own)] for own in forms])

    @cached_property
    def stateless(self) -> Flags:
        """For each cluster, whether it has no state."""
        return ~self.any_in(np.ones((len(self.states), 1), dtype=bool), self.states)

    def guesses(self, model: Model, known: Mapping[str, Any], count: int) -> Floats:
        """The initial state, NaN where the model gives none. A derivative starts at 0."""
        given = guesses(model, [unknown.name for unknown in self.unknowns], known, count)
        given[[unknown.order > 0 for unknown in self.unknowns]] = 0.0
        return given

    def inputs(
        self, rate: float | Floats, flow: bool, base: Floats, live: Flags, held: Floats, constants: Floats
    ) -> Floats:
        """The inputs of `residuals` for one step."""
        first = np.empty((2, held.shape[1]))
        first[0], first[1] = rate, flow
        return np.concatenate([first, base, live, held, constants])

    def solved(
        self, rate: float, flow: bool, base: Floats, live: Flags, x: Floats, constants: Floats
    ) -> tuple[Floats, Flags]:
        """A step from `x` by Newton's method, and the clusters that fail in it, which bisection finds."""
        failed, spans = np.zeros_like(live), [(0, len(live))]
        for search in range(_SEARCHES + len(live)):
            if not spans:
                break
            first, end = spans.pop()
            trying = live & ~self.with_descendants(failed)
            trying[:first] = trying[end:] = False
            if search >= _SEARCHES or not trying.any():
                failed |= trying
                continue
            inputs = self.inputs(rate, flow, base, trying, x, constants)
            y, at = self.newton.iterate(x, inputs, np.where(x == 0, 1.0, np.abs(x)))
            held = self._holds(at, x)
            x = np.where(held, y, x)
            if end - first == 1:
                failed |= trying & ~held
            elif not held.all():
                spans += [((first + end) // 2, end), (first, (first + end) // 2)]
        return x, failed

    def _holds(self, at: Evaluation, start: Floats) -> Flags:
        """What starts at zero feeds others with amounts too faint to solve for: their error is absolute."""
        if (held := at.error < _SOLVED).all():
            return np.asarray(held)
        faint = ROUNDING * np.where(start == 0, 1.0, np.abs(start)).min(axis=0)
        slopes = largest_by(
            self.residuals.rows, np.nan_to_num(at.slopes, posinf=0, neginf=0), len(start), 0.0
        )
        return np.asarray(held | (np.abs(at.residual) < _SOLVED * at.scale + faint * slopes).all(axis=0))

    def steep(self, live: Flags, x: Floats, constants: Floats) -> Flags:
        """The unknowns at zero in which a slope is infinite, as under a root. No step leaves from there."""
        slopes = self.residuals.at(x, self.inputs(1.0, True, x[self.states], live, x, constants)).slopes
        return np.asarray(
            (x == 0) & (largest_by(self.residuals.columns, np.isinf(slopes) * 1.0, len(x), 0.0) > 0)
        )

    def any_in(self, flags: Flags, rows: Any = slice(None)) -> Flags:
        """For each cluster, whether one of its unknowns is flagged. `flags` covers these `rows`."""
        found = np.zeros((len(self.clusters), flags.shape[1]), dtype=bool)
        flagged, draws = np.nonzero(flags)
        found[self.owners[rows][flagged], draws] = True
        return found

    def below(self, flags: Flags) -> Flags:
        """The clusters that have a flagged one among their ancestors."""
        found = np.zeros_like(flags)
        if flags.any():
            for c, cluster in enumerate(self.clusters):
                for parent in cluster.parents:
                    found[c] |= found[parent] | flags[parent]
        return found

    def with_descendants(self, flags: Flags) -> Flags:
        return flags | self.below(flags)


def _uses(clusters: Sequence[DynamicCluster]) -> dict[str, set[Timed]]:
    uses = {name: {Timed(name)} for cluster in clusters for name in cluster.names}
    for node in (node for cluster in clusters for each in cluster.residuals for node in walk(each)):
        if isinstance(node, Timed) and node.name in uses:
            uses[node.name].add(node)
    return uses


def _matched(residuals: list[Expr], names: Collection[str]) -> list[Expr]:
    """For each name a residual, if possible one that holds it: holding a cluster then adds no entries."""
    if len(names) == 1:
        return residuals
    column = {name: n for n, name in enumerate(names)}
    rows = [sorted(column[name] for name in names_in(each) if name in column) for each in residuals]
    matching = maximum_matching(rows, len(column))
    spare = (f for f, variable in enumerate(matching.variable_of) if variable < 0)
    return [residuals[next(spare) if f < 0 else f] for f in matching.equation_of]


def _base(state: Timed) -> str:
    return f"base of({show_timed(state)})"


def _derivative(state: Timed) -> Expr:
    return multiply(_RATE, subtract(show_timed(state), _base(state)))
