"""How often `test` rejects a true and a false model: `python -m benchmarks.calibration [SETS [ROWS]]`.

Data set number k is what `simulate --seed k` draws from the true model. The run fails if the noisy
bathtub misses its targets.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import causalorder_cli
from causalorder_cli.analysis.independence.data_tests import data_tests
from causalorder_cli.analysis.options import study_of
from causalorder_cli.analysis.solutions.simulate import simulate
from causalorder_cli.readers.data.table import Data

METHODS = ("gcm", "partial-correlation")

# Torricelli's law at the drain, and noise in every equation. The order is I, O, P, D.
BATHTUB = """
exogenous: w_K ~ uniform(0.5, 2), w_I ~ gamma(4, 0.5), leak, swirl, slosh ~ normal(0, 0.2)
positive: K, I, O, P, D
f_K: K = w_K
f_I: I = w_I
f_D: I*exp(leak) = O
f_O: O = K*sqrt(P)*exp(swirl)
f_P: P = 9.81*D*exp(slosh)
"""
# As intuition has it: inflow sets the depth, depth the pressure, and pressure the outflow.
REVERSED = """
exogenous: w_K, w_I, leak, swirl, slosh
f_K: K = w_K
f_I: I = w_I
f_D: D = I^2*exp(leak)
f_O: O = K*sqrt(P)*exp(swirl)
f_P: P = 9.81*D*exp(slosh)
"""


class Case(NamedTuple):
    name: str
    true: str
    false: str
    hidden: tuple[str, ...] = ()


def fork(name, causes, x, y, noise="normal(0, 1)"):
    """x and y share some causes. The false model denies that the first of them acts on y."""
    inputs = ", ".join(f"w_{cause} ~ {law}" for cause, law in causes.items())
    head = f"exogenous: {inputs}, u, v ~ {noise}\n" + "".join(f"{cause} = w_{cause}\n" for cause in causes)
    rest = "".join(f"{cause}, " for cause in list(causes)[1:])
    return Case(name, f"{head}x = {x}\ny = {y}\n", f"{head}x = {x}\ny = f({rest}v)\n")


def normal(names):
    return dict.fromkeys(names, "normal(0, 1)")


CASES = (
    Case("noisy bathtub", BATHTUB, REVERSED),
    Case("noisy bathtub, K not measured", BATHTUB, REVERSED, ("K",)),
    Case("`examples/bathtub.eq`", (Path(__file__).parents[1] / "examples/bathtub.eq").read_text(), REVERSED),
    fork("waves", normal("a"), "sin(4*a) + 0.1*u", "sin(4*a) + a^2 + 0.1*v"),
    fork("shared spread", normal("ab"), "exp(a + b)*u", "(a - b)*v"),
    fork("heavy tails", {"a": "lognormal(0, 2)"}, "a + u", "sqrt(a)*v", "lognormal(0, 2)"),
    fork("yes or no", {"a": "bernoulli(0.3)", "b": "bernoulli(0.5)"}, "u < 2*a*b - 1", "v < 2*a*b - 2"),
    fork(
        "five causes", normal("abcde"), "tanh(a + b + c + d + e) + 0.2*u", "a*b + tanh(a + c + d + e) + 0.2*v"
    ),
    fork("maximum of five", normal("abcde"), "max(a, b, c, d, e) + 0.1*u", "max(a, b, c, d, e) + 0.1*v"),
)


def rejections(case, sets, rows, methods=METHODS):
    """For each method, the shares of data sets that reject the true and the false model."""
    models = [study_of(causalorder_cli.loads(text)) for text in (case.true, case.false)]
    counts = {method: [0, 0] for method in methods}
    for seed in range(sets):
        drawn = simulate(models[0], rows, seed)
        assert not drawn.failed
        columns = zip(drawn.variables, drawn.values.T, strict=True)
        data = Data(case.name, {name: values for name, values in columns if name not in case.hidden})
        for method in methods:
            for which, model in enumerate(models):
                counts[method][which] += bool(data_tests(model, data, method).having("rejected"))
    return {method: (true / sets, false / sets) for method, (true, false) in counts.items()}


def main(sets=200, rows=1000):
    print("| data | gcm, true model | gcm, false model | partial correlation, true | false |")
    print("|---|---|---|---|---|")
    found = []
    for case in CASES:
        shares = rejections(case, sets, rows)
        found.append(shares)
        cells = " | ".join(f"{share:.1%}" for method in METHODS for share in shares[method])
        print(f"| {case.name} | {cells} |", flush=True)
    true, false = found[0]["gcm"]
    if true > 0.1 or false < 0.9:
        sys.exit("the noisy bathtub missed its targets: at most 10%, and at least 90%")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
