"""Results as pandas' data frames. Where a command has `-f csv`, the columns are the same."""

from importlib.util import find_spec
from typing import Any

from causalorder_cli.analysis.calibration.result import Calibration
from causalorder_cli.analysis.checking.check import CheckedFile
from causalorder_cli.analysis.independence.data_tests import DataTests
from causalorder_cli.analysis.independence.markov import Markov
from causalorder_cli.analysis.intervention.effects import Effects
from causalorder_cli.analysis.intervention.intervene import Intervention
from causalorder_cli.analysis.intervention.sensitivity import Sensitivity
from causalorder_cli.analysis.ordering.order import Order
from causalorder_cli.analysis.solutions.simulate import Simulation
from causalorder_cli.analysis.solutions.solve import Solutions
from causalorder_cli.claims.verdicts import Row
from causalorder_cli.errors import InputError
from causalorder_cli.render import data_tests, effects, markov, order, sensitivity, solve
from causalorder_cli.render.check import full_message


def as_frame(result: object) -> Any:
    if find_spec("pandas") is None:
        remedy = 'run `pip install pandas`, or `pip install ".[pandas]"` in a clone of causalorder'
        raise InputError("`to_frame` needs pandas, which is not installed", remedy)
    import pandas

    if isinstance(result, Simulation):
        return pandas.DataFrame(result.values, columns=list(result.variables), copy=True)
    (header, rows), numeric = _table(result)
    frame = pandas.DataFrame(list(rows), columns=list(header))
    for column in numeric:
        # pandas' own parser may lose the last digit.
        frame[column] = [float("nan" if cell in ("", None) else cell) for cell in frame[column]]
    return frame.astype({column: "Int64" for column in numeric if column in ("id", "root", "rows")})


def _table(result: object) -> tuple[tuple[Any, Any], list[str]]:
    """The header with the rows, and the columns that hold numbers."""
    match result:
        case Order():
            return order.table(result), ["id"]
        case Markov():
            return markov.table_of(result.independences), []
        case Effects():
            return effects.table(result, cancelling="cancels"), []
        case Sensitivity():
            return sensitivity.table(result), ["input_value", "variable_value", "derivative", "elasticity"]
        case Solutions():
            return solve.table(result), ["value", "root"]
        case DataTests():
            return data_tests.table(result), ["p", "p_adjusted", "rows"]
        case Intervention():
            verdicts = Row(result.affected, result.unaffected, result.undetermined, result.cancels).verdicts
            changes = [(v, verdicts[v], *result.values.get(v, (None, None))) for v in verdicts]
            return (["variable", "effect", "before", "after"], changes), ["before", "after"]
        case Calibration():
            values = [(name, result._given.get(name), value) for name, value in result.values.items()]
            return (["input", "before", "after"], values), ["before", "after"]
    assert isinstance(result, CheckedFile)
    findings = [
        (each.code, each.severity, each.place.where if each.place else "", full_message(each), each.remedy)
        for each in result.findings
    ]
    return (["code", "severity", "where", "message", "remedy"], findings), []
