"""The graphs that independence is read from, and separation in them."""

from collections.abc import Collection, Sequence
from copy import copy
from typing import Literal, TypeAlias

from causalorder_cli.analysis.independence.confounding import confounded_groups
from causalorder_cli.analysis.ordering.matchings import marginalised_orientation, perfect_matching, scm_graph
from causalorder_cli.analysis.ordering.warnings import warnings_of
from causalorder_cli.claims.basis import Basis
from causalorder_cli.claims.parents import cluster_parents
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import InputError, excerpt, listing
from causalorder_cli.expressions.names import split_list
from causalorder_cli.model.naming import as_ids, select_in
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.structure.graph import Graph
from causalorder_cli.structure.markov import markov_ordering_graph
from causalorder_cli.structure.separation import OpenPath, open_path

SeparationGraph: TypeAlias = Literal["markov", "directed", "scm"]
NOTHING_VARIES = (
    "nothing is exogenous, so nothing varies and every independence is trivial; "
    "declare `exogenous` variables, or use `--noise` or `--random-parameters`"
)


def require_equilibrium(ordered: Ordered) -> None:
    if ordered.view != "equilibrium":
        message = f"the {ordered.view} view implies no independences, since past values are not independent"
        raise InputError(message, "use `--view equilibrium`; `order` and `effects` work in every view")


def variable_numbers(ordered: Ordered, patterns: Sequence[str]) -> list[int]:
    """The variables that names and globs stand for."""
    system = ordered.system
    numbers: list[int] = []
    for pattern in as_ids(ordered.model, patterns):
        _refuse_other_than_names(ordered, pattern)
        found = [system.index[name] for name in select_in(ordered.model, [pattern], system.index, "variable")]
        variables = [v for v in found if v < system.first_parameter]
        if len(variables) < len(found) and not (variables and ("*" in pattern or "?" in pattern)):
            name = system.names[max(found)]
            message = f"`{name}` is a parameter: a constant, and no vertex of the graph"
            raise InputError(message, f"to let it vary, use `--exogenous {name}`", word=name)
        numbers += variables
    return list(dict.fromkeys(numbers))


def _refuse_other_than_names(ordered: Ordered, pattern: str) -> None:
    system = ordered.system
    for _, item in split_list(pattern):
        if item in system.index:
            continue
        if item in system.label_index:
            solved = ordered.cluster(ordered.ordering.cluster_of_equation[system.label_index[item]])
            remedy = f"its cluster is solved for {listing(solved.variables) or 'no variable'}"
            message = f"`{excerpt(item)}` is an equation, and a variable is needed here"
            raise InputError(message, remedy, word=excerpt(item))
        if "|" in item or (" " in item and system.index.keys() >= set(item.split())):
            remedy = "separate names with commas, and put conditions after `--given`, or `given` in `expect`"
            raise InputError(f"the model has no variable `{excerpt(item)}`", remedy, word=excerpt(item))


class Separations:
    """Vertices are the system's variables by number, then one hidden cause for each confounded group.

    `about` names the variables of the question, if these are not all.
    """

    def __init__(
        self,
        study: Study,
        kind: SeparationGraph = "markov",
        matching: Sequence[str] = (),
        deterministic: bool = False,
        about: Sequence[str] = (),
    ) -> None:
        ordered = study.plain
        require_equilibrium(ordered)
        if matching and kind != "directed":
            raise InputError("only the directed graph depends on a matching", "add `--graph directed`")
        self.ordered = ordered
        self.kind = kind
        self.deterministic = deterministic
        self.matching = perfect_matching(ordered, matching) if kind == "directed" else []
        self.first_hidden = ordered.system.first_parameter
        asked = self.numbers(about)
        # In an SCM's graph, a separator may hold variables that the question does not rest on.
        variables = asked if asked and kind != "scm" else range(self.first_hidden)
        if kind != "markov":
            # These graphs are those of the equations as they are written.
            study = Study(ordered, study.rules._replace(detrend=False))
        self.study = study = study.about(variables)
        self.ordered, self.undetermined = study.ordered, study.undetermined
        self._variables = variables
        self._link(cluster_parents(study))

    @property
    def basis(self) -> Basis:
        return self.study.basis(self._variables)

    @property
    def warnings(self) -> tuple[str, ...]:
        return warnings_of(self.study, self.study.notes(self._variables)) + self.notes

    def without_doubts(self) -> "Separations":
        """Without the edges that only leads without a stable solution bring."""
        other = copy(self)
        other._link(cluster_parents(self.study, certain=True))
        return other

    def _link(self, parents_of_clusters: list[list[int]]) -> None:
        ordered, kind, first = self.ordered, self.kind, self.first_hidden
        system, self._parents = ordered.system, parents_of_clusters
        causes: dict[int, list[int]] = {}
        groups = confounded_groups(self.study)
        for hidden, group in enumerate(groups, first):
            for v in sorted(group):
                causes.setdefault(v, []).append(hidden)
        inputs = range(system.first_exogenous, first + len(groups))
        if kind == "markov":
            self.graph = markov_ordering_graph(ordered.ordering.variables, self._parents, inputs, causes)
        else:
            of = scm_graph(ordered) if kind == "scm" else marginalised_orientation(ordered, self.matching)
            parents = [[u for u in of[v] if u < first] for v in range(system.first_exogenous)]
            for variables, own, more in zip(
                ordered.ordering.variables, ordered.parents, self._parents, strict=True
            ):
                if more is not own:
                    for v in variables:
                        parents[v] += set(more).difference(own)
            self.graph = Graph.cyclic(parents + [causes.get(v, []) for v in inputs])

    @property
    def notes(self) -> tuple[str, ...]:
        return () if self.ordered.system.exogenous else (NOTHING_VARIES,)

    def numbers(self, patterns: Sequence[str]) -> list[int]:
        return variable_numbers(self.ordered, patterns)

    def determined_by(self, given: Collection[int]) -> set[int]:
        """The given variables, and under `deterministic` all that are functions of them."""
        return self.functions_of(given).union(given) if self.deterministic else set(given)

    def functions_of(self, given: Collection[int]) -> set[int]:
        """The variables whose parents are all given, or are such variables themselves."""
        known, found = set(given), set[int]()
        for variables, parents in zip(self.ordered.ordering.variables, self._parents, strict=True):
            if known.issuperset(parents):
                found.update(fixed := [v for v in variables if v not in self.undetermined])
                known.update(fixed)
        return found

    def open_path(self, xs: Collection[int], ys: Collection[int], given: Collection[int]) -> OpenPath | None:
        """None if they are separated; under `deterministic`, by the given and what those determine."""
        # In an SCM's graph alone, a determined variable may be a collider that was closed.
        if self.deterministic and self.kind == "scm" and not open_path(self.graph, xs, ys, given):
            return None
        known = self.determined_by(given)
        xs, ys = [v for v in xs if v not in known], [v for v in ys if v not in known]
        return open_path(self.graph, xs, ys, known) if xs and ys else None

    def deterministic_separator(
        self,
        xs: Collection[int],
        ys: Collection[int],
        given: Collection[int],
        allowed: Collection[int],
        found: set[int] | None,
    ) -> set[int] | None:
        """A minimal D-separator, from a minimal d-separator or from the lack of one."""
        if found is None:
            ancestors = self.graph.ancestors([*xs, *ys, *given])
            found = {v for v in ancestors if v in allowed}.union(given).difference(xs, ys)
            if self.open_path(xs, ys, found):
                return None
        for v in sorted(found.difference(given)):
            if not self.open_path(xs, ys, found - {v}):
                found = found - {v}
        return found
