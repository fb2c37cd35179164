"""Why a cluster is overcomplete or incomplete, in words and by name."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from string import digits

from causalorder_cli.analysis.ordered import Cluster, Ordered
from causalorder_cli.errors import Problem, closest, counted, listing

_CONSTANTS = {"pi": "3.14159", "π": "3.14159", "Pi": "3.14159", "PI": "3.14159", "e": "2.71828"}
# Looking for a typo costs time in proportion to the model, so only this many names are tried.
_TYPO_SEARCHES = 20


class Imbalances:
    def __init__(self, ordered: Ordered) -> None:
        self.ordered = ordered
        self._searches = _TYPO_SEARCHES
        self._uses = Counter(chain.from_iterable(ordered.system.rows) if ordered.unbalanced else ())
        self._cancelled_in = {v: f for f, names in ordered.system.cancelled.items() for v in names}
        self._factored_in = {v: f for f, names in ordered.system.factored_out.items() for v in names}

    def explain(self, c: int) -> Problem:
        """What is wrong with an unbalanced cluster, its likely causes, and where to look."""
        cluster = self.ordered.cluster(c)
        model = self.ordered.model
        place = model.by_label[cluster.equations[0]].place if cluster.equations else None
        if cluster.part == "overcomplete":
            remedy = "remove or merge equations, or make an input endogenous"
            return Problem(_too_many(cluster), remedy, place)
        causes = list(islice(self._causes(c), 3))
        suspect = causes[0][0] if causes else None if place else cluster.variables[0]
        remedy = "; ".join(cause for _, cause in causes) or self._general_remedy(cluster)
        return Problem(_too_few(cluster), remedy, (suspect and model.place_of(suspect)) or place)

    def _general_remedy(self, cluster: Cluster) -> str:
        if self.ordered.view == "equilibrium" and self.ordered.model.is_dynamic:
            return "a level that only history fixes, such as a unit root, has no equilibrium value of its own"
        missing = len(cluster.variables) - len(cluster.equations)
        return f"add {counted(missing, 'equation')}, or declare inputs under `exogenous` or `parameters`"

    def _causes(self, c: int) -> Iterator[tuple[str, str]]:
        model, system = self.ordered.model, self.ordered.system
        rarest_first = sorted(self.ordered.ordering.variables[c], key=lambda v: (self._uses[v], -v))
        paired = set()
        for v in rarest_first:
            name = system.names[v]
            if not self._uses[v] and name in self._factored_in:
                yield name, f"`{name}` is positive, and only a factor of `{self._factored_in[name]}`"
            elif not self._uses[v] and name in self._cancelled_in:
                yield name, f"`{name}` cancels out of `{self._cancelled_in[name]}`"
            elif name in model.places or name in paired:
                continue
            elif name in _CONSTANTS:
                yield (
                    name,
                    f"`{name}` is a plain name here: declare `parameters: {name} = {_CONSTANTS[name]}`",
                )
            elif other := self._twin(name, self._uses[v]):
                paired.add(other)
                if other.casefold() == name.casefold():
                    yield name, f"`{name}` and `{other}` differ only in case, and are two names"
                else:
                    yield name, f"is `{name}` a typo for `{other}`?"

    def _twin(self, name: str, uses: int) -> str | None:
        if self._searches <= 0:
            return None
        self._searches -= 1
        stem = name.rstrip(digits + "[],")
        others = (n for n in self.ordered.model.names if n.rstrip(digits + "[],") != stem)
        return closest(name, others, cutoff=0.8 if uses <= 1 and len(name) > 3 else 1)


def _too_many(cluster: Cluster) -> str:
    equations, variables = cluster.equations, cluster.variables
    if not variables:
        inputs = cluster.parents + cluster.parameters
        tied = f"it constrains the inputs {listing(inputs)}" if inputs else "it can never hold"
        return f"overdetermined: {equations[0]} holds no endogenous variable, so {tied}"
    return (
        f"overdetermined: {counted(len(equations), 'equation')} ({listing(equations)}) for "
        f"{counted(len(variables), 'variable')} ({listing(variables)}); "
        f"{len(equations) - len(variables):,} too many"
    )


def _too_few(cluster: Cluster) -> str:
    equations, variables = cluster.equations, cluster.variables
    missing = f"{counted(len(variables) - len(equations), 'equation')} missing"
    if not equations:
        return f"underdetermined: no equation depends on {variables[0]}; {missing}"
    return (
        f"underdetermined: {counted(len(equations), 'equation')} ({listing(equations)}) for "
        f"{counted(len(variables), 'variable')} ({listing(variables)}); {missing}"
    )
