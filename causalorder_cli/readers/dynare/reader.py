"""Makes a model of a file in two passes, as Dynare does: what it declares, and then what it does."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from causalorder_cli.errors import InputError, Source, listing
from causalorder_cli.expressions.tree import Expr
from causalorder_cli.model.model import Model
from causalorder_cli.readers.dynare import steady_state
from causalorder_cli.readers.dynare.calibration import Scalar
from causalorder_cli.readers.dynare.declared import Declared
from causalorder_cli.readers.dynare.driver import Driver
from causalorder_cli.readers.dynare.guesses import guesses
from causalorder_cli.readers.dynare.inputs import Inputs
from causalorder_cli.readers.dynare.macros import expand
from causalorder_cli.readers.dynare.matlab.evaluator import ANY_NUMBER
from causalorder_cli.readers.dynare.matlab.folder import SearchPath
from causalorder_cli.readers.dynare.matlab.session import Session
from causalorder_cli.readers.dynare.matlab.syntax import parse_program
from causalorder_cli.readers.dynare.matlab.values import Value
from causalorder_cli.readers.dynare.spans import Problems, Span
from causalorder_cli.readers.dynare.symbols import TRENDS
from causalorder_cli.readers.files import default_name


def read_dynare(source: Source, defines: Mapping[str, str]) -> Model:
    """The model of a `.mod` file. `defines` are macro variables, as Dynare's `-D` gives them."""
    expansion, warnings = expand(source, defines)
    problems = Problems()
    declared = Declared(source, expansion, problems)
    session = Session(declared.symbols, default_name(source), Span(expansion, 0, ""))
    return _Reader(source, declared, session, problems, warnings).model()


class _Reader:
    def __init__(
        self, source: Source, declared: Declared, session: Session, problems: Problems, warnings: list[str]
    ) -> None:
        self.source, self.declared, self.session, self.problems = source, declared, session, problems
        self.driver = Driver(session, SearchPath(os.path.dirname(source.name) or "."), problems)
        self.warnings = [*warnings, *declared.warnings]
        self.equations = declared.equations
        self.unseen: list[Scalar] = []
        """Values that act on the equations without standing in them."""
        self.missing: list[str] = []
        self.occurring = {name for equation in self.equations.equations for name in equation.names}

    def model(self) -> Model:
        session, symbols, driver, equations = self.session, self.session.symbols, self.driver, self.equations
        driver.matlab.run_file(parse_program(self.declared.statements))
        self._end_file()
        calibrated = dict(session.values.variables)
        steady = self._steady_state()
        self.problems.raise_any()
        if not equations.equations:
            remedy = "a Dynare file has its equations between `model;` and `end;`"
            raise InputError(f"{self.source.name} holds no `model` block with equations", remedy)
        inputs = Inputs(session, calibrated, self.unseen)
        self._warn(inputs)
        laws = (arg for law in inputs.exogenous.values() if law for arg in law.args)
        parameters = (
            inputs.parameters | inputs.steps([*inputs.parameters.values(), *laws]) | equations.constants
        )
        model = Model(
            name=default_name(self.source),
            equations=equations.equations,
            endogenous=session.variable_names,
            exogenous=inputs.exogenous,
            parameters=parameters,
            correlated=self._correlated(),
            positive=frozenset(symbols.positive.intersection(session.variable_names)),
            forward_looking=True,
            undetermined=session.swapped | equations.undetermined,
            entangled=frozenset(inputs.entangled).union(parameters if session.unknown_code else ()),
            places={name: at for name, at in symbols.places.items() if symbols.kinds.get(name) not in TRENDS},
            long_names=symbols.long_names,
        )
        warnings = tuple(dict.fromkeys([*self.warnings, *driver.warnings, *equations.warnings]))
        return replace(model, guess=guesses(model, driver, inputs, steady), warnings=warnings)

    def _end_file(self) -> None:
        """Leave the inputs as the steady-state code is to find them."""
        session, memory = self.session, self.session.memory
        # A file that computes nothing itself is there to be used by code that does.
        if not session.computations:
            session.unknown_code = session.pending_code
        session.pending_code, session.calibration.follows_computation = None, False
        session.end_experiments()
        for name in session.symbols.of_kind("varexo", "varexo_det"):
            memory.set(session.values, name, session.level(name))
        for name, start in self.driver.estimated.items():
            if start is not None and session.is_unset(name):
                memory.set(session.values, name, session.calibration.version_of(name, start, None))
            elif (
                start is not None and name in session.shock_names and name not in session.deviations.variables
            ):
                memory.set(session.deviations, name, session.calibration.scalar(start))

    def _steady_state(self) -> dict[str, Scalar]:
        session, matlab, entries = self.session, self.driver.matlab, self.declared.steady_state
        name = f"{default_name(self.source)}_steadystate"
        steady = {}
        if entries:
            matlab.allow_for(sum(len(span.text) for span in entries))
            steady = steady_state.from_block(matlab, entries, self.problems)
        elif matlab.folder.locate(name):
            if program := matlab.folder.program(name):
                matlab.allow_for(program.size)
                steady = steady_state.from_file(matlab, program)
            else:
                session.pending_code = f"{name}.m, which cannot be read,"
        else:
            self._leave_to_missing_file(f"{name}.m")
        self._look_into_external_functions()
        session.unknown_code = session.unknown_code or session.pending_code
        return steady

    def _look_into_external_functions(self) -> None:
        """One that the equations call may read parameters that it is not given."""
        session, matlab = self.session, self.driver.matlab
        called = {name for equation in self.equations.equations for name in equation.form.functions}
        for name in sorted(filter(matlab.folder.locate, session.symbols.functions & called)):
            results: list[Value] = []
            matlab.allow_for(0)
            matlab.attempt(partial(matlab.call_into, results, name, [session.memory.unknown()] * ANY_NUMBER))
            self.unseen.append(session.memory.unknown(*results))

    def _leave_to_missing_file(self, file: str) -> None:
        """A file that calibrates and computes, yet leaves parameters out, relies on one that is not here."""
        session = self.session
        unset = list(filter(session.is_unset, session.parameter_names))
        missing = [name for name in unset if name in self.occurring and name not in self.driver.estimated]
        is_calibrated = len(unset) < len(session.parameter_names) and session.computations
        if missing and is_calibrated and not session.unknown_code:
            anything = session.memory.unknown(session.of_all_inputs())
            for name in missing:
                session.memory.set(session.values, name, anything)
            self.missing = missing
            self.warnings.append(
                f"the file gives no value to {listing(missing)}, which may be computed from any other "
                f"parameter; put {file} beside it, or use `--set {missing[0]}=VALUE`"
            )

    def _warn(self, inputs: Inputs) -> None:
        session, warnings = self.session, self.warnings
        if session.unknown_code:
            warnings.append(
                f"{session.unknown_code} is not recognised as harmless, so no non-effect is claimed "
                "for a parameter, and all shocks are taken to be correlated"
            )
            return
        if hidden := [name for name in inputs.hidden if name in self.occurring]:
            used: list[Expr] = [*session.used.get(hidden[0], ())]
            first = session.calibration.numbers.get(str(used[0])) if used else None
            setting = f"{hidden[0]}={'VALUE' if first is None else f'{first:.15g}'}"
            warnings.append(
                f"code that is not run ({inputs.hidden[hidden[0]].line}) may compute {listing(hidden)} "
                f"from any parameter; `--set {setting}` gives a value"
            )
        if found := self._found_values():
            setting = ",".join(f"{name}={number:.12g}" for name, number in found.items())
            warnings.append(
                f"no formula gives {listing(list(found))}, so values must be set; "
                f"for the file's calibration they are `--set {setting}`"
            )
        for _, at in session.on_any_parameter[:1]:
            warnings.append(f"{at.line} may set any parameter, so the values may not be the file's")
        if names := [
            name for name in session.symbols.kinds if name in inputs.entangled and name not in self.missing
        ]:
            warnings.append(
                f"no non-effect is claimed for {listing(names)}: "
                "each may act through an earlier value, or through code that is not run"
            )
        if swapped := list(session.swapped):
            warnings.append(
                f"a controlled path swaps the roles of {listing(swapped)}, "
                "so these and what depends on them are undetermined"
            )

    def _found_values(self) -> dict[str, float]:
        """Of the parameters that come from a solver. As values, they would not follow their sources."""
        calibration, values = self.session.calibration, self.session.values.variables
        versions = {
            name: str(values[name]) for name in self.session.parameter_names if name in self.occurring
        }
        return {
            name: calibration.estimates[version]
            for name, version in versions.items()
            if version not in calibration.numbers
            and version in calibration.estimates
            and calibration.is_found(version)
        }

    def _correlated(self) -> list[tuple[str, ...]]:
        """The groups, without the endogenous variables, whose entries are errors of measurement."""
        session = self.session
        position = {name: i for i, name in enumerate(session.symbols.of_kind("varexo"))}
        if ((where := session.sets_covariance) or session.unknown_code) and len(position) > 1:
            if not session.unknown_code:
                self.warnings.append(f"{where} may set covariances, so all shocks are taken to be correlated")
            return [tuple(position)]
        groups = (
            tuple(sorted(position.keys() & group, key=position.__getitem__)) for group in session.groups
        )
        return [group for group in groups if len(group) > 1]
