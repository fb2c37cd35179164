"""One question has one answer, whichever command asks it: on small random models with weak clusters."""

import random
from collections import Counter

import pytest

import causalorder_cli.limits as limits
from causalorder_cli import InputError, check, effects, intervene, loads, sensitivity, why
from causalorder_cli.analysis.checking.findings import MENDABLE
from causalorder_cli.analysis.comparison.diff import diff
from causalorder_cli.analysis.options import Options

# Each defines x and y, from an input p and from s, which is an earlier variable or an input.
PIECES = {
    "chain": ("{x} = {p} + {s}", "{y} = 2*{x}"),
    "loop": ("{x} + {y} = {s}", "{x} - 2*{y} = {p}"),
    "cancelling": ("{x} + {y} = {p} + {s}", "{x} - {y} = {p} - {s}"),
    "singular": ("{x} + {y} = {s}", "2*{x} + 2*{y} = 2*{s}"),
    "double root": ("({x} - {p})^2 = 0", "{y} = {x} + {s}"),
    "incomplete": ("{x} + {y} = {p}*{s}",),
    "surplus": ("{x} = {s}", "2*{x} = 2*{s}", "{y} = {x}*{p}"),
    "binding": ("{x} = {s}", "{x} = {p}", "{y} = {x}"),
    "relaxing": ("{x}' = {s} - {x}", "{y}' = {p}*{x} - {y}"),
    "integrator": ("{x}' = {p} - {y}", "{y}' = {x} - {y} + {s}"),
    "sink": ("{x}' = {s}", "{y} = {p}"),
    "exchange": ("{x}' = {y} - {p}*{x}", "{y}' = {p}*{x} - {y}"),
    "forward": ("{x} = 0.5*{x}(+1) + {s}", "{y} = 0.5*{y}(-1) + {p}*{x}"),
    "passive": ("{x} = 1.5*{x}(+1) + {s}", "{y} = 1.3*{y}(-1) + {p} - {x}"),
    "level": ("{x} = {x}(-1) + {s}", "{y} = {p} + {s}"),
}
STATIC, CONTINUOUS, DISCRETE = list(PIECES)[:8], list(PIECES)[8:12], list(PIECES)[12:]
VIEWS = ("equilibrium", "equilibrium", "dynamic", "instant")


def random_text(seed):
    pick = random.Random(seed)
    moving = [[], CONTINUOUS, DISCRETE][seed % 3]
    kinds = [pick.choice(moving or STATIC), *pick.choices(STATIC + STATIC[:3] + moving, k=2)]
    pick.shuffle(kinds)
    lines, sources = ["exogenous: u ~ normal(2, 0.1)", "parameters: p0 = 0.5, p1 = 2, p2 = 3"], ["u"]
    for i, kind in enumerate(kinds):
        names = {"x": f"x{i}", "y": f"y{i}", "p": f"p{i}", "s": pick.choice(sources)}
        lines += [f"f{i}{'abc'[j]}: {text.format(**names)}" for j, text in enumerate(PIECES[kind])]
        lines.append(f"guess: x{i} = 1, y{i} = 2")
        sources += [f"x{i}", f"y{i}"]
    if "exchange" in kinds:
        lines.append("conserve: auto")
    if seed % 5 == 0:
        lines.append("entangled: p1")
    return "\n".join(lines) + "\n"


def as_asked(row):
    """The row's target for `why`, and for `intervene`. A surplus equation goes with bare variables only."""
    if row.kind != "perfect":
        return (*row.inputs, *row.equations)[0], {"soft": row.equations} if row.equations else None
    is_square = len(row.equations) == len(row.variables)
    do = (
        [f"{f}:{v}" for f, v in zip(row.equations, row.variables, strict=True)]
        if is_square
        else row.variables
    )
    return f"do({', '.join(do)})", {"do": do}


def compare(text, view, pick, seen):
    model = loads(text)
    table = effects(model, view=view)
    kept = {}
    for row in table.rows:
        target, change = as_asked(row)
        if "der(" in target or "(-1)" in target or "(+1)" in target:
            continue
        variable = pick.choice(row.cancels or table.variables)
        try:
            answer = why(model, target, variable, view=view)
        except InputError:
            assert row.kind == "perfect"  # A bare variable with an equation of its own elsewhere.
            continue
        verdict = row.verdicts[variable]
        seen[row.kind, verdict] += 1
        assert (answer.verdict, answer.slope) == (verdict, (row.slopes or {}).get(variable)), target
        kept[f"{target} does not affect {variable}"] = verdict in ("unaffected", "cancels")
        if change:
            done = intervene(model, view=view, **change)
            for kind in ("affected", "unaffected"):
                assert set(getattr(done, kind)).intersection(table.variables) == set(getattr(row, kind))
    narrow = effects(model, view=view, on=(variable := pick.choice(table.variables)))
    assert [row.verdicts[variable] for row in narrow.rows] == [row.verdicts[variable] for row in table.rows]
    lines = "".join(f"expect: {line}\n" for line in kept)
    outcomes = check(loads(text + lines), view=view, ignore=MENDABLE, budget=0).expectations
    assert [finding is None for _, finding in outcomes] == list(kept.values())
    return table


def compare_numbers(model, table):
    for response, row in zip(sensitivity(model).rows, [r for r in table.rows if r.inputs], strict=True):
        assert response[-3:] == (row.unaffected, row.cancels, row.undetermined)
        for name, slope in row.slopes.items():
            derivative = response.derivatives[name]
            assert slope == ("+" if derivative > 0 else "-" if derivative < 0 else "0")


def compare_edit(text, view, table, pick):
    label = pick.choice([row.equations[0] for row in table.rows if row.kind == "soft"])
    edited = text.replace(f"\n{label}: ", f"\n{label}: {pick.choice(['u', 'p0', 'p2'])} + ")
    after = effects(loads(edited), view=view)
    old, new = (
        {(row.kind, *row.inputs, *row.equations): set(row.non_effects) for row in each.rows}
        for each in (table, after)
    )
    shared = set(table.variables).intersection(after.variables)
    lost = {key: (old[key] - new[key]) & shared for key in old.keys() & new.keys() if key[0] != "perfect"}
    found = diff(loads(text), loads(edited), Options(view=view)).lost.non_effects
    assert {(each.kind, each.target): set(each.variables) for each in found} == {
        key: names for key, names in lost.items() if names
    }


def test_all_commands_agree():
    seen = Counter()
    for seed in [*range(20), 41, 124]:
        text, view, pick = random_text(seed), VIEWS[seed % 4], random.Random(seed)
        table = compare(text, view, pick, seen)
        compare_edit(text, view, table, pick)
        if view == "equilibrium":
            compare_numbers(loads(text), table)
    assert len(seen) == 10, seen  # Each verdict for each kind; only inputs cancel.


@pytest.mark.parametrize("seed", [seed for seed in range(30) if seed % 3])
def test_what_is_unaffected_in_time_is_so_within_a_step(seed):
    model = loads(random_text(seed))
    in_time, instant = (effects(model, kind="soft,input", view=view) for view in ("dynamic", "instant"))
    rows = {(*row.inputs, *row.equations): row for row in instant.rows}
    for row in in_time.rows:
        spared = {
            name.removeprefix("der(").removesuffix(")")
            for name in rows[*row.inputs, *row.equations].unaffected
        }
        assert spared.issuperset(row.unaffected)


OUTBREAK = """parameters: b = 0.5, g = 0.1, fee = 2
guess: S = 0.99, I = 0.01
s: S' = -b*S*I
i: I' = b*S*I - g*I
cost = fee*S
rent = 3*fee"""


def test_a_target_is_affected_although_it_had_no_value():
    (row,) = effects(loads(OUTBREAK), kind="perfect", target="S").rows
    assert (row.affected, row.unaffected, row.undetermined) == (("S", "I"), ("rent",), ("cost",))
    answer = why(loads(OUTBREAK), "do(s:S, i:I)", "S")
    assert (answer.verdict, answer.chain) == ("affected", ())


PAIR = "conserve: auto\nparameters: k = 2\nguess: A = 3, B = 0\nv = k*A - B\nleft: A' = -v\nB' = v\nlamp = 2"


def test_a_row_that_is_not_well_posed_is_undetermined():
    (row,) = effects(loads(PAIR), kind="perfect", target="left").rows
    assert row.undetermined == ("v", "A", "B", "lamp")


def test_past_the_limit_on_retests_nothing_is_claimed(monkeypatch):
    monkeypatch.setattr(limits, "RETESTED_EQUATIONS", 1)
    table = effects(loads(PAIR + "\nw = C - D\nlast: C' = -w\nD' = w"), kind="perfect")
    assert [row.unaffected for row in table.rows if row.variables == ("w",)] == [()]
    assert any("--target" in warning for warning in table.warnings)


def test_a_singular_cluster_beside_a_level_gets_its_advice():
    text = "exogenous: u\nx = 1.5*x(+1) + u\np = p(-1) + x\nq = 2 + x\n(z - 3)^2 = 0\nw = z + q"
    assert "singular" in [finding.code for finding in check(loads(text)).findings]


def test_what_the_search_disproves_keeps_no_line():
    text = "parameters: a = {}, b = 1\nx^2 + x + a = 0\ny = b\nexpect: b does not affect x"
    assert check(loads(text.format(-2))).expectations[0].finding is None
    checked = check(loads(text.format(1)))
    assert checked.expectations[0].finding and checked.basis.withdrawn[0].variables == ("x",)
