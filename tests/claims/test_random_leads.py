"""Random linear models with leads, against their one stable solution by the method of Klein (2000)."""

import random

import numpy as np
from scipy.linalg import ordqz

from causalorder_cli import effects, loads
from tests.claims.tally import Tally

# The coefficients of a variable's lead and lag in its own equation, beside -1 on itself.
KINDS = {
    "static": (0, 0),
    "stable": (0, 0.6),
    "forward": (0.7, 0),
    "hybrid": (0.4, 0.3),
    "level": (0, 1),
    "martingale": (1, 0),
    "free": (1.6, 0),
    "explosive": (0, 1.3),
}
ORDINARY = ["static", "stable", "stable", "forward", "forward", "hybrid"]
TIMES = {1: "(+1)", 0: "", -1: "(-1)"}


class Economy:
    """`terms` has each coefficient by (equation, variable, shift). Equation `i` has the shock `e{i}`."""

    def __init__(self, seed):
        chance = random.Random(seed)
        self.size = size = chance.randint(4, 7)
        kinds, links = chance.choices([*ORDINARY * 2, "level"], k=size), []
        # A variable that its own equation leaves free needs an explosive root further down.
        places = chance.sample(range(size), 4)
        for pair in (places[:2], places[2:])[: seed % 3]:
            first, second = sorted(pair)
            kinds[first], kinds[second] = chance.choice(["free", "free", "martingale"]), "explosive"
            links.append((second, first))
        links += [
            (i, j) for i in range(size) for j in range(size) if chance.random() < (0.25 if j < i else 0.03)
        ]
        self.terms = {
            (i, j, chance.choice([-1, 0, 0, 1])): chance.randint(5, 45) / 100 for i, j in links if i != j
        }
        for i, kind in enumerate(kinds):
            self.terms |= {(i, i, shift): c for shift, c in zip((1, -1), KINDS[kind], strict=True) if c}
        self.inputs = {f"p{n}": c for n, c in enumerate(self.terms.values())}
        self.inputs |= {f"e{i}": chance.randint(5, 20) / 10 for i in range(size)}

    def text(self):
        parameters, shocks = list(self.inputs)[: -self.size], list(self.inputs)[-self.size :]
        sides = list(shocks)
        for name, (i, j, shift) in zip(parameters, self.terms, strict=True):
            sides[i] += f" + {name}*x{j}{TIMES[shift]}"
        lines = [
            "var " + " ".join(f"x{i}" for i in range(self.size)),
            "varexo " + " ".join(shocks),
            "parameters " + " ".join(parameters),
            *(f"{name} = {self.inputs[name]}" for name in parameters),
            "model",
            *(f"x{i} = {side}" for i, side in enumerate(sides)),
            "end",
            "initval",
            *(f"{name} = {self.inputs[name]}" for name in shocks),
            "end;",
        ]
        return ";\n".join(lines)

    def path(self, inputs):
        """From zero: the first periods, and two far ones. None unless there is just one stable solution."""
        n, values = self.size, list(inputs.values())
        lag, now, lead = np.zeros((n, n)), -np.eye(n), np.zeros((n, n))
        for (i, j, shift), value in zip(self.terms, values, strict=False):
            (lag, now, lead)[shift + 1][i, j] += value
        # The vector is (x(-1), 1, x), of which the first n + 1 are given.
        ahead, present = np.eye(2 * n + 1), np.zeros((2 * n + 1, 2 * n + 1))
        ahead[n + 1 :, n + 1 :] = lead
        present[:n, n + 1 :], present[n, n] = np.eye(n), 1
        present[n + 1 :] = -np.column_stack([lag, values[-n:], now])

        def is_stable(top, bottom):
            return np.abs(top) < (1 + 1e-4) * np.abs(bottom)

        _, _, top, bottom, _, basis = ordqz(present, ahead, sort=is_stable, output="complex")
        given, chosen = basis[: n + 1, : n + 1], basis[n + 1 :, : n + 1]
        if is_stable(top, bottom).sum() != n + 1 or np.linalg.cond(given) > 1e6:
            return None
        step = np.vstack([(chosen @ np.linalg.inv(given)).real, np.eye(n + 1)[n]])
        return np.array([np.linalg.matrix_power(step, t)[:n, n] for t in (1, 2, 3, 5, 8, 13, 1000, 2001)])

    def still(self):
        """In time, and in the long run for what settles."""
        in_time, at_rest, base = {}, {}, self.path(self.inputs)
        for name, value in self.inputs.items():
            if base is not None and (path := self.path(self.inputs | {name: 0.99 * value})) is not None:
                change = np.abs(path - base) / (1 + np.abs(base))
                settled = np.maximum(np.ptp(path[-2:], axis=0), np.ptp(base[-2:], axis=0)) < 1e-7
                in_time[name] = {f"x{i}": change[:-2, i].max() < 1e-8 for i in range(self.size)}
                at_rest[name] = {f"x{i}": change[-1, i] < 1e-6 for i in range(self.size) if settled[i]}
        return {"dynamic": in_time, "equilibrium": at_rest}


def try_economy(seed, tally, structural=False):
    economy = Economy(seed)
    for view, still in economy.still().items():
        if still:
            model = loads(economy.text(), input_format="dynare")
            tally.add_effects(effects(model, kind="input", view=view, structural=structural), still, seed)


def test_no_claim_is_false_and_most_true_ones_are_kept():
    ordinary, backward, bare = Tally(), Tally(), Tally()
    for seed in range(24):
        try_economy(seed, backward if seed % 3 else ordinary)
    assert ordinary.false == backward.false == []
    assert ordinary.kept > 0.98 * ordinary.true > 500
    # A free variable may depend on all that reaches its descendants, though only some of that acts back.
    assert backward.kept > 0.4 * backward.true > 300
    assert ordinary.kept + backward.kept > 0.65 * (ordinary.true + backward.true)
    try_economy(2, bare, structural=True)
    assert bare.false
