"""Pools, against their definition: the non-negative conserved sums of minimal support."""

import random
from itertools import combinations

import pytest
import sympy

import causalorder_cli.limits as limits
from tests.asking import ask, call

CYCLE = (
    "conserve: auto; parameters: a, b, c, d; v1 = a*S*E; v2 = b*SE; v3 = c*P*F; v4 = d*PF; "
    "S' = v4 - v1; E' = v2 - v1; F' = v4 - v3; P' = v2 - v3; SE' = v1 - v2; PF' = v3 - v4"
)


def by_definition(changes):
    """A set of species is a pool's if one sum of just them is conserved, and it is positive."""
    found = []
    for size in range(1, len(changes) + 1):
        for members in combinations(range(len(changes)), size):
            null = sympy.Matrix([changes[s] for s in members]).T.nullspace()
            if len(null) == 1 and all(x * null[0][0] > 0 for x in null[0]):
                least = min(null[0], key=abs)
                found.append({f"X{s}": float(x / least) for s, x in zip(members, null[0], strict=True)})
    return found


@pytest.mark.parametrize("seed", range(12))
def test_the_pools_are_those_of_the_definition(run, seed):
    chance = random.Random(seed)
    changes = [[chance.choice([-2, -1, -1, 0, 0, 1, 1]) for _ in range(2 + seed % 2)] for _ in range(6)]
    lines = [
        f"X{s}' = " + " + ".join(f"({n})*v{j}" for j, n in enumerate(row)) for s, row in enumerate(changes)
    ]
    lines += [f"v{j} = rate{j}(X0, X1, X2, X3, X4, X5)" for j in range(len(changes[0]))]
    pools = ask(run, "order", "; ".join(["conserve: auto", *lines]))["pools"]
    assert sorted(sorted(p.items()) for p in pools) == sorted(
        sorted(p.items()) for p in by_definition(changes)
    )


def test_the_text_has_pools_and_no_totals(run):
    done = call(run, "order", CYCLE, "--all")
    assert "  S + SE + P + PF\n" in done.out
    assert "total_" not in done.out + done.err


def test_a_law_that_no_pool_spans_is_shown_beside_them(run):
    model = "conserve: auto; parameters: k; A' = k - A*B; B' = k - A*B; C' = D - C; D' = C - D"
    assert ask(run, "order", model)["pools"] == [{"C": 1, "D": 1}]
    assert "  C + D\n  -A + B\n" in call(run, "order", model).out


@pytest.mark.parametrize(
    ("sizes", "pools"),
    [("V = 2, W = 0.5", [{"A": 4, "B": 1}]), ("V, W = V/3", []), ("V, W", []), ("V = 0, W = 0", [])],
)
def test_coefficients_are_those_at_the_given_values(run, sizes, pools):
    model = f"conserve: auto; parameters: {sizes}; V*A' = B - A; W*B' = A - B"
    assert ask(run, "order", model)["pools"] == pools


def test_a_common_factor_needs_no_value(run):
    model = "conserve: auto; parameters: V; V*A' = 2*(B - A); V*B' = A - B"
    assert ask(run, "order", model)["pools"] == [{"A": 1, "B": 2}]


def test_past_the_limit_the_laws_stand_in(run, monkeypatch):
    """With `A1 + ... + A4 -> B1 + ... + B4`, each `Ai + Bj` is a pool."""
    sides = [f"{side}{i}' = {sign}A1*A2" for side, sign in (("A", "-"), ("B", "")) for i in range(1, 5)]
    model = "; ".join(["conserve: auto", *sides])
    assert len(ask(run, "order", model)["pools"]) == 16
    monkeypatch.setattr(limits, "POOL_STEPS", 1)
    assert len(ask(run, "order", model)["pools"]) < 16
    assert (
        sum(line.startswith("  ") for line in call(run, "order", model).out.split("Conserved")[1].split("\n"))
        == 7
    )
