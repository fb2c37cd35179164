"""A model in the making, for the text and YAML readers: it gathers statements and every problem."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from graphlib import CycleError
from itertools import chain
from sys import intern
from typing import Any

import causalorder_cli.limits as limits
from causalorder_cli.errors import InputError, Place, Problem, Source, did_you_mean, excerpt, listing
from causalorder_cli.expressions.names import stem_of
from causalorder_cli.expressions.tree import Expr, functions_in, names_in
from causalorder_cli.model.bounds import Bounds
from causalorder_cli.model.domains import all_that_can_be_positive, check_declared, with_bounds
from causalorder_cli.model.model import Distribution, Expectation, Model, as_warning
from causalorder_cli.model.roles import Role
from causalorder_cli.readers.files import default_name
from causalorder_cli.readers.native.equations import EquationList
from causalorder_cli.readers.native.habits import habits_in, likely_slips, parts_of
from causalorder_cli.runs import without_indices

_ROLE_NOUNS = {"endogenous": "endogenous", "exogenous": "exogenous", "parameters": "a parameter"}


def _spread(table: dict[str, Any], family: str, members: list[str]) -> None:
    if family in table:
        entry = table.pop(family)
        table |= {name: entry for name in members if name not in table}


class TooManyProblemsError(Exception):
    """Reading on would only bury the first problems."""


class Draft:
    """What the statements so far have said. `finish` checks it as a whole, and makes the model."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.problems: list[Problem] = []
        self.equations = EquationList(source, self.report)
        self.name = default_name(source)
        self.description: list[str] = []
        self.roles: dict[str, Role] = {}
        self.places: dict[str, Place] = {}
        self.lists_endogenous = False
        self.distributions: dict[str, Distribution] = {}
        self.values: dict[str, Expr] = {}
        """Of parameters and of exogenous variables."""
        self.bounds: list[tuple[str, Bounds]] = []
        self.guess: dict[str, Expr] = {}
        self.constants: list[tuple[Expr, Place]] = []
        """Expressions that may hold numbers and parameters only."""
        self.groups: list[dict[str, Place]] = []
        self.mentions: dict[str, dict[str, Place]] = {
            key: {} for key in ("positive", "assume", "guess", "undetermined", "entangled")
        }
        self.conserve = False
        self.expectations: list[Expectation] = []
        self.ignore: set[str] = set()
        self.has_families = False
        self.sizes: frozenset[str] = frozenset()
        self._told: set[tuple[int, str]] = set()

    def report(self, problem: Problem) -> None:
        """A problem that repeats across a family is noted once."""
        if self.has_families and problem.place:
            if (likeness := (problem.place.line, without_indices(problem.message))) in self._told:
                return
            self._told.add(likeness)
        self.problems.append(problem)
        if len(self.problems) >= limits.PROBLEMS:
            raise TooManyProblemsError

    def fault(self, message: str, remedy: str, place: Place | None) -> None:
        self.report(Problem(message, remedy, place))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note the problems of one statement, and go on to the next."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.report(problem)

    def declare(self, names: Iterable[str], role: Role, place: Place) -> None:
        """Give names a role; a second role is a problem."""
        roles, places = self.roles, self.places
        for name in map(intern, names):
            if roles.setdefault(name, role) == role:
                places.setdefault(name, place)
            else:
                before = f"{_ROLE_NOUNS[roles[name]]} (line {places[name].line})"
                message = f"`{name}` has two roles: it is {before} and {_ROLE_NOUNS[role]}"
                self.fault(message, "declare it once", place.at_word(name))

    def failure(self) -> InputError:
        """One error that holds every problem, in the order of the file."""
        problems = sorted(self.problems, key=lambda problem: problem.place.offset if problem.place else -1)
        if len(problems) >= limits.PROBLEMS:
            problems.append(Problem(f"stopped after {limits.PROBLEMS} errors", "mend these, and run again"))
        return InputError.of(problems)

    def finish(self, further_check: Callable[[Model], Iterable[Problem]] | None = None) -> Model:
        """The model. Raises `InputError` with all that is wrong, or `TooManyProblemsError`."""
        equations = self.equations.finish(self.roles)
        used = dict.fromkeys(chain.from_iterable([equation.names for equation in equations]))
        if self.has_families:
            self._spread_to_members(used)
        declared: dict[Role, list[str]] = {"endogenous": [], "exogenous": [], "parameters": []}
        for name, role in self.roles.items():
            declared[role].append(name)
        undeclared = [name for name in used if name not in self.roles]
        called = frozenset().union(*{equation.form.functions for equation in equations})
        model = Model(
            name=self.name,
            equations=equations,
            endogenous=declared["endogenous"] + undeclared,
            exogenous={name: self.distributions.get(name) for name in declared["exogenous"]},
            parameters={name: self.values.get(name) for name in declared["parameters"]},
            correlated=[tuple(group) for group in self.groups],
            guess=self.guess,
            fixed={name: self.values[name] for name in declared["exogenous"] if name in self.values},
            conserve=self.conserve,
            undetermined=dict.fromkeys(self.mentions["undetermined"], "the model declares it undetermined"),
            entangled=frozenset(self.mentions["entangled"]),
            expectations=self.expectations,
            ignore=frozenset(self.ignore),
            description="\n".join(self.description),
            places=self.places,
            sizes=self.sizes,
            warnings=(*self.equations.warnings, *likely_slips(self.source, used, self.roles)),
        )
        # A line that could not be read may hold the declaration or the use that a later check misses.
        if further_check and not self.problems:
            for problem in further_check(model):
                self.report(problem)
        readable = not self.problems
        self._check_functions(model, used, called)
        if readable:
            self._check_names(model, undeclared)
            self._check_constants(model)
        if not self.problems:
            model = self._with_domains(model)
        if not equations and not self.problems:
            message = f"{self.source.name} holds no equations"
            self.fault(message, "write at least one, such as `y = 2*x`", None)
        if self.problems:
            raise self.failure()
        if habits := tuple(habits_in(model, used, called)):
            told = () if "notation" in self.ignore else map(as_warning, habits)
            model = replace(model, habits=habits, warnings=(*model.warnings, *told))
        return model

    def _spread_to_members(self, used: dict[str, None]) -> None:
        """A family's name, as in `positive: c`, stands for the members of which that is not said already."""
        named = chain(self.roles, *self.mentions.values(), *self.groups)
        bare = {
            name + "[" for name in named if "[" not in name and name not in used and name not in self.sizes
        }
        in_values = names_in(*(expression for expression, _ in self.constants))
        bare.difference_update(name + "[" for name in in_values)
        if not bare:
            return
        families: dict[str, list[str]] = {}
        for name in dict.fromkeys(chain(self.roles, used, in_values)):
            if (stem := stem_of(name)) in bare:
                families.setdefault(stem[:-1], []).append(name)
        for family, members in families.items():
            if family in self.roles:
                if not (undeclared := [name for name in members if name not in self.roles]):
                    continue
                for table in (self.roles, self.places, self.distributions, self.values):
                    _spread(table, family, undeclared)
            _spread(self.guess, family, members)
            for listed in (*self.mentions.values(), *self.groups):
                _spread(listed, family, members)
            self.bounds = [(m, b) for name, b in self.bounds for m in (members if name == family else [name])]

    def _once_a_family(self, names: Iterable[str]) -> Iterable[str]:
        """The first name of each family: finding the place and the remedy of each member would take long."""
        if not self.has_families:
            return names
        firsts: dict[str, str] = {}
        for name in names:
            firsts.setdefault(stem_of(name), name)
        return firsts.values()

    def _check_functions(self, model: Model, used: dict[str, None], called: frozenset[str]) -> None:
        twice = {name for name in called if name in used or name in self.roles}
        if twice:
            for equation in model.equations:
                for name in sorted(twice & equation.form.functions):
                    self._missing_star(name, equation.place)
        self._check_lags(model)
        for expression, place in self.constants:
            for name in sorted(functions_in([expression])):
                if name in used or name in self.roles:
                    self._missing_star(name, place)

    def _check_lags(self, model: Model) -> None:
        for equation in model.equations:
            if not equation.moving:
                continue
            for name in dict.fromkeys(filter(model.parameters.__contains__, equation.moving)):
                message = f"`{name}` is a parameter, so it has no lag, lead or derivative"
                place = equation.place and equation.place.at_word(name)
                self.fault(message, f"for a product, write `{name}*(...)`", place)

    def _missing_star(self, name: str, place: Place | None) -> None:
        remedy = f"for a product, write `{name}*(...)`; a lag is `{name}(-1)` and a lead `{name}(+1)`"
        if place:
            call = re.compile(rf"(?<![\w.]){re.escape(name)}\s*\(")
            found = call.search(self.source.text, place.offset, place.offset + place.length)
            place = Place(self.source, found.start(), len(name)) if found else place
            if found and self.source.text.startswith("0)", found.end()):
                remedy = f"give an initial value as `guess: {name} = ...`"
        self.fault(f"`{name}` is used both as a variable and as a function", remedy, place)

    def _suggest(self, name: str, known: Collection[str], otherwise: str) -> str:
        """A remedy for an unknown name. A search is slow in a large model, so there only a few get one."""
        affordable = len(self.problems) * min(len(known), 5000) <= 20_000
        return did_you_mean(name, known, otherwise) if affordable else otherwise

    def _check_names(self, model: Model, undeclared: list[str]) -> None:
        if self.lists_endogenous:
            for name in self._once_a_family(undeclared):
                remedy = self._suggest(
                    name, self.roles, "add it to `endogenous`, `exogenous` or `parameters`"
                )
                if parts := parts_of(name, self.roles):
                    remedy = f"for a product, write `{'*'.join(parts)}`; else declare it"
                self.fault(f"`{excerpt(name)}` is not declared", remedy, model.place_of(name))
        for key, mentions in self.mentions.items():
            for name in self._once_a_family(name for name in mentions if name not in model.names):
                if (key, name) != ("positive", "all"):
                    message = f"`{key}` names `{excerpt(name)}`, which is not in the model"
                    remedy = self._suggest(name, model.names, "remove it")
                    self.fault(message, remedy, mentions[name].at_word(name))
        for name in self._once_a_family(filter(model.parameters.__contains__, self.mentions["guess"])):
            message = f"`{name}` is a parameter, and needs no guess"
            self.fault(
                message, "give its value under `parameters`", self.mentions["guess"][name].at_word(name)
            )
        for group in self.groups:
            for name in self._once_a_family(name for name in group if name not in model.exogenous):
                place = group[name]
                remedy = self._suggest(name, model.exogenous, "declare it under `exogenous`")
                self.fault(f"`{excerpt(name)}` is correlated, but not exogenous", remedy, place.at_word(name))

    def _check_constants(self, model: Model) -> None:
        strays = [
            (name, place)
            for expression, place in self.constants
            for name in names_in(expression)
            if name not in model.parameters
        ]
        told = set(self._once_a_family(name for name, _ in strays))
        for name, place in strays:
            if name in told:
                otherwise = "declare it under `parameters`, or make this an equation"
                message = f"a value holds numbers and parameters only, and `{excerpt(name)}` is no parameter"
                self.fault(message, self._suggest(name, model.parameters, otherwise), place.at_word(name))
        try:
            _ = model.parameter_order
        except CycleError as error:
            circle = error.args[1][1:]
            message = f"the value of `{circle[0]}` is derived from itself, through {listing(circle)}"
            self.fault(message, "give one of them a number", model.place_of(circle[0]))

    def _with_domains(self, model: Model) -> Model:
        mentions = self.mentions["positive"]
        if not mentions and not self.bounds:
            return model
        model = with_bounds(model, self.bounds) if self.bounds else model
        named = filter(model.names.__contains__, mentions)
        everything = all_that_can_be_positive(model) if "all" in mentions and "all" not in model.names else ()
        model = replace(model, positive=frozenset(chain(model.positive, everything, named)))
        for name, place in {**self.mentions["assume"], **mentions}.items():
            try:
                check_declared(model, name)
            except InputError as error:
                problem = error.problems[0]
                self.report(problem._replace(place=problem.place or place.at_word(name)))
        return model
