"""Dynare's commands and blocks, as they act when the file runs in what Dynare calls the driver."""

import os
import re
from contextlib import suppress
from fractions import Fraction
from functools import partial

from causalorder_cli.errors import InputError
from causalorder_cli.expressions.tree import ONE, ZERO, Apply, Expr, add, multiply
from causalorder_cli.readers.dynare.calibration import Scalar
from causalorder_cli.readers.dynare.matlab.evaluator import LOADED
from causalorder_cli.readers.dynare.matlab.interpreter import Interpreter
from causalorder_cli.readers.dynare.matlab.memory import Frame
from causalorder_cli.readers.dynare.matlab.session import STRUCTURES, Session
from causalorder_cli.readers.dynare.matlab.values import EMPTY, Handle, Text, Value, name_list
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
_ESTIMATED = re.compile(rf"(?i:(stderr)\s++)?({WORD})\s*+(?:,|\Z)")
_CORRELATION = re.compile(rf"(?i)corr\b[\s(]*+({WORD}\s*+,\s*+{WORD})")
_SHOCK_ENTRY = re.compile(rf"({WORD}|)\s*+([^=]*+)(=?)")


def _option(span: Span, name: str) -> Span | None:
    """The value of `name=` among the options of a command."""
    options = span.part(span.text.find("(") + 1, span.text.rfind(")")).fields()
    found = ((option, re.match(rf"(?i){name}\s*+=", option.text)) for option in options)
    return next((option.part(head.end()) for option, head in found if head), None)


class Driver:
    def __init__(self, session: Session, problems: Problems) -> None:
        self.session, self.problems, self._symbols = session, problems, session.symbols
        self.matlab = Interpreter(session, self.execute)
        self.warnings: list[str] = []
        self.estimated: dict[str, Expr | None] = {}
        """Parameters and shocks, each with the value or the deviation from which its estimation starts."""
        self.searched: dict[str, list[Expr]] = {}
        """By variable: the values from which a search for its steady state starts."""
        self.starts: dict[str, Expr] = {}
        """The last `initval`, unless a steady state has taken its place."""
        self._frame = Frame(globals=set(STRUCTURES), caller=session.base, outer=session.base, sees_model=True)
        """In a formula, a declared name has its value in the model, and any other is MATLAB's."""
        self._last_block = "initval"
        self._subjects: list[str] = []
        """The shocks that the entries at hand are about."""
        self._optimised: list[str] = []
        self._conditioned: list[str] = []

    def execute(self, statement: Statement) -> None:
        keyword, session = statement.keyword, self.session
        with self.problems.collecting():
            self._command(statement)
        for span in statement.entries:
            with self.problems.collecting():
                self._entry(keyword, span)
        session.at = statement.span
        if keyword in COMPUTATIONS:
            if keyword not in _TRANSITIONS and self._last_block == "initval":
                self.starts = {}
            session.note_computation()
        if keyword == "osr":
            optimum = session.everything()
            for name in self._optimised:
                session.set_parameter(name, optimum)

    def _value(self, span: Span) -> Scalar:
        return self.matlab.formula(span, self._frame)[0]

    def _of_names_in(self, span: Span) -> str:
        """An unknown function of all the values that a piece of text names."""
        self.session.at, matlab = span, self.matlab
        named = {word: matlab.variable(word, self._frame) for word in (*span.words(), LOADED)}
        known = [value for value in named.values() if value is not None]
        others = [word for word in span.words() if named[word] is None and not matlab.is_pure(word)]
        is_loaded = named[LOADED] is not None and not any(map(matlab.is_callable, others))
        if any(isinstance(value, Handle) for value in known) or (others and not is_loaded):
            return self.session.everything()
        return matlab.memory.unknown(*known)

    def _command(self, statement: Statement) -> None:
        keyword, span, session = statement.keyword, statement.span, self.session
        session.at, self._subjects = span, []
        if keyword == "=":
            (name,), text = assignment(span)
            value = self._value(text)
            session.calibration.statements[name, value] = span
            self._set(name, value)
        elif keyword in ("initval", "endval"):
            self._last_block = keyword
        elif keyword == "shocks" and statement.rest.words() == ["overwrite"]:
            # Correlations outlast it: a computation before it may have used them.
            for name in list(session.deviations.variables):
                session.memory.set(session.deviations, name, EMPTY)
        elif keyword == "prior":
            self._estimate(span, gives_value=False)
        elif keyword in ("estimation", "method_of_moments") and self.estimated:
            self.warnings.append("the parameters keep the file's values; Dynare's estimates will differ")
        elif keyword == "sigma_e":
            session.sets_covariance.append(f"`Sigma_e` at {span.line}")
            session.influence(session.shock_names, self._of_names_in(statement.rest))
        elif keyword == "homotopy_setup":
            session.homotopy = {}
        elif keyword == "steady":
            self._follow_homotopy(span)
        elif keyword in PLANNERS:
            self._plan(span)
        elif keyword == "osr_params":
            self._optimised = list(filter(self._symbols.is_parameter, span.words()))
        elif keyword in ("prior_function", "posterior_function") and (function := _option(span, "function")):
            args = [session.everything(), *map(session.structure, ("M_", "options_", "oo_"))]
            self.matlab.attempt(partial(self.matlab.call, function.text.strip("'"), args, 1))
        elif keyword.endswith("_params_and_steady_state"):
            self._exchange_values(statement)
        elif keyword in _PATH_READERS and (keyword.endswith("_file") or _option(span, "datafile")):
            self._read_paths(statement)
        elif keyword == "smoother2histval":
            session.influence(session.variable_names, session.everything())
        elif keyword == "conditional_forecast" and (freed := _option(span, "controlled_varexo")):
            session.swap_roles([*freed.words(), *self._conditioned])

    def _entry(self, block: str, span: Span) -> None:
        self.session.at, (first, *rest) = span, span.words() or [""]
        if block in ("initval", "endval", "histval", "filter_initial_state"):
            self._set_state(span, block if block.endswith("val") else "histval")
        elif block in ("shocks", "mshocks", "heteroskedastic_shocks"):
            self._shock(span)
        elif block in ("estimated_params", "priors", "estimated_params_init", "estimated_params_bounds"):
            self._estimate(span, gives_value=block != "estimated_params_bounds")
        elif block == "homotopy_setup":
            if first in self._symbols.kinds and len(fields := list(span.fields())) > 1:
                self.session.homotopy[first] = self._value(fields[-1])
            else:
                self.session.unrecognised("the entry of `homotopy_setup`")
        elif block == "conditional_forecast_paths" and first.lower() == "var":
            self._conditioned += rest
        elif block in ("shock_paths", "perfect_foresight_controlled_paths"):
            if first.lower() in ("exogenize", "endogenize"):
                self.session.swap_roles(rest)
            elif block == "shock_paths":
                self._shock_path(span)

    def _set(self, name: str, value: Scalar) -> None:
        """An assignment to what is, or once was, a parameter."""
        if self._symbols.is_parameter(name):
            self.matlab.set_parameter(name, value, by_dynare=True)
            return
        self.session.memory.set(self.session.base, name, value)
        if name in self._symbols.kinds:
            self.session.set_level(name, value, is_initial=True)

    def _set_state(self, span: Span, block: str) -> None:
        (name, *_), text = assignment(span)
        kind = self._symbols.kinds.get(name)
        if kind == "var" and self.session.is_computed(name):
            # `k(0) = 0.9*k`: what moves the steady state of k reaches k anyway.
            self._frame.variables[name] = self.session.calibration.entry()
        try:
            value = self._value(text)
        finally:
            self._frame.variables.clear()
        if kind:
            self._set_level(name, value, block)
        elif name not in self._symbols.removed:
            self.warnings.append(f"`{block}` sets `{name}` at {span.line}, which is not declared")

    def _set_level(self, name: str, value: Scalar, block: str) -> None:
        """A parameter is set in `M_.params` alone, and MATLAB's variable of its name stays."""
        session = self.session
        if self._symbols.is_parameter(name):
            session.set_parameter(name, value, by_dynare=True)
            return
        if self._symbols.kinds[name] != "var" or block == "histval":
            session.influence([name], value)
        else:
            self.searched.setdefault(name, []).extend([value, *session.memory.conditions])
            if block == "initval":
                self.starts[name] = value
        if block != "histval":
            session.set_level(name, value, is_initial=block == "initval")

    def _shock(self, span: Span) -> None:
        session, entry = self.session, _SHOCK_ENTRY.match(span.text)
        keyword = entry[1].lower() if entry else ""
        if entry and keyword in ("var", "corr", "skew"):
            names = self._subjects = self._group(span.part(*entry.span(2)))
            if entry[3] and keyword == "var" and len(names) == 1:
                session.set_deviation(names[0], Apply("sqrt", (self._value(span.part(entry.end())),)))
            elif entry[3]:
                session.influence(names, self._value(span.part(entry.end())))
        elif keyword == "stderr" and self._subjects:
            session.set_deviation(self._subjects[0], self._value(span.part(len(keyword))))
        elif keyword in ("values", "scales", "add", "multiply"):
            session.influence(self._subjects, self._of_names_in(span.part(len(keyword))))
        elif keyword != "periods":
            remedy = "write `var e; stderr 0.1;`, `var e = 0.01;`, `var e, u = 0.001;` or `corr e, u = 0.5;`"
            raise span.error("this entry of `shocks` cannot be read", remedy)

    def _group(self, span: Span) -> list[str]:
        """The names of an entry. If there are several, they are correlated."""
        if not re.fullmatch(rf"{WORD}(?:\s*+,\s*+{WORD})*+", span.text):
            remedy = "separate them by commas, and end with `;`"
            raise span.error("the names of shocks are expected here", remedy)
        for found in re.finditer(WORD, span.text):
            self._symbols.require(found[0], span.part(*found.span()))
        self.session.groups[frozenset(span.words())] = None
        return span.words()

    def _shock_path(self, span: Span) -> None:
        """A path may be a formula in the parameters, in other paths (`self.u`) and in the steady state."""
        session, shocks = self.session, self._symbols.of_kind("varexo", "varexo_det")
        if span.text.lower().startswith("values"):
            session.influence(shocks, self._of_names_in(span.part(len("values"))))
            if re.search(rf"[A-Za-z)]\.{WORD}", span.text):
                session.sets_covariance.append(f"the path at {span.line}")

    def _estimate(self, span: Span, gives_value: bool) -> None:
        """Estimation starts from the initial value, or else from the mean of the prior."""
        if pair := _CORRELATION.match(span.text):
            self._group(span.part(*pair.span(1)))
        if words := span.words():
            self.estimated.setdefault(words[0], None)
        if not gives_value or not (subject := _ESTIMATED.match(span.text)):
            return
        fields = [*span.fields()][1:]
        shape = next(
            (i for i, field in enumerate(fields) if field.text.lower().endswith("_pdf")), len(fields)
        )
        given = [None if field.text.lower() in ("", "nan") else field for field in fields] + [None] * 5
        low, high = given[shape + 3 : shape + 5]
        with suppress(InputError):
            if start := (given[0] if shape else None) or given[shape + 1]:
                self.estimated[subject[2]] = self._value(start)
            elif low and high and fields[shape].text.lower() == "uniform_pdf":
                self.estimated[subject[2]] = multiply(
                    Fraction(1, 2), add(self._value(low), self._value(high))
                )

    def _set_option(self, name: str, value: Value) -> None:
        options = self.session.arrays.with_part(self.session.structure("options_"), ".", [Text(name)], value)
        self.session.set_structure("options_", options)

    def _follow_homotopy(self, span: Span) -> None:
        """Only `steady` with a `homotopy_mode` goes to the end of a homotopy. The option lasts."""
        session, memory = self.session, self.session.memory
        if given := _option(span, "homotopy_mode"):
            self._set_option("homotopy_mode", self._value(given))
        mode = memory.scalar(session.arrays.part(session.structure("options_"), ".", [Text("homotopy_mode")]))
        depth, number = len(memory.conditions), session.calibration.constant(mode)
        if number is None:
            memory.begin(mode)
        if number != 0:
            for name, value in session.homotopy.items():
                self._set_level(name, value, self._last_block)
        memory.close(depth)

    def _read_paths(self, statement: Statement) -> None:
        """Of the variables and the shocks, from data that the code may have made, or from a script."""
        session, span, frame = self.session, statement.span, Frame(globals=set(STRUCTURES), is_open=False)
        file, series = _option(span, "filename") or _option(span, "datafile"), _option(span, "series")
        sources: list[Value] = [session.gather("disk"), self._of_names_in(series) if series else ZERO]
        if file and session.files.has_function(script := file.text.strip("'\"").removesuffix(".m")):
            with self.matlab.within(frame):
                self.matlab.attempt(partial(self.matlab.call, script, None, 0))
        members = self._symbols.of_kind("var", "varexo", "varexo_det")
        session.influence(members, session.memory.unknown(*sources, *frame.variables.values()))
        if statement.keyword != "histval_file":
            session.sets_covariance.append(f"the data of {span.line}")

    def _plan(self, span: Span) -> None:
        discount = _option(span, "planner_discount")
        if self._symbols.is_parameter(DISCOUNT_FACTOR) and (
            discount or self.session.is_unset(DISCOUNT_FACTOR)
        ):
            self._set(DISCOUNT_FACTOR, self._value(discount) if discount else ONE)
        if instruments := _option(span, "instruments"):
            self._set_option("instruments", name_list(instruments.words()))

    def _exchange_values(self, statement: Statement) -> None:
        """A file of names and numbers. They are constants, unless the code has written files before."""
        session, name = self.session, re.search(rf"{STRING}|[^\s()]++", statement.rest.text.lstrip("( "))
        path = os.path.join(session.files.folder, name[0].strip("'\"") if name else "")
        if statement.keyword.startswith("save"):
            session.gather("disk", session.everything())
            session.files.written |= {os.path.basename(path)}
        elif not os.path.isfile(path):
            session.unrecognised("the missing file of `load_params_and_steady_state`")
        else:
            is_written = session.calibration.inputs_behind(session.gather("disk"))
            for found in re.finditer(rf"({WORD})[ \t]++([-+]?{NUMBER})", read_source(path).text):
                value: Expr = self._value(statement.span._replace(text=found[2]))
                value = add(value, multiply(ZERO, session.gather("disk"))) if is_written else value
                if found[1] in self._symbols.kinds:
                    self._set_level(found[1], session.calibration.scalar(value), "initval")
