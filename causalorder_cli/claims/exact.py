"""Which effects of inputs cancel exactly, and how large the others are (specs/exact-effects.md)."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import NamedTuple, TypeAlias

from flint import arb

from causalorder_cli.claims.kinks import Kink, is_tied, kinks_at
from causalorder_cli.claims.paths import Paths, union
from causalorder_cli.claims.ranges import loosened
from causalorder_cli.claims.rules import PATH_RULES
from causalorder_cli.claims.rules.history import left_to_history
from causalorder_cli.claims.rules.warnings import unstable_blocks
from causalorder_cli.claims.study import Study
from causalorder_cli.expressions.balls import BALLS, precision
from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import Expr, names_in, walk
from causalorder_cli.model.interventions import Change
from causalorder_cli.model.model import is_knob
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.solving.precise.derivatives import Derivatives, SharedDerivatives, at_random_point
from causalorder_cli.solving.precise.linearisation import Linearisation, Subsystem
from causalorder_cli.solving.precise.significance import FEWEST_BITS, MOST_BITS, ZERO, bits_for
from causalorder_cli.solving.precise.status import SolutionStatus
from causalorder_cli.structure.independences import bits
from causalorder_cli.structure.reach import by_source

_PER_VARIABLE = 12
"""Keeping a derivative costs as much as so many products."""
_OWN_POINTS = 12
"""So many derived inputs get a nearby point of their own, each at the cost of one more solution."""
Matrix: TypeAlias = dict[str, dict[str, arb | None]]
"""By variable and then by input, the derivatives that are not zero. None is an unknown number."""


class Exact(NamedTuple):
    """Of one input, on the variables that it may affect."""

    cancels: tuple[str, ...]
    shared: dict[str, arb]
    factor: arb | None = None

    @property
    def derivatives(self) -> dict[str, arb]:
        """At the given values, where they are known. They are made as they are read, to spare memory."""
        with precision(FEWEST_BITS):
            factor = self.factor
            return self.shared if factor is None else {name: factor * x for name, x in self.shared.items()}


class ExactEffects:
    """Of `inputs` on `variables`, at a tested equilibrium."""

    def __init__(self, study: Study, inputs: Sequence[str], variables: Sequence[int]) -> None:
        assert study.ladder and study.ranges
        self._study, self._ladder, self._ranges = study, study.ladder, study.ranges
        self._ordered = ordered = study.ordered
        self._asked, self._variables = inputs, variables
        self._shaped = _shaped_by(ordered, inputs)
        self._inputs = list(dict.fromkeys([*inputs, *self._shaped]))
        paths = Paths(study, [Change(inputs=[name]) for name in self._inputs], PATH_RULES)
        self._reach = paths.reach
        self._directed = [a | b for a, b in zip(paths.directed, paths.reach.affected, strict=True)]
        """Also for the variables that follow a level, of which nothing is claimed."""
        self._clusters = ordered.clusters_upstream(v for v in variables if v not in study.undetermined)

    def takes_more_than(self, products: int) -> bool:
        """For all the derivatives at one point. Nothing is solved if the equations alone are too many."""
        ordering, rows, affected = self._ordered.ordering, self._ordered.system.rows, self._reach.affected
        solved = _with_a_solve(self._ordered, self._inputs)
        inputs = {c: (affected[ordering.variables[c][0]] & solved).bit_count() for c in self._clusters}
        work = sum(affected[v].bit_count() for v in self._variables) + sum(
            n * (len(rows[f]) + _PER_VARIABLE) for c, n in inputs.items() for f in ordering.equations[c]
        )
        if work <= products:
            jacobians = self.solution.jacobians
            work += sum(n * jacobians[c].factors.entries for c, n in inputs.items() if c in jacobians)
        return work > products

    @property
    def solution(self) -> Linearisation:
        """At the given values, and made-up ones where an input has none."""
        return self._ladder.at_given_values

    @cached_property
    def values(self) -> dict[str, arb]:
        """Of the inputs and variables that have one at the given values."""
        solution, silent = self.solution, set(self._ordered.named(self._study.undetermined))
        return {n: x for n, x in solution.values.items() if n not in solution.seeded and n not in silent}

    def agrees_with(self, other: "ExactEffects", name: str) -> bool:
        """Whether a variable has the same value in both. Inputs without one are seeded alike."""
        ours, theirs = (each.solution.values.get(name) for each in (self, other))
        return ours is not None and theirs is not None and bool(ours.overlaps(theirs))

    @cached_property
    def effects(self) -> dict[str, Exact]:
        """For each input."""
        names, reach = self._ordered.named(self._variables), self._reach.affected
        flags = by_source([reach[v] for v in self._variables], len(self._inputs))
        affected = [list(compress(names, own)) for own in flags]
        given = self._at_given_values
        moved = dict(given.by_each(u for u, hit in zip(self._inputs, affected, strict=True) if hit))
        suspects = {
            u: [name for name in hit if name not in moved[u].derivatives]
            for u, hit in zip(self._inputs, affected, strict=True)
            if hit and u not in self._ordered.entangled
        }
        flat = {u: moved[u] for u, zeros in suspects.items() if not moved[u].unknown.issuperset(zeros)}
        solves = {id(each.derivatives): each.derivatives for each in flat.values()}
        precise = max((bits_for(each.values()) for each in solves.values()), default=0)
        if precise > self.solution.bits:
            # A long chain made a tiny number, which may hide beside a large one.
            given = self._derivatives(
                Linearisation(self.solution.subsystem, self.solution.shift, self.solution, precise)
            )
            moved.update(given.by_each(flat))
        precise = max(precise, self.solution.bits_needed)
        zeros = self._zeros_nearby({u: set(some) for u, some in suspects.items() if some}, precise)
        reached, index = dict(zip(self._inputs, affected, strict=True)), self._ordered.system.index
        for i, u in enumerate(self._inputs):
            zeros[u] = {name for name in zeros.get(u, ()) if not self._barred[index[name]] >> i & 1}
        if any(zeros.values()):
            for solution in self._ranges.far_solutions_for_zeros:
                for u, far in self._derivatives(solution).by_each([u for u in zeros if zeros[u]]):
                    zeros[u] -= far.derivatives.keys()
        # The mean is not all of a distribution: its shape counts wherever the variable itself does.
        random = {name: set(reached[name]) - zeros[name] for name in self._shaped}
        for name, shaping in self._shaped.items():
            for i in bits(shaping):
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

    def _exact(self, i: int, affected: list[str], moved: SharedDerivatives | None, zeros: set[str]) -> Exact:
        if moved is None or self._inputs[i] in self._ordered.entangled:
            return Exact((), {})
        index, values, doubtful = self._ordered.system.index, self.values, self._doubtful
        cancels = tuple(name for name in affected if name in zeros)
        known = {
            name: moved.derivatives.get(name, ZERO)
            for name in affected
            if name in values and name not in moved.unknown and not doubtful[index[name]] >> i & 1
        }
        return Exact(cancels, known | dict.fromkeys(cancels, ZERO), moved.factor)

    def channels(self, name: str, variable: str) -> dict[tuple[str, str], arb] | None:
        """The terms of a derivative at the given values, by equation and input. None where it is unknown."""
        if variable not in self.values or variable not in self.effects[name].derivatives:
            return None
        return self._at_given_values.channels(name, variable)

    @cached_property
    def _at_given_values(self) -> Derivatives:
        return self._derivatives(self.solution)

    def matrix(self, inputs: Sequence[str], nearby: bool) -> Matrix:
        """At `solution`; or `nearby`, where a derivative that says nothing of other branches is unknown."""
        derivatives = self.near_solution if nearby else self._at_given_values
        doubtful, names = self._barred if nearby else self._doubtful, self._ordered.system.names
        bit = {u: 1 << i for i, u in enumerate(self._inputs)}
        matrix: Matrix = {names[v]: {} for v in self._variables}
        for u in inputs:
            slopes, unknown = derivatives.by(u)
            for v, (name, row) in zip(self._variables, matrix.items(), strict=True):
                if name in unknown or doubtful[v] & bit[u] or u in self._ordered.entangled:
                    row[u] = None
                elif name in slopes:
                    row[u] = slopes[name]
        return matrix

    @cached_property
    def near_solution(self) -> Derivatives:
        """Where all inputs are a little different."""
        return self._derivatives(self._nearby(()), trusted=True)

    def support(self, variable: str | Mapping[str, arb]) -> list[str]:
        """The labels of the equations that combine to fix a variable or a sum, near this solution."""
        nearby = self.near_solution.support(variable)
        if not isinstance(variable, str):
            return nearby or []
        return nearby or self._anywhere(()).support(variable) or []

    def _zeros_nearby(self, suspects: dict[str, set[str]], precise: int) -> dict[str, set[str]]:
        """Of the suspects, those with a derivative of zero at a nearby solution, or else at a random point.

        Derived inputs follow their definitions, but for the one that is to change.
        """
        definitions, zeros = self.solution.subsystem.definitions, dict[str, set[str]]()
        derived = [u for u in suspects if (value := definitions.get(u)) is not None and names_in(value)]

        def at(free: Collection[str], inputs: Iterable[str]) -> dict[str, set[str]]:
            nearby = self._derivatives(self._nearby(free, 2 * precise), trusted=True)
            anywhere, found = None, {}
            for u, moved in nearby.by_each(inputs):
                found[u] = suspects[u] - moved.derivatives.keys()
                if unknown := (found[u] if precise >= MOST_BITS else found[u] & moved.unknown):
                    slopes, open_ = (anywhere := anywhere or self._anywhere(free)).by(u)
                    found[u] -= {name for name in unknown if name in slopes or name in open_}
            return found

        if suspects:
            zeros = at((), suspects)
        # Knobs move apart from the file's own inputs, whose rows they must not change.
        for tied in ([u for u in derived if not is_knob(u)], filter(is_knob, suspects)):
            left = [u for u in tied if zeros[u]]
            together = at(left, left) if left else {}
            apart = [u for u in left if together[u] != zeros[u]][:_OWN_POINTS] if len(left) > 1 else []
            zeros |= together
            for u in apart:
                zeros |= at([u], [u])
        return zeros

    def _nearby(self, free: Collection[str], least: int = 0) -> Linearisation:
        best = self._ladder.best or self.solution
        return best.nudged(free, min(max(2 * best.bits, least), 2 * MOST_BITS), self._loosened)

    @cached_property
    def _loosened(self) -> Subsystem | None:
        """The equations, with the kinks loosened that the range of an exogenous variable may cross."""
        if not (kinks := dict(self._ranges.crossed_kinks(self._clusters))):
            return None
        ordered = self._ordered
        return Subsystem(loosened(ordered.system, kinks), ordered.ordering, self.solution.subsystem.clusters)

    def _anywhere(self, free: Collection[str]) -> Derivatives:
        ordered, definitions = self._ordered, self.solution.subsystem.definitions
        return at_random_point(ordered.system, ordered.ordering, self._clusters, definitions, free)

    def _derivatives(self, attempt: Linearisation, trusted: bool = False) -> Derivatives:
        """A `trusted` zero speaks for the whole neighbourhood: not so on one side of a kink that the solution
        sits on, or where something died out that may well live."""
        unsound = {c for c, found in attempt.status.items() if found is not SolutionStatus.REGULAR}
        if trusted:
            suspects = [
                name
                for c, cluster in attempt.subsystem.clusters.items()
                for name in cluster.unknowns
                if c in attempt.jacobians
                if (name in attempt.seeded or name in self._repelled) and attempt.values[name].is_zero()
                if self._ladder.judgement(c).solvability != "unique"
            ]
            suspects += [name for kink in self._ties for name in kink.names]
            unsound |= self._ordered.clusters_of(self._ordered.downstream(suspects))
        return attempt.derivatives(self._clusters, unsound)

    @cached_property
    def _repelled(self) -> set[str]:
        """The states of an unstable equilibrium that do not start at zero. Near zero, one may come back."""
        guess, known = self._ordered.written.guess, self.solution.floats
        return {
            name
            for block in unstable_blocks(self._study)
            for name in block.states
            if name in known and (name not in guess or evaluate(guess[name], known) != 0)
        }

    @cached_property
    def _kinks(self) -> list[Kink]:
        system, ordering = self._ordered.system, self._ordered.ordering
        formulas: list[tuple[Expr | None, list[str]]] = [
            (value, [name]) for name, value in self.solution.subsystem.definitions.items()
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
        solution = self.solution
        with precision(solution.bits):
            return [
                kink
                for kink in self._kinks
                if all(name in solution.values for name in names_in(kink.call))
                and is_tied(kink.call, [value_of(arg, BALLS, solution.values) for arg in kink.call.args])
            ]

    def _through(self, kinks: Iterable[Kink], seeds: dict[int, int]) -> list[int]:
        """For each name, the inputs that reach it through an argument of a kink, or from `seeds`."""
        for call, names in kinks:
            inputs = union(self._directed, self._ordered.numbered(names_in(call)))
            for n in self._ordered.numbered(names):
                seeds[n] = seeds.get(n, 0) | inputs
        return self._ordered.reach([], seeds)

    @cached_property
    def _barred(self) -> list[int]:
        """For each name, the inputs for which a derivative of zero says nothing."""
        seeds, pool_knobs = dict(enumerate(self._reach.by_history)), set(self._study.pool_knobs)
        if through_totals := sum(1 << i for i, name in enumerate(self._inputs) if name in pool_knobs):
            for n in seeds.keys() - left_to_history(self._study):
                seeds[n] &= ~through_totals
        for c in self._clusters:
            if self._ladder.judgement(c).lacks_solution:
                seeds[self._ordered.ordering.variables[c][0]] = (1 << len(self._inputs)) - 1
        return self._through(self._kinks, seeds)

    @cached_property
    def _doubtful(self) -> list[int]:
        """For each name, the inputs by which it may have no derivative."""
        return self._through(self._ties, {})


def _with_a_solve(ordered: Ordered, inputs: Sequence[str]) -> int:
    """A bitset of the inputs that take a solve. Of those that enter one equation alone, one does."""
    system, uses = ordered.system, dict[int, list[int]]()
    for f, own in enumerate(system.inputs):
        for n in own:
            uses.setdefault(n, []).append(f)
    sources = {source for source, _ in system.outside_influences}
    entries = (
        uses[n][0] if len(uses.get(n, ())) == 1 and n not in sources else system.names[n]
        for n in ordered.numbered(inputs)
    )
    return sum(1 << i for i in {entry: i for i, entry in enumerate(entries)}.values())


def _shaped_by(ordered: Ordered, inputs: Sequence[str]) -> dict[str, int]:
    """The exogenous variables whose distribution some of the inputs reach, with a bitset of those."""
    system, model, shaped = ordered.system, ordered.model, dict[str, int]()
    drawn = [
        (source, name)
        for source, influenced in system.outside_influences
        if model.exogenous.get(name := system.names[influenced]) and name not in model.fixed
    ]
    reached_by = ordered.reach([Change(inputs=[name]) for name in inputs]) if drawn else []
    for source, name in drawn:
        if reached_by[source]:
            shaped[name] = shaped.get(name, 0) | reached_by[source]
    return shaped
