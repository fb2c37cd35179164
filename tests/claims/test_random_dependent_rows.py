"""Random linear systems with planted dependent rows, against linear algebra."""

import random
from itertools import combinations

import numpy as np
from scipy.linalg import null_space

from causalorder_cli import effects, loads, markov
from tests.claims.tally import Tally


class Linear:
    """The rows of `matrix` times (x, u) are zero. The inputs `u` are Gaussian, as far as the rows allow."""

    def __init__(self, seed):
        chance = random.Random(seed)
        self.size = n = chance.randint(5, 8)
        self.names = [f"x{i}" for i in range(n)] + [f"u{i}" for i in range(n)]
        rows = np.zeros((n, 2 * n), dtype=int)
        for i in range(n):
            others = [j for j in range(n) if chance.random() < (0.2 if j < i else 0.05)]
            for j in {i, n + i, *others}:
                rows[i, j] = chance.choice([-1, 1]) * chance.randint(1, 9)
        # The new row is a surplus one, or takes the place of another. It may bring in one more input.
        for _ in range(chance.choice([0, 1, 1, 1, 2])):
            first, second, third = chance.sample(range(len(rows)), 3)
            planted = chance.randint(1, 3) * rows[first] + chance.randint(0, 2) * rows[second]
            planted[chance.randrange(n, 2 * n)] += chance.random() < 0.4
            rows = np.vstack([rows if chance.random() < 0.5 else np.delete(rows, third, axis=0), planted])
        self.matrix, self.by_calibration = rows, seed % 2

    def text(self):
        """In half of the systems the coefficients are parameters, so that only their values are dependent."""
        values = {f"c{i}_{j}": self.matrix[i, j] for i, j in zip(*self.matrix.nonzero(), strict=True)}
        n, lines = self.size, []
        for i, row in enumerate(self.matrix):
            factors = {j: f"c{i}_{j}" if self.by_calibration else f"({row[j]})" for j in row.nonzero()[0]}
            lines.append(" + ".join(f"{factor}*{self.names[j]}" for j, factor in factors.items()) + " = 0")
        if self.by_calibration:
            lines.append("parameters: " + ", ".join(f"{name} = {value}" for name, value in values.items()))
        return "\n".join([f"exogenous: {', '.join(self.names[n:])} ~ normal(1, 1)", *lines])

    def bound(self):
        left, right = np.split(self.matrix, 2, axis=1)
        return np.flatnonzero(np.abs(null_space(left.T).T @ right).sum(axis=0) > 1e-9)

    def is_sound(self):
        """Whether there is one solution, for all inputs and all coefficients near the given ones."""
        surplus = self.by_calibration and len(self.matrix) > self.size
        regular = np.linalg.matrix_rank(self.matrix[:, : self.size]) == self.size
        return regular and not surplus and not len(self.bound())

    def still(self):
        """A variable is still if it is so in all solutions that move just this input and those tied to it."""
        n, found = self.size, {}
        bound = self.bound()
        for j in range(n):
            moves = null_space(self.matrix[:, [*range(n), *(n + (bound if j in bound else np.array([j])))]])
            if (np.abs(moves[n:]) > 1e-9).any():  # Or the rows hold this input at 0.
                found[f"u{j}"] = {f"x{i}": not (np.abs(moves[i]) > 1e-9).any() for i in range(n)}
        return found

    def loadings(self):
        """On independent Gaussians, for the variables that the inputs fix."""
        n, left, right = self.size, *np.split(self.matrix, 2, axis=1)
        constraints = np.round(null_space(left.T).T @ right, 12)
        allowed = null_space(constraints, rcond=1e-9) if constraints.any() else np.eye(n)
        free = np.abs(null_space(left)).sum(axis=1) > 1e-9
        return {f"x{i}": row for i, row in enumerate(-np.linalg.pinv(left) @ right @ allowed) if not free[i]}


def are_independent(loadings, x, y, given):
    if not loadings.keys() >= {x, y, *given}:
        return False
    known = np.array([loadings[z] for z in given] or [0 * loadings[x]])
    return abs(loadings[x] @ (loadings[y] - np.linalg.pinv(known, 1e-10) @ known @ loadings[y])) < 1e-8


def try_system(seed, tally, structural=False):
    system = Linear(seed)
    model, loadings = loads(system.text()), system.loadings()
    result = effects(model, target="u*", structural=structural)
    still = {u: {x: row[x] for x in result.variables} for u, row in system.still().items()}
    tally.add_effects(result, still, seed)
    listed = {
        (*sorted([*each.x, *each.y]), each.given)
        for each in markov(model, structural=structural).independences
    }
    for x, y, given in listed | {(x, y, ()) for x, y in combinations(sorted(result.variables), 2)}:
        tally.add((x, y, given) in listed, are_independent(loadings, x, y, given), (seed, x, y, given))


def test_no_claim_is_false_and_most_true_ones_are_kept():
    sound, faulty, bare = Tally(), Tally(), Tally()
    for seed in range(36):
        try_system(seed, sound if Linear(seed).is_sound() else faulty)
    assert sound.false == faulty.false == []
    assert sound.kept > 0.95 * sound.true > 300
    # Nothing is claimed below a failed cluster, which in so small a system is much of it.
    assert sound.kept + faulty.kept > 0.55 * (sound.true + faulty.true)
    try_system(2, bare, structural=True)
    assert bare.false


def test_a_surplus_row_that_an_input_does_not_reach():
    tally = Tally()
    try_system(192, tally)
    assert tally.kept and not tally.false
