"""Our speed against its targets, as Markdown tables: `python -m benchmarks.speed [PART...]`.

Without a part it runs `TARGETS`. The run stops if two answers differ. A short row is no error.
"""

import sys
import time
from functools import partial

from benchmarks import more
from benchmarks.measure import COMMAND, FOLDER, LARGE, OUTPUT, answer_of, file_of, ours, process, worker
from benchmarks.page import page
from benchmarks.published import calibrating, published
from benchmarks.shapes import REALISTIC, SHAPES
from benchmarks.tables import agree, megabytes, ratio, row, seconds, table, verdict

MEMORY = 500
LIMIT = 60
"""CPU seconds, after which a command is stopped and its row is short."""
QUESTIONS = {
    "cascade": ("k0", "x{last}"),
    "cycles": ("k0", "p{half}"),
    "sectors": ("z0", "Y"),
}
"""For `why`: an input at the top of the model, and a variable at the bottom."""


def growth(shape):
    title = f"`{shape}`, as text"
    table(title, "command", "equations", "small", "large", "peak", "ratio", "target", "verdict")
    costs = {}
    for command, sizes in _commands(shape):
        small, large = costs[command] = [
            ours(*_line(command, shape, size), limit=LIMIT, repeats=repeats)
            for size, repeats in zip(sizes, (2, 1), strict=True)
        ]
        factor = large.seconds / small.seconds
        held = verdict(factor <= 20, large.megabytes < MEMORY, not large.timed_out)
        span = "{:,} to {:,}".format(*sizes)
        figures = seconds(small), seconds(large), megabytes(large), ratio(factor)
        row(f"`{command}`", span, *figures, f"at most 20, {MEMORY} MB", held)
    drawn, solved = costs["simulate -n 100"], costs["solve --numeric"]
    factors = [many.seconds / one.seconds for many, one in zip(drawn, solved, strict=True)]
    held = verdict(max(factors) <= 3, not drawn[1].timed_out)
    row("`simulate` to `solve`", "500 and 5,000", *map(ratio, factors), "", "", "at most 3", held)


def _commands(shape):
    for command in ("effects", "markov", "diff", "check", "why", "solve --numeric", "simulate -n 100"):
        yield command, (500, 5000)
    if shape != "sectors":
        yield "sensitivity --target k0", (1000, 10_000)


def _line(command, shape, size):
    name, *options = command.split()
    if name == "diff":
        options = [file_of(shape, size, "edited.eq")]
    elif name == "why":
        options = [word.format(last=size - 1, half=size // 2 - 1) for word in QUESTIONS[shape]]
    return name, file_of(shape, size), *options


def streaming():
    table("Large outputs of `cascade`", "command", "equations", "output", "CPU", "peak", "target", "verdict")
    for command, size in (("effects", 3000), ("markov", 1000)):
        for form in ("json", "csv"):
            cost = ours(command, file_of("cascade", size), "-f", form, limit=3 * LIMIT)
            figures = f"{OUTPUT.stat().st_size / 2**20:,.0f} MB", seconds(cost), megabytes(cost)
            held = verdict(cost.megabytes < MEMORY, not cost.timed_out)
            row(f"`{command} -f {form}`", f"{size:,}", *figures, f"under {MEMORY} MB", held)


def pyomo():
    table("`order -f json` beside Pyomo", "model", "ours", "Pyomo", "time", "memory", "target", "verdict")
    for shape, size, work in (("cascade", 20_000, "pyomo_cascade"), ("loops", LARGE, "pyomo")):
        own = ours("order", file_of(shape, size), "-f", "json", repeats=3)
        answer, peer = answer_of("clusters_in"), worker(work, shape, size)
        agree(answer, peer.answer)
        speed, memory = peer.seconds / own.seconds, peer.megabytes / own.megabytes
        figures = (f"{seconds(cost)}, {megabytes(cost)}" for cost in (own, peer))
        target, held = "at least 5 and 2", verdict(speed >= 5, memory >= 2)
        row(f"`{shape}`, {size:,}", *figures, ratio(speed), ratio(memory), target, held)


def from_pyomo():
    table(
        "`from_pyomo` alone, 20,000 equations", "shape", "ours", "Pyomo's build", "ratio", "target", "verdict"
    )
    for shape in ("cascade", "loops"):
        costs = [worker(f"from_pyomo_{shape}", shape, 20_000) for _ in range(3)]
        own, built = min(cost.seconds for cost in costs), min(cost.answer for cost in costs)
        figures = f"{own:.2f} s", f"{built:.2f} s", ratio(own / built)
        row(f"`{shape}`", *figures, "at most 1", verdict(own <= built))


def matching():
    title = "Matching and clusters alone, 100,000 equations"
    table(title, "shape", "ours", "SciPy", "ratio", "target", "verdict", "ours, with the order")
    for shape in SHAPES:
        own, peer = (worker(work, shape, LARGE, repeats=2) for work in ("clusters_ours", "clusters_dinic"))
        ordered = worker("order_ours", shape, LARGE)
        agree(own.answer, peer.answer, ordered.answer)
        factor = own.seconds / peer.seconds
        figures = seconds(own), seconds(peer), ratio(factor)
        row(f"`{shape}`", *figures, "at most 1.5", verdict(factor <= 1.5), seconds(ordered))


def start():
    table(
        "Start-up", "`order` on the bathtub", "importing typer, rich and yaml", "ratio", "target", "verdict"
    )
    line = ("order", "examples/bathtub.eq")
    process(sys.executable, "-X", "importtime", COMMAND, *line)
    imported = {entry.rpartition("|")[2].strip() for entry in (FOLDER / "errors").read_text().splitlines()}
    if heavy := imported & {"sympy", "networkx", "numpy"}:
        sys.exit(f"`order` imported {heavy}")
    imports = (sys.executable, "-c", "import typer, rich.table, yaml")
    own, base = map(min, zip(*((ours(*line), process(*imports)) for _ in range(20)), strict=True))
    factor = own.seconds / base.seconds
    row(seconds(own), seconds(base), ratio(factor), "at most 1.5", verdict(factor <= 1.5))


TARGETS = {shape: partial(growth, shape) for shape in REALISTIC} | {
    part.__name__: part
    for part in (published, calibrating, page, streaming, pyomo, from_pyomo, matching, start)
}

if __name__ == "__main__":
    parts = TARGETS | more.PARTS
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"no part {', '.join(unknown)}; choose from {', '.join(parts)}")
    for name in sys.argv[1:] or TARGETS:
        began = time.monotonic()
        parts[name]()
        print(f"\n(`{name}` took {time.monotonic() - began:.0f} s)", file=sys.stderr)
