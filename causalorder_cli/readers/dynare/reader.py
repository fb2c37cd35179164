"""Makes a model of a file in two passes, as Dynare does: what it declares, and then what it does."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

from causalorder_cli.errors import InputError, Source, listing
from causalorder_cli.expressions.names import unused_name
from causalorder_cli.expressions.tree import Expr
from causalorder_cli.model.anchors import steady_states_in, with_anchors
from causalorder_cli.model.model import ANY_PARAMETER, Model
from causalorder_cli.readers.dynare import steady_state
from causalorder_cli.readers.dynare.calibration import Scalar, rounded
from causalorder_cli.readers.dynare.declared import Declared
from causalorder_cli.readers.dynare.driver import Driver
from causalorder_cli.readers.dynare.guesses import with_guesses
from causalorder_cli.readers.dynare.inputs import Inputs
from causalorder_cli.readers.dynare.macros import Options, expand, first_line_options
from causalorder_cli.readers.dynare.matlab.evaluator import ANY_NUMBER
from causalorder_cli.readers.dynare.matlab.session import Session
from causalorder_cli.readers.dynare.matlab.syntax import parse_program
from causalorder_cli.readers.dynare.spans import Problems, Span
from causalorder_cli.readers.dynare.symbols import TRENDS
from causalorder_cli.readers.files import default_name

_ASSUMED = "`--hold all` assumes that {} sets only parameters and covariances; all shocks stay correlated"


def read_dynare(source: Source, defines: Mapping[str, str], folders: Sequence[str] = ()) -> Model:
    """The model of a `.mod` file. `defines` and `folders` are what Dynare's `-D` and `-I` give."""
    try:
        return _Reader(source, defines, folders, first_line_options(source)).model()
    except InputError:
        if not (options := first_line_options(source, "%")):
            raise
    warning = "the file needs the options in its first line, which Dynare reads only after `//`"
    return _Reader(source, defines, folders, options).model().with_warning(warning)


class _Reader:
    def __init__(
        self, source: Source, defines: Mapping[str, str], folders: Sequence[str], options: Options
    ) -> None:
        expansion, self.warnings = expand(source, defines, folders, options)
        self.source, self.problems = source, Problems()
        self.declared = declared = Declared(expansion, options, self.problems)
        self.warnings += declared.warnings
        folder = os.path.dirname(source.name) or "."
        self.session = Session(declared.symbols, default_name(source), folder, Span(expansion, 0, ""))
        self.session.memory.allow_for(expansion.length + 100 * len(declared.symbols.kinds))
        self.driver, self.equations = Driver(self.session, self.problems), declared.equations
        self.occurring = {name for equation in self.equations.equations for name in equation.names}
        self.missing: list[str] = []
        self.until_held: dict[str, frozenset[str]] = {}
        """Warnings, each with the parameters that it is about."""

    def model(self) -> Model:
        session, symbols, driver, equations = self.session, self.session.symbols, self.driver, self.equations
        driver.matlab.run_file(parse_program(self.declared.statements))
        self._end_file()
        calibrated = dict(session.values.variables)
        steady, unseen = self._steady_state(), self._read_by_external_functions()
        session.unknown_code |= session.pending_code
        self.problems.raise_any()
        if not equations.equations:
            remedy = "a Dynare file has its equations between `model;` and `end;`"
            raise InputError(f"{self.source.name} holds no `model` block with equations", remedy)
        inputs = Inputs(session, calibrated, unseen)
        laws = (arg for law in inputs.exogenous.values() if law for arg in law.args)
        self.versions = {name: str(session.values.variables[name]) for name in session.parameter_names}
        regimes = self.declared.regimes
        made = inputs.steps([*inputs.parameters.values(), *laws]) | equations.constants
        model = Model(
            name=session.name,
            equations=equations.equations,
            endogenous=session.variable_names,
            exogenous=inputs.exogenous,
            parameters=inputs.parameters | made,
            correlated=self._correlated(),
            positive=frozenset(symbols.positive.intersection(session.variable_names)),
            forward_looking=True,
            undetermined=self.declared.constraints.undetermined | session.swapped,
            regimes=regimes,
            used_elsewhere=frozenset(chain(*regimes.names.values()) if regimes else ()),
            places={name: at for name, at in symbols.places.items() if symbols.kinds.get(name) not in TRENDS},
            definitions=inputs.definitions | equations.definitions,
            long_names=symbols.long_names,
            abbreviations=equations.locals,
            auxiliary=frozenset([*made, *symbols.of_kind("varexo_det")]),
        )
        model = self._anchored(with_guesses(model, driver, inputs, steady), inputs, steady)
        return self._with_doubts(model, inputs)

    def _anchored(self, model: Model, inputs: Inputs, steady: Mapping[str, Scalar]) -> Model:
        """A level is what the steady-state code gives, or else `initval`. A solver's is a parameter."""
        given, levels, solved = {**self.session.initial.variables, **steady}, dict[str, Expr](), {}
        for name in filter(given.__contains__, chain(*map(steady_states_in, model.equations))):
            traced = inputs.trace(version := self.session.memory.scalar(given[name]))
            if traced.value is not None and not traced.indirect:
                levels[name] = traced.value
            elif not traced.indirect and self._is_found(version):
                levels[name] = parameter = unused_name(f"level_{name}", model.names)
                solved[parameter], self.versions[parameter] = inputs.opaque(traced.sources), str(version)
        made = inputs.steps(levels.values()) | solved
        changed = with_anchors(replace(model, parameters={**model.parameters, **made}), levels)
        if not changed.anchored:
            return model
        self.warnings.append(
            f"`steady_state` of {listing(changed.anchored)} is the level that the file gives"
        )
        used = [levels[name] for name in changed.anchored]
        made = inputs.steps(used) | {name: solved[name] for name in solved if name in used}
        self.occurring.update(made)
        return replace(
            changed, parameters={**model.parameters, **made}, auxiliary=model.auxiliary.union(made)
        )

    def _is_found(self, version: Scalar) -> bool:
        """Whether it has no formula, but a solver has found its number."""
        calibration = self.session.calibration
        is_estimated = version in calibration.estimates and version not in calibration.numbers
        return is_estimated and calibration.is_found(str(version))

    def _end_file(self) -> None:
        """Leave the inputs as the steady-state code is to find them."""
        session, memory, calibration = self.session, self.session.memory, self.session.calibration
        # A file that computes nothing itself is there to be used by code that does.
        if session.computations:
            session.pending_code, calibration.follows_computation = {}, False
            session.files.restore()
        for name in filter((session.experiments or set()).__contains__, session.parameter_names):
            # What MATLAB code has tried at other numbers goes back to its calibration.
            last, calibrated = str(session.values.variables[name]), session.calibrated.variables.get(name)
            if calibrated in calibration.numbers and calibration.inputs_behind(last) == {name}:
                memory.set(session.values, name, str(calibrated))
        for name in session.symbols.of_kind("varexo", "varexo_det"):
            memory.set(session.values, name, session.level(name))
        for name, start in self.driver.estimated.items():
            if start is not None and session.is_unset(name):
                memory.set(session.values, name, calibration.scalar(start))
            elif start is not None and name in session.shock_names:
                session.deviations.variables.setdefault(name, calibration.scalar(start))

    def _steady_state(self) -> dict[str, Scalar]:
        session, matlab, name = self.session, self.driver.matlab, f"{self.session.name}_steadystate"
        session.memory.allow_for()
        if self.declared.steady_state:
            return steady_state.from_block(matlab, self.declared.steady_state, self.problems)
        if session.files.has_function(name):
            return steady_state.from_file(matlab, name)
        # A file that calibrates and computes, yet leaves parameters out, relies on one that is not here.
        unset = list(filter(session.is_unset, session.parameter_names))
        if len(unset) < len(session.parameter_names) and session.computations and not session.unknown_code:
            self.missing = [p for p in unset if p in self.occurring and p not in self.driver.estimated]
            anything = session.memory.unknown(session.of_all_inputs())
            for parameter in self.missing:
                session.memory.set(session.values, parameter, anything)
        return {}

    def _read_by_external_functions(self) -> list[Scalar]:
        """One that the equations call may read parameters that it is not given."""
        session, matlab, results = self.session, self.driver.matlab, list[Scalar]()

        def call(name: str) -> None:
            results.append(
                session.memory.unknown(*matlab.call(name, [session.memory.unknown()] * ANY_NUMBER, 1))
            )

        called = {name for equation in self.equations.equations for name in equation.form.functions}
        for name in sorted(filter(session.files.has_function, session.symbols.functions & called)):
            session.memory.allow_for()
            pending = dict(session.pending_code)
            if not matlab.attempt(partial(call, name)) or session.pending_code != pending:
                results.append(session.everything())
        return results

    def _with_doubts(self, model: Model, inputs: Inputs) -> Model:
        """The model without the values and claims that the code leaves open, and with their warnings."""
        session, calibration, routes = self.session, self.session.calibration, dict(inputs.entangled)
        found = {
            name: rounded(calibration.estimates[version])
            for name, version in self.versions.items()
            if name in model.parameters and self._is_found(version)
        }
        doubtful = list(session.unknown_code)
        if session.unknown_code:
            routes |= {name: {*routes.get(name, ()), ANY_PARAMETER} for name in model.parameters}
            self._warn(
                f"{doubtful[0]} is not recognised as harmless, so values are unknown, no non-effect is "
                "claimed for a parameter, and all shocks are taken to be correlated; `--hold all` keeps the "
                "file's values, and gives the parameters their claims"
            )
        else:
            self._warn_of_parameters(inputs, {p: float(v) for p, v in found.items() if p in self.occurring})
        if swapped := list(session.swapped):
            self.warnings.append(
                f"a controlled path swaps the roles of {listing(swapped)}, "
                "so these and what depends on them are undetermined"
            )
        code = model.outside_code._replace(
            values=replace(model, parameters={**model.parameters, **found}).parameter_values,
            routes={name: frozenset(route) for name, route in routes.items()},
            warnings=self.until_held,
            assumption=_ASSUMED.format(" or ".join(doubtful[:3])) if doubtful else "",
        )
        return replace(
            model,
            parameters={**model.parameters, **inputs.overwritten(self.driver.estimated)},
            entangled=frozenset(routes),
            outside_code=code,
            warnings=tuple(dict.fromkeys([*self.warnings, *self.driver.warnings, *self.equations.warnings])),
        )

    def _warn(self, warning: str, until_held: Iterable[str] = (ANY_PARAMETER,)) -> None:
        self.warnings.append(warning)
        self.until_held[warning] = frozenset(until_held)

    def _warn_of_parameters(self, inputs: Inputs, found: Mapping[str, float]) -> None:
        session = self.session
        if missing := self.missing:
            self._warn(
                f"the file gives no value to {listing(missing)}, which may be computed from any other "
                f"parameter; put {session.name}_steadystate.m beside it, or use `--set {missing[0]}=VALUE` "
                "or `--hold all`",
                missing,
            )
        if hidden := [name for name in inputs.hidden if name in self.occurring]:
            first = session.calibration.numbers.get(str(next(iter(session.used.get(hidden[0], ())), "")))
            self._warn(
                f"code that is not run ({inputs.hidden[hidden[0]].line}) may compute {listing(hidden)} "
                f"from any parameter; `--hold all` cuts that link, and "
                f"`--set {hidden[0]}={'VALUE' if first is None else f'{first:.15g}'}` gives a value",
                hidden,
            )
        if found:
            self._warn(
                f"no formula gives {listing(list(found))}, so values must be held or set; for the file's "
                f"calibration they are `--set {','.join(f'{p}={v:.12g}' for p, v in found.items())}`",
                found,
            )
        if names := [
            name for name in session.symbols.kinds if name in inputs.entangled and name not in missing
        ]:
            routes = set[str]().union(*map(inputs.entangled.__getitem__, names))
            remedy = "; `--hold all` cuts that link" if routes <= set(session.parameter_names) else ""
            self._warn(
                f"no non-effect is claimed for {listing(names)}: "
                f"each may act through an earlier value, or through code that is not run{remedy}",
                routes,
            )

    def _correlated(self) -> list[tuple[str, ...]]:
        """The groups, without the endogenous variables, whose entries are errors of measurement."""
        session = self.session
        position = {name: i for i, name in enumerate(session.symbols.of_kind("varexo"))}
        if (session.sets_covariance or session.unknown_code) and len(position) > 1:
            if not session.unknown_code:
                where = session.sets_covariance[0]
                self.warnings.append(f"{where} may set covariances, so all shocks are taken to be correlated")
            return [tuple(position)]
        groups = (sorted(position.keys() & group, key=position.__getitem__) for group in session.groups)
        return [tuple(group) for group in groups if len(group) > 1]
