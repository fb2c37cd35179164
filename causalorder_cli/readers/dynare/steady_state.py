"""The code that computes the steady state: the `steady_state_model` block, or else `NAME_steadystate.m`.

Dynare runs it anew for each computation, so it has the last word on the parameters that it sets.
"""

from collections.abc import Sequence

from causalorder_cli.expressions.tree import ZERO
from causalorder_cli.readers.dynare.calibration import Scalar
from causalorder_cli.readers.dynare.formulas import Formulas
from causalorder_cli.readers.dynare.matlab.interpreter import Interpreter
from causalorder_cli.readers.dynare.matlab.syntax import Program
from causalorder_cli.readers.dynare.matlab.values import Matrix, Value, as_matrix, column
from causalorder_cli.readers.dynare.spans import Problems, Span
from causalorder_cli.readers.dynare.statements import assignment


def from_block(matlab: Interpreter, entries: Sequence[Span], problems: Problems) -> dict[str, Scalar]:
    """The steady state of each variable that the block sets."""
    session, formulas = matlab.session, Formulas(matlab, None)
    # A variable that is read before it is set, as a planner's instrument is, may be anything.
    anything = session.everything()
    unset = {name: session.calibration.entry(anything) for name in session.variable_names}
    for name, version in unset.items():
        session.calibration.estimate(version, session.level(name))
    variables = formulas.frame.variables
    variables |= unset
    matlab.sets_nothing = True
    for span in entries:
        with problems.collecting():
            names, text = assignment(span)
            for name, value in zip(names, formulas.values(text, len(names)), strict=False):
                if session.symbols.is_parameter(name):
                    version = session.calibration.version_of(name, value, session.value_of(name))
                    session.memory.set(session.values, name, version)
                else:
                    variables[name] = session.calibration.scalar(value)
    return {name: session.memory.scalar(variables[name]) for name in unset if variables[name] != unset[name]}


def from_file(matlab: Interpreter, program: Program) -> dict[str, Scalar]:
    """`[ys, params, check] = f(ys, exo, M_, options_)`, or `[ys, check] = f(ys, exo)` with a global `M_`."""
    session, memory = matlab.session, matlab.memory
    function = next(iter(program.functions.values()), None)
    if program.script or not function or not function.outputs:
        session.unrecognised("a steady-state file that is no function")
        return {}
    model = matlab.structures.shown(session.globals.variables["M_"])
    before = [session.value_of(name) for name in session.parameter_names]
    starts = column([session.level(name) for name in session.variable_names])
    levels = column([session.level(name) for name in (*session.shock_names, *session.symbols.deterministic)])
    results: list[Value] = []
    matlab.failure_flag = function.outputs[-1] if len(function.outputs) > 1 else None
    matlab.sets_nothing = len(function.outputs) > 2
    args = starts, levels, model, session.globals.variables["options_"]
    if not matlab.attempt(lambda: results.extend(matlab.call_function(function, program.functions, args))):
        return {}
    if len(results) > 2:
        vector = as_matrix(results[1]).items
        if len(vector) != len(before):
            session.set_any_parameter(results[1])
            vector = ()
        for name, old, new in zip(session.parameter_names, before, vector, strict=False):
            if new != old:
                memory.set(session.values, name, new)
    if isinstance(results[0], Matrix) or len(session.variable_names) == 1:
        items = [*as_matrix(results[0]).items, *[ZERO] * len(session.variable_names)]
        return {name: memory.scalar(item) for name, item in zip(session.variable_names, items, strict=False)}
    return dict.fromkeys(session.variable_names, memory.scalar(results[0]))
