import json
import re
from fractions import Fraction

import pytest
import yaml

from causalorder_cli import loads
from causalorder_cli.expressions.tokens import BUILT_IN
from causalorder_cli.model.keys import KEYS
from causalorder_cli.model.model import DISTRIBUTIONS, FINDING_CODES
from causalorder_cli.render.model_files import as_yaml
from tests.conftest import ROOT, validator
from tests.models import EVERY_KEY, content, problems

TEXT = "exogenous: u ~ normal(0, 1)\nparameters: k = 2\nf: x' = u - k*x\ng: -y = x"
DATA = {
    "exogenous": {"u": "normal(0, 1)"},
    "parameters": {"k": 2},
    "equations": {"f": "x' = u - k*x", "g": "-y = x"},
}
BLOCK = yaml.safe_dump(DATA)
INPUTS = "Exogenous: u ~ normal(0, 1)\nparameters: [k = 2]\n"


@pytest.mark.parametrize(
    "text",
    [
        BLOCK,
        "---\n" + BLOCK + "...\n",
        BLOCK.replace("  ", "\t"),
        BLOCK.replace("  ", "\u00a0\u00a0"),
        BLOCK.replace("\n", "\t\n\t\n").replace(": ", ":\t"),
        json.dumps(DATA, separators=(",", ":")),
        "\t" + json.dumps({"$schema": "model.json", **DATA}, indent="\t"),
        json.dumps({**DATA, "equations": ["f: 𝑥′ = u − k·x", {"g": "-y = x"}]}),
        INPUTS + "equations:\n- f: x' = u\n    - k*x  # folded\n- 'g: -y = x'",
        INPUTS + "equations:\n  f: 'x’ = u - k*x'\n  g: − y = x",
        INPUTS + "equations: |\n  f: x' = u - // more\n     k*x\n  # note\n  g: -y = x;",
    ],
)
def test_each_spelling_gives_the_model_of_the_text(text):
    assert content(loads(text, input_format="yaml")) == content(loads(TEXT))


def test_scalars_are_read_as_written():
    model = loads("parameters: {no: 010, on: 1e-3, null: ~}\nequations:\n  true: y = no*on*null")
    assert model.parameters == {"no": 10, "on": Fraction(1, 1000), "null": None}
    assert model.equations[0].label == "true"


@pytest.mark.parametrize("groups", ["[[a, b]]", "[a, b]", "a, b", "['a, b']"])
def test_correlated(groups):
    assert loads(f"exogenous: a, b\ncorrelated: {groups}\nequations: [y = a]").correlated == [("a", "b")]


def test_a_key_indented_among_the_equations_draws_a_warning():
    assert "`parameters:`" in loads("equations:\n  f: y = g\n  parameters: g = 9.81").warnings[0]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(20))


@pytest.mark.parametrize(
    ("text", "place", "says"),
    [
        ("equations:\n- - x = y", "2:3", "quotes"),
        ("equations: [f(x, y) = 0]", "1:13", "at the comma"),
        ("equations: [x = y]\nexogenous: {y: normal(0, 1)}", "2:16", "at the comma"),
        ("equations: [x = y]\nparameters: {y: 1,5}", "2:19", "decimal comma"),
        ("equations:\n  f: x = y\n  f: y = 1", "3:6", "used twice"),
        ("equations: [x = y]\nEquations: [y = 1]", "2:1", "twice"),
        ("equations: [x = y]\nparameter: [y]", "2:1", "`parameters`"),
        ("equations:\n  C: a*Y", "2:6", "needs `=`"),
        ("equations:\n  f: x = y +\n     z $", "3:8", "`$`"),
        ("equations:\n  f: >\n    a = $", "3:9", "`$`"),
        ("equations: |\n  x = 1\n  x = 2y", "3:8", "`2*y`"),
        ("equations:\n- x = y // why", "2:9", "` #`"),
        ("equations:\n  f: x = y\n\tg: y = 1", "3:1", "tabs"),
        ("equations: [x = y]\nexpect:\n x affects y\n y affects x", "3:2", "no expectation"),
        ("equations: !!python/object/apply:print [x]", "1:12", "tag"),
        ("equations: [x = y]\n---\nequations: [y = 1]", "3:1", "one model"),
        ("equations: &a [*a]", "1:16", "anchor"),
        ("x = y", "1:1", "--input-format text"),
        ("```yaml\nequations: [x = y]\n```", "1:1", "Markdown"),
        pytest.param("equations: " + "[" * 100_000, "1:", "limit of 50", id="deep flow"),
        pytest.param("equations:\n" + "- " * 51 + "x", "2:", "limit of 50", id="deep block"),
        pytest.param(BOMB, "", "aliases expand", id="aliases"),
    ],
)
def test_errors(text, place, says):
    (problem,) = problems(text, "yaml")
    assert str(problem.place).startswith(f"model:{place}")
    assert says in str(problem)


def test_the_schema_accepts_the_examples_and_what_convert_writes(examples):
    schema = validator("model")
    schema.check_schema(schema.schema)
    texts = [path.read_text() for path in examples.glob("*.yaml")]
    assert texts
    for text in [*texts, BLOCK, as_yaml(loads(EVERY_KEY))]:
        schema.validate(yaml.safe_load(text))


@pytest.mark.parametrize(
    "change",
    [{"equations": []}, {"equations": {"C": "a*Y"}}, {"parameter": []}, {"version": 2}, {"ignore": ["typo"]}],
)
def test_the_schema_refuses_what_the_reader_refuses(change):
    assert not validator("model").is_valid(DATA | change)
    assert problems(json.dumps(DATA | change), "yaml")


def test_the_schema_and_the_specification_are_complete():
    properties = validator("model").schema["properties"]
    assert properties.keys() == {"$schema", *KEYS}
    assert properties["ignore"]["anyOf"][1]["items"]["enum"] == list(FINDING_CODES)
    page = (ROOT / "specs" / "model-format.md").read_text(encoding="utf-8")
    assert {*KEYS, *DISTRIBUTIONS, *BUILT_IN} <= set(re.findall(r"`(\w+)[`(]", page))
    in_text, in_yaml, *_ = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    assert content(loads(in_text)) == content(loads(in_yaml))
