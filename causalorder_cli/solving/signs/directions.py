"""Whether a variable rises or falls with an input, on the whole of the declared domains."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import TypeAlias

from causalorder_cli.expressions.tree import ZERO, Expr, names_in
from causalorder_cli.model.system import System
from causalorder_cli.solving.clock import Clock, OutOfTime
from causalorder_cli.solving.closed_forms import ClosedForms, is_small
from causalorder_cli.solving.interval.arithmetic import DEFINED, Interval
from causalorder_cli.solving.interval.determinants import determinant
from causalorder_cli.solving.interval.enclosures import Box, enclose, overlaid, slopes
from causalorder_cli.solving.signs.statics import Statics
from causalorder_cli.solving.solvability.prover import Prover
from causalorder_cli.solving.solvability.roots import SolutionCount
from causalorder_cli.solving.symbolic.worker import worker
from causalorder_cli.structure.ordering import Ordering

Direction: TypeAlias = int | None
"""1 rises, -1 falls, 0 stays, and None: not proved."""
_MOST_UNKNOWNS = 10


class Directions:
    """Proves signs, cluster by cluster in causal order."""

    def __init__(self, system: System, ordering: Ordering, clock: Clock) -> None:
        self.system, self.ordering, self.clock = system, ordering, clock
        self.prover = Prover(system, ordering, "almost all values", clock)
        self._everywhere = Prover(system, ordering, "all values")
        self.forms = ClosedForms(self.prover)
        self.bounds = self.prover.facts.bounds
        self._verdicts: list[SolutionCount] = []
        self._formed: set[int] = set()

    def of(self, cause: str, last_cluster: int) -> dict[str, Direction]:
        """As `cause` rises, for the clusters up to the last. A name that is left out stays as it is."""
        names, ordering = self.system.names, self.ordering
        inputs = self._moved_inputs(cause)
        moved = dict(inputs)
        statics = [Statics(self.prover, cause, moved, prover) for prover in (None, self._everywhere)]
        for c in range(last_cluster + 1):
            if c == len(self._verdicts):
                self._verdicts.append(self.prover.with_search(c))
            sources = (
                n for f in ordering.equations[c] for n in (*self.system.inputs[f], *self.system.rows[f])
            )
            if any(moved.get(names[n], 0) != 0 for n in sources):
                own = [names[v] for v in ordering.variables[c]]
                found: dict[str, Direction] = dict.fromkeys(own)
                with suppress(OutOfTime):
                    self.clock.start_task()
                    found |= self._by_equations(c, moved)
                    for name in own:
                        for each in statics if self._verdicts[c].kind not in ("singular", "none") else ():
                            found[name] = each.direction(c, name) if found[name] is None else found[name]
                        if found[name] is None and _allows_one_root(self._verdicts[c]):
                            found[name] = self._by_formula(c, name, moved, inputs)
                moved |= found
        return moved

    def _moved_inputs(self, cause: str) -> dict[str, Direction]:
        """A derived parameter follows its definition. A change of a distribution has no direction."""
        system, model = self.system, self.system.model
        moved: dict[str, Direction] = {cause: 1}
        self.clock.start_task()
        for name in model.parameter_order:
            value = model.parameters[name]
            if name != cause and value is not None and not moved.keys().isdisjoint(names_in(value)):
                moved[name] = self._total(value, moved)
        while influenced := [
            system.names[n]
            for source, n in system.outside_influences
            if system.names[source] in moved and system.names[n] not in moved
        ]:
            moved |= dict.fromkeys(influenced)
        return moved

    def _by_equations(self, c: int, moved: Mapping[str, Direction]) -> dict[str, Direction]:
        """Comparative statics, which needs no formula and no proof that a solution exists.

        By the mean value theorem, the step between any two solutions satisfies a linear system whose
        entries lie within the slopes of the equations. Cramer's rule then gives its signs.
        """
        verdict = self._verdicts[c]
        if verdict.kind in ("singular", "none") or len(self.ordering.variables[c]) > _MOST_UNKNOWNS:
            return {}
        self.clock.check()
        equations = self.prover.equations(c)
        if self.ordering.parts[c] != "complete" or self.prover.undetermined_name(equations):
            return {}
        own = list(equations.domains)
        moving = [name for name in equations.sources if moved.get(name, 0) != 0]
        box = overlaid(self.bounds, equations.domains)
        found = [slopes(residual, {*own, *moving}, box) for residual in equations.residuals]
        rows = [
            {name: self._slope_by_factors(slope, residual, name, box) for name, slope in row.items()}
            for residual, row in zip(equations.residuals, found, strict=True)
            if row is not None
        ]
        if len(rows) < len(own):
            return {}
        below = determinant(rows, own, self.clock)
        if not (side := below.sign or (_weak_sign(below) if verdict.at_most_one else 0)):
            return {}
        directions = {}
        for name in own:
            above = {s: determinant(rows, [s if n == name else n for n in own], self.clock) for s in moving}
            push = _together(
                (moved[s], minor.sign or None) for s, minor in above.items() if not minor.is_zero
            )
            directions[name] = -side * push if push is not None and (push or below.sign) else None
        return directions

    def _slope_by_factors(self, slope: Interval, expression: Expr, name: str, box: Box) -> Interval:
        if slope.sign or slope.is_zero or (derivative := self._derivative(expression, name, box)) is None:
            return slope
        factored = enclose(derivative, box)
        return factored if factored.grade >= DEFINED and (factored.sign or _weak_sign(factored)) else slope

    def _by_formula(
        self, c: int, name: str, moved: Mapping[str, Direction], inputs: Mapping[str, Direction]
    ) -> Direction:
        """By its formula in the parents, or by that in the inputs."""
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
        for earlier in self.prover.upstream(c, lambda cluster: cluster not in self._formed):
            self._add_form(earlier)
        self._add_form(c)

    def _add_form(self, c: int) -> None:
        if c not in self._formed and _allows_one_root(self._verdicts[c]):
            self.forms.add(c, self._verdicts[c])
        self._formed.add(c)

    def _total(self, expression: Expr, moved: Mapping[str, Direction]) -> Direction:
        moving = [name for name in names_in(expression) if moved.get(name, 0) != 0]
        self.prover.facts.learn_inputs(names_in(expression))
        if (found := slopes(expression, moving, self.bounds)) is None:
            return None
        return _together(
            (moved[name], slope.sign or self._partial(expression, name))
            for name, slope in found.items()
            if not slope.is_zero
        )

    def _partial(self, expression: Expr, name: str) -> Direction:
        derivative = self._derivative(expression, name, self.bounds)
        if derivative is None or derivative == ZERO:
            return None if derivative is None else 0
        weak = _weak_sign(enclose(derivative, self.bounds))
        return weak if weak and self.prover.facts.is_nonzero(derivative) else None

    def _derivative(self, expression: Expr, name: str, box: Box) -> Expr | None:
        """Intervals overestimate where a name occurs twice, as in u/(1 + u); factors often do not."""
        derivative: Expr | None = None
        if is_small(expression):
            signs = {source: enclose(source, box).sign for source in names_in(expression)}
            with suppress(OutOfTime):
                derivative = worker.call(self.clock, "derivative", expression, name, signs)
        return derivative


def _allows_one_root(verdict: SolutionCount) -> bool:
    """There is one solution, or at least one formula for whatever solution there is."""
    found, complete, _ = verdict.branches
    return verdict.at_most_one or (complete and len(found) == 1 and not found[0].remainder)


def _weak_sign(values: Interval) -> int:
    """The sign of those that are not zero, where it is certain."""
    return (values.lo >= 0) - (values.hi <= 0)


def _together(pushes: Iterable[tuple[Direction, Direction]]) -> Direction:
    """The joint effect of several causes, each with its own direction and that of its effect."""
    signs = set()
    for cause, effect in pushes:
        if effect == 0:
            continue
        if cause is None or effect is None:
            return None
        signs.add(cause * effect)
    return None if signs >= {1, -1} else sum(signs)
