"""Whether a variable rises or falls with an input, on the whole of the declared domains (specs/solving.md).

The method is comparative statics. By the mean value theorem, the step between any two solutions solves a
linear system whose entries lie within the slopes of the equations. That system is solved in intervals, which
is quick, and then in symbols (`statics.py`), which loses nothing where a name occurs twice.
"""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import reduce
from typing import TypeAlias

from causalorder_cli.expressions.tree import Expr, names_in, subtract
from causalorder_cli.model.system import System
from causalorder_cli.solving.branches import NO_BRANCHES
from causalorder_cli.solving.clock import Clock, OutOfTime
from causalorder_cli.solving.closed_forms import ClosedForms
from causalorder_cli.solving.interval.arithmetic import POSITIVE, REALS, exactly, minus, plus, times
from causalorder_cli.solving.interval.enclosures import overlaid
from causalorder_cli.solving.linear import eliminate_in_intervals
from causalorder_cli.solving.signs.statics import Statics, average_slopes, without_zero
from causalorder_cli.solving.solvability.prover import Prover
from causalorder_cli.solving.solvability.roots import SolutionCount
from causalorder_cli.structure.ordering import Ordering

Direction: TypeAlias = int | None
"""1 rises, -1 falls, 0 stays, and None: not proved."""
_STEPS = {1: POSITIVE, -1: minus(POSITIVE), None: REALS}


class Directions:
    """Proves signs, cluster by cluster in causal order."""

    def __init__(self, system: System, ordering: Ordering, clock: Clock) -> None:
        self.system, self.ordering, self.clock = system, ordering, clock
        self.prover = Prover(system, ordering, "almost all values", clock)
        self._everywhere = Prover(system, ordering, "all values")
        self._counts: list[SolutionCount] = []
        self._forms, self._solved = ClosedForms(self.prover), set[int]()

    def of(self, cause: str, last_cluster: int) -> dict[str, Direction]:
        """As `cause` rises, for the clusters up to the last. A name that is left out stays as it is."""
        system, ordering = self.system, self.ordering
        moved = self._moved_inputs(cause)
        statics = [Statics(self.prover, cause, moved, prover) for prover in (None, self._everywhere)]
        for c in range(last_cluster + 1):
            if c == len(self._counts):
                self._counts.append(self.prover.with_search(c))
            sources = (n for f in ordering.equations[c] for n in (*system.inputs[f], *system.rows[f]))
            if any(moved.get(system.names[n], 0) != 0 for n in sources):
                found: dict[str, Direction] = dict.fromkeys(system.names[v] for v in ordering.variables[c])
                with suppress(OutOfTime):
                    self._prove(c, found, moved, statics)
                moved |= found
        return moved

    def _moved_inputs(self, cause: str) -> dict[str, Direction]:
        """A derived parameter follows its definition. A change of a distribution has no direction."""
        system, model = self.system, self.system.model
        moved: dict[str, Direction] = {cause: 1}
        for name in model.parameter_order:
            value = model.parameters[name]
            if name != cause and value is not None and not moved.keys().isdisjoint(names_in(value)):
                self.prover.facts.learn_inputs([name])
                moved[name] = self._in_intervals([subtract(name, value)], [name], moved).get(name)
        while influenced := [
            system.names[n]
            for source, n in system.outside_influences
            if system.names[source] in moved and system.names[n] not in moved
        ]:
            moved |= dict.fromkeys(influenced)
        return moved

    def _prove(
        self, c: int, found: dict[str, Direction], moved: Mapping[str, Direction], statics: list[Statics]
    ) -> None:
        """Fill in the directions of a cluster's variables, until the clock raises `OutOfTime`."""
        count = self._counts[c]
        if count.kind in ("singular", "none") or self.ordering.parts[c] != "complete":
            return
        self.clock.start_task()
        self.clock.check()
        equations = self.prover.equations(c)
        if self.prover.undetermined_name(equations):
            return
        found |= self._in_intervals(equations.residuals, equations.domains, moved, count.at_most_one)
        for name in found:
            for each in statics:
                if found[name] is None:
                    found[name] = each.direction(c, name)
            if found[name] is None:
                for formula in self._formulas(c, name):
                    found |= self._in_intervals([subtract(name, formula)], [name], moved)

    def _formulas(self, c: int, name: str) -> list[Expr]:
        """The variable in its parents, and in the inputs. Solving can rid it of a pole or a common factor."""
        for k in [*self.prover.upstream(c, lambda k: k not in self._solved), c]:
            if k not in self._solved and _allows_one_root(self._counts[k]):
                self._forms.add(k, self._counts[k])
            self._solved.add(k)
        in_parents = self._forms.steps.get(c, NO_BRANCHES).found
        in_inputs = self._forms.alternatives.get(c, [])
        return [roots[0].values[name] for roots in (in_parents, in_inputs) if len(roots) == 1]

    def _in_intervals(
        self,
        residuals: Sequence[Expr],
        unknowns: Collection[str],
        moved: Mapping[str, Direction],
        at_most_one: bool = False,
    ) -> dict[str, Direction]:
        facts = self.prover.facts
        box = overlaid(facts.bounds, {name: facts.domain(name) for name in unknowns})
        rows, pushes = [], []
        for residual in residuals:
            steps = {name: _STEPS[moved[name]] for name in names_in(residual) if moved.get(name, 0) != 0}
            if (slopes := average_slopes(residual, {*unknowns, *steps}, box, facts)) is None:
                return {}
            rows.append({name: slope for name, slope in slopes.items() if name not in steps})
            pushes.append(
                reduce(plus, (times(slopes[n], steps[n]) for n in slopes if n in steps), exactly(0))
            )
        if at_most_one and len(rows) == 1:
            # An equation that is flat between two points would have both as solutions.
            rows = [{name: without_zero(slope) for name, slope in rows[0].items()}]
        changes = eliminate_in_intervals(rows, pushes) or {}
        return {name: change.sign for name, change in changes.items() if change.sign or change.is_zero}


def _allows_one_root(count: SolutionCount) -> bool:
    """There is one solution, or at least one formula for whatever solution there is."""
    found, complete, _ = count.branches
    return count.at_most_one or (complete and len(found) == 1 and not found[0].remainder)
