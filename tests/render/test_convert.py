"""What `convert` and `intervene -o` write must read back to the same answers."""

import pytest
import yaml

import causalorder_cli as causalorder
from tests.asking import EXAMPLES, ask, call, clusters, refusal

EVERY_KEY = """
name: every key
description: "Quotes \\" and # marks: kept"
exogenous: u, no ~ normal(mu, 2), on, x[1,2]
parameters: mu = 1e-3, k = 2*mu, free, y = -1/3, a0
correlated: u, on
positive: A, k
guess: A = a0, B = 0.1
conserve: auto
undetermined: z
entangled: free, y
ignore: unused
fA: A' = B - k*A
fB: B' = k*A - B
"name": z = -(u - no)^2 - -on / (free*y) + if(u < 1, opaque(x[1,2]), 2^3^2)
"a: b": t = t(-1) + steady_state(A) - q(+1) @dynamic
rest: t = A @static
q = 0.5*q(-1) + u
expect: u may depend on on
"""
KEPT = (
    "name",
    "description",
    "exogenous",
    "parameters",
    "guess",
    "positive",
    "entangled",
    "ignore",
    "conserve",
)


def answers(model):
    found = [causalorder.effects(model, view=view).rows for view in ("equilibrium", "dynamic", "instant")]
    markov = causalorder.markov(model, show_exogenous=True)
    return found, causalorder.order(model).clusters, markov.edges, markov.bidirected, markov.independences


@pytest.mark.parametrize("suffix", ["eq", "yaml"])
@pytest.mark.parametrize("example", sorted(path.stem for path in EXAMPLES.glob("*.eq")))
def test_an_example_reads_back_to_the_same_answers(run, tmp_path, example, suffix):
    path = tmp_path / f"new.{suffix}"
    assert call(run, "convert", example, "-o", path)[:2] == (0, "")
    old, new = causalorder.load(EXAMPLES / f"{example}.eq"), causalorder.load(path)
    assert answers(new) == answers(old)
    assert [e.text for e in new.expectations] == [e.text for e in old.expectations]


@pytest.mark.parametrize(("kind", "input_format"), [("eq", "text"), ("yaml", "yaml")])
def test_every_key_is_kept(run, kind, input_format):
    text = run("convert", "-", "-f", kind, stdin=EVERY_KEY).out
    old, new = causalorder.loads(EVERY_KEY), causalorder.loads(text, input_format=input_format)
    assert [getattr(new, key) for key in KEPT] == [getattr(old, key) for key in KEPT]
    assert [(e.label, e.sides, e.only) for e in new.equations] == [
        (e.label, e.sides, e.only) for e in old.equations
    ]
    assert answers(new) == answers(old)
    assert run("convert", "-", "--input-format", input_format, "-f", kind, stdin=text).out == text


def test_other_yaml_readers_see_the_same_names(run):
    written = yaml.safe_load(run("convert", "-", "-f", "yaml", stdin=EVERY_KEY).out)
    assert list(written["exogenous"]) == ["u", "no", "on", "x[1,2]"]
    assert list(written["equations"])[2:4] == ["name", "a: b"]


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("viral", "--noise"),
        ("market", "--random-parameters"),
        ("bathtub", "--do f_D:D --parameters w_1 --set w_1=2"),
        ("bathtub", "--exogenous g"),
        ("exogenous: u; f: x = u; g: x = 2*u; h: y = x; expect: g affects y", "--do x=1"),
    ],
)
def test_options_are_applied(run, model, options):
    written = ask(run, "convert", model, *options.split())
    assert written["format"] == "eq"
    assert (
        ask(run, "effects", written["text"])["rows"] == ask(run, "effects", model, *options.split())["rows"]
    )


@pytest.mark.parametrize("suffix", ["eq", "yaml"])
def test_intervene_writes_the_intervened_model_and_still_reports(run, tmp_path, suffix):
    path = tmp_path / f"new.{suffix}"
    report = ask(run, "intervene", "bathtub", "--do", "f_D:D=2", "--set", "g=1.62", "-o", path)
    assert clusters(run("order", path, "-f", "json").json) == clusters(report)
    assert causalorder.load(path).parameter_values == {"g": 1.62}


def test_what_a_file_cannot_keep_is_refused_by_name(run, tmp_path):
    path = tmp_path / "new.eq"
    assert "w_K" in refusal(run, "convert", "bathtub", "--set", "w_K=1", "-o", path)
    drawn = "parameters: mu; exogenous: w ~ normal(mu, 1); x = w"
    assert "mu" in refusal(run, "convert", drawn, "--random-parameters", "-o", path)
    assert not path.exists()
