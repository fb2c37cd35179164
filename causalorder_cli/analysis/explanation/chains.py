"""The equations by which one name reaches another: the evidence for `why`, and against an expectation."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

from causalorder_cli.analysis.explanation.citations import cited
from causalorder_cli.analysis.explanation.timing import variables_for
from causalorder_cli.expressions.tree import names_in
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.interventions import Change
from causalorder_cli.model.model import is_knob
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.structure.components import transpose


class Step(NamedTuple):
    """`source` acts on `target`, through an equation or else as `note` says. A chain may begin at an
    equation, and then has no first source."""

    source: str
    target: str
    equation: Equation | None = None
    note: Literal["", "correlated", "derived"] = ""
    text: str = ""
    """The equation as it is cited. `Chains.worded` fills it in."""


class Chains:
    """A name leads to the equations that hold it, and an equation to its variables in its own cluster.
    In the dynamic view it leads only to the one that it is for, so that a chain follows time.

    Nodes are the system's names by number, then its equations. With `in_time`, the dynamic view, then come
    the equations of that, and a chain may pass from one view to the other. With `guesses`, the names in a
    variable's guess lead to it.
    """

    def __init__(self, ordered: Ordered, in_time: Ordered | None = None, guesses: bool = False) -> None:
        self.ordered, self._guesses = ordered, guesses
        self._views = [ordered, in_time] if in_time else [ordered]
        self._first_equation = len(ordered.system.names)

    @cached_property
    def equations(self) -> list[Equation]:
        return [equation for view in self._views for equation in view.system.equations]

    @cached_property
    def following(self) -> list[list[int]]:
        """For each node, those that it leads to. The page of `report` searches this graph as we do."""
        following: list[list[int]] = [[] for _ in range(self._first_equation)]
        for view in self._views:
            system, cluster_of = view.system, view.ordering.cluster_of_variable
            number = [self.ordered.system.index[name] for name in system.names]
            own = variables_for(view) if view.view == "dynamic" else {}
            for f, c in enumerate(view.ordering.cluster_of_equation):
                for n in system.rows[f] + system.inputs[f]:
                    following[number[n]].append(len(following))
                solved = [own[f]] if f in own else [v for v in system.rows[f] if cluster_of[v] == c]
                following.append([number[v] for v in solved])
            for source, influenced in system.outside_influences:
                following[number[source]].append(number[influenced])
        if self._guesses:
            index, guesses = self.ordered.system.index, self.ordered.model.guess
            for name in filter(index.__contains__, guesses):
                for used in filter(index.__contains__, names_in(guesses[name])):
                    following[index[used]].append(index[name])
        return following

    def from_change(self, change: Change, name: str) -> tuple[Step, ...]:
        """A shortest chain from where a change enters to a variable that it may affect.

        It begins at a fixed variable if it can, and not at the equation that is replaced.
        """
        if name in change.fixed:
            return ()
        first = self._from((), change.fixed, name) if change.pairs else self.in_time(change.inputs, name)
        return first or self._from(change.labels, change.inputs, name)

    def worded(self, steps: Sequence[Step]) -> tuple[Step, ...]:
        """With each equation as the file has it, and each law as a pool."""
        return tuple(
            step._replace(text=cited(step.equation, self.ordered, names=step[:2]).text)
            if step.equation
            else step
            for step in steps
        )

    def follows_time(self, inputs: Sequence[str]) -> bool:
        """Whether `in_time` is tried first for these."""
        ordered = self.ordered
        is_network = bool(ordered.model.reactions) or any(map(is_knob, inputs))
        return bool(inputs) and is_network and ordered.view == "equilibrium" and ordered.written.is_dynamic

    def in_time(self, inputs: Sequence[str], name: str) -> tuple[Step, ...]:
        """From a knob or a network's input, the chain that follows time, if there is one at rest as well.

        At rest a network is one loop, whose shortest chains run against its reactions.
        """
        ordered = self.ordered
        if not self.follows_time(inputs):
            return ()
        steps = Chains(ordered.in_time)._from((), inputs, name)
        if not (steps and ordered.system.index[name] in ordered.downstream(inputs)):
            return ()
        # The start of a state lasts through its conservation law.
        laws = (
            ordered.model.by_label[law.label]
            for law in ordered.model.laws
            if steps[0].target in law.variables
        )
        return steps[0]._replace(equation=steps[0].equation or next(laws, None)), *steps[1:]

    def _from(self, equations: Sequence[str], sources: Sequence[str], name: str) -> tuple[Step, ...]:
        system = self.ordered.system
        laws = [law.label for law in system.model.laws if not set(law.balances).isdisjoint(equations)]
        labels = {*equations, *laws}
        nodes = enumerate(self.equations if labels else (), self._first_equation)
        starts = [node for node, equation in nodes if equation.label in labels]
        starts += [system.index[source] for source in sources if source in system.index]
        return tuple(self._steps(self._shortest(starts, system.index[name])))

    def behind(self, name: str) -> list[int]:
        """The equations from which a chain leads to a variable, the nearest last."""
        preceding = transpose(self.following, len(self.following))
        seen = set(queue := [self.ordered.system.index[name]])
        for node in queue:
            queue += (new := [other for other in dict.fromkeys(preceding[node]) if other not in seen])
            seen.update(new)
        return [node - self._first_equation for node in reversed(queue) if node >= self._first_equation]

    def along(self, names: Sequence[str], arrows: Sequence[str]) -> tuple[Step, ...]:
        """The equations behind each edge of a path in the Markov ordering graph."""
        index, steps = self.ordered.system.index, list[Step]()
        for (left, right), arrow in zip(pairwise(names), arrows, strict=True):
            if arrow == "<->":
                steps.append(Step(left, right, note="correlated"))
                continue
            parent, child = (index[left], index[right]) if arrow == "->" else (index[right], index[left])
            nodes = self._shortest([parent], child, self.ordered.ordering.cluster_of_variable[child])
            steps += list(self._steps(nodes))[:: 1 if arrow == "->" else -1]
        return tuple(steps)

    def _shortest(self, starts: list[int], end: int, cluster: int | None = None) -> list[int]:
        """Breadth first, through the equations of one cluster if that is given."""
        cluster_of, first = self.ordered.ordering.cluster_of_equation, self._first_equation
        trail, queue = dict.fromkeys(starts, -1), list(starts)
        for node in queue:
            if end in trail:
                break
            for step in self.following[node]:
                if step not in trail and (
                    cluster is None or step < first or cluster_of[step - first] == cluster
                ):
                    trail[step] = node
                    queue.append(step)
        nodes = [end] if end in trail else []
        while nodes and trail[nodes[-1]] >= 0:
            nodes.append(trail[nodes[-1]])
        return nodes[::-1]

    def _steps(self, nodes: list[int]) -> Iterator[Step]:
        system, first = self.ordered.system, self._first_equation
        source = ""
        for node, following in pairwise(nodes):
            if node >= first:
                yield Step(source, system.names[following], self.equations[node - first])
                continue
            source = system.names[node]
            if following < first:
                yield Step(source, system.names[following], note="derived")
