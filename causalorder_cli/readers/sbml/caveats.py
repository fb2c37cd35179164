"""What the equations leave out of an SBML model: the names that it makes undetermined, and the warnings."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from causalorder_cli.errors import counted, listing
from causalorder_cli.expressions.tree import functions_in
from causalorder_cli.model.model import Model
from causalorder_cli.readers.sbml.network import Network

_CONSEQUENCE = "undetermined, with all that follows from them"


class _Caveat(NamedTuple):
    feature: str
    reasons: dict[str, str]
    """By the name that is undetermined."""


def with_caveats(model: Model, network: Network) -> Model:
    """The model with its undetermined names, and a warning for each feature that is left out."""
    undetermined: dict[str, str] = {}
    warnings = []
    for feature, reasons in (
        _events(network),
        _fast_reactions(network),
        _missing_laws(network),
        *_unsupported_calls(model, network),
    ):
        if reasons:
            warnings.append(f"{feature}; these are {_CONSEQUENCE}: {listing(list(reasons))}")
        for name, reason in reasons.items():
            undetermined.setdefault(name, reason)
            if f"{name}.amount" in model.names and name in network.species:
                undetermined.setdefault(f"{name}.amount", reason)
    return replace(model, undetermined=undetermined, warnings=(*warnings, *_notes(model, network)))


def _events(network: Network) -> _Caveat:
    reasons = {name: f"event {events[0]} sets it" for name, events in network.events.items()}
    for name in network.species:
        if (size := network.volume_of(name)) in network.events and name not in network.assigned:
            reasons.setdefault(name, f"event {network.events[size or ''][0]} resizes its compartment")
    events = list(dict.fromkeys(event for events in network.events.values() for event in events))
    return _Caveat(f"events are not supported ({listing(events, 4)})", reasons)


def _fast_reactions(network: Network) -> _Caveat:
    """Such a reaction is at its own equilibrium, and its flux is not what its rate law gives."""
    fast = {
        name: "it is a fast reaction" for name, reaction in network.reactions.items() if reaction.getFast()
    }
    moved = {
        name: f"the fast reaction `{share.reaction}` sets it"
        for name, shares in network.shares.items()
        for share in shares
        if share.reaction in fast and network.reacts(name)
    }
    return _Caveat("fast reactions are not supported", fast | moved)


def _missing_laws(network: Network) -> _Caveat:
    laws = {name: reaction.getKineticLaw() for name, reaction in network.reactions.items()}
    missing = [name for name, law in laws.items() if law is None or not law.isSetMath()]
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
    if formulas.time in model.parameters:
        yield f"explicit time is the parameter `{formulas.time}`, so answers hold with the clock stopped"
    if not model.equations:
        yield "the model has no equations: no reaction or rule changes anything"
    for package in sorted(network.document.packages - {"comp", "distrib"}):
        yield f"the SBML package `{package}` is not supported, and its elements are left out"
    if names := list(network.unset_stoichiometry):
        yield f"a stoichiometry is not given, and is taken as 1, in {listing(names)}"
    if names := list(formulas.not_inlined):
        yield f"function definitions that are too large to write out give structure alone: {listing(names)}"
