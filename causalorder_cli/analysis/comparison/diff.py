"""Do a model's predictions survive an edit? Meaning is compared, not text."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import causalorder_cli.limits as limits
from causalorder_cli.analysis.comparison.counterparts import Counterparts, counterparts
from causalorder_cli.analysis.comparison.responses import ChangedResponse, changed_responses
from causalorder_cli.analysis.comparison.statements import independences_only_in
from causalorder_cli.analysis.comparison.survival import (
    ChangedIndependence,
    ChangedNonEffect,
    NonEffects,
    changed_non_effects,
    input_verdicts,
)
from causalorder_cli.analysis.independence.separations import NOTHING_VARIES, Separations
from causalorder_cli.analysis.options import Options, before_interventions, study_with
from causalorder_cli.analysis.ordering.warnings import warnings_of
from causalorder_cli.claims.basis import ResultWithBasis, Withdrawal
from causalorder_cli.claims.determinacy import determinacy
from causalorder_cli.claims.doubt import Cause
from causalorder_cli.claims.rules.leads import indeterminate_blocks
from causalorder_cli.claims.study import Study
from causalorder_cli.claims.verdicts import Verdicts
from causalorder_cli.errors import InputError
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.knobs import pool_knobs
from causalorder_cli.model.model import Model
from causalorder_cli.model.naming import select_in
from causalorder_cli.model.ordered import Cluster

_UNBALANCED = {
    "incomplete": "it is underdetermined, with too few equations",
    "overcomplete": "it is overdetermined, with too many equations",
}


class Only(NamedTuple):
    """What one model has and the other has not, under the labels of the one that has it."""

    equations: tuple[Equation, ...]
    variables: tuple[str, ...]
    clusters: tuple[Cluster, ...]
    non_effects: tuple[ChangedNonEffect, ...]
    independences: tuple[ChangedIndependence, ...]
    independence_count: int
    """With those that are not listed."""


@dataclass(frozen=True)
class Diff(ResultWithBasis):
    old: str
    new: str
    lost: Only
    gained: Only
    edited: tuple[tuple[Equation, Equation], ...]
    """Counterparts that do not say the same. That alone is no difference."""
    faults: tuple[Withdrawal, ...]
    """What is wrong with the new model, and was not with the old."""
    responses: tuple[ChangedResponse, ...]
    has_all_independences: bool
    warnings: tuple[str, ...]
    _models: tuple[Model, Model] = field(repr=False, compare=False)
    strict: bool = False

    @property
    def passed(self) -> bool:
        """Whether nothing differs; under `strict`, no slope either."""
        return not (self.differs or (self.strict and self.responses))

    @property
    def differs(self) -> bool:
        """A flipped slope alone is no difference: it may be one of the values."""
        return any(self.lost) or any(self.gained) or not all(each.is_flipped for each in self.responses)


class _Side:
    """One of the two models. `identity` gives a shared equation the label that it has in the old one."""

    def __init__(self, model: Model, study: Study, options: Options, shared: Mapping[str, str]) -> None:
        self.ordered = ordered = study.plain
        self.study = study.about(range(ordered.system.first_parameter))
        # What the options add has the same label on both sides.
        self.identity = {f: f for f in ordered.model.by_label if f not in model.by_label} | dict(shared)
        # Noise is named after labels, and reaches no more than its equation does.
        quiet = before_interventions(model, options._replace(noise=False)) if options.noise else ordered.model
        self.noise = ordered.model.exogenous.keys() - quiet.exogenous.keys()
        self.endogenous = dict.fromkeys(ordered.system.endogenous)
        self.variables = dict.fromkeys(ordered.system.names[: ordered.system.first_parameter])
        self.skipped = ""
        """Why its independences were not compared."""
        self.inputs = dict.fromkeys(ordered.system.names[ordered.system.first_exogenous :])

    def _identities(self, labels: Iterable[str]) -> frozenset[str | None]:
        return frozenset(self.identity.get(label) for label in labels)

    @cached_property
    def cluster_keys(self) -> list[Hashable]:
        return [
            (
                cluster.part,
                frozenset(self.identity.get(label, (self, label)) for label in cluster.equations),
                frozenset(cluster.variables),
                frozenset(name for name in cluster.parents if name not in self.noise),
            )
            for cluster in self.ordered.clusters
        ]

    @cached_property
    def facts(self) -> dict[Hashable, Sequence[str]]:
        """All that effects are read from, each with the names that it bears on directly."""
        ordered, names = self.ordered, self.ordered.system.names
        facts: dict[Hashable, Sequence[str]] = {
            (key, frozenset(cluster.parameters)): cluster.variables
            for key, cluster in zip(self.cluster_keys, ordered.clusters, strict=True)
        }
        facts |= {
            ("influence", names[source], names[influenced]): [names[influenced]]
            for source, influenced in ordered.system.outside_influences
        }
        facts |= {("undetermined", names[n]): [names[n]] for n in self.study.undetermined}
        facts |= {("entangled", name): ordered.system.endogenous for name in ordered.entangled}
        for law in ordered.model.laws:
            facts["law", self.identity.get(law.label), self._identities(law.balances)] = [law.total]
        return facts if self.study.structural else facts | self._contents()

    def _contents(self) -> dict[Hashable, Sequence[str]]:
        """What the test of the assumption reads: the equations themselves, the values and the domains."""
        model, facts = self.ordered.model, dict[Hashable, Sequence[str]]()
        for ordered in filter(None, (self.study.ordered, self.study.dynamic)):
            variables = [ordered.named(own) for own in ordered.ordering.variables]
            for equation, c in zip(
                ordered.system.equations, ordered.ordering.cluster_of_equation, strict=True
            ):
                facts[ordered.view, self.identity.get(equation.label), equation.text, equation.only] = (
                    variables[c]
                )
        for kind in ("parameters", "exogenous", "fixed", "guess", "unsettled"):
            facts |= {(kind, name, value): [name] for name, value in getattr(model, kind).items()}
        return facts | {("domain", name, model.bounds_of(name)): [name] for name in model.names}

    def touched(self, other: "_Side") -> set[str]:
        """The names at or below a fact that the other model lacks. No effect on the rest can differ."""
        lacking = {id(names): names for fact, names in self.facts.items() if fact not in other.facts}
        system = self.ordered.system
        # Under these, a verdict rests on more than ancestors.
        has_static = self.ordered.view == "dynamic" and any(e.only for e in self.ordered.model.equations)
        if lacking and (has_static or self.ordered.view == "instant" or indeterminate_blocks(self.study)):
            return set(system.names)
        changed = {system.index[name] for names in lacking.values() for name in names if name in system.index}
        return set(self.ordered.named(self.study.ancestry.descendants(changed)))

    @cached_property
    def separations(self) -> Separations | None:
        return Separations(self.study) if self.ordered.view == "equilibrium" else None

    def independences(
        self, other: "_Side", observed: Sequence[str], most: int | None
    ) -> tuple[tuple[ChangedIndependence, ...], int]:
        if not (self.separations and other.separations):
            return (), 0
        shown = [name for name in observed or self.endogenous if name in self.variables]
        try:
            return independences_only_in(self.separations, other.separations, shown, most)
        except InputError as past_limit:
            self.skipped = f"independences are not all compared, since {past_limit}"
            return (), 0

    @cached_property
    def faults(self) -> list[Withdrawal]:
        """Clusters that are unbalanced, and others that break the assumption."""
        unbalanced = [
            Withdrawal(cluster.equations, cluster.variables, _UNBALANCED[cluster.part])
            for cluster in map(self.study.ordered.cluster, self.study.ordered.unbalanced)
        ]
        named = {name for fault in unbalanced for name in fault.variables}
        binding = {doubt.equations for doubt in self.study.doubts if doubt.cause is Cause.BINDS}
        return unbalanced + [
            fault._replace(reason=f"it is singular, and {fault.reason}")
            if fault.equations in binding
            else fault
            for fault in self.study.basis().withdrawn
            if not named.issuperset(fault.variables)
        ]

    def only(
        self, other: "_Side", non_effects: list[ChangedNonEffect], observed: Sequence[str], most: int | None
    ) -> Only:
        shared = other._identities(other.ordered.model.by_label) - {None}
        keys, clusters = set(other.cluster_keys), self.ordered.clusters
        # A law has the label of the balance that it replaced, and that is what the file has.
        own = (e for e in self.ordered.model.equations if self.identity.get(e.label) not in shared)
        return Only(
            tuple(self.ordered.written.by_label.get(e.label, e) for e in own),
            tuple(name for name in self.endogenous if name not in other.endogenous),
            tuple(c for c, key in zip(clusters, self.cluster_keys, strict=True) if key not in keys),
            tuple(non_effects),
            *self.independences(other, observed, most),
        )


def diff(
    old: Model,
    new: Model,
    options: Options,
    observed: Sequence[str] = (),
    most: int | None = None,
    target: Sequence[str] = (),
    strict: bool = False,
) -> Diff:
    """`observed` narrows the claims to some variables, and `target` the responses to some inputs.

    Past `most`, independences are only counted.
    """
    pairs = counterparts(old, new)
    models = old, _written_like(old, new, pairs) if new.conserve else new
    studies = [study_with(model, options) for model in models]
    # An initial value is compared if either model conserves it.
    laws = [law for study in studies for law in study.plain.model.laws]
    first, second = (study.with_knobs(pool_knobs(study.plain.written, laws)) for study in studies)
    before = _Side(old, first, options, {label: label for label in pairs.old_label.values()})
    after = _Side(models[1], second, options, pairs.old_label)
    chosen = select_in(new, observed, before.variables | after.variables, "variable")
    touched = before.touched(after) | after.touched(before)
    inputs = [name for name in before.inputs if name in after.inputs and name not in before.noise]
    comparable = touched.intersection(before.endogenous, after.endogenous)
    on = [name for name in chosen or before.endogenous if name in comparable]
    studies, changed = [before.study, after.study], NonEffects([], [], [])
    of_inputs = input_verdicts(studies, inputs, on) if on else []
    if on:
        changed = changed_non_effects(of_inputs, _new_labels(before, after))
    if target:
        of_inputs = _of_targets(studies, target, on)
    if any(side.why_not_exact for side in of_inputs):
        changed.notes.append("slopes are too many to compare: choose a few inputs with `--target`")
    lost, gained = (
        before.only(after, changed.lost, chosen, most),
        after.only(before, changed.gained, chosen, most),
    )
    cut = [
        f"of the {only.independence_count:,} independences {word}, "
        f"only the first {len(only.independences):,} are shown"
        for word, only in (("lost", lost), ("gained", gained))
        if only.independence_count > len(only.independences)
    ]
    skipped = dict.fromkeys(side.skipped for side in (before, after) if side.skipped)
    return Diff(
        old.name,
        new.name,
        lost,
        gained,
        tuple((old.by_label[f], new.by_label[g]) for f, g in pairs.edited),
        _new_faults(before, after),
        tuple(changed_responses(*of_inputs)) if on else (),
        not (cut or skipped),
        (*_warnings(before, after), *changed.notes, *cut, *skipped),
        (before.ordered.model, after.ordered.model),
        strict,
        _basis=after.study.basis().joined(before.study.basis()),
    )


def _of_targets(studies: Sequence[Study], target: Sequence[str], on: Sequence[str]) -> list[Verdicts]:
    old, new = (study.with_knobs(target) for study in studies)
    ours, theirs = (study.plain.system.names[study.plain.system.first_exogenous :] for study in (old, new))
    shared = dict.fromkeys(filter(set(theirs).__contains__, ours))
    inputs = select_in(new.plain.model, target, shared, "shared input")
    return input_verdicts([old, new], inputs, on, limits.ASKED_PRODUCTS) if on else []


def _new_faults(before: _Side, after: _Side) -> tuple[Withdrawal, ...]:
    known = {(frozenset(fault.variables), fault.reason) for fault in before.faults}
    faults = [fault for fault in after.faults if (frozenset(fault.variables), fault.reason) not in known]
    is_unsound = after.study.dynamic and (now := determinacy(after.study)) in ("indeterminate", "explosive")
    if is_unsound and determinacy(before.study) == "determinate":
        faults.append(Withdrawal((), (), f"the model had one stable solution, and is now {now}"))
    return tuple(faults)


def _new_labels(before: _Side, after: _Side) -> dict[str, str]:
    """For each equation that is in both orderings."""
    labels = {after.identity[f]: f for f in after.ordered.system.labels if f in after.identity}
    return {f: labels[f] for f in before.ordered.system.labels if f in before.identity and f in labels}


def _written_like(old: Model, new: Model, pairs: Counterparts) -> Model:
    """The order and the left sides of equations decide which balance a conservation law replaces."""
    olds = {label: old.by_label[before] for label, before in pairs.old_label.items()}
    position = {label: number for number, label in enumerate(old.by_label)}
    moved = iter(sorted(olds, key=lambda label: position[olds[label].label]))
    in_order = (new.by_label[next(moved)] if e.label in olds else e for e in new.equations)
    equations = [e.with_sides(*olds[e.label].sides) if e.label in pairs.alike else e for e in in_order]
    return replace(new, equations=equations)


def _warnings(before: _Side, after: _Side) -> tuple[str, ...]:
    at_equilibrium = before.ordered.view == "equilibrium"
    old, new = (
        side.separations.warnings if side.separations else warnings_of(side.study, side.study.notes())
        for side in (before, after)
    )
    if NOTHING_VARIES in old and NOTHING_VARIES in new:
        # Two networks, say: they are compared by their effects, and lose no independence.
        old, new = (tuple(text for text in side if text != NOTHING_VARIES) for side in (old, new))
    skipped = f"the {before.ordered.view} view implies no independences, so none are compared"
    return (
        *(text if text in new else f"old model: {text}" for text in old),
        *(f"new model: {text}" for text in new if text not in old),
        *(() if at_equilibrium else (skipped,)),
    )
