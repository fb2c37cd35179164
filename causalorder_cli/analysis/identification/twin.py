"""The Markov ordering graphs from before and after an intervention, joined into one."""

from collections.abc import Collection

from causalorder_cli.analysis.independence.confounding import confounded_groups
from causalorder_cli.claims.parents import cluster_parents
from causalorder_cli.claims.study import Study
from causalorder_cli.model.interventions import Change
from causalorder_cli.structure.graph import Graph
from causalorder_cli.structure.markov import markov_ordering_graph
from causalorder_cli.structure.separation import OpenPath


class Twin:
    """Each vertex is a function of its parents, and those without any are independent. So separation in
    `graph` is independence, also between a variable before and one after (Balke and Pearl 1994).

    The variables before keep their numbers. Then come those that differ afterwards, then hidden causes.
    """

    def __init__(self, before: Study, after: Study, replaced: Change, unaffected: Collection[str]) -> None:
        old, new = before.ordered.system, after.ordered.system
        self.names = old.names[: old.first_parameter]
        # An intervention may reach a distribution, or give a law's total another meaning.
        moved = after.ordered.reach([replaced])
        same = {*unaffected, *(w for w in new.exogenous if not moved[new.index[w]])}
        same -= {law.total for law in set(old.model.laws).symmetric_difference(new.model.laws)}
        self.after: dict[str, int] = {}
        """The vertex of each variable after the intervention."""
        for name in new.names[: new.first_parameter]:
            if name in same and name in old.index:
                self.after[name] = old.index[name]
            else:
                self.after[name] = len(self.names)
                self.names.append(f"{name}*")
        vertex = list(self.after.values())
        self.shared = {
            v
            for n, v in enumerate(vertex)
            if v < old.first_parameter and v not in before.undetermined and n not in after.undetermined
        }
        """The variables that keep their values, and of which something is claimed."""

        groups = confounded_groups(before)
        groups += [{vertex[n] for n in group} for group in confounded_groups(after)]
        # What is drawn anew may be tied to all that the old draw was.
        redrawn = {old.index[w]: self.after[w] for w in old.exogenous if self.after.get(w, -1) > old.index[w]}
        self.redrawn = set(redrawn.values())
        groups += [{w} for w in redrawn]
        causes: dict[int, list[int]] = {}
        for hidden, group in enumerate(groups, len(self.names)):
            for v in sorted(group.union(redrawn[w] for w in group if w in redrawn)):
                causes.setdefault(v, []).append(hidden)
        inputs = {*range(old.first_exogenous, old.first_parameter), *vertex[new.first_exogenous :]}
        inputs.update(range(len(self.names), len(self.names) + len(groups)))

        variables, parents = list(before.ordered.ordering.variables), list(cluster_parents(before))
        for own, sources in zip(after.ordered.ordering.variables, cluster_parents(after), strict=True):
            if changed := [vertex[v] for v in own if vertex[v] >= old.first_parameter]:
                variables.append(changed)
                parents.append([vertex[v] for v in sources])
        self.graph: Graph = markov_ordering_graph(variables, parents, sorted(inputs), causes)

    def described(self, path: OpenPath) -> str:
        """Such as `P <- u -> Q*`. A hidden common cause shows as `<->`."""
        words = [self.names[path.vertices[0]]]
        for before, after, forward in zip(path.vertices, path.vertices[1:], path.forward, strict=False):
            if after < len(self.names):
                arrow = "<->" if before >= len(self.names) else "->" if forward else "<-"
                words.append(f"{arrow} {self.names[after]}")
        return " ".join(words if len(words) <= 11 else [*words[:6], "...", *words[-3:]])
