"""Random mass-action networks, most of whose steps are irreversible, against integration by SciPy."""

import random
import warnings

import numpy as np
from scipy.integrate import odeint

from causalorder_cli import effects, loads
from tests.claims.tally import Tally

# How many species each step takes and gives. No step makes more of what it takes than it uses up in all.
SHAPES = [(1, 1)] * 4 + [(2, 1), (2, 1), (2, 2), (2, 2), (1, 2), (1, 0), (1, 0), (0, 1)]
RISE = 1.02


class Network:
    def __init__(self, seed):
        chance = random.Random(seed)
        size = chance.randint(3, 6)
        self.species, self.steps = "ABCDEF"[:size], []
        while len(self.steps) < size + seed % 3 - 1:
            taken, given = (sorted(chance.choices(range(size), k=k)) for k in chance.choice(SHAPES))
            if taken != given:
                self.steps += [(taken, given)] + ([(given, taken)] if chance.random() < 0.25 else [])
        self.changes = np.array([[b.count(s) - a.count(s) for a, b in self.steps] for s in range(size)])
        self.rates = {f"k{j}": round(chance.uniform(0.2, 2), 2) for j in range(len(self.steps))}
        self.starts = {
            f"{s}0": round(chance.uniform(0.2, 2), 2) * (chance.random() < 0.8) for s in self.species
        }
        self.with_fluxes = seed % 2

    def text(self):
        """Half of the networks name their fluxes, as SBML does."""
        laws = ["*".join([f"k{j}", *(self.species[s] for s in a)]) for j, (a, _) in enumerate(self.steps)]
        fluxes = [f"v{j}" for j in range(len(laws))] if self.with_fluxes else laws
        lines = [
            "conserve: auto",
            "parameters: " + ", ".join(f"{name} = {x}" for name, x in (self.rates | self.starts).items()),
            "guess: " + ", ".join(f"{s} = {s}0" for s in self.species),
        ]
        lines += [f"{flux} = {law}" for flux, law in zip(fluxes, laws, strict=True) if flux != law]
        for s, row in zip(self.species, self.changes, strict=True):
            terms = (f"{n:+}*{flux}" for n, flux in zip(row, fluxes, strict=True) if n)
            lines.append(f"{s}' = 0 {' '.join(terms)}")
        return "\n".join(lines)

    def still(self):
        """One run for each raised input, side by side. Only what settles in both runs is judged."""
        inputs, size = self.rates | self.starts, len(self.species)
        values = np.array(list(inputs.values())) * np.vstack(
            [np.ones(len(inputs)), RISE ** np.eye(len(inputs))]
        )
        rates, starts = values[:, :-size], values[:, -size:]
        first, second = np.array([[*taken, size, size][:2] for taken, _ in self.steps]).T
        amounts = np.ones((len(values), size + 1))

        def fluxes(x):
            amounts[:, :size] = np.maximum(x, 0).reshape(-1, size)
            return rates * amounts[:, first] * amounts[:, second]

        with warnings.catch_warnings(action="ignore"):
            path, report = odeint(
                lambda x, _: (fluxes(x) @ self.changes.T).ravel(),
                starts.ravel(),
                [0, 1e5, 1e7],
                rtol=1e-9,
                atol=1e-13,
                ml=size - 1,
                mu=size - 1,
                mxstep=4000,
                full_output=True,
            )
        if "successful" not in report["message"]:
            return {}
        early, late = (np.hstack([x.reshape(-1, size), fluxes(x)]) for x in path[1:])
        settled = np.abs(late - early) < 1e-5
        change = np.abs(late - late[0]) / (1 + np.abs(late[0]))
        names = [*self.species, *(f"v{j}" for j in range(len(self.steps) * self.with_fluxes))]
        return {
            name: {
                variable: change[run, v] < 1e-7
                for v, variable in enumerate(names)
                if settled[0, v] and settled[run, v] and not 1e-7 <= change[run, v] < 1e-5
            }
            for run, name in enumerate(inputs, 1)
            if inputs[name]
        }


def try_network(seed, tally, structural=False):
    network = Network(seed)
    result = effects(loads(network.text()), kind="input", structural=structural)
    # The claims on an unstable equilibrium are not about where a run ends.
    if not any("unstable" in warning for warning in result.warnings):
        tally.add_effects(result, network.still(), seed)


def test_no_claim_is_false_and_most_true_ones_are_kept():
    tally = Tally()
    for seed in range(12):
        try_network(seed, tally)
    assert tally.false == []
    assert tally.kept > 0.6 * tally.true > 150
