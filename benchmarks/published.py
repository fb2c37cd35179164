"""`effects` with its test of the assumption, on real models: `python -m benchmarks.published [FOLDER]`.

Without a folder it takes the Dynare and SBML models in `CAUSALORDER_CORPUS`, or else those in `examples`.
"""

import os
import sys
from pathlib import Path
from statistics import median

from benchmarks.measure import ROOT, ours, process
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
        compared(path.name, costs[path][0], base, 25)


if __name__ == "__main__":
    published(*sys.argv[1:2])
