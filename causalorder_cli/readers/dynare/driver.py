"""Dynare's commands and blocks, as they act when the file runs in what Dynare calls the driver."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from causalorder_cli.errors import InputError
from causalorder_cli.expressions.tree import ONE, ZERO, Expr, add, multiply
from causalorder_cli.readers.dynare.formulas import Formulas
from causalorder_cli.readers.dynare.matlab.folder import SearchPath
from causalorder_cli.readers.dynare.matlab.interpreter import Interpreter
from causalorder_cli.readers.dynare.matlab.session import Session
from causalorder_cli.readers.dynare.matlab.values import Struct, names
from causalorder_cli.readers.dynare.shocks import Shocks
from causalorder_cli.readers.dynare.spans import NUMBER, STRING, WORD, Problems, Span, word_set
from causalorder_cli.readers.dynare.statements import COMPUTATIONS, PLANNERS, Statement, assignment
from causalorder_cli.readers.dynare.symbols import DISCOUNT_FACTOR
from causalorder_cli.readers.files import read_source

_TRANSITIONS = word_set(
    "simul perfect_foresight_solver perfect_foresight_with_expectation_errors_solver extended_path"
)
_PATH_READERS = word_set(
    "initval_file histval_file simul perfect_foresight_setup perfect_foresight_with_expectation_errors_setup"
)
_PATH_WORDS = word_set("exogenize endogenize periods values self prev init initval learnt_in")
_ESTIMATED = re.compile(rf"(?i:(stderr)\s++)?({WORD})\s*+(?:,|\Z)")


def _option(span: Span, name: str) -> Span | None:
    """The value of `name=` among the options of a command."""
    options = span.part(span.text.find("(") + 1, span.text.rfind(")")).fields()
    found = ((option, re.match(rf"(?i){name}\s*+=", option.text)) for option in options)
    return next((option.part(head.end()) for option, head in found if head), None)


def _starting_value(span: Span, value: Callable[[Span], Expr]) -> tuple[str, Expr] | None:
    """The estimated parameter or shock, with its initial value, or else the mean of its prior."""
    if not (subject := _ESTIMATED.match(span.text)):
        return None
    fields = [*span.fields()][1:]
    shape = next((i for i, field in enumerate(fields) if field.text.lower().endswith("_pdf")), len(fields))
    given = [None if field.text.lower() in ("", "nan") else field for field in fields] + [None] * 5
    if start := (given[0] if shape else None) or given[shape + 1]:
        return subject[2], value(start)
    low, high = given[shape + 3 : shape + 5]
    if low and high and fields[shape].text.lower() == "uniform_pdf":
        return subject[2], multiply(Fraction(1, 2), add(value(low), value(high)))
    return None


class Driver:
    def __init__(self, session: Session, folder: SearchPath, problems: Problems) -> None:
        self.session, self.problems = session, problems
        self.matlab = Interpreter(session, folder, self.execute)
        self.warnings: list[str] = []
        self.estimated: dict[str, Expr | None] = {}
        """Parameters and shocks, each with the value or the deviation from which its estimation starts."""
        self.searched: dict[str, list[Expr]] = {}
        """By variable: the values from which a search for its steady state starts."""
        self.starts: dict[str, Expr] = {}
        """The last `initval`, unless a steady state has taken its place."""
        self._symbols, self._formulas = session.symbols, Formulas(self.matlab, session.base)
        self._shocks = Shocks(session, self._formulas)
        self._last_block = "initval"
        self._optimised: list[str] = []
        self._conditions: list[Span] = []

    def execute(self, statement: Statement) -> None:
        keyword, session = statement.keyword, self.session
        if read := self._entry_reader(statement):
            for span in statement.entries:
                with self.problems.collecting():
                    read(span)
        else:
            with self.problems.collecting():
                self._command(statement)
        session.at = statement.span
        if keyword in COMPUTATIONS:
            if keyword not in _TRANSITIONS and self._last_block == "initval":
                self.starts = {}
            session.note_computation()
        if keyword == "osr":
            optimum = session.everything()
            for name in self._optimised:
                session.set_parameter(name, optimum)

    def _entry_reader(self, statement: Statement) -> Callable[[Span], None] | None:
        keyword, shocks = statement.keyword, self.session.shock_names
        if keyword == "filter_initial_state":
            keyword = "histval"
        if keyword in ("initval", "endval", "histval"):
            self._last_block = self._last_block if keyword == "histval" else keyword
            return lambda span: self._set_state(span, keyword)
        if keyword in ("shocks", "mshocks", "heteroskedastic_shocks"):
            self._shocks.begin_block(statement.rest)
            return self._shocks.read
        if keyword in ("estimated_params", "priors", "estimated_params_init", "estimated_params_bounds"):
            return lambda span: self._estimate(span, gives_value=keyword != "estimated_params_bounds")
        if keyword == "shock_paths":
            members = [*shocks, *self._symbols.deterministic]
            return lambda span: self.session.influence(members, self._formulas.of_names_in(span, _PATH_WORDS))
        readers = {
            "homotopy_setup": self._end_homotopy,
            "perfect_foresight_controlled_paths": self._control,
            "conditional_forecast_paths": self._conditions.append,
        }
        return readers.get(keyword)

    def _command(self, statement: Statement) -> None:
        keyword, span, session = statement.keyword, statement.span, self.session
        if keyword == "=":
            (name,), text = assignment(span)
            self._set(name, self._formulas.value(text))
        elif keyword == "prior":
            self._estimate(span, gives_value=False)
        elif keyword == "sigma_e":
            session.sets_covariance = session.sets_covariance or f"`Sigma_e` at {span.line}"
            session.influence(session.shock_names, self._formulas.of_names_in(statement.rest))
        elif keyword in PLANNERS:
            self._plan(span)
        elif keyword == "osr_params":
            self._optimised = list(filter(self._symbols.is_parameter, span.words()))
        elif keyword == "load_params_and_steady_state":
            self._load(statement)
        elif keyword == "save_params_and_steady_state":
            session.gather("disk", session.everything())
        elif keyword in _PATH_READERS and (keyword.endswith("_file") or _option(span, "datafile")):
            self._read_paths(statement)
        elif keyword == "smoother2histval":
            session.influence(session.variable_names, session.everything())
        elif keyword == "conditional_forecast" and (freed := _option(span, "controlled_varexo")):
            held = (entry.words()[1:] for entry in self._conditions if entry.words()[:1] == ["var"])
            session.swap_roles([*freed.words(), *(name for words in held for name in words)])

    def _set(self, name: str, value: Expr) -> None:
        """An assignment to what is, or once was, a parameter."""
        session = self.session
        if self._symbols.is_parameter(name):
            present = session.values.variables[name]
            self.matlab.set_parameter(
                name, session.calibration.version_of(name, value, present), by_dynare=True
            )
        else:
            scalar = session.calibration.scalar(value)
            session.memory.set(session.base, name, scalar)
            if name in self._symbols.kinds:
                session.set_level(name, scalar, is_initial=True)

    def _set_state(self, span: Span, block: str) -> None:
        targets, text = assignment(span)
        session, name, frame = self.session, targets[0], self._formulas.frame
        kind = self._symbols.kinds.get(name)
        if kind == "var" and session.is_computed(name):
            # `k(0) = 0.9*k`: what moves the steady state of k reaches k anyway.
            frame.variables[name] = session.calibration.entry()
        try:
            value = self._formulas.value(text)
        finally:
            frame.variables.clear()
        if kind is None:
            if name not in self._symbols.removed:
                self.warnings.append(f"`{block}` sets `{name}` at {span.line}, which is not declared")
        elif kind == "parameters":
            self._set(name, value)
        else:
            self._set_level(name, value, block)

    def _set_level(self, name: str, value: Expr, block: str) -> None:
        session, scalar = self.session, self.session.calibration.scalar(value)
        if self._symbols.kinds[name] != "var" or block == "histval":
            session.influence([name], scalar)
        else:
            self.searched.setdefault(name, []).extend([scalar, *session.memory.conditions])
            if block == "initval":
                self.starts[name] = scalar
        if block != "histval":
            session.set_level(name, scalar, is_initial=block == "initval")

    def _estimate(self, span: Span, gives_value: bool) -> None:
        self._shocks.read_estimated(span)
        for name in span.words()[:1]:
            self.estimated.setdefault(name, None)
        with suppress(InputError):
            if gives_value and (start := _starting_value(span, self._formulas.value)):
                self.estimated[start[0]] = start[1]

    def _end_homotopy(self, span: Span) -> None:
        """`name, start, end` or `name, end`. The steady state is that of the end."""
        subject, *fields = span.fields()
        if not fields or subject.text not in self._symbols.kinds:
            self.session.at = span
            self.session.unrecognised("the entry of `homotopy_setup`")
        elif self._symbols.is_parameter(subject.text):
            self._set(subject.text, self._formulas.value(fields[-1]))
        else:
            self._set_level(subject.text, self._formulas.value(fields[-1]), self._last_block)

    def _control(self, span: Span) -> None:
        words = span.words()
        if words[:1] in (["exogenize"], ["endogenize"]):
            self.session.swap_roles(words[1:])

    def _read_paths(self, statement: Statement) -> None:
        """Of the variables and the shocks, from data that the code may have made, or from a script."""
        session, span = self.session, statement.span
        session.at, sources = span, [session.gather("disk")]
        if series := _option(span, "series"):
            sources.append(self._formulas.of_names_in(series))
        elif file := _option(span, "filename") or _option(span, "datafile"):
            script = file.text.strip("'\"").removesuffix(".m")
            if self.matlab.folder.locate(script):
                sources.append(self.matlab.left_by(script))
        members = [*session.variable_names, *session.shock_names, *self._symbols.deterministic]
        session.influence(members, session.memory.unknown(*sources))
        if statement.keyword != "histval_file":
            session.sets_covariance = session.sets_covariance or f"the data of {span.line}"

    def _plan(self, span: Span) -> None:
        session, discount = self.session, _option(span, "planner_discount")
        if self._symbols.is_parameter(DISCOUNT_FACTOR) and (discount or session.is_unset(DISCOUNT_FACTOR)):
            self._set(DISCOUNT_FACTOR, self._formulas.value(discount) if discount else ONE)
        options, instruments = session.globals.variables["options_"], _option(span, "instruments")
        if isinstance(options, Struct) and instruments:
            fields = {**options.fields, "instruments": names(instruments.words())}
            self.matlab.structures.set_structure("options_", Struct(fields, options.rest, options.role))

    def _load(self, statement: Statement) -> None:
        """A file of names and numbers. They are constants, unless the code has written files before."""
        name = re.search(rf"{STRING}|[^\s()]++", statement.rest.text.lstrip("( "))
        path = os.path.join(self.matlab.folder.path, name[0].strip("'\"") if name else "")
        if not os.path.isfile(path):
            self.session.at = statement.span
            self.session.unrecognised("the missing file of `load_params_and_steady_state`")
            return
        is_written = self.session.calibration.inputs_behind(self.session.gather("disk"))
        for found in re.finditer(rf"({WORD})[ \t]++([-+]?{NUMBER})", read_source(path).text):
            value = self._formulas.value(statement.span._replace(text=found[2]))
            value = add(value, multiply(ZERO, self.session.gather("disk"))) if is_written else value
            if self._symbols.is_parameter(found[1]):
                self._set(found[1], value)
            elif found[1] in self._symbols.kinds:
                self._set_level(found[1], value, "initval")
