"""`effects` with its test of the assumption, on real models: `python -m benchmarks.published [FOLDER]`.

Without a folder it takes the Dynare and SBML models in `CAUSALORDER_CORPUS`, or else those in `examples`.
"""

import json
import os
import sys
from pathlib import Path
from statistics import median

from benchmarks.measure import COMMAND, OUTPUT, ROOT, ours, process
from benchmarks.tables import ratio, row, table, verdict

_SUFFIXES = (".mod", ".xml", ".sbml")
_SHOWN = 3


def _beside(imports, path, repeats):
    """CPU seconds of `effects` and of the imports, in turns, so that a slow spell meets both."""
    runs = [
        (ours("effects", path), process(sys.executable, "-c", f"import {imports}")) for _ in range(repeats)
    ]
    return [min(costs).seconds for costs in zip(*runs, strict=True)]


def models_in(folder):
    folder = Path(folder or os.environ.get("CAUSALORDER_CORPUS") or ROOT / "examples").resolve()
    if not (paths := sorted(path for path in folder.rglob("*") if path.suffix in _SUFFIXES)):
        sys.exit(f"no Dynare or SBML model in {folder}")
    return paths


def calibrating(folder=None):
    """The first variable that has an elasticity is to rise by 5%, by an input of the command's choice."""
    ratios, calibrated = {}, 0
    for path in models_in(folder):
        base = process(COMMAND, "sensitivity", path, "-f", "json", codes=(0, 1, 2))
        found = json.loads(OUTPUT.read_text() or '{"values": {}}')
        moved = (v for v in found["values"] if any(each["elasticities"][v] for each in found["rows"]))
        if name := next(moved, None):
            cost = ours(
                "calibrate", path, "--match", f"{name} = {1.05 * found['values'][name]}", "-f", "json"
            )
            ratios[path.name] = cost.seconds / base.seconds
            calibrated += json.loads(OUTPUT.read_text())["verdict"] == "calibrated"
    table(
        f"`calibrate` over `sensitivity`; {calibrated} were calibrated", "model", "ratio", "target", "verdict"
    )
    slowest = max(ratios, key=ratios.get)
    for title, value in (
        (f"the median of {len(ratios)}", median(ratios.values())),
        (slowest, ratios[slowest]),
    ):
        row(title, ratio(value), "at most 3", verdict(value <= 3))


def published(folder=None):
    paths = models_in(folder)

    def compared(title, own, base, at_most):
        row(
            title,
            f"{own:.3g} s",
            f"{base:.3g} s",
            ratio(own / base),
            f"at most {at_most}",
            verdict(own <= at_most * base),
        )

    table(
        "`effects`, with the test of the assumption", "model", "CPU", "imports", "ratio", "target", "verdict"
    )
    bathtub = _beside("typer, rich.table, yaml", "examples/bathtub.eq", 10)
    compared("the bathtub, beside typer, rich.table and yaml", *bathtub, 2.5)
    costs = {path: _beside("scipy.sparse.linalg, scipy.integrate", path, 2) for path in paths}
    own, base = map(median, zip(*costs.values(), strict=True))
    compared(f"the median of {len(paths)}, beside scipy.sparse.linalg and scipy.integrate", own, base, 2)
    for path in sorted(costs, key=costs.get, reverse=True)[:_SHOWN]:
        compared(path.name, costs[path][0], base, 3)


if __name__ == "__main__":
    published(*sys.argv[1:2])
