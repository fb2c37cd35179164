"""The code that computes the steady state: the `steady_state_model` block, or else `NAME_steadystate.m`.

Dynare runs it anew for each computation, so it has the last word on the parameters that it sets.
"""

from collections.abc import Sequence

from causalorder_cli.expressions.tree import ZERO
from causalorder_cli.readers.dynare.calibration import Scalar
from causalorder_cli.readers.dynare.matlab.interpreter import Interpreter
from causalorder_cli.readers.dynare.matlab.memory import Frame
from causalorder_cli.readers.dynare.matlab.session import STRUCTURES
from causalorder_cli.readers.dynare.matlab.values import Matrix, Value, as_matrix, matrix
from causalorder_cli.readers.dynare.spans import Problems, Span
from causalorder_cli.readers.dynare.statements import assignment


def from_block(matlab: Interpreter, entries: Sequence[Span], problems: Problems) -> dict[str, Scalar]:
    """The steady state of each variable that the block sets."""
    session, anything = matlab.session, matlab.session.everything()
    # A variable that is read before it is set, as a planner's instrument is, may be anything.
    unset = {
        v: session.calibration.entry(anything, estimate=session.level(v)) for v in session.variable_names
    }
    frame = Frame({**unset}, globals=set(STRUCTURES), sees_model=True)
    matlab.sets_nothing = True
    for span in entries:
        with problems.collecting():
            names, text = assignment(span)
            for name, value in zip(names, matlab.formula(text, frame, len(names)), strict=False):
                session.calibration.statements[name, value] = span
                session.memory.set(
                    session.values if session.symbols.is_parameter(name) else frame, name, value
                )
    return {v: session.memory.scalar(frame.variables[v]) for v in unset if frame.variables[v] != unset[v]}


def from_file(matlab: Interpreter, name: str) -> dict[str, Scalar]:
    """`[ys, params, check] = f(ys, exo, M_, options_)`, or `[ys, check] = f(ys, exo)` with a global `M_`."""
    session, memory = matlab.session, matlab.memory
    program = session.files.program(name)
    function = next(iter(program.functions.values()), None) if program and not program.script else None
    if not program or not function or not function.outputs:
        session.pending_code[f"{name}.m, which cannot be read as a function,"] = len(
            session.calibration.order
        )
        return {}
    groups = session.variable_names, [*session.shock_names, *session.symbols.deterministic]
    levels = [matrix(len(names), list(map(session.level, names))) for names in groups]
    args = *levels, session.structure("M_"), session.structure("options_")
    memory.allow_for(program.size)
    results: list[Value] = []
    matlab.failure_flag = function.outputs[-1] if len(function.outputs) > 1 else None
    matlab.sets_nothing = len(function.outputs) > 2
    if not matlab.attempt(lambda: results.extend(matlab.call_function(function, program.functions, args))):
        return {}
    if len(results) > 2:
        session.set_parameters(results[1])
    if isinstance(results[0], Matrix) or len(session.variable_names) == 1:
        items = [*as_matrix(results[0]).items, *[ZERO] * len(session.variable_names)]
        return {v: memory.scalar(item) for v, item in zip(session.variable_names, items, strict=False)}
    return dict.fromkeys(session.variable_names, memory.scalar(results[0]))
