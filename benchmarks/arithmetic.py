"""Our interval and modular arithmetic beside python-flint's: `python -m benchmarks.arithmetic`."""

import math
import random
import sys
import time
from functools import partial

from flint import arb, fmpz_mod_ctx, fmpz_mod_mat, nmod_mat

from benchmarks.measure import ours, process
from benchmarks.shapes import rows_of
from benchmarks.tables import agree, row, table
from causalorder_cli.expressions.balls import BALLS
from causalorder_cli.expressions.elimination import dependencies, modulo
from causalorder_cli.expressions.evaluation import Tape, value_of
from causalorder_cli.expressions.modular import PRIME
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.solving.interval.arithmetic import Interval
from causalorder_cli.solving.interval.enclosures import INTERVALS

# Each is positive wherever its names are.
LAWS = (
    *("a + x", "a*x", "a/x", "sqrt(a*x)", "x^a", "exp(-a/x)", "log(1 + x)", "tanh(a*x)"),
    *("a*x/(b + x)", "a*b/(b + x)^2", "a/(1 + (x/b)^4)", "a*x^0.3*b^0.7"),
)
WORD_PRIME = 2**64 - 59


def timed(work, repeats=1):
    """The result, and the least CPU time of one run in three trials."""
    best = math.inf
    for _ in range(3):
        start = time.process_time()
        results = [work() for _ in range(repeats)]
        best = min(best, (time.process_time() - start) / repeats)
    return results[0], best


def compared(title, own, peer):
    row(title, f"{1e3 * own:.3g} ms", f"{1e3 * peer:.3g} ms", f"{peer / own:.2g}")


def signs():
    table(
        f"Signs proved, of {len(LAWS)} positive laws", "each name in", "ours", "flint", "flint's time to ours"
    )
    tapes = [Tape(parse_expression(law)) for law in LAWS]

    def values(numbers, value):
        return [value_of(tape, numbers, lambda name: value) for tape in tapes]

    for lo, hi in ((0.0, math.inf), (1e-3, 1e3), (0.1, 10.0), (1.0, 1.001)):
        own, own_time = timed(partial(values, INTERVALS, Interval(lo, hi, True, True)), 20)
        peer, peer_time = timed(partial(values, BALLS, arb(lo).union(arb(hi))), 20)
        counts = sum(each.sign > 0 for each in own), sum(each > 0 for each in peer)
        row(f"({lo:g}, {hi:g})", *map(str, counts), f"{peer_time / own_time:.2f}")


def residues():
    table("Residues", "work", "ours", "flint", "ratio")
    pick, field = random.Random(1), fmpz_mod_ctx(PRIME)
    numbers = [pick.randrange(PRIME) for _ in range(1000)]
    elements = list(map(field, numbers))
    own, own_time = timed(lambda: [(x * x + x) % PRIME for x in numbers], 20)
    peer, peer_time = timed(lambda: [x * x + x for x in elements], 20)
    agree(tuple(own), tuple(map(int, peer)))
    compared("1,000 products and sums", own_time, peer_time)
    for shape, size in (("giant", 30), ("giant", 300), ("loops", 1000)):
        rows = [{v: pick.randrange(PRIME) for v in names} for names in rows_of(shape, size)]
        found, own_time = timed(partial(dependencies, rows, modulo(PRIME)))
        for kind, modulus in ((fmpz_mod_mat, field), (nmod_mat, WORD_PRIME)):
            rank, peer_time = timed(partial(_rank, rows, kind, modulus))
            agree(rank, size - len(found))
            compared(f"the rank of `{shape}`, {size:,} rows, with `{kind.__name__}`", own_time, peer_time)
    python, flint = (min(process(sys.executable, "-c", c) for _ in range(5)) for c in ("", "import flint"))
    whole = ours("order", "examples/bathtub.eq", repeats=5).seconds
    compared("`order` on the bathtub, with flint's import", whole, whole + flint.seconds - python.seconds)


def _rank(rows, kind, modulus):
    matrix = kind(len(rows), len(rows), modulus)
    for i, entries in enumerate(rows):
        for j, entry in entries.items():
            matrix[i, j] = entry
    return matrix.rank()


if __name__ == "__main__":
    signs()
    residues()
