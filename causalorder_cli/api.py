"""The Python API: load a model, and ask the five questions.

Wherever names are wanted, give a list, or one string as on the command line. Bad input raises
`InputError`. Members of the results whose names begin with `_` are not part of the API.
The questions that make claims test the paper's assumption first; `structural=True` gives the bare theorems.
"""

import os
from collections.abc import Iterable, Mapping
from importlib.util import find_spec
from typing import Any, TypeAlias, get_args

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
from causalorder_cli.analysis.intervention.effects import Effect, Effects, effects as _effects
from causalorder_cli.analysis.intervention.intervene import Intervention, intervene as _intervene
from causalorder_cli.analysis.intervention.sensitivity import (
    Response,
    Sensitivity,
    sensitivity as _sensitivity,
)
from causalorder_cli.analysis.options import Options, configured, study_with
from causalorder_cli.analysis.ordering.order import Order, OrderGraph, order as _order
from causalorder_cli.analysis.report import survey
from causalorder_cli.claims.basis import Withdrawal
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import InputError, Source, did_you_mean
from causalorder_cli.model.equation import Equation
from causalorder_cli.model.holding import with_held
from causalorder_cli.model.model import Model
from causalorder_cli.model.ordered import Cluster
from causalorder_cli.model.views import View
from causalorder_cli.readers.expect_files import expect_file_of, with_expect_file
from causalorder_cli.readers.files import decode
from causalorder_cli.readers.formats import InputFormat, parse_model, read_model
from causalorder_cli.render.report import Report, report_of

__all__ = [
    "Calibration",
    "Channel",
    "CheckedFile",
    "Citation",
    "Cluster",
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
    "Withdrawal",
    "calibrate",
    "check",
    "configure",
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
    "why",
]

Names: TypeAlias = str | Iterable[str]


def _items(names: Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _settings(values: Mapping[str, float | str] | None) -> list[str]:
    return [f"{name}={value}" for name, value in (values or {}).items()]


def _check_choice(value: str, choices: object) -> None:
    if value not in get_args(choices):
        raise InputError(f"`{value}` is not one of the choices", did_you_mean(value, get_args(choices)))


def _study(model: Model, do: Names, structural: bool, view: View = "equilibrium", on: Names = ()) -> Study:
    return study_with(model, Options(do=_items(do), view=view, structural=structural, asked_about=_items(on)))


def load(
    path: str | os.PathLike[str],
    *,
    input_format: InputFormat | None = None,
    defines: Mapping[str, str] | None = None,
    include_path: Iterable[str | os.PathLike[str]] | str = (),
) -> Model:
    """Read a model of any format, and the `.expect` file beside it. The last two are Dynare's `-D`, `-I`."""
    path = os.fspath(path)
    folders = [include_path] if isinstance(include_path, str) else [os.fspath(f) for f in include_path]
    return with_expect_file(read_model(path, input_format, defines, folders), expect_file_of(path))


def loads(text: str, *, input_format: InputFormat | None = None, name: str = "model") -> Model:
    """Read a model from a string. `name` stands for the file's name."""
    return parse_model(Source(name, decode(text.encode(errors="replace"), name)), input_format)


def from_sympy(
    equations: Any, exogenous: Any = (), parameters: Any = (), *, time: Any = None, name: str = "model"
) -> Model:
    """A model from sympy's `Eq`s or residuals: a list or a matrix of them, or a mapping from labels.

    `exogenous` and `parameters` hold symbols or names, or map them to values. `x(t)` is the variable
    `x`, with `x(t).diff(t)` and `x(t - 1)`; `time` names `t` where no derivative shows it.
    """
    from causalorder_cli.readers.sympy_model import read_sympy

    return read_sympy(equations, exogenous, parameters, time, name)


def from_pyomo(block: Any, *, name: str | None = None) -> Model:
    """A model from the active equality constraints of a Pyomo model or block, under Pyomo's names.

    Fixed variables and mutable parameters are parameters. The other variables' values are guesses.
    """
    if find_spec("pyomo") is None:
        remedy = 'run `pip install pyomo`, or `pip install ".[pyomo]"` in a clone of causalorder'
        raise InputError("`from_pyomo` needs Pyomo, which is not installed", remedy)
    from causalorder_cli.readers.pyomo_model import read_pyomo

    return read_pyomo(block, name)


def configure(
    model: Model,
    *,
    exogenous: Names = (),
    parameters: Names = (),
    endogenous: Names = (),
    positive: Names = (),
    assume: Names = (),
    random_parameters: bool = False,
    noise: bool = False,
    values: Mapping[str, float | str] | None = None,
    drop: Names = (),
    conserve: bool = False,
    let: Names = (),
    hold: Names = (),
    guess: Mapping[str, float | str] | None = None,
) -> Model:
    """A copy of the model with other roles, domains, values or equations, or with noise.

    `let` holds items such as `"share = w*n/y"`. `hold` keeps parameters, or `"all"`, at their values.
    """
    options = Options(
        _items(exogenous),
        _items(parameters),
        _items(endogenous),
        _items(positive),
        random_parameters,
        noise,
        assume=_items(assume),
        guess=_settings(guess),
        drop=_items(drop),
        conserve=conserve,
        let=_items(let),
    )
    return configured(with_held(model, _items(hold)), options._replace(set=_settings(values)))


def order(
    model: Model,
    *,
    view: View = "equilibrium",
    do: Names = (),
    graph: OrderGraph = "causal",
    matching: Names = (),
) -> Order:
    """What determines what: the clusters in causal order."""
    _check_choice(graph, OrderGraph)
    return _order(_study(model, do, True, view), graph, _items(matching))


def markov(
    model: Model,
    *,
    do: Names = (),
    graph: MarkovGraph = "markov",
    matching: Names = (),
    show_exogenous: bool = False,
    observed: Names = (),
    independences: Listing = "pairs",
    limit: int | None = None,
    deterministic: bool = False,
    structural: bool = False,
) -> Markov:
    """The Markov ordering graph, and the independences that the data must show."""
    _check_choice(graph, MarkovGraph)
    _check_choice(independences, Listing)
    study, shown = _study(model, do, structural), _items(observed)
    return Implied(
        study, graph, _items(matching), show_exogenous, shown, independences, limit, deterministic
    ).whole()


def dsep(
    model: Model,
    x: Names,
    y: Names,
    given: Names = (),
    *,
    do: Names = (),
    find: bool = False,
    observed: Names = (),
    graph: SeparationGraph = "markov",
    matching: Names = (),
    deterministic: bool = False,
    structural: bool = False,
) -> Separation:
    """Whether `x` and `y` must be independent, given `given`. Read the answer's `verdict`."""
    _check_choice(graph, SeparationGraph)
    xs, ys, zs = _items(x), _items(y), _items(given)
    separations = Separations(
        _study(model, do, structural), graph, _items(matching), deterministic, [*xs, *ys, *zs]
    )
    return _dsep(separations, xs, ys, zs, find, _items(observed))


def intervene(
    model: Model,
    do: Names = (),
    *,
    soft: Names = (),
    values: Mapping[str, float | str] | None = None,
    view: View = "equilibrium",
    structural: bool = False,
) -> Intervention:
    """What one intervention can and cannot change. `do` holds items such as `"f_D:D=1"`."""
    options = Options(do=_items(do), set=_settings(values), view=view, structural=structural)
    return _intervene(model, options, _items(soft))


def effects(
    model: Model,
    *,
    kind: Names = (),
    target: Names = (),
    on: Names = (),
    adaptation: bool = False,
    view: View = "equilibrium",
    do: Names = (),
    structural: bool = False,
) -> Effects:
    """For each target of an intervention, the variables that it can and cannot change."""
    on = _items(on)
    return _effects(_study(model, do, structural, view, on), _items(kind), _items(target), on, adaptation)


def check(
    model: Model,
    *,
    view: View = "equilibrium",
    do: Names = (),
    ignore: Names = (),
    timeout: float | None = None,
    budget: float | None = None,
    structural: bool = False,
) -> CheckedFile:
    """All that is wrong with the model. Each of the `findings` has its `choices` and its `repair`."""
    options = Options(do=_items(do), view=view, structural=structural)
    allowance = None if structural else Allowance(timeout, budget)
    return check_model(model.name, model, options, finding_codes(_items(ignore)), allowance)


def sensitivity(
    model: Model, *, target: Names = (), on: Names = (), do: Names = (), control: bool = False
) -> Sensitivity:
    """The values at equilibrium, and their derivatives and elasticities by each input.

    With `control`, the inputs are `scale(v)` for each reaction, and the elasticities control coefficients.
    """
    on = _items(on)
    return _sensitivity(_study(model, do, False, on=on), _items(target), on, control)


def calibrate(
    model: Model, match: Names | Mapping[str, float], *, free: Names = (), do: Names = ()
) -> Calibration:
    """Which of the `free` inputs can give variables or ratios chosen values, and at what values.

    `match` is such as `{"k/y": 10}` or `"k/y = 10"`. Without values, it asks whether they can be set.
    """
    from causalorder_cli.analysis.calibration.calibrate import calibrate as _calibrate

    matches = _settings(match) if isinstance(match, Mapping) else _items(match)
    return _calibrate(model, Options(do=_items(do)), matches, _items(free))


def why(
    model: Model,
    target: str,
    variable: str,
    *,
    view: View = "equilibrium",
    do: Names = (),
    structural: bool = False,
) -> Explanation:
    """Whether `target`, as in an `expect` line, affects `variable`, and the equations behind that."""
    return _why(_study(model, do, structural, view, variable), target, variable)


def report(
    model: Model, *, target: Names = (), view: View = "equilibrium", do: Names = (), structural: bool = False
) -> Report:
    """One page to explore the model. `save` writes it, and a notebook shows it."""
    options = Options(do=_items(do), view=view, structural=structural)
    return report_of(survey(model.name, model, options, _items(target)))


def identify(
    model: Model,
    outcome: str,
    do: Names,
    *,
    observed: Names = (),
    limit: int = LIMIT,
    structural: bool = False,
) -> Identification:
    """The adjustment sets, front doors and instruments by which data give the effect of `do` on `outcome`."""
    return _identify(model, Options(do=_items(do), structural=structural), outcome, _items(observed), limit)
