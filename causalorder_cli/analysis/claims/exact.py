"""Which effects of inputs cancel exactly, and how large the others are (specs/exact-effects.md)."""

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from flint import arb

from causalorder_cli.analysis.claims.claims import Claims
from causalorder_cli.analysis.claims.kinks import Kink, is_tied, kinks_at
from causalorder_cli.analysis.ordering.ordered import Ordered, Target
from causalorder_cli.expressions.balls import BALLS, precision
from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import Expr, names_in, walk
from causalorder_cli.solving.precise.derivatives import Derivatives, DerivativesByInput, at_random_point
from causalorder_cli.solving.precise.linearisation import Linearisation
from causalorder_cli.solving.precise.significance import MOST_BITS, ZERO, bits_for
from causalorder_cli.solving.precise.status import SolutionStatus
from causalorder_cli.structure.independences import bits

_PER_VARIABLE = 6
"""Keeping a derivative costs as much as so many products."""
_OWN_POINTS = 12
"""So many derived inputs get a nearby point of their own, each at the cost of one more solution."""


class Exact(NamedTuple):
    """Of one input, on the variables that it may affect."""

    cancels: tuple[str, ...]
    derivatives: dict[str, arb]
    """At the given values, where they are known."""

    @property
    def slopes(self) -> dict[str, str]:
        """The signs of those that do not cancel."""
        cancels = set(self.cancels)
        return {
            name: "+" if slope > 0 else "-" if slope < 0 else "0"
            for name, slope in self.derivatives.items()
            if name not in cancels
        }


class ExactEffects:
    """Of `inputs` on `variables`, for claims at equilibrium that have been examined."""

    def __init__(self, claims: Claims, inputs: Sequence[str], variables: Sequence[int]) -> None:
        assert claims.examination
        self._claims, self._assumption = claims, claims.examination.assumption
        self._ordered = ordered = claims.ordered
        self._asked, self._variables = inputs, variables
        self._shaped = _shaped_by(ordered, inputs)
        self._inputs = list(dict.fromkeys([*inputs, *self._shaped]))
        self._reach = claims.reach([Target(inputs=[name]) for name in self._inputs])
        self._clusters = ordered.clusters_upstream(v for v in variables if v not in claims.undetermined)

    def takes_more_than(self, products: int) -> bool:
        """For all the derivatives at one point. Nothing is solved if the equations alone are too many."""
        ordering, rows, affected = self._ordered.ordering, self._ordered.system.rows, self._reach.affected
        inputs = {c: affected[ordering.variables[c][0]].bit_count() for c in self._clusters}
        work = sum(
            n * (len(rows[f]) + _PER_VARIABLE) for c, n in inputs.items() for f in ordering.equations[c]
        )
        if work <= products:
            jacobians = self._given.jacobians
            work += sum(n * jacobians[c].factors.entries for c, n in inputs.items() if c in jacobians)
        return work > products

    @property
    def _given(self) -> Linearisation:
        return self._assumption.at_given_values

    @cached_property
    def values(self) -> dict[str, arb]:
        """Of the inputs and variables that have one at the given values."""
        solution, silent = self._given, set(self._ordered.named(self._claims.undetermined))
        return {n: x for n, x in solution.values.items() if n not in solution.seeded and n not in silent}

    def agrees_with(self, other: "ExactEffects", name: str) -> bool:
        """Whether a variable has the same value in both. Inputs without one are seeded alike."""
        ours, theirs = (each._given.values.get(name) for each in (self, other))
        return ours is not None and theirs is not None and bool(ours.overlaps(theirs))

    @cached_property
    def effects(self) -> dict[str, Exact]:
        """For each input."""
        names, affected = self._ordered.system.names, [list[str]() for _ in self._inputs]
        for v in self._variables:
            for i in bits(self._reach.affected[v]):
                affected[i].append(names[v])
        given = self._derivatives(self._given)
        moved = {u: given.by(u) for u, hit in zip(self._inputs, affected, strict=True) if hit}
        suspects = {
            u: [name for name in hit if name not in moved[u].derivatives]
            for u, hit in zip(self._inputs, affected, strict=True)
            if hit and u not in self._ordered.reaches_entangled
        }
        flat = {u: moved[u] for u, zeros in suspects.items() if not moved[u].unknown.issuperset(zeros)}
        precise = max((bits_for(each.derivatives.values()) for each in flat.values()), default=0)
        if precise > self._given.bits:
            # A long chain made a tiny number, which may hide beside a large one.
            given = self._derivatives(
                Linearisation(self._given.subsystem, self._given.shift, self._given, precise)
            )
            moved |= {u: given.by(u) for u in flat}
        precise = max(precise, self._given.bits_needed)
        zeros = self._zeros_nearby({u: set(some) for u, some in suspects.items() if some}, precise)
        reached, index = dict(zip(self._inputs, affected, strict=True)), self._ordered.system.index
        for i, u in enumerate(self._inputs):
            zeros[u] = {name for name in zeros.get(u, ()) if not self._barred[index[name]] >> i & 1}
        # The mean is not all of a distribution: its shape counts wherever the variable itself does.
        random = {name: set(reached[name]) - zeros[name] for name in self._shaped}
        for name, mark in self._shaped.items():
            for i in bits(mark):
                zeros[self._inputs[i]] -= random[name]
        return {u: self._exact(i, reached[u], moved.get(u), zeros[u]) for i, u in enumerate(self._asked)}

    def cancelling_for_all(self) -> list[str]:
        """The variables that some of the inputs reach, and that none of them moves."""
        names, reach = self._ordered.system.names, self._reach
        cancels = [set(self.effects[u].cancels) for u in self._asked]
        asked = (1 << len(cancels)) - 1
        return [
            names[v]
            for v in self._variables
            if reach.affected[v] & asked
            and not reach.undetermined[v] & asked
            and all(names[v] in cancels[i] for i in bits(reach.affected[v] & asked))
        ]

    def _exact(self, i: int, affected: list[str], moved: DerivativesByInput | None, zeros: set[str]) -> Exact:
        if moved is None or self._inputs[i] in self._ordered.reaches_entangled:
            return Exact((), {})
        index, values, doubtful = self._ordered.system.index, self.values, self._doubtful
        cancels = tuple(name for name in affected if name in zeros)
        known = {
            name: moved.derivatives.get(name, ZERO)
            for name in affected
            if name in values and name not in moved.unknown and not doubtful[index[name]] >> i & 1
        }
        return Exact(cancels, known | dict.fromkeys(cancels, ZERO))

    def support(self, variable: str) -> list[str]:
        """The labels of the equations that combine to fix a variable, near this solution."""
        nearby = self._derivatives(self._nearby(()), trusted=True).support(variable)
        return nearby or self._anywhere(()).support(variable) or []

    def _zeros_nearby(self, suspects: dict[str, set[str]], precise: int) -> dict[str, set[str]]:
        """Of the suspects, those with a derivative of zero at a nearby solution, or else at a random point.

        Derived inputs follow their definitions, but for the one that is to change.
        """
        definitions, zeros = self._given.subsystem.definitions, dict[str, set[str]]()
        derived = [u for u in suspects if (value := definitions.get(u)) is not None and names_in(value)]

        def at(free: Collection[str], inputs: Iterable[str]) -> dict[str, set[str]]:
            nearby = self._derivatives(self._nearby(free, 2 * precise), trusted=True)
            anywhere, found = None, {}
            for u in inputs:
                moved = nearby.by(u)
                found[u] = suspects[u] - moved.derivatives.keys()
                if unknown := (found[u] if precise >= MOST_BITS else found[u] & moved.unknown):
                    moved = (anywhere := anywhere or self._anywhere(free)).by(u)
                    found[u] -= {
                        name for name in unknown if name in moved.derivatives or name in moved.unknown
                    }
            return found

        if suspects:
            zeros = at((), suspects)
        if left := [u for u in derived if zeros[u]]:
            together = at(left, left)
            apart = [u for u in left if together[u] != zeros[u]][:_OWN_POINTS] if left[1:] else []
            zeros |= together
            for u in apart:
                zeros |= at([u], [u])
        return zeros

    def _nearby(self, free: Collection[str], least: int = 0) -> Linearisation:
        best = self._assumption.best or self._given
        return best.nudged(free, min(max(2 * best.bits, least), 2 * MOST_BITS))

    def _anywhere(self, free: Collection[str]) -> Derivatives:
        ordered, definitions = self._ordered, self._given.subsystem.definitions
        return at_random_point(ordered.system, ordered.ordering, self._clusters, definitions, free)

    def _derivatives(self, attempt: Linearisation, trusted: bool = False) -> Derivatives:
        """A `trusted` zero speaks for the whole neighbourhood: not so on one side of a kink that the solution
        sits on, or where something died out that may well live."""
        unsound = {c for c, found in attempt.status.items() if found is not SolutionStatus.REGULAR}
        home = self._ordered.ordering.cluster_of_variable
        if trusted:
            solution, outcomes = attempt, self._assumption.outcomes
            doubts = {
                name: ""
                for c, cluster in attempt.subsystem.clusters.items()
                for name in cluster.unknowns
                if (name in solution.seeded or name in self._repelled) and solution.values[name].is_zero()
                if outcomes.get(c) != "unique"
            }
            doubts |= {name: "" for kink in self._ties for name in kink.names}
            unsound.update(home[v] for v in self._ordered.downstream(doubts) if v < len(home))
        return attempt.derivatives(self._clusters, unsound)

    @cached_property
    def _repelled(self) -> set[str]:
        """The states of an unstable equilibrium that do not start at zero. Near zero, one may come back."""
        assert self._claims.examination
        long_run, model, known = self._claims.examination.long_run, self._ordered.written, self._given.floats
        states = {name for equation in model.equations for name in equation.moving}
        return {
            name
            for name in states.intersection(long_run.unstable if long_run else ())
            if name in known and (name not in model.guess or evaluate(model.guess[name], known) != 0)
        }

    @cached_property
    def _kinks(self) -> list[Kink]:
        system, ordering = self._ordered.system, self._ordered.ordering
        formulas: list[tuple[Expr | None, list[str]]] = [
            (value, [name]) for name, value in self._given.subsystem.definitions.items()
        ]
        for c in self._clusters:
            names = list(self._ordered.named(ordering.variables[c]))
            formulas += [(system.residual(f), names) for f in ordering.equations[c]]
        return [
            Kink(call, names)
            for formula, names in formulas
            if formula is not None
            for node in walk(formula)
            for call in kinks_at(node, system.model.positive)
            if names_in(call)
        ]

    @cached_property
    def _ties(self) -> list[Kink]:
        """The kinks that the solution sits on."""
        solution = self._given
        with precision(solution.bits):
            return [
                kink
                for kink in self._kinks
                if all(name in solution.values for name in names_in(kink.call))
                and is_tied(kink.call, [value_of(arg, BALLS, solution.values) for arg in kink.call.args])
            ]

    def _through(self, kinks: Iterable[Kink], seeds: dict[int, int]) -> list[int]:
        """For each name, the inputs that reach it through an argument of a kink, or from `seeds`."""
        index, affected = self._ordered.system.index, self._reach.affected
        for call, names in kinks:
            mark = 0
            for name in names_in(call):
                mark |= affected[index[name]]
            seeds[index[names[0]]] = seeds.get(index[names[0]], 0) | mark
            seeds |= dict.fromkeys(map(index.__getitem__, names), seeds[index[names[0]]])
        return self._ordered.reach([], seeds)

    @cached_property
    def _barred(self) -> list[int]:
        """For each name, the inputs for which a derivative of zero says nothing."""
        return self._through(self._kinks, {n: mark for n, mark in enumerate(self._reach.by_history) if mark})

    @cached_property
    def _doubtful(self) -> list[int]:
        """For each name, the inputs by which it may have no derivative."""
        return self._through(self._ties, {})


def _shaped_by(ordered: Ordered, inputs: Sequence[str]) -> dict[str, int]:
    """The exogenous variables whose distribution some of the inputs reach, with a bitset of those."""
    system, model, shaped = ordered.system, ordered.model, dict[str, int]()
    outside_influences = [
        (source, system.names[influenced]) for source, influenced in system.outside_influences
    ]
    outside_influences = [
        (source, name)
        for source, name in outside_influences
        if model.exogenous.get(name) and name not in model.fixed
    ]
    marks = ordered.reach([Target(inputs=[name]) for name in inputs]) if outside_influences else []
    for source, name in outside_influences:
        if marks[source]:
            shaped[name] = shaped.get(name, 0) | marks[source]
    return shaped
