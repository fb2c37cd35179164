"""What one intervention changes: intervene on the equations, order again, and follow the arrows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from causalorder_cli.analysis.claims.basis import Basis, Resting
from causalorder_cli.analysis.claims.claims import Claims
from causalorder_cli.analysis.intervention.posedness import replaceable, why_ill_posed
from causalorder_cli.analysis.intervention.targets import Pairs, require_in_view, solved_for
from causalorder_cli.analysis.options import Options, before_interventions, pairs_of, with_settings
from causalorder_cli.analysis.ordering.diagram import Diagram
from causalorder_cli.analysis.ordering.order import causal_ordering_graph
from causalorder_cli.analysis.ordering.ordered import Cluster, Ordered, Target
from causalorder_cli.errors import InputError, listing
from causalorder_cli.expressions.printer import show
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.interventions import Soft, parse_soft, perfect_intervention, soft_intervention
from causalorder_cli.model.model import Model
from causalorder_cli.model.system import System
from causalorder_cli.model.views import View


class Pair(NamedTuple):
    """do(equation, variable, value), with the value in model syntax."""

    equation: str
    variable: str
    value: str


class Rewiring(NamedTuple):
    """How some variables' parents differ from those left by merely cutting the arrows into the targets."""

    variables: tuple[str, ...]
    gained: tuple[str, ...]
    lost: tuple[str, ...]


@dataclass(frozen=True)
class Intervention(Resting):
    """`clusters` is the ordering afterwards. "Affected" means only "may be"."""

    model: str
    view: str
    do: tuple[Pair, ...]
    soft: tuple[str, ...]
    inputs: tuple[str, ...]
    removed: tuple[str, ...]
    clusters: tuple[Cluster, ...]
    old_clusters: tuple[Cluster, ...]
    new_clusters: tuple[Cluster, ...]
    rewired: tuple[Rewiring, ...]
    affected: tuple[str, ...]
    unaffected: tuple[str, ...]
    undetermined: tuple[str, ...]
    on_clusters: bool
    well_posed: bool
    reason: str
    """Why it is not well posed, or why some variable is undetermined."""
    alternatives: Mapping[str, tuple[str, ...]]
    """If it is not well posed: for each target, the equations that could be replaced instead."""
    warnings: tuple[str, ...]
    _before: Ordered = field(repr=False, compare=False)
    _after: Ordered = field(repr=False, compare=False)
    cancels: tuple[str, ...] = ()
    """Those of `affected` on which the effect of the set inputs is zero, and whose value stays."""

    @property
    def intervened(self) -> Model:
        """The model afterwards."""
        return self._after.written

    def _diagram(self) -> Diagram:
        targets = {name for pair in self.do for name in pair[:2]}.union(self.soft, self.inputs)
        diagram = causal_ordering_graph(self._after)
        affected, silent = set(self.affected).difference(self.cancels), set(self.undetermined)
        vertices = [
            v._replace(affected=v.name in affected, undetermined=v.undetermined or v.name in silent)
            if v.kind == "endogenous"
            else v
            for v in diagram.vertices
        ]
        return diagram._replace(graph="intervened", vertices=vertices).marking(targets)

    def to_networkx(self) -> Any:
        """The causal ordering graph afterwards, as a `networkx.DiGraph`."""
        return self._diagram().to_networkx()


def intervene(model: Model, options: Options, soft: Sequence[str] = ()) -> Intervention:
    if not (options.do or soft or options.set):
        raise InputError("name an intervention", "use `--do f:v=1`, `--soft f` or `--set parameter=1`")
    model = before_interventions(model, options)
    return intervene_on(Ordered(model, options.view, options.structural), options.do, soft, options.set)


def intervene_on(
    before: Ordered, do: Sequence[str] = (), soft: Sequence[str] = (), settings: Sequence[str] = ()
) -> Intervention:
    """Apply `--do`, `--soft` and `--set` items to a model that is ordered already."""
    model, view = before.written, before.view
    targets = pairs_of(model, do, view, before)
    changes = parse_soft(model, soft)
    _check_soft(model, view, changes, targets)
    changed = soft_intervention(perfect_intervention(model, *targets) if do else model, changes)
    changed, inputs = with_settings(changed, settings, view)
    if do or soft or not model.sizes.issuperset(inputs):
        # A size holds before the intervention too, and is no part of it.
        inputs = [name for name in inputs if name not in model.sizes]
    same_structure = not do and not (model.conserve and (settings or any(c.replacement for c in changes)))
    after = before if changed is model else Ordered(changed, view, before.structural)
    pairs = [Pair(str(f), v, show(changed.by_label[str(f)].sides[1])) for f, v, _ in targets.pairs]
    labels = [change.equation for change in changes]
    fault = "" if same_structure else why_ill_posed(before, after, [pair.variable for pair in pairs])
    old_claims, claims = Claims(before, () if fault else None), Claims(after, () if fault else None)
    affected, unaffected, undetermined, reason = (
        ((), (), tuple(after.system.endogenous), fault)
        if fault
        else _effects(old_claims, claims, pairs, labels, inputs)
    )
    cancels = () if do or soft else _cancels(old_claims, claims, inputs, affected)
    old, new = ((), ()) if same_structure else _changed_clusters(before, after)
    return Intervention(
        model=model.name,
        view=view,
        do=tuple(pairs),
        soft=tuple(labels),
        inputs=tuple(inputs),
        removed=tuple(targets.removed),
        clusters=after.clusters,
        old_clusters=old,
        new_clusters=new,
        rewired=() if fault or same_structure else _rewired(before, after, pairs),
        affected=affected,
        unaffected=unaffected,
        undetermined=undetermined,
        on_clusters=commutes_with_ordering(before, pairs, targets.removed),
        well_posed=not fault,
        reason=reason,
        alternatives={pair.variable: replaceable(before, pair.variable) for pair in pairs if fault},
        warnings=claims.warnings,
        _basis=Basis() if fault else claims.basis.joined(old_claims.basis),
        _before=before,
        _after=after,
        cancels=cancels,
    )


def _check_soft(model: Model, view: View, changes: list[Soft], targets: Pairs) -> None:
    require_in_view(model, view, [change.equation for change in changes])
    replaced = {pair.equation for pair in targets.pairs}.union(targets.removed)
    for label, new in changes:
        if label in replaced:
            raise InputError(f"`{label}` is the target of both `--do` and `--soft`", "choose one")
        if new is None:
            continue
        changed = soft_intervention(model, [Soft(label, new)])
        old_names, new_names = (_variables(changed, view, e) for e in (model.by_label[label], new))
        if old_names != new_names:
            raise InputError(
                f"a soft intervention keeps the variables of `{label}` ({listing(old_names)}), "
                f"but the new equation depends on {listing(new_names) or 'none'}",
                "use the same variables, or edit the model and compare with `causalorder diff`",
            )


def _variables(model: Model, view: View, equation: Equation) -> list[str]:
    system = System(replace(model, equations=[equation], conserve=False), view)
    numbers = (n for rows in (system.rows, system.inputs) for row in rows for n in row)
    return sorted(system.names[n] for n in numbers if n < system.first_parameter)


def _effects(
    before: Claims, after: Claims, pairs: list[Pair], soft: list[str], inputs: list[str]
) -> tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...], str]:
    """A variable keeps its value only if it has one, and no choice of one, both before and after."""
    targets = {pair.variable for pair in pairs}
    change = Target([pair.equation for pair in pairs] + soft, [*inputs, *targets])
    old, new = before.reach([change]), after.reach([change._replace(inputs=inputs)])
    index = before.ordered.system.index
    affected, unaffected, undetermined = [], [], {}
    for v, name in enumerate(after.ordered.system.endogenous):
        u = index.get(name)
        if name in targets:
            affected.append(name)
        elif new.undetermined[v]:
            undetermined[name] = after.why_undetermined(v, inputs)
        elif u is not None and u in before.undetermined and (new.affected[v] or old.undetermined[u]):
            undetermined[name] = before.undetermined[u]
        elif new.affected[v] or (u is not None and old.by_history[u]):
            affected.append(name)
        elif u is not None and old.undetermined[u] and before.acts_backwards:
            undetermined[name] = before.why_undetermined(u, inputs)
        else:
            unaffected.append(name)
    reason = next((f"nothing is claimed of `{name}`: {why}" for name, why in undetermined.items()), "")
    return tuple(affected), tuple(unaffected), tuple(undetermined), reason


def _cancels(before: Claims, after: Claims, inputs: list[str], affected: Sequence[str]) -> tuple[str, ...]:
    """The change may be large, and lead to another branch, so the two values must agree as well."""
    names, both = list(affected), []
    for claims in (after, before):
        index = claims.ordered.system.index
        if not (names and index.keys() >= {*inputs, *names}):
            return ()
        if not (exact := claims.exact(inputs, [index[name] for name in names])):
            return ()
        names = exact.cancelling_for_all()
        both.append(exact)
    return tuple(name for name in names if both[0].agrees_with(both[1], name))


def commutes_with_ordering(before: Ordered, pairs: list[Pair], removed: list[str]) -> bool:
    """Proposition 25 (section 5.3): if the targets are whole clusters, their arrows can simply be cut."""
    index, ordering = before.system.label_index, before.ordering
    labels = [pair.equation for pair in pairs] + removed
    if any(label not in index and label in before.model.by_label for label in labels):
        return False
    equations = {index[label] for label in labels if label in index}
    variables = {solved_for(before, pair.variable) for pair in pairs}
    # A conservation law that the intervention breaks changes too, so it must be among the targets.
    clusters = before.entry_clusters(labels)
    clusters |= {ordering.cluster_of_variable[v] for v in variables}
    return all(
        equations.issuperset(ordering.equations[c]) and variables.issuperset(ordering.variables[c])
        for c in clusters
    )


def _changed_clusters(before: Ordered, after: Ordered) -> tuple[tuple[Cluster, ...], tuple[Cluster, ...]]:
    old, new = ({cluster[1:5] for cluster in ordered.clusters} for ordered in (before, after))
    return (
        tuple(cluster for cluster in before.clusters if cluster[1:5] not in new),
        tuple(cluster for cluster in after.clusters if cluster[1:5] not in old),
    )


def _rewired(before: Ordered, after: Ordered, pairs: list[Pair]) -> tuple[Rewiring, ...]:
    targets = {pair.variable for pair in pairs}
    moves: dict[tuple[int, int], list[str]] = {}
    for name, c in zip(after.system.endogenous, after.ordering.cluster_of_variable, strict=True):
        v = before.system.index.get(name, before.system.first_exogenous)
        if name not in targets and v < before.system.first_exogenous:
            moves.setdefault((c, before.ordering.cluster_of_variable[v]), []).append(name)
    found = []
    for (c, old_c), names in sorted(moves.items()):
        new, old = after.clusters[c].parents, before.clusters[old_c].parents
        if new != old and set(new) != set(old):
            both = set(new).intersection(old)
            gained, lost = (tuple(n for n in parents if n not in both) for parents in (new, old))
            found.append(Rewiring(tuple(names), gained, lost))
    return tuple(found)
