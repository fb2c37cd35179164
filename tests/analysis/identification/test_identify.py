"""`identify` against exact covariances of linear Gaussian systems, and against the back-door criterion."""

from collections import Counter
from functools import partial
from random import Random

import networkx as nx
import pytest

from causalorder_cli import identify, loads
from causalorder_cli.analysis.identification import identify as search
from tests import oracles
from tests.asking import ask, call, refusal

CONFOUNDED = "exogenous: a, b, c, d; Z = a; W = k(Z, b); X = f(Z, c); Y = h(X, W, d)"


def without_loops(random, size=7):
    variables, rows = [f"v{n}" for n in range(size)], {}
    for n, v in enumerate(variables):
        names = [v, f"w{n}", *(u for u in variables[:n] if random.random() < 0.35)]
        names += [hidden for hidden in ("h0", "h1") if random.random() < 0.15]
        rows[f"f{n}"] = {name: oracles.coefficient(random) for name in names}
    return oracles.Linear(rows, variables, [*(f"w{n}" for n in range(size)), "h0", "h1"])


def with_loops(random):
    """Each equation that holds the cause may be replaced, so the intervention often cuts across clusters."""
    system = without_loops(random)
    for first, last in ((0, 1), sorted(random.sample(range(4, 7), 2))):
        for f, v in ((first, last), (last, first)):
            system.rows[f"f{f}"][f"v{v}"] = oracles.coefficient(random)
    if random.random() < 0.3:
        system = system._replace(correlated=[random.sample(system.exogenous, 2)])
    v, y = random.sample(system.variables[3:], 2)
    return system, random.choice([f for f, row in system.rows.items() if v in row]), v, y


def test_sets_and_instruments_recover_the_true_effect_in_systems_with_loops():
    random, seen = Random(1), Counter()
    for n in range(60):
        system, f, v, y = with_loops(random)
        model, after = loads(system.text()), oracles.solve(system.do([(f, v)]))
        observed = [*system.variables, *system.exogenous[:2]] if n % 3 == 0 else ()
        found = identify(model, y, f"{f}:{v}", observed=observed, structural=n % 4 > 0)
        assert found.well_posed == (after is not None and len(after) == len(system.variables))
        if not found.well_posed:
            assert not found.identified
            continue
        effect = after[y].get(f"xi_{v}", 0)
        covariance = partial(
            oracles.partial_covariance, oracles.loadings(system, oracles.solve(system), random)
        )
        for name, given in [*((v, given) for given in found.adjustment_sets), *found.instruments]:
            assert covariance(name, y, given) / covariance(name, v, given) == effect
            assert not any(f"xi_{v}" in after.get(z, ()) for z in given)
            if effect:
                seen["set" if name == v else "instrument", bool(given)] += 1
    assert len(seen) == 4


def test_without_loops_these_are_all_the_minimal_back_door_sets_and_ancestral_instruments():
    random, counts = Random(2), set()
    for _ in range(30):
        system = without_loops(random)
        v, y = random.sample(system.variables[3:], 2)
        graph = nx.DiGraph((u, f"v{f[1:]}") for f, row in system.rows.items() for u in list(row)[1:])
        usable = set(system.variables) - nx.descendants(graph, v) - {v, y}
        back_doors = nx.restricted_view(graph, [], list(graph.out_edges(v)))
        valid = [z for z in oracles.subsets(usable) if nx.is_d_separator(back_doors, v, y, z)]
        found = identify(loads(system.text()), y, v, structural=True)
        minimal = [sorted(z) for z in valid if not any(other < z for other in valid)]
        assert sorted(map(sorted, found.adjustment_sets)) == sorted(minimal)
        assert list(map(len, found.adjustment_sets)) == sorted(map(len, minimal))
        assert {each.name for each in found.instruments} == {
            w
            for w in usable
            for z in oracles.subsets(
                usable & (nx.ancestors(back_doors, w) | nx.ancestors(back_doors, y)) - {w}
            )
            if nx.is_d_separator(back_doors, w, y, z) and not nx.is_d_separator(graph, w, v, z)
        }
        counts.add(len(minimal))
    assert counts >= {0, 1, 2}


@pytest.mark.parametrize(
    ("model", "options", "sets", "instruments"),
    [
        (CONFOUNDED, "Y --do X", [["Z"], ["W"]], {"Z": ["W"]}),
        (CONFOUNDED, "Y --do X --observed W", [["W"]], {}),
        # Adjusting for the collider would open the path.
        ("exogenous: a, b, u, e; Z = a + b; X = a + u; Y = X + b + e", "Y --do X", [[]], {}),
        # What shifts one curve traces the other.
        ("shifters", "Q --do supply:P", [], {"cost": []}),
        ("shifters", "Q --do demand:P", [], {"income": []}),
        # Given Z, X never varies.
        ("exogenous: u, e; Z = u; X = 2*Z; Y = X + Z + e", "Y --do X", [], {}),
        ("exogenous: u, e; X = u; Z = 2*u; Y = X + Z + e", "Y --do X", [], {}),
        # The two paths from W to X cancel, so W is no instrument.
        ("exogenous: u, h; W = u; M = 2*W; X = M - 2*W + h; Y = X + h", "Y --do X", [], {}),
        ("exogenous: u, e; correlated: u, e; X = u; Y = X + e", "Y --do X", [], {}),
        ("exogenous: a, b, c, e; Z = a; A = Z + b; B = c; Y = A*B + Z + e", "Y --do A --do B", [["Z"]], {}),
    ],
)
def test_small_models(run, model, options, sets, instruments):
    done = call(run, "identify", model, *options.split(), "-f", "json")
    assert done.json["adjustment_sets"] == sets
    assert {each["name"]: each["given"] for each in done.json["instruments"]} == instruments
    assert done.code == (0 if sets or instruments else 1)


SINGULAR = "exogenous: u, e, w; f: A + B = u; g: 2*A + 2*B = 2*u; "


@pytest.mark.parametrize(
    "model",
    [
        SINGULAR + "X = A + w; Y = X + e",
        SINGULAR + "X = w; Y = X + A + e",
        # Two equations for one variable bind u to e, which confounds X and Y.
        "exogenous: u, e; X = u; Y = X + e; A = u; A = e",
    ],
)
def test_nothing_is_claimed_that_rests_on_a_withdrawn_cluster(run, model):
    found = ask(run, "identify", model, "Y", "--do", "X")
    assert (found["identified"], found["effect"]) == (False, "undetermined") and found["withdrawn"]
    assert ask(run, "identify", model, "Y", "--do", "X", "--structural")["effect"] == "affected"


def test_an_unknown_gradient_is_not_taken_for_no_variation(run):
    found = ask(run, "identify", SINGULAR + "X = A + w; Y = X + e", "Y", "--do", "X", "--structural")
    assert not found["identified"] and "not known" in found["reason"]


def test_a_withdrawn_variable_is_no_instrument(run):
    model = SINGULAR + "X = u + w; Y = X + w + e"
    assert ask(run, "identify", model, "Y", "--do", "X")["instruments"] == []


def test_a_cluster_that_fails_only_afterwards_counts_too(run):
    model = "exogenous: u, e, w; f: X + A = u; g: A + Y + X = e; h: 2*A + 2*Y + 3*X = w"
    found = ask(run, "identify", model, "Y", "--do", "f:X")
    assert (found["identified"], found["effect"]) == (False, "undetermined")


def test_an_ill_posed_intervention_exits_with_1_and_names_what_would_work(run):
    done = call(run, "identify", "bathtub", "P", "--do", "f_K:O")
    assert done.code == 1 and "not well posed" in done.out and "f_D:O" in done.out


def test_a_list_that_is_cut_short_says_so(run, monkeypatch):
    found = ask(run, "identify", CONFOUNDED, "Y", "--do", "X", "--limit", "1")
    assert (len(found["adjustment_sets"]), found["truncated"]) == (1, True)
    monkeypatch.setattr(search, "MOST_STEPS", 1)
    found = ask(run, "identify", CONFOUNDED, "Y", "--do", "X")
    assert found["truncated"] and "cut short" in found["warnings"][-1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("Q", "add `--do"),
        ("incom --do supply:P", "did you mean `income`"),
        ("Q --do suply:P", "did you mean `supply`"),
        ("Q --do supply:P --observed cots", "did you mean `cost`"),
        ("P --do supply:P", "both the outcome"),
        ("u_S --do supply:P", "is an input"),
        ("Q --do supply:P=income", "constant"),
        ("Q --do supply:P --view dynamic", "--view equilibrium"),
    ],
)
def test_refusals(run, options, words):
    assert words in refusal(run, "identify", "shifters", *options.split())


def with_a_mediator(random):
    """Something confounds the cause and the outcome, and a loop may run through either."""
    system = without_loops(random, 6)
    for f, name in (("f1", "h0"), ("f5", "h0"), (f"f{(m := random.choice([2, 3]))}", "v1"), ("f5", f"v{m}")):
        system.rows[f][name] = oracles.coefficient(random)
    system.rows["f5"].pop("v1", None)
    if random.random() < 0.5:
        system.rows[random.choice(["f0", "f1", "f4"])][random.choice(["v1", "v5"])] = oracles.coefficient(
            random
        )
    return system, random.choice(["f1", "f1", "f1", *(f for f, row in system.rows.items() if "v1" in row)])


def test_the_front_door_formula_recovers_the_true_effect():
    random, seen = Random(3), Counter()
    for n in range(80):
        system, f = with_a_mediator(random)
        found = identify(loads(system.text()), "v5", f"{f}:v1", structural=n % 4 > 0)
        if not found.well_posed:
            continue
        loadings = oracles.loadings(system, oracles.solve(system), random)

        def slope(y, x, given, loadings=loadings):
            covariance = partial(oracles.partial_covariance, loadings)
            return covariance(x, y, given) / covariance(x, x, given)

        effect = oracles.solve(system.do([(f, "v1")]))["v5"].get("xi_v1", 0)
        for door in found.front_door_sets:
            terms = (slope(m, "v1", []) * slope("v5", m, sorted({"v1", *door} - {m})) for m in door)
            assert sum(terms) == effect
            seen[len(door)] += 1
        assert found.constant_effect
    assert seen[1] > 5 and seen[2]


def test_without_loops_each_of_pearls_front_doors_holds_one_that_is_listed():
    random, count = Random(4), 0
    for _ in range(40):
        system, _ = with_a_mediator(random)
        graph = nx.DiGraph((u, f"v{f[1:]}") for f, row in system.rows.items() for u in list(row)[1:])
        if not nx.is_directed_acyclic_graph(graph):
            continue
        found = identify(loads(system.text()), "v5", "v1", structural=True).front_door_sets
        for door in oracles.subsets(nx.descendants(graph, "v1") & nx.ancestors(graph, "v5")):
            no_cause, no_door = (
                nx.restricted_view(graph, [], list(graph.out_edges(each))) for each in (["v1"], door)
            )
            if (
                not nx.has_path(no_door, "v1", "v5")
                and nx.is_d_separator(no_cause, "v1", door, set())
                and nx.is_d_separator(no_door, door, "v5", {"v1"})
            ):
                assert any(door.issuperset(listed) for listed in found)
                count += 1
    assert count > 5


NOISY = "exogenous: U, V, a, b, c, d ~ normal(0, 1), r ~ uniform(0, 1); "


@pytest.mark.parametrize(
    ("equations", "options", "doors"),
    [
        ("M = 2*X + b; E = X + c; R = E + d; Y = M + R + U", "", [["M", "E"], ["M", "R"]]),
        ("M = 2*X + b; E = X + c; Y = M + E + U", "--observed X,M,Y", []),
        ("M = 2*X + V + b; Y = M + U + V", "", []),
        ("M = 2*X + U + b; Y = M + U", "", []),
        ("M = 2*X; Y = M + U", "", []),
        ("M = X + b > 0; Y = M + U", "", [["M"]]),
        ("M = X + b*(X > 0); Y = M + U", "", []),
        ("M = X + b; Y = U", "", []),
    ],
)
def test_front_doors(run, equations, options, doors):
    question = "identify", NOISY + "X = U + a; " + equations, "Y", "--do", "X", *options.split()
    assert ask(run, *question)["front_door_sets"] == doors
    done = call(run, *question)
    assert (done.code, "by a front door" in done.out) == (0 if doors else 1, bool(doors))


@pytest.mark.parametrize(
    ("equations", "is_instrument"),
    [
        ("Z = a; X = Z^2 + U", False),
        ("Z = a; X = Z^2 + U + k(b)", False),
        ("Z = a + 1; X = Z^2 + U", True),
        ("Z = a; X = abs(Z) + U", False),
        ("Z = a; X = Z - 2*max(Z, 0) + U", False),
        ("Z = a; X = Z*sign(b) + U", False),
        ("Z = max(r - 2, 0); X = Z + U", False),
        # These kinks are not on the way.
        ("Z = a; X = Z + abs(U)", True),
        ("Z = a > 0; X = Z + U", True),
    ],
)
def test_an_instrument_needs_a_covariance(run, equations, is_instrument):
    found = ask(run, "identify", f"{NOISY}{equations}; Y = 2*X + U + c", "Y", "--do", "X")
    assert bool(found["instruments"]) == is_instrument


@pytest.mark.parametrize(
    ("equations", "is_offered"),
    [
        ("Z = U; X = Z + a*(Z > 0)", False),
        ("Z = U; X = max(Z + r, 0)", False),
        ("Z = U; X = Z + max(r - 2, 0)", False),
        ("Z = U > 0; X = (1 - Z)*a", False),
        ("Z = U; X = if(Z > 0, a, max(b*(Z > -1), Z))", False),
        # Whatever Z is, some are treated and some are not.
        ("Z = U; X = Z + a > 0", True),
        ("Z = U; S = 2*Z + a; X = S > 1", True),
        ("Z = U; X = r < 1/(1 + exp(-Z))", True),
        ("Z = U; X = Z + max(a, 0)", True),
        ("Z = U; X = Z + a + b*(Z > 0)", True),
        ("Z = U > 0; X = exp(Z + a)", True),
    ],
)
def test_a_set_must_leave_variation_past_each_kink(run, equations, is_offered):
    question = "Y", "--do", "X", "--observed", "X,Y,Z"
    found = ask(run, "identify", f"{NOISY}{equations}; Y = 2*X + Z + c", *question)
    assert found["adjustment_sets"] == ([["Z"]] if is_offered else [])


@pytest.mark.parametrize(
    ("outcome", "options", "expected"),
    [
        ("Y = 2*X + U", "", True),
        ("Y = U", "", True),
        ("Y = p*X + abs(U) + k(b); parameters: p", "", True),
        ("Y = X + p*X^2 + U; parameters: p = 0", "", True),
        ("Y = X + p*X^2 + U; parameters: p = 0", "--set p=1", False),
        ("exp(Y) = exp(2*X + U)", "", True),
        ("Y = (2 + b)*X + U", "", False),
        ("Y = (2 + b)*X + U", "--set b=1", True),
        ("Y + Y^3 = X + U", "", False),
        ("Y = X^2 + abs(U)", "", False),
        ("Y = max(X, 0) + U", "", None),
        ("Y = X*(b > 0) + U", "", None),
        ("Y = k(X) + U", "", None),
    ],
)
@pytest.mark.parametrize("do", ["X", "X=2"])
def test_whether_the_effect_is_constant(run, outcome, options, expected, do):
    found = ask(run, "identify", f"{NOISY}Z = a; X = Z + U; {outcome}", "Y", "--do", do, *options.split())
    assert (found["constant_effect"], found["identified"]) == (expected, True)


def test_a_ratio_of_effects_that_differ_is_called_an_average(run):
    done = call(run, "identify", NOISY + "Z = a; X = Z + U; Y = X^2 + U", "Y", "--do", "X")
    assert (
        done.code == 0 and "instrument exists, but its ratio is only an average" in done.out.splitlines()[0]
    )
