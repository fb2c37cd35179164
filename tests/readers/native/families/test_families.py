"""Families of equations, held against the same models written out."""

import json
import random
from fractions import Fraction

import pytest
import yaml

from causalorder_cli import InputError, configure, effects, intervene, loads, order
from causalorder_cli.expressions.evaluation import value_of
from causalorder_cli.expressions.floats import FLOATS
from causalorder_cli.expressions.names import select
from causalorder_cli.render.model_files import as_text
from causalorder_cli.runs import folded
from tests.conftest import validator

TANKS = """\
parameters: N = 4, rate = 0.5, feed = 1
inlet: c[0] = feed
tank[i]: c[i-1] - c[i] = rate*c[i] for i in 1..N
"""
SECTORS = """\
sets: goods = {corn, iron}
exogenous: u, d[g] ~ uniform(1, 2) for g in goods
parameters: a[g,h] = 0.2 for g in goods, h in goods
out[g]: x[g] = sum(a[g,h]*x[h] for h in goods) + d[g] + u for g in goods
"""


def texts(model):
    return [f"{equation.label}: {equation.text}" for equation in model.equations]


class Pairs:
    """Random text in the family syntax, each with a function that writes it out by Python's own loops."""

    def __init__(self, seed):
        self.pick = random.Random(seed)
        self.size = self.pick.randrange(4)

    def index(self, numeric):
        name, step = self.pick.choice([*numeric, "N"]), self.pick.randrange(3)
        return self.pick.choice(
            [
                (name, lambda at: at[name]),
                (f"{name} + {step}", lambda at: at[name] + step),
                (f"2*({name}+1)-{step}", lambda at: 2 * at[name] + 2 - step),
                (f"mod({name}-1, 3)", lambda at: (at[name] - 1) % 3),
                (f"floor({name}/2)", lambda at: at[name] // 2),
                (str(step), lambda at: step),
            ]
        )

    def loops(self, bound):
        """The clause, the indices bound inside it, and a function that lists their values."""
        clauses, domains, bound = [], [], dict(bound)
        for _ in range(self.pick.randint(1, 2)):
            name, numeric = "ijklmnpq"[len(bound)], [name for name in bound if bound[name]]
            (low, first), (high, last) = self.index(numeric), self.index(numeric)
            bound[name] = self.pick.random() < 0.75
            clauses.append(f"{name} in {low}..{high}" if bound[name] else f"{name} in goods")
            domains.append((name, first, last))

        def rows(at):
            found = [at]
            for name, first, last in domains:
                found = [
                    {**row, name: value}
                    for row in found
                    for value in (range(first(row), last(row) + 1) if bound[name] else ["corn", "iron"])
                ]
            return found

        return " for " + self.pick.choice([", ", " for "]).join(clauses), bound, rows

    def term(self, bound, depth, sums):
        numeric, kind = [name for name in bound if bound[name]], self.pick.randrange(5 if depth else 2)
        if kind == 0 and numeric:
            name = self.pick.choice(numeric)
            return name, lambda at: str(at[name])
        if kind <= 1:
            (text, value), other = self.index(numeric), self.pick.choice(list(bound))
            time = self.pick.choice(["", "", "'", "(-1)", "[-1]", "[t+1]"])
            return f"v[{text}, {other}]{time}", lambda at: f"v[{value(at)},{at[other]}]{time}"
        if kind == 2 and sums:
            clause, inner, rows = self.loops(bound)
            text, term = self.term(inner, depth - 1, sums - 1)
            name, joint, empty = self.pick.choice([("sum", "+", "0"), ("prod", "*", "1")])
            return (
                f"{name}({text}{clause})",
                lambda at: "(" + joint.join([empty, *(f"({term(row)})" for row in rows(at))]) + ")",
            )
        (left, first), (right, second) = (self.term(bound, depth - 1, sums) for _ in range(2))
        shape = self.pick.choice(["{} + {}", "{} - {}", "{}*{}", "-{}*{}", "max({}, {})", "({} < {})"])
        return shape.format(left, right), lambda at: shape.format(first(at), second(at))

    def files(self):
        clause, bound, rows = self.loops({})
        text, term = self.term(bound, 3, 2)
        head, indices = f"sets: goods = {{corn, iron}}\nparameters: N = {self.size}\nz = 1\n", ",".join(bound)
        members = [(",".join(str(row[name]) for name in bound), term(row)) for row in rows({"N": self.size})]
        return (
            f"{head}e[{indices}]: y[{indices}] = {text}{clause}\n",
            head + "".join(f"e[{at}]: y[{at}] = {written}\n" for at, written in members),
        )


def at_a_point(model):
    def value(symbol):
        return random.Random(repr(symbol)).uniform(0.5, 1.5)

    return [value_of(equation.residual, FLOATS, value) for equation in model.equations]


def test_random_families_are_what_plain_expansion_gives():
    members = 0
    for seed in range(150):
        family, plain = map(loads, Pairs(seed).files())
        assert [(e.label, e.names) for e in family.equations] == [(e.label, e.names) for e in plain.equations]
        assert at_a_point(family) == pytest.approx(at_a_point(plain)), seed
        members += len(plain.equations) - 1
    assert members > 200


def test_a_damaged_family_is_read_or_refused_with_a_place():
    pick, refused = random.Random(1), 0
    for _ in range(400):
        text = pick.choice([TANKS, SECTORS, Pairs(pick.randrange(50)).files()[0]])
        cut = pick.randrange(len(text))
        junk = pick.choice(["", *'[](){},.:=~"-t', " for ", " in ", "..", " for i in 1..2"])
        try:
            loads(text[:cut] + junk + text[cut + pick.randrange(3) :])
        except InputError as error:
            refused += 1
            assert error.problems[0].place, text
    assert refused > 200


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("f: x[i] = i for i in 1..2", ["f[1]: x[1] = 1", "f[2]: x[2] = 2"]),
        ("f[i+1]: x[i+1] = g(i) for i in -1..-1", ["f[0]: x[0] = g((-1))"]),
        ("x[i] = log(i,2)\n   for i in {3}", ["f1: x[3] = log(3, 2)"]),
        ("x[t] = x[t-1] for t in 1..1", ["f1: x[1] = x[0]"]),
        ("y = sum(x[t-k] + x(-k) for k in 2..2)", ["f1: y = x(-2) + x(-2)"]),
        ("dx[i]/dt = -x[i] for i in 1..1", ["f1: der(x[1]) = -x[1]"]),
        ("sets: s = {\n a,\n b\n}\ny = prod(x[k] for k in s)", ["f1: y = (x[a]*x[b])"]),
        ("sets: s = 2..N\nparameters: N = 2\nx[N] ~ sum(u[k] for k in s)", ["f1: x[2] = (u[2])"]),
        ("parameters: to[i] = 3 - i for i in 1..2\nx[to[i]] = i for i in 2..2", ["f1: x[1] = 2"]),
        ("parameters: N = 2\nx[N] = sum(a, b)", ["f1: x[N] = sum(a, b)"]),
        (
            "pay for work in town: y = x[i]\nexpect: pay for work in town affects y",
            ["pay for work in town: y = x[i]"],
        ),
    ],
)
def test_a_statement_is_written_out(text, meant):
    assert texts(loads(text)) == meant


def test_declarations_and_expectations_repeat():
    model = loads(
        "exogenous: u[i] ~ normal(0, i) for i in 1..2, v[j] = j for j in 1..1\n"
        "parameters: N = 2, k[i] = i/N for i in 1..N\nparameters: m = 1, none[i] for i in 1..0\n"
        "assume: 0 < k[i] <= 1 for i in 1..N\nguess: x[i] = k[i] for i in 1..N\n"
        "correlated: u[i] for i in 1..N\nx[i]' = k[i]*u[i] - x[i] for i in 1..N @dynamic\n"
        "expect: u[i] does not affect x[3-i], x[1..N], x[*] for i in 1..2"
    )
    assert model.exogenous == {"u[1]": ("normal", (0, 1)), "u[2]": ("normal", (0, 2)), "v[1]": None}
    assert model.rational_values == {"N": 2, "k[1]": Fraction(1, 2), "k[2]": 1, "m": 1}
    assert (model.positive, model.guess["x[2]"], model.fixed) == ({"k[1]", "k[2]"}, "k[2]", {"v[1]": 1})
    assert (model.correlated, model.equations[1].only) == ([("u[1]", "u[2]")], "dynamic")
    assert model.expectations[1].objects == ("x[1]", "x[1..2]", "x[*]")


@pytest.mark.parametrize("goods", ["[corn, iron]", "{corn, iron}", '"{corn, iron}"'])
def test_yaml_says_the_same(goods):
    text = (
        f"sets:\n  goods: {goods}\nexogenous:\n  u: uniform(1, 2)\n  d[g]: uniform(1, 2) for g in goods\n"
        "parameters:\n  a[g,h] for g in goods, h in goods: 0.2\n"
        "equations:\n  out[g]: x[g] = sum(a[g,h]*x[h] for h in goods) + d[g] + u\n    for g in goods\n"
    )
    validator("model").validate(yaml.safe_load(text))
    assert as_text(loads(text)) == as_text(loads(SECTORS))


def test_a_boundary_can_be_declared_apart():
    model = loads("exogenous: T[0,j] for j in 1..2\nT[i,j] = T[i-1,j] for i in 1..2, j in 1..2")
    assert len(order(model).clusters) == 4


@pytest.mark.parametrize(
    ("line", "says", "at"),
    [
        ("x[i] = 1 for i in trays", "there is no set `trays`", "trays"),
        ("x[i/2] = 1 for i in 2..4", "is 1.5, which is no integer, for i = 3", "i/2"),
        ("x[i] = 1 for i in 1..N/2", "no integer", "N/2"),
        ("x[i-1] = 1 for i in 0..1", "is -1, for i = 0", "i-1"),
        ("x[j] = 1 for i in 1..2", "`j` is no index", "j"),
        ("x[i,t] = 1 for i in 1..2", "time is no index", "t"),
        ("x[g+1] = 1 for g in {a, b}", "is no number, for g = a", "g+1"),
        ("x[i] = sum(y[i] for i in 1..2) for i in 1..2", "shadow", "i in 1..2"),
        ("x[i] = sum(2 y for j in 1..0) for i in 1..0", "operator is missing", "y"),
        ("x[i] = max(y[j] for j in 1..2) for i in 1..2", "cannot stand here", "for"),
        ("x[i] = 1 for i in 1..3 if i != 2", "no condition", "1..3 if i != 2"),
        ("x[i] = 1 for i in 1:3", "no range", "1:3"),
        ("x[N] = N for N in 1..2", "a name elsewhere", "N"),
        ("x[i] = k[i+1] for i in 1..9", "`k.4.` is outside its family, for i = 3", None),
        ("e[i]: x[i,j] = 1 for i in 1..2, j in 1..2", "used twice.*for i = 1, j = 2", None),
        ("x[i] = k[1](i + y) for i in 1..500", "both as a variable and as a function", None),
        ("positive: z[i] for i in 1..500", "not in the model", None),
        ("parameters: n[i] = 1 for i in 1..n[1]", "needed to declare itself", "n[1]"),
        ("x[i,j] = 1 for i in 1..1e6, j in 1..1e6", "limit of 10,000,000", None),
        ("x[i,j] = 1 for i in 1..1e6, j in 1..i", "limit of 10,000,000", None),
        ("x[i] = sum(y[j] for j in 1..1e4) for i in 1..1e4", "limit of 10,000,000", None),
        ("x[i] = 1 for i in 1..9^9^9", "no exact value", "9^9^9"),
    ],
)
def test_a_fault_is_told_once_at_the_line_as_written(line, says, at):
    text = f"parameters: N = 3, k[i] = 1 for i in 1..N\n{line}\nw = 1"
    with pytest.raises(InputError, match=says) as caught:
        loads(text)
    [(_, _, place)] = caught.value.problems
    assert place.line == 2
    assert at in (None, text[place.offset : place.offset + place.length])


@pytest.mark.parametrize(
    "line",
    [
        ("order",),
        ("markov", "--exogenous", "feed"),
        ("effects", "--on", "c"),
        ("dsep", "c[5]", "c[6]", "--noise"),
        ("intervene", "--do", "c[5]=1"),
        ("solve", "--numeric"),
        ("check",),
        ("convert",),
    ],
    ids=lambda line: line[0],
)
def test_setting_a_size_is_the_same_as_declaring_it(run, line):
    command, *options = line
    larger = run(command, "-", *options, "-f", "json", stdin=TANKS.replace("N = 4", "N = 6"))
    resized = run(command, "-", *options, "--set", "N=6", "-f", "json", stdin=TANKS)
    assert "c[6]" in resized.out
    assert json.loads(resized.out) == json.loads(larger.out)


def test_resizing_keeps_earlier_changes():
    model = configure(loads(TANKS + "parameters: M = 9"), exogenous="feed", values={"N": 2, "rate": 3})
    model = configure(model, values={"N": "M - 1", "M": 7})
    assert (len(model.equations), list(model.exogenous), model.parameters["rate"]) == (7, ["feed"], 3)
    with pytest.raises(InputError, match="after an intervention"):
        configure(intervene(model, "c[1]=0").intervened, values={"N": 3})


def test_no_non_effect_is_claimed_for_a_size(run):
    model = loads(TANKS)
    assert [row.inputs for row in effects(model, kind="input").rows] == [("rate",), ("feed",)]
    assert not effects(model, target="N").rows[0].unaffected
    assert not intervene(model, values={"N": 6}).unaffected
    assert "does not change" not in run("intervene", "-", "--set", "N=6", stdin=TANKS).out
    assert run("check", "-", stdin=TANKS + "expect: N does not affect c[4]").code == 1
    assert list(configure(model, random_parameters=True).parameters) == ["N"]
    with pytest.raises(InputError, match="sizes a family"):
        configure(model, exogenous="N")


def test_a_finding_is_given_once_for_its_family(run):
    done = run("check", "-", "-f", "json", stdin="parameters: k[i] for i in 1..9\nx[i] = y[i] for i in 1..60")
    unused, short = done.json["files"][0]["findings"]
    assert (len(unused["variables"]), len(short["equations"])) == (9, 60)
    assert "8 more of its family: k[2..9]" in unused["message"]


@pytest.mark.parametrize(
    ("names", "shown"),
    [
        ("c[1] c[2] u", "c[1] c[2] u"),
        ("x[1] y[1] u x[2] y[2] x[3] y[3] x[7]", "x[1..3] x[7] y[1..3] u"),
        ("T[1,1] T[1,2] T[2,1] T[2,2] T[3,1]", "T[1..2,1..2] T[3,1]"),
        ("a[corn,2] a[corn,1] a[corn,3] a[iron,1]", "a[corn,1..3] a[iron,1]"),
        ("p[1].h p[2].h p[3].h p[4].q x[01] x[2] x[3]", "p[1..3].h p[4].q x[01] x[2] x[3]"),
    ],
)
def test_runs_are_folded(names, shown):
    assert " ".join(folded(names.split())) == shown


def test_what_is_folded_selects_the_same_names():
    pick = random.Random(2)
    every = [f"T[{i},{j},{k}]" for i in range(4) for j in ("a", 1, 2) for k in range(4)]
    for _ in range(100):
        names = pick.sample(every, pick.randrange(1, len(every)))
        assert sorted(select([", ".join(folded(names))], every, "name")) == sorted(names)


def test_set_takes_a_family_or_a_glob():
    model = configure(loads(SECTORS), values={"a": 0.1, "a[corn,*]": 0.3, "*[iron]": 2})
    assert list(model.parameter_values.values()) == [0.3, 0.3, 0.1, 0.1]
    assert model.fixed == {"d[iron]": 2}


def test_a_declaration_may_name_a_family():
    model = loads(
        "exogenous: u, w ~ normal(0, 1)\nparameters: k = 1, k[2] = 3, m = 2, m[i] = m*i for i in 1..2\n"
        "positive: x\nguess: x = 5, x[1] = 4\nassume: k < 9\ncorrelated: w, u\n"
        "x[i] = k[i]*u[i] + m[i] for i in 1..2"
    )
    assert model.exogenous == dict.fromkeys(["w", "u[1]", "u[2]"], ("normal", (0, 1)))
    assert model.rational_values == {"k[1]": 1, "k[2]": 3, "m": 2, "m[1]": 2, "m[2]": 4}
    assert (model.positive, model.guess) == ({"x[1]", "x[2]"}, {"x[1]": 4, "x[2]": 5})
    assert (set(model.bounds), model.correlated) == ({"k[1]", "k[2]"}, [("w", "u[1]", "u[2]")])
    assert list(loads("parameters: k = 1\nx = k[1]").parameters) == ["k"]


def test_a_soft_intervention_takes_a_family():
    assert intervene(loads(TANKS), soft="tank[3..4]").unaffected == ("c[0]", "c[1]", "c[2]")
    assert len(intervene(loads(TANKS), soft="tank").soft) == 4


def test_unlabelled_members_share_a_finding(run):
    done = run("check", "-", "-f", "json", stdin="y = 1\nx[i] = x[i] for i in 1..5")
    assert [len(f["equations"]) for f in done.json["files"][0]["findings"] if f["code"] == "trivial"] == [5]
