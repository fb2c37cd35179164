"""Whether a variable rises or falls with an input, on the whole of the declared domains."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TypeAlias

from causalorder_cli.algebra.clock import Clock, OutOfTime
from causalorder_cli.algebra.closed_forms import ClosedForms, is_small
from causalorder_cli.algebra.interval.enclosures import enclose, slopes
from causalorder_cli.algebra.solvability.roots import Verdict
from causalorder_cli.algebra.solvability.verdicts import Judge
from causalorder_cli.algebra.symbolic.worker import worker
from causalorder_cli.model.expression import ZERO, Expr, names_in
from causalorder_cli.model.system import System
from causalorder_cli.structure.ordering import Ordering

Direction: TypeAlias = int | None
"""1 rises, -1 falls, 0 stays, and None: not proved."""


class Directions:
    def __init__(self, system: System, ordering: Ordering, clock: Clock) -> None:
        self.system, self.ordering, self.clock = system, ordering, clock
        self.judge = Judge(system, ordering, clock, at_values=False)
        self.forms = ClosedForms(self.judge)
        self.bounds = self.judge.facts.bounds
        self._verdicts: list[Verdict] = []
        self._formed: set[int] = set()

    def of(self, cause: str, last_cluster: int) -> dict[str, Direction]:
        """As `cause` rises, for the clusters up to the last. A name that is left out stays as it is."""
        names, ordering = self.system.names, self.ordering
        inputs = self._moved_inputs(cause)
        moved = dict(inputs)
        for c in range(last_cluster + 1):
            if c == len(self._verdicts):
                self._verdicts.append(self.judge.verdict(c))
            sources = (
                n for f in ordering.equations[c] for n in (*self.system.inputs[f], *self.system.rows[f])
            )
            if any(moved.get(names[n], 0) != 0 for n in sources):
                own = [names[v] for v in ordering.variables[c]]
                found: dict[str, Direction] = dict.fromkeys(own)
                if self._verdicts[c].kind == "unique":
                    with suppress(OutOfTime):
                        self.clock.start_step()
                        found = {name: self._of_variable(c, name, moved, inputs) for name in own}
                moved |= found
        return moved

    def _moved_inputs(self, cause: str) -> dict[str, Direction]:
        """A derived parameter follows its definition. A change of a distribution has no direction."""
        system, model = self.system, self.system.model
        moved: dict[str, Direction] = {cause: 1}
        self.clock.start_step()
        for name in model.parameter_order:
            value = model.parameters[name]
            if name != cause and value is not None and not moved.keys().isdisjoint(names_in(value)):
                moved[name] = self._total(value, moved)
        while fed := [
            system.names[n]
            for source, n in system.feeds
            if system.names[source] in moved and system.names[n] not in moved
        ]:
            moved |= dict.fromkeys(fed)
        return moved

    def _of_variable(
        self, c: int, name: str, moved: Mapping[str, Direction], inputs: Mapping[str, Direction]
    ) -> Direction:
        """By the cluster's own equation; by its formula in the parents; or by that in the inputs."""
        equations = self.judge.equations(c)
        if len(equations.domains) == 1:
            remainder = equations.as_branch().remainder
            assert remainder
            slope = equations.direction(remainder)
            if slope and (push := self._total(remainder.residual, moved, own=name)) is not None:
                return -slope.sign * push
        self._add_forms(c)
        step, alternatives = self.forms.steps.get(c), self.forms.alternatives.get(c, [])
        if (
            step
            and len(step.found) == 1
            and (found := self._total(step.found[0].values[name], moved)) is not None
        ):
            return found
        return self._total(alternatives[0].values[name], inputs) if len(alternatives) == 1 else None

    def _add_forms(self, c: int) -> None:
        for earlier in self.judge.upstream(c, lambda cluster: cluster not in self._formed):
            self._add_form(earlier)
        self._add_form(c)

    def _add_form(self, c: int) -> None:
        if c not in self._formed and self._verdicts[c].kind == "unique":
            self.forms.add(c, self._verdicts[c])
        self._formed.add(c)

    def _total(self, expression: Expr, moved: Mapping[str, Direction], own: str | None = None) -> Direction:
        """With `own`, the expression is that variable's residual, which is judged as it stands."""
        moving = [name for name in names_in(expression) if moved.get(name, 0) != 0]
        self.judge.facts.learn_inputs(names_in(expression))
        box = {name: self.bounds[name] for name in names_in(expression) if name in self.bounds}
        if own:
            box[own] = self.judge.facts.domain(own)
        if (found := slopes(expression, moving, box)) is None:
            return None
        pushes = set()
        for name, slope in found.items():
            if slope.is_zero:
                continue
            if (direction := moved[name]) is None:
                return None
            if (sign := slope.sign or (None if own else self._partial(expression, name))) is None:
                return None
            pushes.add(sign * direction)
        return None if pushes >= {1, -1} else sum(pushes)

    def _partial(self, expression: Expr, name: str) -> Direction:
        """Intervals overestimate where a name occurs twice, as in u/(1 + u); factors often do not."""
        derivative = None
        if is_small(expression):
            with suppress(OutOfTime):
                derivative = worker.call(
                    self.clock, "derivative", expression, name, self.forms.signs_in(expression)
                )
        if derivative is None or derivative == ZERO:
            return None if derivative is None else 0
        slope = enclose(derivative, self.bounds)
        weak = 1 if slope.lo >= 0 else -1 if slope.hi <= 0 else None
        return weak if weak and self.judge.facts.is_nonzero(derivative) else None
