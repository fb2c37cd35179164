"""Our integrator beside SciPy's and SUNDIALS' IDA, on the BioModels in CAUSALORDER_CORPUS.

Run it with `python -m benchmarks.integrators`. All get the same evaluator, exact Jacobians, tolerance
and budget of steps. The peers also get the rates in explicit form, which is their best case.
"""

import os
import sys
import time
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from scipy import integrate
from sksundae.ida import IDA

from benchmarks.measure import process
from causalorder_cli.expressions.tree import substitute
from causalorder_cli.model.system import System
from causalorder_cli.readers.formats import read_model
from causalorder_cli.solving.dynamics.motion import ROUGH, Dynamics
from causalorder_cli.solving.inputs import input_values
from causalorder_cli.solving.linear import linear_form
from causalorder_cli.solving.numeric.arrays import guesses, stacked
from causalorder_cli.solving.numeric.residuals import Residuals
from causalorder_cli.structure.ordering import causal_ordering

STEPS = 1500
DRAWS = 100


class Explicit:
    """x' = rates(x). Raises `ValueError` if the model has no such form."""

    def __init__(self, model, values):
        system, solved = System(model, "instant"), {}
        ordering = causal_ordering(system.rows, system.first_exogenous)
        for equations, variables in zip(ordering.equations, ordering.variables, strict=True):
            names = [system.names[v] for v in variables]
            if not len(equations) == len(names) == 1:
                raise ValueError
            if not (form := linear_form(substitute(system.residual(equations[0]), solved), names)):
                raise ValueError
            solved[names[0]] = form.solved_for(names[0])
        self.names = [name for name, unknown in system.instant.unknown.items() if unknown != name]
        self.residuals = Residuals([solved[system.instant.unknown[name]] for name in self.names], self.names)
        self.inputs = stacked(self.residuals.inputs, values)
        self.start = np.nan_to_num(guesses(model, self.names, values)[:, 0], nan=1.0)
        self.floor = 1e-3 * np.where(self.start == 0, 1e-6 * (abs(self.start).max() or 1), abs(self.start))
        if not np.isfinite(self.inputs).all():
            raise ValueError

    def rates(self, now, x):
        return self.residuals.values(x[:, None], self.inputs)[:, 0]

    def jacobian(self, now, x):
        residuals, matrix = self.residuals, np.zeros(self.residuals.shape)
        matrix[residuals.rows, residuals.columns] = residuals.at(x[:, None], self.inputs).slopes[:, 0]
        return np.nan_to_num(matrix)


def scipy_steps(method, ode):
    solver = method(ode.rates, 0, ode.start, 1e30, rtol=ROUGH, atol=ROUGH * ode.floor, jac=ode.jacobian)
    while solver.status == "running" and solver.step() is None:
        yield solver.t, solver.y


def ida_steps(ode):
    def residual(now, x, rate, out):
        out[:] = rate - ode.rates(now, x)

    def jacobian(now, x, rate, residual, weight, out):
        out[:] = weight * np.eye(len(x)) - ode.jacobian(now, x)

    solver = IDA(residual, jacfn=jacobian, rtol=ROUGH, atol=ROUGH * ode.floor, first_step=1e-10)
    solver.init_step(0, ode.start, ode.rates(0, ode.start))
    while (step := solver.step(1e30, method="onestep")).success:
        yield step.t, step.y


def rest_of(steps, ode):
    """The state once nothing has moved while the time grew a thousandfold, or None."""
    marked, peak, moved_at = ode.start, abs(ode.start), 0
    for _, (now, x) in zip(range(STEPS), steps(ode), strict=False):
        peak = np.maximum(peak, abs(x))
        if not (abs(x - marked) <= 10 * ROUGH * (abs(x) + ode.floor + peak / 1e3)).all():
            marked, moved_at = x.copy(), now
        if now > (1e3 * moved_at or 1e12):
            return x
    return None


def our_rest(system, values, names, count=1):
    run = Dynamics(system, values).run(values, count, ROUGH)
    return stacked(names, run.last, count)[:, 0] if run.rested(names)[0] else None


def timed(work, *arguments):
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def agree(ours, theirs):
    if ours is None or theirs is None:
        return ours is theirs
    return np.allclose(ours, theirs, rtol=1e-2, atol=1e-4 * abs(ours).max() + 1e-6)


def import_seconds(module):
    return min(process(sys.executable, "-c", f"import numpy, {module}").seconds for _ in range(3))


@np.errstate(all="ignore")
def main():
    peers = {name: partial(scipy_steps, getattr(integrate, name)) for name in ("LSODA", "BDF", "Radau")}
    peers["IDA"] = ida_steps
    results, batches = {name: [] for name in ("ours", *peers)}, []
    for path in sorted(Path(os.environ["CAUSALORDER_CORPUS"], "sbml").glob("BIOMD*.xml")):
        system = System(read_model(str(path)))
        values = input_values(system)
        try:
            ode = Explicit(system.written, values)
        except ValueError:
            continue
        if not Dynamics(system, values).moves(ode.names):
            continue
        results["ours"].append(timed(our_rest, system, values, ode.names))
        for name, steps in peers.items():
            results[name].append(timed(rest_of, steps, ode))
        if len(ode.names) <= 10 and results["ours"][-1][0] is not None:
            draws = {name: value * np.linspace(1, 1.01, DRAWS) for name, value in values.items()}
            together = timed(our_rest, system, draws, ode.names, DRAWS)[1]
            batches.append({name: DRAWS * runs[-1][1] for name, runs in results.items()} | {"ours": together})
    imports = dict.fromkeys(peers, import_seconds("scipy.integrate"))
    imports |= {"ours": import_seconds("numpy"), "IDA": import_seconds("sksundae.ida")}
    print(
        f"| of {len(results['ours'])} models | at rest | as ours | median | worst | import | {DRAWS} draws |"
    )
    print("| --- " * 7 + "|")
    for name, runs in results.items():
        ends, seconds = zip(*runs, strict=True)
        same = sum(agree(ours, end) for (ours, _), end in zip(results["ours"], ends, strict=True))
        many = median(batch[name] for batch in batches)
        costs = (median(seconds), max(seconds), imports[name] - imports["ours"], many)
        cells = [name, sum(end is not None for end in ends), same, *(f"{cost:.2f} s" for cost in costs)]
        print("|", " | ".join(map(str, cells)), "|")


if __name__ == "__main__":
    main()
