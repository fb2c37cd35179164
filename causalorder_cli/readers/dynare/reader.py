"""Takes the statements of a file in turn, and makes a model of them."""

import re
from collections.abc import Callable, Mapping

from causalorder_cli.errors import InputError, Source, listing
from causalorder_cli.expressions.tree import ZERO, Expr
from causalorder_cli.model.model import Model
from causalorder_cli.readers.dynare.calibration import Calibration, unknown
from causalorder_cli.readers.dynare.equations import Entry, Equations, read_entry
from causalorder_cli.readers.dynare.inputs import Inputs
from causalorder_cli.readers.dynare.macros import expand
from causalorder_cli.readers.dynare.matlab import Matlab
from causalorder_cli.readers.dynare.shocks import Shocks
from causalorder_cli.readers.dynare.spans import WORD, FatalError, Problems, Span
from causalorder_cli.readers.dynare.statements import COMPUTATIONS, DECLARATIONS, Splitter, Statement
from causalorder_cli.readers.dynare.symbols import TRENDS, Symbols
from causalorder_cli.readers.files import default_name

_ASSIGNMENT = re.compile(rf"({WORD}|\[[\w\s,]++\])\s*+(\([-+\s0-9]*+\)\s*+)?[+*]?=(?!=)")
_MATLAB_ONLY = re.compile(r"""[\[{'":@&|~\\]|(?<![\w.])[^\W\d]\w*+\.|\.[*/^]|\)\.|\(\s*\)""")
_SHOCKS = ("shocks", "mshocks", "heteroskedastic_shocks")
_ESTIMATED = ("estimated_params", "priors", "estimated_params_init", "estimated_params_bounds")
_PLANNERS = ("ramsey_model", "ramsey_policy", "discretionary_policy")
_SETTING_PARAMETERS = ("osr", "load_params_and_steady_state")
_REFUSED = {
    "model_replace": "edit the equations in the `model` block",
    "model_remove": "take the equations out of the `model` block",
    "var_remove": "take the names out of their declarations",
    "heterogeneity_dimension": "write the aggregate equations in a file of their own",
    "markov_switching": "write one regime as a model",
}


def read_dynare(source: Source, defines: Mapping[str, str]) -> Model:
    """The model of a `.mod` file. `defines` are macro variables, as Dynare's `-D` gives them."""
    expansion, warnings = expand(source, defines)
    reader = _Reader(source, warnings)
    with reader.problems.collecting():
        for statement in Splitter(expansion, reader.symbols.is_parameter):
            reader.read(statement)
    return reader.finish()


class _Reader:
    def __init__(self, source: Source, warnings: list[str]) -> None:
        self.source, self.warnings = source, warnings
        self.problems = Problems()
        self.symbols = Symbols()
        self.calibration = Calibration(self.symbols)
        self.matlab = Matlab(source, self.symbols, self.calibration)
        self.shocks = Shocks(self.symbols, self._value, self.calibration.of_names_in)
        self.entries: list[Entry] = []
        self.steady_state_entries: list[Span] = []
        self.initial: dict[str, str] = {}
        self.steady: dict[str, str] = {}
        self.calibrated: set[str] = set()
        self.estimated: set[str] = set()

    def read(self, statement: Statement) -> None:
        keyword = statement.keyword
        with self.problems.collecting():
            self._read_opening(statement)
        if keyword == "model":
            self._each(statement, lambda span: self.entries.append(read_entry(span, self.symbols)))
        elif keyword == "steady_state_model":
            self.steady_state_entries += statement.entries
        elif keyword in ("initval", "endval", "histval"):
            self._each(statement, lambda span: self._set_state(span, keyword))
        elif keyword in _SHOCKS:
            self.shocks.begin_block(statement.rest)
            self._each(statement, self.shocks.read)
        elif keyword in _ESTIMATED:
            self._each(statement, self._estimate)
        elif keyword == "shock_paths":
            for span in statement.entries:
                self.shocks.influence(self.symbols.of_kind("varexo"), self.calibration.of_names_in(span))

    def _each(self, block: Statement, read: Callable[[Span], None]) -> None:
        for span in block.entries:
            with self.problems.collecting():
                read(span)

    def _read_opening(self, statement: Statement) -> None:
        """A statement that is no block, or the first line of one that is."""
        keyword, span, matlab = statement.keyword, statement.span, self.matlab
        if keyword in _REFUSED:
            raise FatalError(f"Dynare's `{keyword}` is not supported", _REFUSED[keyword], span.place)
        if keyword in DECLARATIONS:
            self.symbols.read(statement)
        elif keyword == "=":
            (name,), value = self._assignment(span)
            self._set_parameter(name, self._value(value), span)
        elif keyword == "prior" or (keyword == "matlab" and re.match(r"corr\s*\([\w\s,]*\)\s*\.", span.text)):
            self._estimate(span)
        elif keyword == "matlab":
            matlab.read(span)
        elif keyword == "external_function":
            self.symbols.functions.update(re.findall(r"""(?i)\bname\s*=\s*['"]?(\w+)""", span.text))
            matlab.look_into_calls(span)
        elif keyword == "sigma_e":
            matlab.sets_covariance = matlab.sets_covariance or f"`Sigma_e` at {span.line}"
            self.shocks.influence(self.symbols.of_kind("varexo"), self.calibration.of_names_in(span))
        elif keyword in _PLANNERS:
            self.warnings.append(
                f"`{keyword}` is passed over: the planner's optimality conditions are not in the model, "
                "so what they would set is left incomplete"
            )
        elif keyword in _SETTING_PARAMETERS:
            matlab.sets_parameters = matlab.sets_parameters or f"`{keyword}` at {span.line} sets parameters"
        if keyword in COMPUTATIONS:
            matlab.note_computation()

    def _set_parameter(self, name: str, value: Expr, span: Span) -> None:
        if self.matlab.depth:
            reason = f"`{name}` is set in a MATLAB condition or loop at {span.line}"
            self.matlab.sets_parameters = self.matlab.sets_parameters or reason
            value = unknown(value, self.calibration.leaf(name, 0, span))
        self.calibration.assign(name, value)
        self.calibrated.add(name)

    def _assignment(self, span: Span) -> tuple[list[str], Span]:
        if not (head := _ASSIGNMENT.match(span.text)):
            raise span.error("this is no assignment", "write `name = value;`")
        return re.findall(WORD, head[1]), span.part(head.end())

    def _value(self, span: Span) -> Expr:
        self.matlab.look_into_calls(span)
        try:
            value = self.calibration.parse(span)
        except InputError:
            if not _MATLAB_ONLY.search(span.text) or re.search(r"(?<![<>=~!])=(?!=)", span.text):
                raise
            return unknown(self.calibration.hidden(span), self.calibration.of_names_in(span))
        return unknown(value, self.calibration.hidden(span)) if self.matlab.depth else value

    def _set_state(self, span: Span, block: str) -> None:
        names, text = self._assignment(span)
        value = self._value(text)
        for name in names:
            if name not in self.symbols.kinds:
                self.warnings.append(f"`{block}` sets `{name}` at {span.line}, which is not declared")
            elif not self.symbols.is_parameter(name):
                self.shocks.influence([name], value)
            if block != "histval":
                version = self.calibration.assign(name, value)
                if block == "initval":
                    self.initial[name] = version

    def _estimate(self, span: Span) -> None:
        self.shocks.read_estimated(span)
        self.estimated.update(span.words()[:1])

    def _read_steady_state(self) -> None:
        """Dynare runs the block anew for each computation, so it has the last word wherever it stands."""
        calibration = self.calibration
        calibration.begin_steady_state()
        self.matlab.begin_steady_state()
        for name in self.symbols.of_kind("varexo_det"):
            calibration.current[name] = self.initial.get(name) or calibration.assign(name, ZERO)
        for span in self.steady_state_entries:
            with self.problems.collecting():
                names, text = self._assignment(span)
                value = self._value(text)
                for name in names:
                    self.steady[name] = calibration.assign(name, value if len(names) == 1 else unknown(value))

    def finish(self) -> Model:
        symbols = self.symbols
        equations = Equations(symbols, self.entries, self.problems)
        self._read_steady_state()
        self.matlab.finish()
        self.problems.raise_any()
        if not equations.equations:
            remedy = "a Dynare file has its equations between `model;` and `end;`"
            raise InputError(f"{self.source.name} holds no `model` block with equations", remedy)
        inputs = Inputs(symbols, self.calibration, self.shocks, self.initial, self.steady)
        parameters = inputs.parameters | equations.constants
        if reason := self._why_entangled(inputs, equations):
            self.warnings.append(f"{reason}, so no non-effect is claimed for a parameter")
        return Model(
            name=default_name(self.source),
            equations=equations.equations,
            endogenous=symbols.of_kind("var"),
            exogenous=inputs.exogenous,
            parameters=parameters,
            correlated=self._correlated(),
            guess=inputs.guess,
            forward_looking=True,
            undetermined=equations.undetermined,
            entangled=frozenset(inputs.indirect).union(parameters if reason else ()),
            places={name: at for name, at in symbols.places.items() if symbols.kinds.get(name) not in TRENDS},
            warnings=tuple(dict.fromkeys([*self.warnings, *equations.warnings, *inputs.warnings()])),
        )

    def _why_entangled(self, inputs: Inputs, equations: Equations) -> str | None:
        if self.matlab.sets_parameters:
            return self.matlab.sets_parameters
        if inputs.hidden:
            return f"a value is taken from code that is not run ({inputs.hidden.line})"
        used = {name for equation in equations.equations for name in equation.names}
        missing = used.difference(self.calibrated, self.matlab.assigned, self.steady, self.estimated)
        unset = [name for name in self.symbols.of_kind("parameters") if name in missing]
        if unset and self.calibrated and self.calibration.computations:
            return (
                f"the file gives no value to {listing(unset, 4)}, which a `_steadystate.m` file may compute"
            )
        return None

    def _correlated(self) -> list[tuple[str, ...]]:
        exogenous = self.symbols.of_kind("varexo")
        if self.matlab.sets_covariance and len(exogenous) > 1:
            where = self.matlab.sets_covariance
            self.warnings.append(f"{where} may set covariances, so all shocks are taken to be correlated")
            return [tuple(exogenous)]
        return self.shocks.correlated(exogenous)
