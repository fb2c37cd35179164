"""A model as it was read: equations, and the role of each name. Every reader makes one of these."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from graphlib import TopologicalSorter
from typing import Literal, NamedTuple, TypeAlias

from causalorder_cli.errors import Place, Problem, excerpt, listing
from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.names import name_after
from causalorder_cli.expressions.rationals import FRACTIONS
from causalorder_cli.expressions.tree import ONE, ZERO, Apply, Expr, applied, names_in, postorder
from causalorder_cli.model.bounds import POSITIVE, Bounds
from causalorder_cli.model.equation import Equation
from causalorder_cli.shown import Shown

DISTRIBUTIONS = {
    "normal": ("mean", "sd"),
    "uniform": ("lo", "hi"),
    "lognormal": ("mean of the log", "sd of the log"),
    "exponential": ("rate",),
    "gamma": ("shape", "scale"),
    "beta": ("a", "b"),
    "bernoulli": ("p",),
}

UNSEEN = "unseen"
"""An opaque function, for an entangled parameter whose arguments already go into all that it may set."""
CONSTRAINED = "a constraint may bind, and set it"
"""The reason in `Model.undetermined` that `Model.regimes` may lift."""
ANY_PARAMETER = "*"
"""Stands for parameters that cannot be named. Only `--hold all` holds it."""

KNOB = re.compile(r"(init|scale)\s*\((.+)\)", re.DOTALL)
"""The name of an input that `knobs` makes."""

FINDING_CODES = (
    "syntax",
    "underdetermined",
    "overdetermined",
    "expectation",
    "singular",
    "multiple-solutions",
    "no-solution",
    "unused",
    "trivial",
    "cancelled",
    "notation",
    "unit-root",
    "indeterminate",
    "explosive",
)


class Distribution(NamedTuple):
    family: str
    args: tuple[Expr, ...]


Verb: TypeAlias = Literal[
    "independent", "may depend", "affects", "does not affect", "never affects", "raises", "lowers"
]


class Expectation(NamedTuple):
    """An `expect` line. `subjects` stand before its verb and `objects` after; a cluster has only subjects."""

    kind: Verb | Literal["cluster", "determinate"]
    subjects: tuple[str, ...]
    objects: tuple[str, ...]
    given: tuple[str, ...]
    text: str
    place: Place | None = None


class Law(NamedTuple):
    """A conservation law. It took the place and the label of one of the balances that it comes from."""

    label: str
    balances: tuple[str, ...]
    total: str
    variables: tuple[str, ...]


class Definition(NamedTuple):
    """The statement that gives a parameter its value. It has a `text` if the reader wrote that value out."""

    place: Place | None
    text: str = ""


class Clamp(NamedTuple):
    """What a perfect intervention fixed, and the equation that it took out."""

    variable: str
    replaced: Equation | None


class Unsettled(NamedTuple):
    """Why a name may never come to rest, and the names that reach it outside the equations."""

    reason: str
    sources: tuple[str, ...] = ()
    is_clock: bool = False
    """Explicit time. Giving it a value stops it, and makes it an ordinary parameter."""


class Regimes(NamedTuple):
    """Constraints that bind only sometimes. The model's equations are those that hold when none does."""

    slack: Sequence[tuple[Expr, Expr]]
    """None binds where the first of each pair is below the second."""
    names: Mapping[str, tuple[str, ...]]
    """By label: the names in that equation in any regime, and in the conditions that choose among those."""


class OutsideCode(NamedTuple):
    """What `--hold` needs to know of the code that sets a file's parameters."""

    values: Mapping[str, float] = {}
    """The numbers that the recognised code gives, also to parameters that have no value in the model."""
    routes: Mapping[str, frozenset[str]] = {}
    """For an entangled input, the parameters and functions through which it may act."""
    warnings: Mapping[str, frozenset[str]] = {}
    """Those of the model's warnings that no longer apply once these parameters are held."""
    levels: Mapping[str, Sequence[str]] = {}
    """By variable: the sources of its guess that were left out, as derived parameters carry them."""
    assumption: str = ""
    """The warning that says what `--hold all` assumes of the code."""


def is_knob(name: str) -> bool:
    return name.startswith(("init(", "scale("))


def as_warning(habit: Problem) -> str:
    return f"{habit.message}; {habit.remedy}"


def _with_lines(equations: Sequence[Equation], most: int) -> str:
    """Such as `f1..f4, f7 (lines 10-13, 18)`."""
    runs: list[list[Equation]] = []
    for equation in equations:
        if runs and equation.label == f"f{int(runs[-1][-1].label.strip('f_').partition('_')[0]) + 1}":
            runs[-1].append(equation)
        else:
            runs.append([equation])
    runs = [part for run in runs for part in ([run] if len(run) > 2 else [[each] for each in run])]
    ends = [run if len(run) == 1 else [run[0], run[-1]] for run in runs[:most]]
    labels = ", ".join("..".join(each.label for each in pair) for pair in ends)
    places = ", ".join(dict.fromkeys("-".join(dict.fromkeys(each.where for each in pair)) for pair in ends))
    if places.count("line ") > 1:
        places = "lines " + places.replace("line ", "")
    rest = sum(map(len, runs[most:]))
    if rest:
        return f"{labels} ({places}) and {rest:,} more"
    return f"{labels} ({places})" if labels else ""


@dataclass(frozen=True, eq=False, repr=False)
class Model(Shown):
    """Each name in the equations is in exactly one of `endogenous`, `exogenous` and `parameters`.

    Labels are unique, and the values of parameters do not refer to each other in a circle.
    """

    name: str
    equations: Sequence[Equation]
    endogenous: Sequence[str]
    exogenous: Mapping[str, Distribution | None] = field(default_factory=dict)
    parameters: Mapping[str, Expr | None] = field(default_factory=dict)
    """A value may use other parameters, which makes it derived, and opaque functions of them."""
    correlated: Sequence[tuple[str, ...]] = ()
    positive: frozenset[str] = frozenset()
    guess: Mapping[str, Expr] = field(default_factory=dict)
    fixed: Mapping[str, Expr] = field(default_factory=dict)
    """Values given to exogenous variables, for numeric work, and to conserved totals."""
    conserve: bool = False
    laws: Sequence[Law] = ()
    undetermined: Mapping[str, str] = field(default_factory=dict)
    """Names that something outside the equations can set, each with a phrase such as `event E sets it`."""
    unsettled: Mapping[str, Unsettled] = field(default_factory=dict)
    """Names that events or the clock keep moving. They are undetermined in all but the dynamic view."""
    switched: frozenset[str] = frozenset()
    """Parameters that hold the last of several values, so that nothing was conserved in terms of them."""
    used_elsewhere: frozenset[str] = frozenset()
    """Inputs that the file needs, although no equation may hold them."""
    entangled: frozenset[str] = frozenset()
    """Inputs from which code that we do not run may compute other parameters."""
    expectations: Sequence[Expectation] = ()
    ignore: frozenset[str] = frozenset()
    description: str = ""
    places: Mapping[str, Place] = field(default_factory=dict)
    """The statement that declares a name, where there is one."""
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    """For `abbreviations`, and the parameters that do not get their value where they are declared."""
    clamps: Mapping[str, Clamp] = field(default_factory=dict)
    """By label: the equations that perfect interventions put in."""
    warnings: tuple[str, ...] = ()
    bounds: Mapping[str, Bounds] = field(default_factory=dict)
    """What `assume` says. A name that its bounds keep above zero is in `positive` too."""
    forward_looking: bool = False
    """Whether every lead is an expectation, as in Dynare, even that of `k(+1) = ...`."""
    habits: tuple[Problem, ...] = ()
    """Notation that means something else in another tool. Unless ignored, each is among the `warnings`."""
    sizes: frozenset[str] = frozenset()
    """The parameters that ranges and indices use. No non-effect is claimed for them."""
    resize: Callable[[Mapping[str, Expr]], "Model"] | None = None
    """Gives this model with other values of its sizes."""
    long_names: Mapping[str, str] = field(default_factory=dict)
    """What the file calls a name in words: Dynare's `long_name`, SBML's `name`."""
    abbreviations: Mapping[str, Expr] = field(default_factory=dict)
    """Names that the reader wrote out, as Dynare's `#` locals, each with the very tree that it put in."""
    regimes: Regimes | None = None
    anchored: tuple[str, ...] = ()
    """Processes whose `steady_state` has been replaced by the level that the file gives them."""
    auxiliary: frozenset[str] = frozenset()
    """Parameters that the file does not declare as such: what a reader made, and levels of variables."""
    outside_code: OutsideCode = OutsideCode()  # noqa: RUF009
    reactions: Sequence[str] = ()
    initial: Mapping[str, Expr] = field(default_factory=dict)
    """The values and guesses that are computed from initial values, in terms of `init(S)`; sources first."""
    pools: Sequence[Mapping[str, Fraction]] = ()
    """With the `laws`: the minimal conserved sums with positive coefficients."""
    sums: Sequence[Expr] = ()
    """What the `laws` conserve, as it is shown: the pools, and the laws that those do not span."""
    breaking: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Each `scale(v)` under which a law holds at 1 alone, with the law's variables."""
    starts: Mapping[str, Expr] = field(default_factory=dict)
    """From `--guess`: where solving starts, in the place of `guess`. Unlike that, it sets no total."""

    @cached_property
    def names(self) -> dict[str, None]:
        """Every name, as an ordered set."""
        return dict.fromkeys([*self.endogenous, *self.exogenous, *self.parameters])

    @cached_property
    def noise_terms(self) -> frozenset[str]:
        """As `--noise` names them, so also in a converted file. Their size is not the author's."""
        names = {name_after("noise", label, ()) for label in self.by_label} if self.exogenous else set()
        return frozenset(
            name for name in names if self.exogenous.get(name) == Distribution("normal", (ZERO, ONE))
        )

    @cached_property
    def by_label(self) -> dict[str, Equation]:
        return {equation.label: equation for equation in self.equations}

    @cached_property
    def is_dynamic(self) -> bool:
        return any(equation.form.timed or equation.only for equation in self.equations)

    @cached_property
    def parameter_order(self) -> list[str]:
        """The parameters, each after those that it is derived from. Raises `graphlib.CycleError`."""
        sources = {
            name: () if value is None or type(value) is Fraction else names_in(value)
            for name, value in self.parameters.items()
        }
        if not any(sources.values()):
            return list(sources)
        return [name for name in TopologicalSorter(sources).static_order() if name in sources]

    @cached_property
    def parameter_values(self) -> dict[str, float]:
        """The parameters that have a numeric value."""
        values: dict[str, float] = {}
        for name in self.parameter_order:
            definition = self.parameters[name]
            if definition is not None and (value := evaluate(definition, values)) is not None:
                values[name] = value
        return values

    @cached_property
    def rational_values(self) -> dict[str, Fraction]:
        """The parameters whose value is an exact rational number."""
        values: dict[str, Fraction] = {}
        for name in self.parameter_order:
            definition = self.parameters[name]
            if definition is not None and (value := value_of(definition, FRACTIONS, values.get)) is not None:
                values[name] = value
        return values

    @cached_property
    def tied(self) -> set[str]:
        """The parameters that do not vary on their own: the derived ones, and the knobs.

        One that is derived from a constant through knobs alone is as free as it was without them.
        """
        tied, constant = set[str](), set[str]()
        for name in self.parameter_order:
            value = self.parameters[name]
            is_constant = value is None or constant.issuperset(names_in(value))
            if is_knob(name) and is_constant:
                constant.add(name)
            if value is not None and (is_knob(name) or not is_constant):
                tied.add(name)
        return tied

    @cached_property
    def unnamed_totals(self) -> frozenset[str]:
        """The totals that were not set. Each belongs to one basis of the laws, so the text leaves it out."""
        return frozenset(law.total for law in self.laws if law.total not in self.fixed)

    @cached_property
    def amounts(self) -> frozenset[str]:
        """The states that reactions change or pools hold, but for those with bounds or a negative start."""
        reactions = set(self.reactions)
        balances = (e.moving for e in self.equations if reactions and not reactions.isdisjoint(e.names))
        return frozenset(
            name
            for name in set[str]().union(*balances, *self.pools).intersection(self.guess) - self.bounds.keys()
            if (evaluate(self.guess[name], self.parameter_values) or 0) >= 0
        )

    def start_of(self, name: str) -> Expr | None:
        """Where the search for a variable's value starts, if the file or the user says so."""
        return self.starts.get(name, self.guess.get(name))

    def bounds_of(self, name: str) -> Bounds:
        """A name's whole domain: what `assume` and `positive` say together."""
        bounds = self.bounds.get(name, Bounds())
        return bounds & POSITIVE if name in self.positive else bounds

    def allows(self, name: str, value: float | Fraction) -> bool:
        """Whether a value lies in the name's domain."""
        return (name not in self.positive or bool(value > 0)) and (
            name not in self.bounds or value in self.bounds[name]
        )

    def place_of(self, name: str) -> Place | None:
        """Where a name is declared, or else first used."""
        place = self.places.get(name) or next((e.place for e in self.equations if name in e.names), None)
        return place.at_word(name) if place else None

    def cite(self, labels: Sequence[str], most: int = 8) -> str:
        """Equations for a message. Those without a label come with their lines: `euler, f3 (line 12)`."""
        named, numbered = [], []
        for label in labels:
            if (equation := self.by_label.get(label)) and equation.unlabelled:
                numbered.append(equation)
            else:
                named.append(f'"{label}"' if ", " in label else label)
        return ", ".join(filter(None, [listing(named, most), _with_lines(numbered, most)]))

    def caption(self, label: str, most: int = 60) -> str:
        """One equation for a table or a picture: its label, with its text if the author gave it none."""
        equation = self.by_label.get(label)
        return f"{label}: {excerpt(equation.text, most)}" if equation and equation.unlabelled else label

    def abbreviated(self, expression: Expr) -> Expr:
        """An expression of its equations as the file has it, with the `abbreviations` back in place."""
        names = self._abbreviation_by_identity
        pieces: list[Expr] = []
        for node in postorder(expression):
            piece = node
            if isinstance(node, Apply):
                start = len(pieces) - len(node.args)
                piece, pieces[start:] = applied(node.op, pieces[start:]), []
            pieces.append(names.get(id(node), piece))
        return pieces[0]

    @cached_property
    def _abbreviation_by_identity(self) -> dict[int, str]:
        """By identity, since the author may have written an equal formula in full."""
        trees = reversed(list(self.abbreviations.items()))
        return {id(tree): name for name, tree in trees if isinstance(tree, Apply) and name not in self.names}

    def long_name(self, name: str) -> str:
        """Its name in words, if that says more than the name does."""
        words = self.long_names.get(name, "")
        bare = [[letter for letter in text.casefold() if letter.isalnum()] for text in (words, name)]
        return words if bare[0] != bare[1] else ""

    def with_warning(self, text: str) -> "Model":
        return replace(self, warnings=(*self.warnings, text))

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.equations)} equations, {len(self.endogenous)} variables>"
