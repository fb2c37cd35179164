"""Constraints that bind only sometimes, and processes around their own steady state."""

import random

import pytest

import causalorder_cli as causalorder

FLOOR = """var i shadow loan g; varexo e u v; parameters r lower; r = 0.02; lower = 0;
model; shadow = r + e; loan = i + g; g = 0.5*g(-1) + v;
[name='rate', relax='zlb'] i = shadow; [name='rate', bind='zlb'] i = lower + u; end;
occbin_constraints; name 'zlb'; bind shadow <= lower; end;"""


def load(text, **values):
    return causalorder.configure(causalorder.loads(text, input_format="dynare"), values=values)


def row(model, name, **options):
    return causalorder.effects(model, kind="input", target=name, **options).rows[0]


def test_a_slack_constraint_leaves_local_claims_and_is_named():
    result = causalorder.effects(load(FLOOR), kind="input", target="r")
    assert set(result.rows[0].affected) == {"i", "shadow", "loan"} and result.solvability == "locally-unique"
    assert "zlb" in result.warnings[0]


@pytest.mark.parametrize("r", [0, -0.01])
def test_one_that_binds_or_is_touched_leaves_its_variables_undetermined(r):
    assert {"i", "loan"} <= set(row(load(FLOOR, r=r), "r").undetermined)


@pytest.mark.parametrize("text", [FLOOR.partition("occbin_c")[0], FLOOR.replace("<= lower", "== lower")])
def test_so_does_one_without_a_condition_that_can_be_read(text):
    assert "i" in row(load(text), "lower", view="dynamic").undetermined


def test_the_bare_theorems_and_simulations_do_not_take_it_to_be_slack(run):
    assert "i" in row(load(FLOOR), "r", structural=True).undetermined
    shown = run(
        "simulate",
        "-",
        "-n",
        "2",
        "--input-format",
        "dynare",
        stdin=FLOOR + "shocks; var e = 1; var u = 1; var v = 1; end;",
    )
    assert shown.out.splitlines()[0] == "shadow,g"


def test_paths_and_independences_hold_in_every_regime():
    model = load(FLOOR)
    assert set(row(model, "lower", view="dynamic").affected) == {"i", "loan"}
    assert causalorder.dsep(model, "u", "i").verdict == "connected"
    assert causalorder.dsep(model, "u", "loan", given=["i", "g"]).verdict == "separated"
    assert causalorder.dsep(model, "i", "g").verdict == "separated"


def test_random_floors_against_their_formulas():
    """Each variable is a sum of earlier ones, perhaps with a floor, so it can be worked out in turn."""
    rng, claimed = random.Random(0), 0
    for _ in range(25):
        parents = [rng.sample(range(i), min(i, rng.randint(0, 2))) for i in range(4)]
        floors = [rng.choice([None, None, -9, 1]) for _ in parents]
        levels = {f"p{i}": rng.choice([-1, 1, 2]) for i in range(4)}

        def solved(values, parents=parents, floors=floors):
            x = []
            for i, floor in enumerate(floors):
                free = values[f"p{i}"] + sum(x[j] for j in parents[i])
                x.append(free if floor is None else max(free, floor))
            return x

        tags = ["" if floor is None else f"[mcp='x{i} > {floor}']" for i, floor in enumerate(floors)]
        body = "".join(f"{tags[i]} x{i} = p{i}{''.join(f' + x{j}' for j in parents[i])};" for i in range(4))
        model = load(f"var x0 x1 x2 x3; parameters p0 p1 p2 p3; model; {body} end;", **levels)
        for effect in causalorder.effects(model, kind="input").rows:
            (name,) = effect.inputs
            for step in (-1e-3, 1e-3):
                pairs = zip(solved(levels), solved(levels | {name: levels[name] + step}), strict=True)
                moved = {f"x{i}" for i, (old, new) in enumerate(pairs) if old != new}
                assert moved.isdisjoint(effect.unaffected) and moved.issuperset(effect.affected), body
            claimed += any(floors[int(x[1])] is not None for x in effect.affected)
    assert claimed > 10


def anchored(law, level="steady_state_model; A = 2*a; y = A; end;"):
    head = "var A y; varexo e; parameters a rho; a = 1.5; rho = 0.9;"
    return load(f"{head} model; {law}; y = A/steady_state(A); end; {level}")


@pytest.mark.parametrize(
    ("law", "slope"),
    [
        ("log(A/steady_state(A)) = rho*log(A(-1)/steady_state(A)) + e", 30),
        ("A = steady_state(A)^(1 - rho)*A(-1)^rho*exp(e)", 30),
        ("A = (1 - rho)*steady_state(A) + rho*A(-1) + e", 10),
        ("log(A) - steady_state(log(A)) = e", 3),
    ],
)
@pytest.mark.parametrize("level", ["steady_state_model; A = 2*a; end;", "initval; A = 2*a; end; steady;"])
def test_a_process_rests_at_its_anchor_until_a_shock_lasts(law, slope, level):
    result = causalorder.sensitivity(anchored(law, level))
    slopes = {response.input: response.derivatives for response in result.rows}
    assert result.values == pytest.approx({"A": 3, "y": 1})
    assert (slopes["a"]["A"], slopes["e"]["A"], slopes["e"]["y"]) == pytest.approx((2, slope, slope / 3))


@pytest.mark.parametrize(("rho", "level"), [("1", None), ("1.1", None), ("-1", None), ("0.9", "")])
def test_without_a_stable_root_or_a_level_it_is_undetermined(rho, level):
    law = f"A - steady_state(A) = {rho}*(A(-1) - steady_state(A)) + e"
    assert "A" in row(anchored(law) if level is None else anchored(law, level), "e").undetermined


@pytest.mark.parametrize(
    "rule", ["(R(-1)/steady_state(R))^0.5*(p/1.02)^1.5", "(R(-1)/steady_state(R))^0.5*exp(p - 1.02)^2"]
)
def test_a_level_that_another_equation_fixes_has_no_anchor(rule):
    text = f"var R p; parameters b; b = 0.96; model; 1 = b*R/p(+1); R/steady_state(R) = {rule}; end;"
    result = causalorder.sensitivity(load(text + "initval; R = 1; p = 1; end; steady;"))
    assert result.values == pytest.approx({"R": 1.0625, "p": 1.02})


def test_a_level_that_a_solver_finds_is_a_parameter():
    model = anchored("A = steady_state(A) + e", "t = fzero(@(v) v - 2*a, 1);\ninitval; A = t; end;")
    assert "A" in row(model, "a").affected
    held = causalorder.configure(model, hold="level_A")
    assert causalorder.sensitivity(held).values == pytest.approx({"A": 3, "y": 1})
