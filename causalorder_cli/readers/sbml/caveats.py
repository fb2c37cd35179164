"""What the equations leave out of an SBML model: undetermined and unsettled names, and the warnings."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from causalorder_cli.errors import counted, listing
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.tree import functions_in, names_in
from causalorder_cli.model.model import Model, Unsettled
from causalorder_cli.readers.sbml.network import EventAssignment, Network, amount_of
from causalorder_cli.readers.sbml.schedules import Schedule, final

_CONSEQUENCE = "undetermined, with all that follows from them"


class _Caveat(NamedTuple):
    feature: str
    reasons: dict[str, str]
    """By the name that is undetermined."""


def with_caveats(model: Model, network: Network, schedules: Mapping[str, Schedule]) -> Model:
    """The model with its undetermined and unsettled names, and a warning for each feature behind them."""
    undetermined: dict[str, str] = {}
    warnings = []
    for feature, reasons in (
        _unread_events(network),
        _fast_reactions(network),
        _missing_laws(network),
        *_unsupported_calls(model, network),
    ):
        if reasons:
            warnings.append(f"{feature}; these are {_CONSEQUENCE}: {listing(list(reasons))}")
        for name, reason in reasons.items():
            for each in _with_amount(name, model, network):
                undetermined.setdefault(each, reason)
    unsettled = _set_by_events(model, network, schedules) | _in_open_order(model, schedules)
    if unsettled:
        warnings.append(
            f"events may keep changing {listing(list(unsettled))}; at equilibrium these are {_CONSEQUENCE}"
        )
    if schedules:
        name = next(iter(schedules))
        warnings.append(
            f"events set {listing(list(schedules))} at fixed times, so the equations hold the last values: "
            f"`{final(name)}` is that of `{name}`"
        )
    if (time := network.formulas.time) in model.parameters:
        remedy = f"`--set {time}=VALUE` stops the clock there, and makes it an ordinary parameter"
        unsettled[time] = Unsettled(f"the clock never stops ({remedy})", is_clock=True)
        warnings.append(
            "at equilibrium a term in time stands for its limit, "
            f"and what follows one that has none is undetermined; {remedy}"
        )
    return replace(
        model,
        undetermined=undetermined,
        unsettled=unsettled,
        switched=frozenset(map(final, schedules)),
        used_elsewhere=_used_elsewhere(model, network),
        warnings=(*warnings, *_notes(model, network)),
    )


def _with_amount(name: str, model: Model, network: Network) -> list[str]:
    return [name, amount_of(name)] if name in network.species and amount_of(name) in model.names else [name]


def _sources(assignments: list[EventAssignment]) -> tuple[str, ...]:
    return names_in(*(formula for assignment in assignments for formula in assignment.formulas))


def _set_by_events(model: Model, network: Network, schedules: Mapping[str, Schedule]) -> dict[str, Unsettled]:
    unsettled: dict[str, Unsettled] = {}
    for name in network.quantities:
        size = network.volume_of(name)
        assignments = [] if name in schedules else network.events.get(name, [])
        is_diluted = size in network.events and name not in network.assigned
        # Where the amount is what the equations follow, they say what a last size does.
        is_followed = size in schedules and not network.has_rule(name)
        if assignments:
            reason = f"event {assignments[0].event.label} sets it"
        elif size and is_diluted and not is_followed:
            reason = f"event {network.events[size][0].event.label} resizes its compartment"
        else:
            continue
        names = _with_amount(name, model, network)
        sources = list(_sources(assignments))
        if size and (is_diluted or len(names) > 1):
            sources.append(size)
        sources = [final(source) if source in schedules else source for source in sources]
        unsettled |= dict.fromkeys(names, Unsettled(reason, tuple(s for s in sources if s in model.names)))
    return unsettled


def _in_open_order(model: Model, schedules: Mapping[str, Schedule]) -> dict[str, Unsettled]:
    return {
        final(name): Unsettled("simultaneous events set it, in an order that the file leaves open")
        for name, schedule in schedules.items()
        if evaluate(schedule.is_open, model.parameter_values) != 0
    }


def _unread_events(network: Network) -> _Caveat:
    reasons = {
        name: f"event {assignment.event.label} sets it"
        for name, assignments in network.events.items()
        for assignment in assignments
        if not assignment.is_understood
    }
    return _Caveat("an event has a faulty or unsupported formula", reasons)


def _used_elsewhere(model: Model, network: Network) -> frozenset[str]:
    """A boundary species or a compartment belongs to the network, even if no rate depends on it."""
    names = {*network.species, *(species.getCompartment() for species in network.species.values())}
    names.update(*map(_sources, network.events.values()))
    return frozenset(model.names.keys() & {*names, *map(final, names)})


def _fast_reactions(network: Network) -> _Caveat:
    """Such a reaction is at its own equilibrium, and its flux is not what its rate law gives."""
    fast = {
        name: "it is a fast reaction" for name, reaction in network.reactions.items() if reaction.getFast()
    }
    moved = {
        name: f"the fast reaction `{participation.reaction}` sets it"
        for name, participations in network.participations.items()
        for participation in participations
        if participation.reaction in fast and network.reacts(name)
    }
    return _Caveat("fast reactions are not supported", fast | moved)


def _missing_laws(network: Network) -> _Caveat:
    missing = [name for name in network.reactions if name not in network.rate_laws]
    feature = f"no kinetic law is given for {counted(len(missing), 'reaction')}"
    return _Caveat(feature, dict.fromkeys(missing, "it has no kinetic law"))


def _unsupported_calls(model: Model, network: Network) -> Iterator[_Caveat]:
    features = network.formulas.unsupported
    if not features:
        return
    reached: dict[str, list[str]] = {feature: [] for feature in features.values()}
    for equation in model.equations:
        left = equation.sides[0]
        # A balance or an algebraic rule may be what determines any of its variables.
        names = [left] if isinstance(left, str) else [n for n in equation.names if n not in model.parameters]
        for function in sorted(equation.form.functions & features.keys()):
            reached[features[function]] += names
    for name, value in (*model.parameters.items(), *model.guess.items()):
        for function in sorted(functions_in([] if value is None else [value]) & features.keys()):
            reached[features[function]].append(name)
    for feature, names in reached.items():
        yield _Caveat(f"{feature} is not supported", dict.fromkeys(names, f"{feature} enters it"))


def _notes(model: Model, network: Network) -> Iterator[str]:
    formulas = network.formulas
    if any(equation.only for equation in model.equations):
        yield "at equilibrium `delay(x, t)` is `x`; whether the delay makes it unstable is not tested"
    if not model.equations:
        yield "the model has no equations: no reaction or rule changes anything"
    for package in sorted(network.document.packages - {"comp", "distrib"}):
        yield f"the SBML package `{package}` is not supported, and its elements are left out"
    if names := list(network.unset_stoichiometry):
        yield f"a stoichiometry is not given, and is taken as 1, in {listing(names)}"
    if names := network.passed_over:
        yield (
            f"the file leaves open what its algebraic rules determine, and these are taken as inputs: "
            f'{listing(names)}; constant="true" on each input settles it'
        )
    if names := list(formulas.not_inlined):
        yield f"function definitions that are too large to write out give structure alone: {listing(names)}"
