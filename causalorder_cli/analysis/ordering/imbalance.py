"""Why a cluster is overcomplete or incomplete, in words and by name."""

from collections import Counter
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import chain, islice
from typing import NamedTuple

from causalorder_cli.analysis.ordering.places import Places
from causalorder_cli.analysis.ordering.typos import Typo, Typos
from causalorder_cli.errors import Place, Problem, counted, listing
from causalorder_cli.expressions.tree import names_in
from causalorder_cli.model.model import Model
from causalorder_cli.model.ordered import Cluster, Ordered
from causalorder_cli.model.views import equations_in

_CAUSES = 3  # More guesses than this would bury the likeliest.
_CONSTANTS = {"pi": "3.14159", "π": "3.14159", "Pi": "3.14159", "PI": "3.14159", "e": "2.71828"}


class _Cause(NamedTuple):
    """Of a missing equation."""

    name: str
    remedy: str
    meant: str = ""
    """If the name is a likely typo."""


class Imbalances:
    """Explaining every cluster takes time in proportion to the model."""

    def __init__(self, ordered: Ordered) -> None:
        self.ordered = ordered
        self._places = Places(ordered.model)
        self._likeliest = cache(self._likeliest_causes)
        self._cancelled_in = {v: f for f, names in ordered.system.cancelled.items() for v in names}
        self._factored_in = {v: f for f, names in ordered.system.factored_out.items() for v in names}

    @cached_property
    def _typos(self) -> Typos:
        return Typos(self.ordered.model.names)

    @cached_property
    def _uses(self) -> Counter[int]:
        return Counter(chain.from_iterable(self.ordered.system.rows))

    def explain(self, c: int) -> Problem:
        """What is wrong with an unbalanced cluster, its likely causes, and where to look."""
        cluster = self.ordered.cluster(c)
        model = self.ordered.model
        place = model.by_label[cluster.equations[0]].place if cluster.equations else None
        message = imbalance(cluster, model)
        if self.has_high_index(c):
            return self._high_index(c, message, place)
        if cluster.part == "overcomplete":
            remedy = "remove or merge equations, or make an input endogenous"
            if self._square_over_time:
                remedy = "for a unit root, try `--view dynamic`; otherwise remove or merge equations"
            return Problem(message, remedy, place)
        missing = len(cluster.variables) - len(cluster.equations)
        causes = self._likeliest(c)
        remedies = [cause.remedy for cause in causes]
        # Slips that explain only a part of the gap are not the first thing to mend.
        if len(causes) < min(missing, _CAUSES):
            remedies.insert(0, self._general_remedy(missing))
        suspect = causes[0].name if causes else None if place else cluster.variables[0]
        place = (suspect and self._places.of(suspect)) or place
        return Problem(message, "; ".join(remedies), place)

    def typos(self, c: int) -> tuple[Typo, ...]:
        """Those among the likeliest causes of an unbalanced cluster."""
        if self.ordered.ordering.parts[c] != "incomplete" or self.has_high_index(c):
            return ()
        return tuple(Typo(cause.name, cause.meant) for cause in self._likeliest(c) if cause.meant)

    @cached_property
    def _unbalanced_in_time(self) -> set[str]:
        dynamic = self.ordered.in_time
        clusters = map(dynamic.cluster, dynamic.unbalanced)
        return {name for cluster in clusters for name in (*cluster.equations, *cluster.variables)}

    def is_balanced_in_time(self, c: int) -> bool:
        """Whether its equations and variables lie in complete clusters of the dynamic view."""
        cluster = self.ordered.cluster(c)
        return self._unbalanced_in_time.isdisjoint([*cluster.equations, *cluster.variables])

    @cached_property
    def _tied_states(self) -> dict[int, list[str]]:
        """In the instant view: the clusters that are surplus only because their states are given."""
        ordered, instant = self.ordered, self.ordered.system.instant
        states = {name for name, own in instant.given.items() if own in instant.unknown}
        states.difference_update(instant.expected)
        tied = {}
        if states:
            for c in ordered.unbalanced:
                cluster = ordered.cluster(c)
                names = [name for name in cluster.parents if name in states]
                if cluster.part == "overcomplete" and names and self.is_balanced_in_time(c):
                    tied[c] = names
        return tied

    def has_high_index(self, c: int) -> bool:
        """Whether it is a constraint between states, or lacks the equation that such a constraint hides."""
        lacks = bool(self._tied_states) and self.ordered.ordering.parts[c] == "incomplete"
        return c in self._tied_states or (lacks and self.is_balanced_in_time(c))

    def _high_index(self, c: int, message: str, place: Place | None) -> Problem:
        states = self._tied_states.get(c) or next(iter(self._tied_states.values()))
        on = "between the states" if len(states) > 1 else "on the state"
        cause = f"a high index, from a constraint {on} {listing(states, 4)}"
        remedy = "differentiate or shift it, or eliminate a state with it; the dynamic view needs neither"
        return Problem(f"{cause}: {message}", remedy, place)

    @cached_property
    def _square_over_time(self) -> bool:
        """The model has an equation for each variable, so its equilibrium may be all that is unbalanced."""
        ordered = self.ordered
        square = len(equations_in(ordered.written, "dynamic")) == len(ordered.written.endogenous)
        return square and ordered.view == "equilibrium" and ordered.written.is_dynamic

    def _general_remedy(self, missing: int) -> str:
        model = self.ordered.model
        if self._square_over_time:
            return "a level that only history fixes, such as a unit root, has no equilibrium value of its own"
        if missing > 1 and not model.exogenous and not model.parameters:
            return (
                "no input is declared, so every name is an unknown: add a line `exogenous: NAMES` for "
                "those that vary, and `parameters: NAMES` for constants"
            )
        return f"add {counted(missing, 'equation')}, or declare inputs under `exogenous` or `parameters`"

    def _likeliest_causes(self, c: int) -> list[_Cause]:
        """One cause for each missing equation, and any other whose name is as rare."""
        ordering, causes = self.ordered.ordering, list(islice(self._causes(c), _CAUSES))
        missing = len(ordering.variables[c]) - len(ordering.equations[c])
        uses = [self._uses[self.ordered.system.index[cause.name]] for cause in causes]
        return [cause for cause, used in zip(causes, uses, strict=True) if used in uses[:missing]]

    def _causes(self, c: int) -> Iterator[_Cause]:
        model, system = self.ordered.model, self.ordered.system
        rarest_first = sorted(self.ordered.ordering.variables[c], key=lambda v: (self._uses[v], -v))
        paired = set()
        for v in rarest_first:
            name = system.names[v]
            if not self._uses[v] and (label := self._factored_in.get(name)):
                yield _Cause(
                    name, f"`{name}` is positive, and only a factor of {model.by_label[label].cited}"
                )
            elif not self._uses[v] and (label := self._cancelled_in.get(name)):
                yield _Cause(name, f"`{name}` cancels out of {model.by_label[label].cited}")
            elif name in paired:
                continue
            elif name in _CONSTANTS and name not in model.places:
                declaration = f"parameters: {name} = {_CONSTANTS[name]}"
                yield _Cause(name, f"`{name}` is a plain name here: declare `{declaration}`")
            elif other := self._typos.in_another_case(name):
                paired.add(other)
                # Many an author means both, as in `y = Y/L`.
                own = self._names_beside.get(name, ())
                is_slip = name not in model.places and bool(own) and other not in own
                remedy = f"`{name}` and `{other}` differ only in case, and are two names"
                yield _Cause(name, remedy, other if is_slip else "")
            elif name not in model.places and (other := self._meant(v)):
                paired.add(other)
                yield _Cause(name, f"is `{name}` a typo for `{other}`?", other)

    @cached_property
    def _names_beside(self) -> dict[str, tuple[str, ...]]:
        """For each variable that is in one equation alone, the names of that."""
        system = self.ordered.system
        rows = zip(system.equations, system.rows, strict=True)
        return {system.names[v]: e.names for e, row in rows for v in row if self._uses[v] == 1}

    @cached_property
    def _unused(self) -> set[str]:
        model = self.ordered.model
        values = (value for value in model.parameters.values() if value is not None)
        return set(model.places).difference(names_in(*values), *(e.names for e in model.equations))

    def _meant(self, v: int) -> str | None:
        """A typo stands once, or at least less often than the name that was meant, or that is declared."""
        system, uses = self.ordered.system, self._uses
        for other in self._typos.one_slip_from(system.names[v], self._unused):
            if uses[v] <= 1 or other in self.ordered.model.places or uses[system.index[other]] > uses[v]:
                return other
        return self._typos.much_like(system.names[v]) if uses[v] <= 1 else None


def imbalance(cluster: Cluster, model: Model) -> str:
    """What an unbalanced cluster holds, and how many equations it has too many or too few."""
    equations, variables = cluster.equations, cluster.variables
    if not variables:
        inputs = cluster.parents + cluster.parameters
        tied = f"it constrains the inputs {listing(inputs)}" if inputs else "it can never hold"
        return f"{model.cite(equations)} holds no endogenous variable, so {tied}"
    surplus = len(equations) - len(variables)
    gap = f"{surplus:,} too many" if surplus > 0 else f"{counted(-surplus, 'equation')} missing"
    if not equations:
        return f"no equation depends on {variables[0]}; {gap}"
    return (
        f"{counted(len(equations), 'equation')} ({model.cite(equations)}) for "
        f"{counted(len(variables), 'variable')} ({listing(variables)}); {gap}"
    )
