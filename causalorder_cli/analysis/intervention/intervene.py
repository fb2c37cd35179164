"""What one intervention changes: intervene on the equations, order again, and follow the arrows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from causalorder_cli.analysis.intervention.new_values import NewValue, new_values
from causalorder_cli.analysis.intervention.targets import perfect_change, require_in_view
from causalorder_cli.analysis.options import Options, before_interventions, study_of, with_settings
from causalorder_cli.analysis.ordering.diagram import Diagram
from causalorder_cli.analysis.ordering.order import causal_ordering_graph
from causalorder_cli.analysis.ordering.warnings import warnings_of
from causalorder_cli.claims.basis import ResultWithBasis
from causalorder_cli.claims.posedness import commutes_with_ordering, replaceable
from causalorder_cli.claims.study import Study
from causalorder_cli.claims.verdicts import Verdicts
from causalorder_cli.errors import InputError, listing
from causalorder_cli.expressions.printer import show
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.interventions import (
    Change,
    Soft,
    parse_soft,
    perfect_intervention,
    soft_intervention,
)
from causalorder_cli.model.knobs import factor_of
from causalorder_cli.model.model import Model, is_knob
from causalorder_cli.model.ordered import Cluster, Ordered
from causalorder_cli.model.system import System
from causalorder_cli.model.views import View
from causalorder_cli.shown import Tabular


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
class Intervention(ResultWithBasis, Tabular):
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
    _before: Study = field(repr=False, compare=False)
    _after: Study = field(repr=False, compare=False)
    _focus: Sequence[str] = field(default=(), kw_only=True, repr=False, compare=False)
    cancels: tuple[str, ...] = ()
    """Those of `affected` on which the effect of the set inputs is zero, and whose value stays."""

    @property
    def intervened(self) -> Model:
        """The model afterwards."""
        return self._after.plain.written

    @cached_property
    def values(self) -> Mapping[str, NewValue]:
        """Of the variables, before and after, where both can be computed."""
        return new_values(self)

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
        return diagram._replace(graph="intervened", vertices=vertices).marking(targets).focused(self._focus)

    def to_networkx(self) -> Any:
        """The causal ordering graph afterwards, as a `networkx.DiGraph`."""
        return self._diagram().to_networkx()


def intervene(
    model: Model, options: Options, soft: Sequence[str] = (), focus: Sequence[str] = ()
) -> Intervention:
    if not (options.do or soft or options.set):
        raise InputError("name an intervention", "use `--do f:v=1`, `--soft f` or `--set parameter=1`")
    model = before_interventions(model, options)
    study = study_of(model, options.view, options.structural)
    return replace(intervene_on(study, options.do, soft, options.set), _focus=focus)


def intervene_on(
    before: Study, do: Sequence[str] = (), soft: Sequence[str] = (), settings: Sequence[str] = ()
) -> Intervention:
    """Apply `--do`, `--soft` and `--set` items to a model that is ordered already."""
    change = _change(before, do, soft, settings)
    after = before.after(change) if change.pairs or change.model else before
    verdicts = Verdicts(
        before, [change], after.plain.system.endogenous, after=None if after is before else after
    )
    (row,), old, new = verdicts.rows(), before.plain, after.plain
    fault = verdicts.sole_retest.ill_posed if verdicts.sole_retest else None
    reason = fault.detail if fault else ""
    if row.undetermined and not fault:
        reason = verdicts.doubts(0, row.undetermined[0])[0].statement(row.undetermined[0])
    pairs = [Pair(str(f), v, show(new.written.by_label[str(f)].sides[1])) for f, v, _ in change.pairs]
    is_reordered = bool(pairs or (change.model and change.model.conserve))
    old_clusters, new_clusters = _changed_clusters(old, new) if is_reordered else ((), ())
    return Intervention(
        model=old.model.name,
        view=old.view,
        do=tuple(pairs),
        soft=tuple(each.equation for each in parse_soft(old.written, soft)),
        inputs=tuple(change.inputs),
        removed=tuple(change.removed),
        clusters=new.clusters,
        old_clusters=old_clusters,
        new_clusters=new_clusters,
        rewired=_rewired(old, new, pairs) if is_reordered and not fault else (),
        affected=row.affected,
        unaffected=row.unaffected,
        undetermined=row.undetermined,
        on_clusters=commutes_with_ordering(old, change),
        well_posed=not fault,
        reason=reason,
        alternatives={name: replaceable(old, name) for name in change.fixed if fault},
        warnings=warnings_of(after, verdicts.notes),
        _basis=verdicts.basis,
        _before=before,
        _after=after,
        cancels=row.cancels or (),
    )


def _change(before: Study, do: Sequence[str], soft: Sequence[str], settings: Sequence[str]) -> Change:
    model, view = before.plain.written, before.plain.view
    change, softened = perfect_change(before, do), parse_soft(model, soft)
    _check_soft(model, view, softened, change)
    fixed = perfect_intervention(model, change.pairs, change.removed) if do else model
    changed, inputs = with_settings(soft_intervention(fixed, softened), settings, view)
    if do or soft or not model.sizes.issuperset(inputs):
        # A size holds before the intervention too, and is no part of it.
        inputs = [name for name in inputs if name not in model.sizes]
    labels = [each.equation for each in softened]
    if knocked_out := set(filter(is_knob, inputs)).difference(changed.names):
        labels += [equation.label for equation in model.equations if factor_of(equation) in knocked_out]
    return change._replace(equations=labels, inputs=inputs, model=None if changed is fixed else changed)


def _check_soft(model: Model, view: View, changes: list[Soft], perfect: Change) -> None:
    require_in_view(model, view, [change.equation for change in changes])
    replaced = set(perfect.labels)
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
