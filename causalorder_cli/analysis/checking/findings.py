"""What `check` can find, and the findings that need only the ordering."""

from collections.abc import Container, Hashable, Iterable, Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

from causalorder_cli.analysis.explanation.chains import Step
from causalorder_cli.analysis.ordering.imbalance import Imbalances
from causalorder_cli.analysis.ordering.places import Places
from causalorder_cli.analysis.ordering.typos import Typo
from causalorder_cli.errors import Place, listing
from causalorder_cli.expressions.tree import names_in
from causalorder_cli.model.model import Model
from causalorder_cli.model.ordered import FAULT_OF_PART, Ordered
from causalorder_cli.runs import without_indices


class Rule(NamedTuple):
    severity: Literal["error", "warning"]
    summary: str


RULES = {
    "syntax": Rule("error", "The file cannot be read as a model."),
    "underdetermined": Rule("error", "Some variables have too few equations."),
    "overdetermined": Rule("error", "Some variables have too many equations."),
    "expectation": Rule("error", "The equations do not imply an `expect` line."),
    "singular": Rule("error", "The equations of a cluster are dependent."),
    "multiple-solutions": Rule("warning", "A cluster has more than one solution."),
    "no-solution": Rule("warning", "A cluster has no solution."),
    "unused": Rule("warning", "No equation uses a declared input."),
    "trivial": Rule("warning", "An equation holds whatever the values are."),
    "cancelled": Rule("warning", "A variable cancels out of a static equation."),
    "notation": Rule("warning", "Notation of another tool is read with another meaning."),
    "indeterminate": Rule("warning", "The leads have too few explosive roots for one stable solution."),
    "explosive": Rule("warning", "The model has leads, and no stable solution."),
}
UNIT_ROOT = "unit-root"
MENDABLE = ("underdetermined", "overdetermined", "singular")
ChoiceKind: TypeAlias = Literal["inputs", "redundant", "locally-redundant", "contradictory", "dependent"]
_LISTED = 20
_SENTENCES: dict[ChoiceKind, tuple[str, str]] = {
    "inputs": ("{} can become an input", "any one of these can become an input: {}"),
    "redundant": ("{} follows from the others", "any one of these follows from the others: {}"),
    "locally-redundant": (
        "near the solution, {} follows from the others",
        "near the solution, any one of these follows from the others: {}",
    ),
    "contradictory": (
        "{} holds only for special inputs, if at all",
        "these contradict each other, except perhaps for special inputs: {}",
    ),
    "dependent": ("{} fixes nothing, and may not hold", "these are dependent, and may or may not agree: {}"),
}
"""For one choice, and for several."""


class Finding(NamedTuple):
    """One fault of a model. Its `remedy` ends with the `repair`, if there is one."""

    code: str
    message: str
    remedy: str = ""
    place: Place | None = None
    equations: tuple[str, ...] = ()
    variables: tuple[str, ...] = ()
    chain: tuple[Step, ...] = ()
    """What breaks an expectation, equation by equation."""
    also_ignored_as: str = ""
    """A narrower word than `code`, for `ignore`."""
    choices: tuple[str, ...] = ()
    """The variables of which any one can become an input, or the equations of which any one can go."""
    choices_are: ChoiceKind | None = None
    choices_in_words: str = ""
    repair: tuple[str, ...] = ()
    """Arguments for the command line, under which the model was tried."""
    frees: tuple[str, ...] = ()
    """Where equations contradict each other: the inputs of which any one can become an unknown."""
    typos: tuple[Typo, ...] = ()
    is_harmless: bool = False
    """Whether it is only a warning, whatever its code."""

    def choosing(self, choices: Sequence[str], kind: ChoiceKind, model: Model) -> "Finding":
        if not choices:
            return self
        listed = listing(choices, _LISTED) if kind == "inputs" else model.cite(choices, _LISTED)
        words = _SENTENCES[kind][len(choices) > 1].format(listed)
        return self._replace(choices=tuple(choices), choices_are=kind, choices_in_words=words)

    def freeing(self, inputs: Iterable[str]) -> "Finding":
        frees = tuple(dict.fromkeys(inputs))
        words = f"; any one of these inputs can become an unknown: {listing(frees, _LISTED)}" if frees else ""
        return self._replace(frees=frees, choices_in_words=self.choices_in_words + words)

    def is_among(self, codes: Container[str]) -> bool:
        return self.code in codes or self.also_ignored_as in codes

    @property
    def severity(self) -> str:
        return "warning" if self.is_harmless else RULES[self.code].severity


def unbalanced(ordered: Ordered) -> Iterator[Finding]:
    imbalances = Imbalances(ordered)
    for c in ordered.unbalanced:
        cluster = ordered.cluster(c)
        code, typos = FAULT_OF_PART[cluster.part], imbalances.typos(c)
        yield Finding(code, *imbalances.explain(c), cluster.equations, cluster.variables, typos=typos)


def unused(model: Model) -> Iterator[Finding]:
    """An input is also used if a used one, a starting value or code that is not run is computed from it."""
    used = {name for equation in model.equations for name in equation.names}
    used.update(model.entangled, model.used_elsewhere, model.sizes, names_in(*model.guess.values()))
    for name, distribution in model.exogenous.items():
        if distribution and name in used:
            used.update(names_in(*distribution.args))
        if name in model.fixed and name in used:
            used.update(names_in(model.fixed[name]))
    for name in reversed(model.parameter_order):
        if name in used and (value := model.parameters[name]) is not None:
            used.update(names_in(value))
    places = Places(model)
    for role, names in (("exogenous variable", model.exogenous), ("parameter", model.parameters)):
        for name in names:
            if name not in used:
                message = f"no equation uses the {role} `{name}`"
                yield Finding("unused", message, "remove it, or use it", places.of(name), (), (name,))


def notation(model: Model) -> Iterator[Finding]:
    return (Finding("notation", *habit) for habit in model.habits)


def once_a_family(found: Iterable[Finding]) -> Iterator[Finding]:
    """Findings at one place that differ only in indices become one, which holds all their names."""
    alike: dict[Hashable, list[Finding]] = {}
    for number, finding in enumerate(found):
        place = finding.place
        written = place.source.text[place.offset : place.offset + place.length] if place else ""
        indexed = place and "[" in finding.message + "".join(finding.variables) + written
        key = (finding.code, place, without_indices(finding.message)) if indexed else number
        alike.setdefault(key, []).append(finding)
    for first, *others in alike.values():
        if not others:
            yield first
            continue
        equations = tuple(dict.fromkeys(label for each in (first, *others) for label in each.equations))
        variables = tuple(dict.fromkeys(name for each in (first, *others) for name in each.variables))
        named = [name for name in variables if name not in first.variables]
        more = f"{len(others):,} more of its family" + (f": {listing(named, 4)}" if named else "")
        yield first._replace(
            message=f"{first.message} (and {more})", equations=equations, variables=variables
        )


def trivial(ordered: Ordered) -> Iterator[Finding]:
    for equation in ordered.system.trivial:
        when = " at equilibrium" if equation.form.timed and ordered.view == "equilibrium" else ""
        message = f"`{equation.label}` says only 0 = 0{when}, and is left out of the ordering"
        remedy = "remove it, or look for a wrong name or sign"
        yield Finding("trivial", message, remedy, equation.place, (equation.label,))


def cancelled(ordered: Ordered) -> Iterator[Finding]:
    system, places = ordered.system, Places(ordered.model)
    for label, names in system.cancelled.items():
        equation = ordered.model.by_label[label]
        variables = tuple(name for name in names if system.index[name] < system.first_parameter)
        if variables and not equation.form.timed:
            verb = "cancels" if len(variables) == 1 else "cancel"
            message = f"{listing([f'`{name}`' for name in variables])} {verb} out of `{label}`"
            remedy = "the ordering goes by what remains; take out what cancels, or mend the equation"
            place = places.within(equation.place, variables[0])
            yield Finding("cancelled", message, remedy, place, (label,), variables)
