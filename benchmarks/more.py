"""Further parts for `python -m benchmarks.speed PART`, on linear shapes. They run only by name."""

import hashlib
import os
from pathlib import Path

from benchmarks.measure import FOLDER, LARGE, OUTPUT, answer_of, file_of, ours, worker
from benchmarks.shapes import SHAPES
from benchmarks.tables import agree, megabytes, ratio, row, seconds, table

PEER_LIMIT = 30


def formats():
    table("`order -f json` on `loops`", "run", "CPU", "peak", "ratio", "target")
    own = ours("order", file_of("loops", LARGE), "-f", "json", repeats=3)
    answer = answer_of("clusters_in")
    row("100,000 equations", seconds(own), megabytes(own), "", "")

    def compared(title, cost, result, target):
        row(title, seconds(cost), megabytes(cost), result, target)

    for title, suffix, form in (
        ("text output", "eq", "text"),
        ("DOT output", "eq", "dot"),
        ("YAML input", "yaml", "json"),
    ):
        cost = ours("order", file_of("loops", LARGE, suffix), "-f", form, repeats=3)
        compared(title, cost, ratio(cost.seconds / own.seconds, at_most=2), "at most 2")
    agree(answer, answer_of("clusters_in"))
    cost = ours("order", file_of("loops", 10 * LARGE), "-f", "json", repeats=3)
    result = ratio(cost.seconds / own.seconds, at_most=20)
    if cost.megabytes > 3000:
        result += " (short in memory)"
    compared("1,000,000 equations", cost, result, "at most 20, and 3 GB")
    plant = Path(os.environ.get("CAUSALORDER_CORPUS", "corpus"), "matrices", "bayer10.eq")
    if plant.exists():
        compared(
            "bayer10, a plant of 13,436 equations",
            ours("order", plant.resolve(), "-f", "json", repeats=3),
            "",
            "",
        )


def families():
    table("`order -f json` on 100,000 tanks in series", "as a family", "written out", "ratio (at most 1)")
    head = f"parameters: N = {LARGE}, rate = 0.5\nexogenous: c[0]\n"
    family, written = FOLDER / "family" / "tanks.eq", FOLDER / "tanks.eq"
    family.parent.mkdir(exist_ok=True)
    family.write_text(head + "tank[i]: c[i-1] - c[i] = rate*c[i] for i in 1..N\n")
    with written.open("w") as file:
        file.write(head)
        file.writelines(f"tank[{i}]: c[{i - 1}] - c[{i}] = rate*c[{i}]\n" for i in range(1, LARGE + 1))
    costs, answers = {family: [], written: []}, set()
    for path in [family, written] * 3:
        costs[path].append(ours("order", path, "-f", "json"))
        with OUTPUT.open("rb") as output:
            answers.add(hashlib.file_digest(output, "sha256").digest())
    agree(*answers)
    short, long = map(min, costs.values())
    row(seconds(short), seconds(long), ratio(short.seconds / long.seconds, at_most=1))


def scaling():
    commands = {
        "order": (),
        "check": ("--structural",),
        "dsep": ("x0", "x9000", "--given", "x5000"),
        "intervene": ("--do", "e7:{}=1"),
        "effects": ("--target", "e7,u7"),
    }
    table("From 10,000 to 100,000 equations: the growth in CPU time (at most 20)", "shape", *commands)
    for shape in SHAPES:
        cells = []
        for command, options in commands.items():
            lines = [
                (command, file_of(shape, size), *_filled(options, shape, size), "-f", "json")
                for size in (LARGE // 10, LARGE)
            ]
            # In turns, so that a slow spell of the machine meets both sizes.
            small, large = map(min, zip(*([ours(*line) for line in lines] for _ in range(2)), strict=True))
            cells.append(f"{ratio(large.seconds / small.seconds, at_most=20)}, to {seconds(large)}")
        row(shape, *cells)


def _filled(options, shape, size):
    """`{}` stands for a variable that equation e7 can be solved for."""
    with open(file_of(shape, size)) as model:
        equation = next(line for line in model if line.startswith("e7:"))
    return [option.format("x" + equation.rpartition("*u")[2].rstrip(")\n")) for option in options]


def ordering():
    header = ("shape", "ours", "networkx", "ratio (at least 5)", "SciPy", "CasADi")
    table("Matching and ordering alone, 100,000 equations", *header)
    for shape in SHAPES:
        own, networkx = worker("order_ours", shape, LARGE, repeats=3), worker("order_networkx", shape, LARGE)
        others = [worker(f"order_{peer}", shape, LARGE, PEER_LIMIT) for peer in ("scipy", "casadi")]
        agree(*(cost.answer for cost in (own, networkx, *others)))
        lead = ratio(networkx.seconds / own.seconds, at_least=5)
        row(shape, seconds(own), seconds(networkx), lead, *map(seconds, others))


def separation():
    table("One separation query alone, 100,000 equations", "shape", "ours", "networkx", "ratio (at least 10)")
    for shape in ("dag", "layers"):
        own, peer = (
            worker("separate_ours", shape, LARGE),
            worker("separate_networkx", shape, LARGE, PEER_LIMIT),
        )
        agree(own.answer, peer.answer)
        lead = "" if peer.timed_out else ratio(peer.seconds / own.seconds, at_least=10)
        row(shape, seconds(own), seconds(peer), lead)


def pairs():
    table("`markov -f json`, all pairs of `dag`", "run", "CPU", "ratio", "target")
    own = ours("markov", file_of("dag", 200), "-f", "json", repeats=3)
    answer, peer = answer_of("separable_in"), worker("pairs_networkx", "dag", 200)
    agree(answer, peer.answer)
    row("200 variables", seconds(own), "", "")
    row(
        "networkx, the same pairs",
        seconds(peer),
        ratio(peer.seconds / own.seconds, at_least=20),
        "at least 20",
    )
    large = ours("markov", file_of("dag", 1000), "-f", "json")
    row("1,000 variables", seconds(large), ratio(large.seconds / own.seconds, at_most=60), "at most 60")


def sampling():
    table("Simulating the bathtub", "100,000 draws", "`solve`", "ratio (at most 3)")
    draws = ours("simulate", "examples/bathtub.eq", "-n", LARGE, repeats=5)
    solve = ours("solve", "examples/bathtub.eq", repeats=5)
    row(seconds(draws), seconds(solve), ratio(draws.seconds / solve.seconds, at_most=3))


PARTS = {part.__name__: part for part in (formats, families, scaling, ordering, separation, pairs, sampling)}
