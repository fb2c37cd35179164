import csv
import io
import math

import numpy as np
import pytest

from causalorder_cli.solving.dynamics.motion import Dynamics

NORMAL = "exogenous: u ~ normal(0, 1)|"


@pytest.fixture
def simulate(run):
    return lambda text, *options: run("simulate", "-", *options, stdin=text.replace("|", "\n"))


def columns(done, delimiter=","):
    assert done.code == 0, done.err
    header, *rows = csv.reader(io.StringIO(done.out), delimiter=delimiter)
    cells = np.array([[float(cell or "nan") for cell in row] for row in rows])
    return dict(zip(header, cells.T, strict=True))


def test_the_bathtub_follows_the_papers_solution(run, examples):
    data = columns(run("simulate", examples / "bathtub.eq", "-n", 9000, "--show-exogenous"))
    assert len(set(data["K"])) == 9000
    assert (data["O"] == data["w_I"]).all()
    assert data["D"] == pytest.approx(
        data["w_I"] / (data["w_4"] * data["w_K"] * 9.81 * data["w_2"]), rel=1e-14
    )


def test_a_seed_fixes_each_variables_draws(run, examples):
    def drawn(*options):
        return columns(run("simulate", examples / "bathtub.eq", *options))

    plain = drawn()
    assert set(plain) == set("KIPOD")
    assert len(plain["K"]) == 1000
    assert (drawn("--seed", 0, "-n", 10)["D"] == plain["D"][:10]).all()
    assert (drawn("--seed", 1)["K"] != plain["K"]).all()
    after = drawn("--do", "f_D:D=2", "--set", "w_2=1")
    assert (after["K"] == plain["K"]).all()
    assert after["P"] == pytest.approx(2 * 9.81)


@pytest.mark.parametrize(
    ("law", "mean", "variance"),
    [
        ("normal(3, 2)", 3, 4),
        ("uniform(1, 4)", 2.5, 0.75),
        ("lognormal(0, 0.3)", math.exp(0.045), math.exp(0.18) - math.exp(0.09)),
        ("exponential(4)", 1 / 4, 1 / 16),
        ("gamma(2, 3)", 6, 18),
        ("beta(1, 3)", 1 / 4, 3 / 80),
        ("bernoulli(0.2)", 0.2, 0.16),
    ],
)
def test_distributions(simulate, law, mean, variance):
    data = columns(simulate(f"exogenous: a, b ~ {law}|x = a|y = b", "-n", 10000))
    assert data["x"].mean() == pytest.approx(mean, abs=4 * math.sqrt(variance / 10000))
    assert data["x"].var() == pytest.approx(variance, rel=0.1)
    assert abs(np.corrcoef(data["x"], data["y"])[0, 1]) < 0.04


def test_a_random_parameter_moves_the_distributions_that_it_enters(simulate):
    text = "parameters: k = 3, m = 2*k|exogenous: u ~ normal(m, 0)|x = u"
    assert (columns(simulate(text, "--random-parameters", "--set", "k=4"))["x"] == 8).all()
    assert "no distribution is given for k" in simulate(text, "--random-parameters").err


def test_clusters_without_a_closed_form(simulate):
    text = NORMAL + "x^3 + x = u|a + b = x|a - exp(u)*b = 1|p + exp(q) = a|p = q|c = u|2*c = 2*u"
    done = simulate(text, "--show-exogenous")
    u, x, a, b, p, c = map(columns(done).get, "uxabpc")
    assert x**3 + x == pytest.approx(u, rel=1e-12)
    assert b == pytest.approx((x - 1) / (1 + np.exp(u)), rel=1e-9)
    assert p + np.exp(p) == pytest.approx(a, rel=1e-9)
    assert c == pytest.approx(u)
    assert "several" not in done.err


def test_a_sparse_cluster(simulate):
    for gain in ("3", "(3 + u^2)"):
        ring = "|".join(f"{gain}*x{i} = x{(i - 1) % 130} + x{(i + 1) % 130} + u" for i in range(130))
        data = columns(simulate(NORMAL + ring, "-n", 5, "--show-exogenous"))
        assert data["x7"] == pytest.approx(data["u"] / (1 + (gain != "3") * data["u"] ** 2))


def test_each_draw_follows_its_own_trajectory(simulate):
    done = simulate(NORMAL + "x' = u/20 + x - x^3|guess: x = 0", "-n", 200, "--show-exogenous")
    data = columns(done)
    assert data["x"] == pytest.approx(np.sign(data["u"]), abs=0.1)
    assert "several solutions for x" in done.err


@pytest.mark.parametrize("equation", ["x^2 = u", "x = sqrt(u)", "x = u|positive: x"])
def test_failed_draws_keep_their_rows_and_are_counted(simulate, equation):
    text = f"{NORMAL}{equation}|y = if(u > 0, x, 0)|z = u"
    done = simulate(text, "-n", 200)
    data = columns(done)
    assert (np.isnan(data["x"]) == (data["z"] < 0)).all()
    assert (np.isnan(data["y"]) == (data["z"] < 0)).all()
    failed = int((data["z"] < 0).sum())
    assert f"{failed} of 200 draws failed" in done.err
    document = simulate(text, "-n", 200, "-f", "json").json
    assert document["failed"] == sum(None in row for row in document["rows"]) == failed
    assert [(f["variables"], f["draws"]) for f in document["failures"]] == [(["x"], failed)]


def test_a_failed_draw_of_one_column_is_no_empty_line(simulate):
    assert len(columns(simulate(NORMAL + "x = log(u)", "-n", 50))["x"]) == 50


def test_undetermined_variables_have_no_column(simulate):
    text = NORMAL + "exogenous: unknown, unused|x = u|y + z = g(x, unknown)"
    done = simulate(text)
    assert list(columns(done)) == ["x"]
    assert "left out: y, z" in done.err
    assert simulate(text, "-f", "json").json["undetermined"] == ["y", "z"]


@pytest.mark.parametrize(
    ("text", "warning"),
    [("x = 1", "all rows are the same"), (NORMAL + "positive: u|x = u", "`u` is declared positive")],
)
def test_warnings(simulate, text, warning):
    assert warning in simulate(text).err


def test_a_correlated_variable_alone_has_its_own_law(simulate):
    text = "exogenous: u, v ~ normal(0, 1)|correlated: u, v|x = u + v"
    assert columns(simulate(text, "--set", "v=0"))["x"].std() == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("exogenous: u|x = u", (), "no distribution is given for u"),
        ("exogenous: u, v ~ normal(0, 1)|correlated: u, v|x = u + v", (), "joint distribution"),
        (NORMAL + "x = g(u)", (), "opaque function"),
        (NORMAL + "parameters: p, q = 2*p|x = q*u", (), "no value is given for p\n"),
        ("parameters: s|exogenous: u ~ normal(0, s)|x = u", (), "no value is given for s"),
        ("parameters: s = 1|exogenous: u ~ normal(0, s)|x = u", ("--set", "s=-1"), "normal(0, -1)"),
        ("parameters: s = 3|exogenous: u ~ uniform(s, 2)|x = u", (), "lo <= hi"),
        ("exogenous: u ~ lognormal(900, 1)|x = u", (), "too large"),
        (NORMAL + "x' = u - x", ("--view", "dynamic"), "--view equilibrium"),
        (NORMAL + "x + y = u", (), "fix no variable"),
        (NORMAL + "x + y = u|2*x + 2*y = 2*u", (), "dependent"),
        (NORMAL + "exp(x) = -u^2", (), "every draw failed"),
        (NORMAL + "x = u", ("-n", 10**30), "limit of 50,000,000"),
        (NORMAL + "x = u", ("-n", 10**7, "-f", "json"), "limit of 5,000,000"),
        (NORMAL + "x = u", ("-n", 0), "range"),
    ],
)
def test_refusals_leave_no_file(simulate, tmp_path, text, options, message):
    done = simulate(text, *options, "-o", tmp_path / "data.csv")
    assert done.code == 2
    assert message in done.err
    assert not list(tmp_path.iterdir())


def test_formats_hold_the_same_numbers(simulate, tmp_path):
    text = NORMAL + "nan = u/3|x[1,2] = 1e-300*u"
    rows = np.array(simulate(text, "-f", "json").json["rows"])
    assert simulate(text, "-o", tmp_path / "data.tsv").out == ""
    assert (tmp_path / "data.tsv").read_text() == simulate(text, "-f", "tsv").out
    for data in (columns(simulate(text)), columns(simulate(text, "-f", "tsv"), "\t")):
        assert list(data) == ["nan", "x[1,2]"]
        assert (rows == np.array(list(data.values())).T).all()


def test_noise_is_named_as_the_cause_of_failed_draws(run, examples):
    warnings = run("simulate", examples / "bathtub.eq", "--noise", "-f", "json").json["warnings"]
    assert any("noise_f_K" in warning and "below zero" in warning for warning in warnings)


def test_a_steady_state_that_no_run_reaches(simulate):
    done = simulate(
        "exogenous: u ~ uniform(1, 2)|x' = x^3 + y - u|y' = x - y|guess: x = 2, y = 2", "-n", 3, "-f", "json"
    )
    assert any("may be unstable" in warning for warning in done.json["warnings"])


def in_a_large_model(text):
    return "exogenous: u ~ uniform(-1, 1.2)|" + text + "|" + "|".join(f"w{n} = u + {n}" for n in range(125))


def test_a_large_model_runs_no_draw_where_each_cluster_has_one_solution(simulate, monkeypatch):
    runs, run = [], Dynamics.run
    monkeypatch.setattr(Dynamics, "run", lambda self, *given: runs.append(given[1]) or run(self, *given))
    done = simulate(in_a_large_model("positive: x|x' = 2 + u - x^2"), "-n", 20)
    data = columns(done)
    assert data["x"] == pytest.approx(np.sqrt(2 + data["w0"]), rel=1e-12)
    assert set(runs) == {1}
    assert not done.err


def test_a_large_model_says_where_one_solution_is_not_proved(simulate):
    done = simulate(
        in_a_large_model("x' = u - x^3 + sin(x) - 0.999*x - x*exp(x) + x*exp(x - 1) - x"), "-n", 20
    )
    x, u = (columns(done)[name] for name in ("x", "w0"))
    assert x**3 - np.sin(x) + 1.999 * x + x * (np.exp(x) - np.exp(x - 1)) == pytest.approx(u)
    assert "for x no other was found" in " ".join(done.err.split())


@pytest.mark.parametrize(
    ("text", "reached"),
    [
        ("guess: x = 0|x' = u/100 + x - x^3", np.sign),
        ("guess: x = 2, y = 0|x' = y - u^2*x|y' = u^2*x - y", None),
    ],
)
def test_a_large_model_runs_each_draw_that_has_a_choice(simulate, text, reached):
    data = columns(simulate(in_a_large_model(text), "-n", 6))
    u = data["w0"]
    assert u.min() < 0 < u.max()
    assert data["x"] == pytest.approx(reached(u) if reached else 2 / (1 + u**2), abs=0.01)


def test_a_linear_loop_whose_coefficients_cancel_has_no_values(simulate):
    done = simulate(
        NORMAL + "parameters: a = 0.1, b = 0.2, c = 0.3|(a + b - c)*(x + y) = u|x - y = u", "-n", 5
    )
    assert "every draw failed" in done.err
