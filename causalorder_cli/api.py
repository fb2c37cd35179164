"""The Python API: load a model, and ask it what the commands do.

Wherever names are wanted, give a list, or one string as on the command line; a name may be a sympy symbol
or a Pyomo component. Every question also takes the keywords of `configure`. Bad input raises `InputError`.
Members of the results whose names begin with `_` are not part of the API.
The questions that make claims test the paper's assumption first; `structural=True` gives the bare theorems.
"""

import os
from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Literal, Unpack

from causalorder_cli.analysis.calibration.result import Calibration
from causalorder_cli.analysis.checking.check import Allowance, CheckedFile, check_model, finding_codes
from causalorder_cli.analysis.checking.findings import Finding
from causalorder_cli.analysis.explanation.why import Channel, Citation, Explanation, Link, why as _why
from causalorder_cli.analysis.identification.identify import (
    LIMIT,
    Identification,
    Instrument,
    identify as _identify,
)
from causalorder_cli.analysis.independence.dsep import Separation, dsep as _dsep
from causalorder_cli.analysis.independence.independences import Independence, Listing
from causalorder_cli.analysis.independence.markov import Implied, Markov, MarkovGraph
from causalorder_cli.analysis.independence.separations import SeparationGraph, Separations
from causalorder_cli.analysis.intervention.effects import Effect, Effects, EffectTable
from causalorder_cli.analysis.intervention.intervene import Intervention, intervene as _intervene
from causalorder_cli.analysis.intervention.sensitivity import (
    Response,
    Sensitivity,
    sensitivity as _sensitivity,
)
from causalorder_cli.analysis.options import Options, configured, study_with
from causalorder_cli.analysis.ordering.order import Order, OrderGraph, order as _order
from causalorder_cli.analysis.report import survey
from causalorder_cli.arguments import (
    Changes,
    Name,
    Names,
    Path,
    Settings,
    as_csv_source,
    checked,
    items,
    path_of,
    settings,
    word,
)
from causalorder_cli.claims.basis import Withdrawal
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import InputError, Source
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.holding import with_held
from causalorder_cli.model.model import Model
from causalorder_cli.model.ordered import Cluster
from causalorder_cli.model.sizes import resized
from causalorder_cli.model.views import View
from causalorder_cli.readers.expect_files import (
    expect_file_of,
    refuse_to_write_lines,
    with_expect_file,
    with_expect_lines,
)
from causalorder_cli.readers.files import decode, read_source, write_file
from causalorder_cli.readers.formats import macro_values, parse_model, read_model
from causalorder_cli.render.report import Report, report_of

if TYPE_CHECKING:
    from causalorder_cli.analysis.comparison.diff import Diff
    from causalorder_cli.analysis.independence.data_tests import DataTests
    from causalorder_cli.analysis.solutions.simulate import Simulation
    from causalorder_cli.analysis.solutions.solve import Solutions

__all__ = [
    "Calibration",
    "Channel",
    "CheckedFile",
    "Citation",
    "Cluster",
    "DataTests",
    "Diff",
    "Effect",
    "Effects",
    "Equation",
    "Explanation",
    "Finding",
    "Identification",
    "Independence",
    "InputError",
    "Instrument",
    "Intervention",
    "Link",
    "Markov",
    "Model",
    "Order",
    "Report",
    "Response",
    "Sensitivity",
    "Separation",
    "Simulation",
    "Solutions",
    "Withdrawal",
    "calibrate",
    "check",
    "configure",
    "diff",
    "dsep",
    "effects",
    "from_pyomo",
    "from_sympy",
    "identify",
    "intervene",
    "load",
    "loads",
    "markov",
    "order",
    "report",
    "sensitivity",
    "simulate",
    "solve",
    "test",
    "why",
]

_SLOW_TO_IMPORT = {
    "DataTests": "independence.data_tests",
    "Diff": "comparison.diff",
    "Simulation": "solutions.simulate",
    "Solutions": "solutions.solve",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _SLOW_TO_IMPORT:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"causalorder_cli.analysis.{_SLOW_TO_IMPORT[name]}"), name)


def _asked(
    model: Model, changes: Changes, do: Settings = (), view: View = "equilibrium", structural: bool = False
) -> tuple[Model, Options]:
    """What a command makes of its shared options."""
    given: dict[str, Any] = {}
    for key, value in changes.items():
        kind = Changes.__annotations__[key]
        given[key] = (
            bool(value) if kind is bool else tuple(items(value) if kind is Names else settings(value))
        )
    held, values = given.pop("hold", ()), given.pop("values", ())
    options = Options(**given, set=values, do=tuple(settings(do)), view=view, structural=structural)
    return resized(with_held(model, held), values), options


def _study(
    model: Model,
    changes: Changes,
    do: Settings,
    view: View = "equilibrium",
    structural: bool = False,
    on: Names = (),
) -> Study:
    model, options = _asked(model, changes, do, view, structural)
    return study_with(model, options._replace(asked_about=items(on)))


@checked
def load(
    path: Path,
    *,
    input_format: str | None = None,
    defines: Settings | None = None,
    include_path: Path | Iterable[Path] = (),
) -> Model:
    """Read a model of any format, and the `.expect` file beside it. The last two are Dynare's `-D`, `-I`."""
    path = path_of(path)
    several = isinstance(include_path, Iterable) and not isinstance(include_path, str)
    folders: Any = include_path if several else [include_path]
    model = read_model(path, input_format, macro_values(settings(defines)), list(map(path_of, folders)))
    return with_expect_file(model, expect_file_of(path))


@checked
def loads(text: str, *, input_format: str | None = None, name: str = "model") -> Model:
    """Read a model from a string. `name` stands for the file's name."""
    return parse_model(Source(name, decode(text.encode(errors="replace"), name)), input_format)


@checked
def from_sympy(
    equations: Any, exogenous: Any = (), parameters: Any = (), *, time: Any = None, name: str = "model"
) -> Model:
    """A model from sympy's `Eq`s or residuals: a list or a matrix of them, or a mapping from labels.

    `exogenous` and `parameters` hold symbols or names, or map them to values. `x(t)` is the variable
    `x`, with `x(t).diff(t)` and `x(t - 1)`; `time` names `t` where no derivative shows it.
    """
    from causalorder_cli.readers.sympy_model import read_sympy

    return read_sympy(equations, exogenous, parameters, None if time is None else word(time), name)


@checked
def from_pyomo(block: Any, *, name: str | None = None) -> Model:
    """A model from the active equality constraints of a Pyomo model or block, under Pyomo's names.

    Fixed variables and mutable parameters are parameters. The other variables' values are guesses.
    """
    if find_spec("pyomo") is None:
        remedy = 'run `pip install pyomo`, or `pip install ".[pyomo]"` in a clone of causalorder'
        raise InputError("`from_pyomo` needs Pyomo, which is not installed", remedy)
    from causalorder_cli.readers.pyomo_model import read_pyomo

    return read_pyomo(block, name)


@checked
def configure(model: Model, **changes: Unpack[Changes]) -> Model:
    """A copy of the model with other roles, domains, values or equations, or with noise.

    `exogenous`, `parameters`, `endogenous`, `positive`, `drop` and `hold` take names, and `assume` bounds.
    `values`, `guess` and `let` take a mapping, or items such as `"share = w*n/y"`.
    `random_parameters`, `noise` and `conserve` are true or false.
    """
    return configured(*_asked(model, changes))


@checked
def order(
    model: Model,
    *,
    view: View = "equilibrium",
    do: Settings = (),
    graph: OrderGraph = "causal",
    matching: Names = (),
    focus: Names = (),
    **changes: Unpack[Changes],
) -> Order:
    """What determines what: the clusters in causal order."""
    return _order(_study(model, changes, do, view, True), graph, items(matching), items(focus))


@checked
def markov(
    model: Model,
    *,
    do: Settings = (),
    graph: MarkovGraph = "markov",
    matching: Names = (),
    show_exogenous: bool = False,
    observed: Names = (),
    independences: Listing = "pairs",
    limit: int | None = None,
    deterministic: bool = False,
    focus: Names = (),
    structural: bool = False,
    **changes: Unpack[Changes],
) -> Markov:
    """The Markov ordering graph, and the independences that the data must show."""
    study, pairs = _study(model, changes, do, structural=structural), items(matching)
    return Implied(
        study,
        graph,
        pairs,
        show_exogenous,
        items(observed),
        independences,
        limit,
        deterministic,
        items(focus),
    ).whole()


@checked
def dsep(
    model: Model,
    x: Names,
    y: Names,
    given: Names = (),
    *,
    do: Settings = (),
    find: bool = False,
    observed: Names = (),
    graph: SeparationGraph = "markov",
    matching: Names = (),
    deterministic: bool = False,
    structural: bool = False,
    **changes: Unpack[Changes],
) -> Separation:
    """Whether `x` and `y` must be independent, given `given`. Read the answer's `verdict`."""
    xs, ys, zs = items(x), items(y), items(given)
    study = _study(model, changes, do, structural=structural)
    separations = Separations(study, graph, items(matching), deterministic, [*xs, *ys, *zs])
    return _dsep(separations, xs, ys, zs, find, items(observed))


@checked
def intervene(
    model: Model,
    do: Settings = (),
    *,
    soft: Names = (),
    focus: Names = (),
    view: View = "equilibrium",
    structural: bool = False,
    **changes: Unpack[Changes],
) -> Intervention:
    """What one intervention can and cannot change: `do`, such as `"f_D:D=1"`, `soft` or `values`."""
    return _intervene(*_asked(model, changes, do, view, structural), items(soft), items(focus))


@checked
def effects(
    model: Model,
    *,
    kind: Names = (),
    target: Names = (),
    on: Names = (),
    adaptation: bool = False,
    signs: bool = False,
    timeout: float | None = None,
    budget: float | None = None,
    view: View = "equilibrium",
    do: Settings = (),
    structural: bool = False,
    **changes: Unpack[Changes],
) -> Effects:
    """For each target of an intervention, the variables that it can and cannot change."""
    shown = items(on)
    study = _study(model, changes, do, view, structural, shown)
    table = EffectTable(study, items(kind), items(target), shown, adaptation, "kept")
    return table.signed(timeout, budget) if signs else table.whole()


@checked
def check(
    model: Model,
    *,
    strict: bool = False,
    ignore: Names = (),
    expect: Path | None = None,
    write_expect: Path | None = None,
    signs: bool = False,
    timeout: float | None = None,
    budget: float | None = None,
    view: View = "equilibrium",
    do: Settings = (),
    structural: bool = False,
    **changes: Unpack[Changes],
) -> CheckedFile:
    """All that is wrong with the model. Each of the `findings` has its `choices` and its `repair`.

    The lines of `expect`, or those written to `write_expect`, are checked along with the model's own.
    """
    from causalorder_cli.analysis.checking.non_effects import lines_that_hold, require_use_for_signs
    from causalorder_cli.render.expect_file import as_expect_file

    require_use_for_signs(signs, write_expect is not None, structural)
    codes, allowance = finding_codes(items(ignore)), None if structural else Allowance(timeout, budget)
    model, options = _asked(model, changes, do, view, structural)
    if write_expect is not None:
        path, place = path_of(write_expect), model.equations[0].place
        refuse_to_write_lines(path, place.source.name if place else model.name, expect is not None)
        holding = lines_that_hold(model, options, allowance, signs)
        text = as_expect_file(model.name, holding, options, "hold" in changes)
        write_file(path, [text.encode(errors="backslashreplace")])
        model = with_expect_lines(model, Source(path, text))
    elif expect is not None:
        model = with_expect_file(model, path_of(expect))
    return replace(check_model(model.name, model, options, codes, allowance), strict=strict)


@checked
def sensitivity(
    model: Model,
    *,
    target: Names = (),
    on: Names = (),
    do: Settings = (),
    control: bool = False,
    **changes: Unpack[Changes],
) -> Sensitivity:
    """The values at equilibrium, and their derivatives and elasticities by each input.

    With `control`, the inputs are `scale(v)` for each reaction, and the elasticities control coefficients.
    """
    shown = items(on)
    return _sensitivity(_study(model, changes, do, on=shown), items(target), shown, control)


@checked
def calibrate(
    model: Model, match: Settings, *, free: Names = (), do: Settings = (), **changes: Unpack[Changes]
) -> Calibration:
    """Which of the `free` inputs can give variables or ratios chosen values, and at what values.

    `match` is such as `{"k/y": 10}` or `"k/y = 10"`. Without values, it asks whether they can be set.
    """
    from causalorder_cli.analysis.calibration.calibrate import calibrate as _calibrate

    return _calibrate(*_asked(model, changes, do), settings(match), items(free))


@checked
def why(
    model: Model,
    target: Name,
    variable: Name,
    *,
    view: View = "equilibrium",
    do: Settings = (),
    structural: bool = False,
    **changes: Unpack[Changes],
) -> Explanation:
    """Whether `target`, as in an `expect` line, affects `variable`, and the equations behind that."""
    return _why(_study(model, changes, do, view, structural, variable), word(target), word(variable))


@checked
def report(
    model: Model,
    *,
    target: Names = (),
    view: View = "equilibrium",
    do: Settings = (),
    structural: bool = False,
    **changes: Unpack[Changes],
) -> Report:
    """One page to explore the model. `save` writes it, and a notebook shows it."""
    return report_of(survey(model.name, *_asked(model, changes, do, view, structural), items(target)))


@checked
def identify(
    model: Model,
    outcome: Name,
    do: Settings,
    *,
    observed: Names = (),
    limit: int = LIMIT,
    structural: bool = False,
    **changes: Unpack[Changes],
) -> Identification:
    """The adjustment sets, front doors and instruments by which data give the effect of `do` on `outcome`."""
    model, options = _asked(model, changes, do, structural=structural)
    return _identify(model, options, word(outcome), items(observed), limit)


@checked
def diff(
    old: Model,
    new: Model,
    *,
    observed: Names = (),
    target: Names = (),
    strict: bool = False,
    view: View = "equilibrium",
    do: Settings = (),
    structural: bool = False,
    **changes: Unpack[Changes],
) -> "Diff":
    """Which claims an edit lost or gained, and which slopes it flipped. Read the answer's `passed`."""
    from causalorder_cli.analysis.comparison.diff import diff as _diff

    new, options = _asked(new, changes, do, view, structural)
    old, _ = _asked(old, changes)
    return _diff(old, new, options, items(observed), None, items(target), strict)


@checked
def solve(
    model: Model,
    *,
    numeric: bool = False,
    timeout: float | None = None,
    budget: float | None = None,
    view: View = "equilibrium",
    do: Settings = (),
    structural: bool = False,
    **changes: Unpack[Changes],
) -> "Solutions":
    """Each variable as a formula in the inputs, and as a number where the inputs have values."""
    from causalorder_cli.analysis.solutions.solve import solve as _solve

    return _solve(_study(model, changes, do, view, structural), timeout, budget, numeric)


@checked
def simulate(
    model: Model,
    n: int = 1000,
    *,
    seed: int = 0,
    show_exogenous: bool = False,
    do: Settings = (),
    structural: bool = False,
    **changes: Unpack[Changes],
) -> "Simulation":
    """`n` draws of the exogenous variables, each with its solution. `to_frame` gives a data frame."""
    from causalorder_cli.analysis.solutions.simulate import simulate as _simulate

    return _simulate(_study(model, changes, do, structural=structural), int(n), int(seed), show_exogenous)


@checked
def test(
    model: Model,
    data: Any,
    *,
    alpha: float = 0.05,
    method: Literal["gcm", "partial-correlation"] = "gcm",
    observed: Names = (),
    column: Settings = (),
    decimal: Literal["point", "comma"] | None = None,
    do: Settings = (),
    structural: bool = False,
    **changes: Unpack[Changes],
) -> "DataTests":
    """Whether data rejects the independences that the model implies. Read the answer's `rejected`.

    `data` is a data frame, a mapping from names to columns, a `Simulation`, or the path of a CSV file.
    """
    from causalorder_cli.analysis.independence.data_tests import data_tests
    from causalorder_cli.analysis.independence.observations import data_for
    from causalorder_cli.analysis.solutions.simulate import Simulation

    if isinstance(data, Simulation):
        data = dict(zip(data.variables, data.values.T, strict=True))
    if isinstance(data, str | os.PathLike):
        source = read_source(path_of(data))
    else:
        source, decimal = as_csv_source(data), decimal or "point"
    study = _study(model, changes, do, structural=structural)
    return data_tests(
        study, data_for(study, source, items(observed), settings(column), decimal), method, alpha
    )


# Or pytest would collect it from any test module that imports it.
test.__test__ = False  # type: ignore[attr-defined]
