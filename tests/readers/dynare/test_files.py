import json
import os
from pathlib import Path

import pytest

from causalorder_cli.analysis.options import study_of
from causalorder_cli.model.system import System
from causalorder_cli.readers.formats import read_model
from causalorder_cli.structure.ordering import causal_ordering

EXAMPLE = Path(__file__).parents[3] / "examples" / "growth.mod"


def parts(model):
    system = System(model)
    ordering = causal_ordering(system.rows, system.first_exogenous)
    found = {"complete": [], "overcomplete": [], "incomplete": []}
    for part, variables in zip(ordering.parts, ordering.variables, strict=True):
        names = sorted(system.names[v] for v in variables)
        found[part] += [names] if part == "complete" else names
    return {part: sorted(items) for part, items in found.items()}


def test_the_example():
    # At rest `saving` holds r alone, and each other equation then has one new variable.
    assert parts(read_model(str(EXAMPLE)))["complete"] == [[name] for name in "acgikry"]
    # The tax puts y into `rent`, which is then solved together with `production`.
    assert ["k", "y"] in parts(read_model(str(EXAMPLE), defines={"tax": "true"}))["complete"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_however_it_was_saved(read, encoding, line_end):
    text = "// Galí’s notation\n" + EXAMPLE.read_text()
    model, plain = read(text.replace("\n", line_end).encode(encoding)), read_model(str(EXAMPLE))
    assert [e.text for e in model.equations] == [e.text for e in plain.equations]
    assert model.parameters == plain.parameters


def test_a_unit_root_is_a_result(read):
    model = read("var p pi; varexo e; model; pi = e; p = p(-1) + pi; end;")
    assert parts(model) == {"complete": [], "overcomplete": ["pi"], "incomplete": ["p"]}


def test_a_planner_leaves_the_model_incomplete(read):
    model = read("var x i; model; x = -i; end; planner_objective x^2; ramsey_model(instruments=(i));")
    assert parts(model)["incomplete"] == ["i", "x"] and "ramsey_model" in model.warnings[0]


@pytest.mark.skipif("CAUSALORDER_CORPUS" not in os.environ, reason="needs CAUSALORDER_CORPUS")
def test_published_models():
    folder = Path(os.environ["CAUSALORDER_CORPUS"]) / "dynare"
    expected = json.loads((folder / "expected.json").read_text())
    found = {path.name: parts(read_model(str(path))) for path in folder.glob("*.mod")}
    assert {name: found[name] for name in expected} == expected


def test_what_the_code_leaves_in_doubt_outlasts_conversion(read, run, tmp_path):
    model = read(
        """var(log) y; var k; parameters a b c d; external_function(name=p.f);
        a = 2;
        if a > 1
          b = 1;
        else
          b = 0;
        end
        model; y = p.f(b) + c + d; k = k(-1); end; initval; k = erfinv(a); end; steady;"""
    )
    run("convert", tmp_path / "model.mod", "-o", tmp_path / "model.eq")
    again = read_model(str(tmp_path / "model.eq"))
    assert (again.parameters, again.guess, again.positive) == (model.parameters, model.guess, {"y"})
    assert study_of(again).plain.entangled == {"c", "d"}


def test_solve_says_which_values_to_set(read, run, tmp_path):
    read("var y; parameters a b c; b = 2*a; c = erfinv(b); model; y = b + c; end;")
    shown = run("solve", tmp_path / "model.mod", "--numeric")
    assert "No value is given for b, c: use --set a=VALUE,c=VALUE." in shown.out
