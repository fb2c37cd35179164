"""The functions against the commands; symbols as names; data frames; and what a notebook shows."""

import csv
import inspect
import io
import json
import pickle
import subprocess
import sys
from base64 import b64decode
from dataclasses import fields
from html.parser import HTMLParser
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
import sympy as sp

import causalorder as co
import causalorder_cli
from causalorder_cli.arguments import Changes
from causalorder_cli.cli.job import Job
from causalorder_cli.cli.main import COMMANDS

QUESTIONS = [name for name in COMMANDS if name not in ("convert", "example", "schema")]
MARKET = """
exogenous: income ~ normal(2, 1), weather ~ normal(0, 1)
parameters: slope = 2, tax = 0.5
demand: q = 10 + income - slope*p
supply: q = (1 - tax)*p + weather
mood: m = income
rain: r = weather
"""


@pytest.fixture
def market():
    return co.loads(MARKET, name="market")


def test_both_names_of_the_package_give_the_same_objects(examples):
    assert co.__all__ == causalorder_cli.__all__ and co.__version__ == causalorder_cli.__version__
    assert all(getattr(co, name) is getattr(causalorder_cli, name) for name in co.__all__)
    assert co.test.__test__ is False
    script = "import sys, causalorder; causalorder.load; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=examples.parent, text=True).split()
    assert {"numpy", "sympy", "pandas", "pyomo", "typer", "rich"}.isdisjoint(loaded)


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_function_has_the_options_of_its_command_with_their_defaults(name):
    own = inspect.signature(import_module(f"causalorder_cli.cli.commands.{name}").command).parameters
    keywords = inspect.signature(getattr(co, name)).parameters
    about_files_and_screens = {"job", "paths", "skip_non_models", "everything", "collapse_above"}
    for option in own.keys() - about_files_and_screens:
        if keywords[option].default is not inspect.Parameter.empty:
            assert (keywords[option].default or None) == (own[option].default or None), option
    assert {"changes", "do"} <= keywords.keys()


def test_each_shared_option_is_a_keyword():
    renamed = {"set": "values", "define": "defines"}
    shared = {renamed.get(f.name, f.name) for f in fields(Job)} - {"command", "format", "output", "debug"}
    reading = inspect.signature(co.load).parameters.keys() - {"path"}
    assert shared == {*Changes.__annotations__, *reading, "do", "view", "structural"}


@pytest.mark.parametrize(
    ("name", "words", "keywords"),
    [
        ("order", "--focus r", {"focus": "r"}),
        ("markov", "--observed m,r,q", {"observed": ["m", "r", "q"]}),
        ("dsep", "m r", {"x": "m", "y": "r"}),
        ("intervene", "--do supply:p=1", {"do": {"supply:p": 1}}),
        ("effects", "--signs --on p*q", {"signs": True, "on": "p*q"}),
        ("sensitivity", "--let s=p*q", {"let": {"s": "p*q"}}),
        ("calibrate", "--match p=4 --free tax", {"match": {"p": 4}, "free": "tax"}),
        ("why", "tax q", {"target": "tax", "variable": "q"}),
        ("identify", "q --do supply:p", {"outcome": "q", "do": "supply:p"}),
        ("solve", "--numeric --guess p=1", {"numeric": True, "guess": {"p": 1}}),
    ],
)
def test_a_result_prints_what_its_command_prints(run, tmp_path, name, words, keywords):
    path = tmp_path / "market.eq"
    path.write_text(MARKET)
    done = run(name, path, *words.split(), "--set", "slope=3")
    result = getattr(co, name)(co.load(path), **keywords, values={"slope": 3})
    assert done.code == 0 and f"{result}".split() == (done.err + done.out).split()
    assert "<pre" in result._repr_html_()


@pytest.mark.parametrize(
    "words", ["order", "markov", "dsep species_1 species_2", "why k species_2", "effects"]
)
def test_a_result_shows_the_long_names_of_serial_ids(run, tmp_path, words):
    path = tmp_path / "ras.mod"
    path.write_text(
        "var species_1 (long_name='Ras') species_2 (long_name='Raf'); varexo u; parameters k; k = 1;"
        "model; [name='f1'] species_1 = k + u; species_2 = species_1; end;"
    )
    name, *names = words.split()
    done, result = run(name, path, *names), getattr(co, name)(co.load(path, input_format="Dynare"), *names)
    assert str(result).split() == (done.err + done.out).split() and "Raf" in result._repr_html_()


def test_solve_and_diff(market):
    # 10 + 2 - 3p = p/2
    assert co.solve(market, numeric=True, values={"slope": 3}).solutions["p"].value == pytest.approx(24 / 7)
    linked = co.diff(market, co.loads(MARKET.replace("m = income", "m = income + r")))
    assert not linked.passed and linked.lost.independences and "<pre" in linked._repr_html_()
    flipped = co.loads(MARKET.replace("m = income", "m = -income"))
    assert co.diff(market, flipped).passed and not co.diff(market, flipped, strict=True).passed


def test_check_writes_and_reads_expect_lines(market, tmp_path):
    path = tmp_path / "market.expect"
    assert co.check(market, write_expect=path, signs=True, strict=True).passed
    linked = co.check(co.loads(MARKET.replace("m = income", "m = income + r")), expect=path)
    assert not linked.passed and "error" in set(linked.to_frame().severity) and "weather" in str(linked)
    unused = co.loads(MARKET + "parameters: idle = 1")
    assert co.check(unused).passed and not co.check(unused, strict=True).passed
    (tmp_path / "other.eq").write_text(MARKET)
    with pytest.raises(co.InputError, match="would replace"):
        co.check(market, write_expect=tmp_path / "other.eq")


def test_sympy_objects_are_names(market):
    p, q, m, r, tax, slope, s, t = sp.symbols("p q m r tax slope s t")
    assert co.dsep(market, m, sp.Function("r")(t), sp.Matrix([q])).verdict == "connected"
    assert co.why(market, tax, p * q**2).variable == co.why(market, "tax", "p*q^2").variable
    result = co.solve(
        market, numeric=True, values={slope: sp.Rational(7, 2)}, let=sp.Eq(s, 2 * p), assume=tax < 1
    )
    assert result.solutions["s"].value == pytest.approx(6)
    assert co.calibrate(market, {p: 4}, free=[tax]).values["tax"] == pytest.approx(0)
    assert co.intervene(market, {r: 1}).unaffected == ("q", "p", "m")


def test_pyomo_components_are_names():
    import pyomo.environ as pyo

    block = pyo.ConcreteModel()
    block.x, block.k = pyo.Var([1, 2], initialize=1), pyo.Param(initialize=2, mutable=True)
    block.first = pyo.Constraint(expr=block.x[1] == 3)
    block.second = pyo.Constraint(expr=block.x[2] == block.k * block.x[1])
    model = co.from_pyomo(block)
    (row,) = co.effects(model, target=block.k, on=block.x).rows
    assert (row.affected, row.unaffected) == (("x[2]",), ("x[1]",))
    values = pyo.ComponentMap([(block.k, 5)])
    assert co.sensitivity(model, on=[block.x[2]], values=values).values == {"x[2]": 15}
    assert co.sensitivity(model, on=block.x[2] / block.x[1]).rows[0].derivatives.popitem()[1] == 1


@pytest.mark.parametrize("name", [*QUESTIONS, "load", "loads", "configure", "from_sympy", "from_pyomo"])
def test_no_argument_of_a_wrong_type_raises_anything_but_input_error(market, examples, name):
    x = sp.Symbol("x")
    good = {
        "model": market,
        "old": market,
        "new": market,
        "x": "m",
        "y": "r",
        "variable": "q",
        "outcome": "q",
    }
    good |= {
        "match": "p",
        "data": {"m": [1]},
        "path": examples / "bathtub.eq",
        "text": "x = 1",
        "equations": [x],
    }
    good |= {"target": "tax", "do": "supply:p", "block": None}
    function = getattr(co, name)
    parameters = dict(inspect.signature(function).parameters)
    others = [*Changes.__annotations__] if parameters.pop("changes", None) and name == "configure" else []
    required = {key: good[key] for key, each in parameters.items() if each.default is each.empty}
    for key in [*parameters, *others, "no_such_keyword"]:
        for bad in (object(), -1.5, [[None]]):
            with pytest.raises(co.InputError):
                function(**required | {key: bad})
    with pytest.raises(co.InputError, match="missing"):
        function()


@pytest.mark.parametrize("name", ["order", "markov", "effects", "sensitivity"])
def test_a_frame_has_the_rows_and_columns_of_the_csv(run, market, name):
    header, *rows = csv.reader(io.StringIO(run(name, "-", "-f", "csv", stdin=MARKET).out))
    result = getattr(co, name)(market)
    assert list(result.to_frame()) == header and len(result.to_frame()) == len(rows) > 0


@pytest.mark.parametrize("name", ["markov", "effects"])
def test_a_result_can_come_back_from_another_process(market, name):
    result = getattr(co, name)(market)
    back = pickle.loads(pickle.dumps(result))
    assert back == result and "<table" in back._repr_html_()


def test_frames_hold_numbers_and_tell_what_cancels(market):
    slopes = co.sensitivity(market).to_frame().set_index(["input", "variable"]).derivative
    assert slopes["income", "p"] == pytest.approx(1 / 2.5) and slopes["tax", "m"] == 0
    after = co.intervene(market, values={"slope": 3.5}).to_frame().set_index("variable")
    assert after.loc["p"].tolist() == ["affected", pytest.approx(4.8), pytest.approx(3)]
    assert co.calibrate(market, "p=3", free="slope").to_frame().after.tolist() == [pytest.approx(3.5)]
    assert co.solve(market, numeric=True).to_frame().value.sum() == pytest.approx(4.8 + 2.4 + 2)
    ratio = co.loads("parameters: a = 2\nx = a\ny = 3*a\np = y - 3*x + 1")
    assert co.effects(ratio, kind="input").to_frame().p.tolist() == ["cancels"]


def test_without_pandas_the_error_says_how_to_get_it(market, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(co.InputError, match="pip install pandas"):
        co.order(market).to_frame()
    assert "<table" in co.order(market)._repr_html_()


def test_data_comes_as_a_frame_a_simulation_a_mapping_or_a_file(run, market, tmp_path):
    drawn = co.simulate(market, 200, seed=3)
    frame, path = drawn.to_frame(), tmp_path / "data.csv"
    run("simulate", "-", "-n", 200, "--seed", 3, "-o", path, stdin=MARKET)
    columns = {sp.Symbol(name): list(frame[name]) for name in frame}
    first, *others = (co.test(market, data) for data in (path, drawn, frame, frame.set_index("m"), columns))
    assert first.claims and all(other.claims == first.claims for other in others)
    assert not first.rejected and first.to_frame().rows.tolist() == [200]
    tied = frame.assign(rain=frame.m + frame.r).drop(columns="r").astype("Float64")
    tied.loc[:9, "rain"] = pd.NA
    result = co.test(market, tied, column={"r": "rain"})
    assert result.rejected and result.claims[0].rows == 190
    assert "<table" in drawn._repr_html_() and "rejected" in result._repr_html_()


@pytest.mark.parametrize("method", ["gcm", "partial-correlation"])
def test_a_gap_costs_only_the_claims_that_need_its_column(run, tmp_path, method):
    model = "exogenous: u1, u2, u3, u4\na = u1\nb = u2\nc = u3\nd = u4\n"
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(200, 4)), columns=list("abcd"))
    frame.loc[120:, "c"] = frame.loc[:114, "d"] = np.nan
    frame.to_csv(path := tmp_path / "data.csv", index=False)
    done = run("test", "-", path, "--method", method, "-f", "json", stdin=model).json
    tests = {"".join(sorted(each["x"] + each["y"])): each for each in done["tests"]}
    rows = {"ab": 200, "ac": 120, "bc": 120, "ad": 85, "bd": 85, "cd": 5}
    assert {pair: each["rows"] for pair, each in tests.items()} == rows
    assert tests["cd"]["verdict"] == "untested" and (done["rows"], done["rows_missing"]) == (5, 195)
    for pair in ("ab", "ac", "bd"):
        (alone,) = co.test(co.loads(model), frame[list(pair)].dropna(), method=method).claims
        assert tests[pair]["p"] == alone.p
    with pytest.raises(co.InputError, match="at most 5 rows"):
        co.test(co.loads(model), frame, observed="c,d")


class Markup(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = {}, ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags[tag] = dict(attributes)

    def handle_data(self, data):
        self.text += data


def test_users_text_stays_text_in_a_notebook(dot):
    label = "<script>$x$&amp;"
    text = json.dumps({"name": "<b>\x1f", "equations": {label: "x = a"}, "parameters": {"a": 1}})
    model = co.loads(text, input_format="yaml")
    for result in (model, co.effects(model), co.why(model, "a", "x"), co.order(model)):
        shown = Markup(result._repr_html_())
        assert shown.tags.keys() <= {"div", "pre", "span", "table", "tr", "th", "td", "img"}
        assert label in shown.text
    assert b"&lt;script&gt;" in b64decode(shown.tags["img"]["src"].partition(",")[2])


def test_a_large_result_is_abridged_and_not_drawn():
    chain = co.loads("x0 = 1\n" + "".join(f"x{i + 1} = x{i} + 1\n" for i in range(400)))
    result = co.order(chain)
    assert len(result._repr_html_()) < 100_000 and "too large to draw" in result._repr_html_()
    assert len(result._repr_mimebundle_()["text/plain"]) < 10_000 and len(result.to_frame()) == 401
