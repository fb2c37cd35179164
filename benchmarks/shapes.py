"""Large models of known shape: `python -m benchmarks.shapes SHAPE SIZE [eq|yaml|json] > model`.

`REALISTIC` shapes are nonlinear and dynamic, and no two of their equations are alike. With `edited.eq` as the
last word, an equation halfway down takes one more variable.

Each of the linear `SHAPES` is a list of rows. Row `[v, ...]` is an equation in those variables, which
can be matched to `v` and has the exogenous input `u<v>`.
"""

import json
import math
import random
import sys


def chain(size, rng):
    """Each variable follows from the one before; the equation that starts it all comes last."""
    return [[v, v - 1] for v in range(1, size)] + [[0]]


def layers(size, rng):
    """Pairs, each fully joined to the pair before: exponentially many paths."""
    return [[v] if v < 2 else [v, v - v % 2 - 2, v - v % 2 - 1] for v in range(size)]


def ladder(size, rng):
    """One long augmenting path, beside a dead end with exponentially many ways through it."""
    steps = max(size // 3 - 1, 1)
    top = 2 * steps
    dead_end = [[v] if v >= top - 2 else [v, v - v % 2 + 2, v - v % 2 + 3] for v in range(top)]
    way_out = [[v + 1, v] for v in range(top, top + steps + 2)]
    return [*dead_end, *way_out, [top, 0, 1]]


def grid(size, rng):
    """The five-point stencil on a square."""
    side = round(math.sqrt(size))
    rows = []
    for v in range(side * side):
        beside = ([v + 1] if v % side < side - 1 else []) + ([v - 1] if v % side > 0 else [])
        rows.append([v, *beside, *(u for u in (v + side, v - side) if 0 <= u < side * side)])
    return _shuffled(rows, rng)


def giant(size, rng):
    """A ring with random chords: one cluster."""
    return _shuffled(
        [[v, (v + 1) % size, rng.randrange(size), rng.randrange(size)] for v in range(size)], rng
    )


def dag(size, rng):
    """Each variable follows from two random earlier ones."""
    return _shuffled(_two_earlier(size, rng), rng)


def loops(size, rng):
    """As `dag`, with the first three of every ten variables in a loop."""
    rows = _two_earlier(size, rng)
    for first in range(0, size - 2, 10):
        for v, u in ((0, 2), (1, 0), (2, 1)):
            rows[first + v].append(first + u)
    return _shuffled(rows, rng)


def _two_earlier(size, rng):
    return [[v, *rng.sample(range(v), min(v, 2))] for v in range(size)]


def _shuffled(rows, rng):
    rng.shuffle(rows)
    return [list(dict.fromkeys(row)) for row in rows]


SHAPES = {shape.__name__: shape for shape in (chain, loops, giant, grid, ladder, layers, dag)}


DRIVES = ("{p}/({half} + {p})", "{p}^2/({half} + {p}^2)", "sqrt({half} + {p}*{q})", "1/(1 + {half}*{q})")


def cascade(size, rng):
    """Nonlinear kinetics, no two alike. Its rows are [drive, earlier species, half, gain, decay, power]."""
    return [
        [
            rng.randrange(len(DRIVES)),
            rng.randrange(v) if v else -1,
            round(rng.uniform(0.1, 0.2), 5),
            *(round(rng.uniform(1, 2), 3) for _ in range(2)),
            rng.choice((1, 1, 2)),
        ]
        for v in range(size)
    ]


def cascade_lines(size, rng, edited):
    yield from ("exogenous: u ~ uniform(1, 2)", "positive: all")
    for v, (drive, earlier, half, gain, decay, power) in enumerate(cascade(size, rng)):
        p, q = (f"x{w}" if w >= 0 else "u" for w in (v - 1, earlier))
        production = DRIVES[drive].format(p=p, q=q, half=half)
        degraded = f"x{v}" + "^2" * (power - 1)
        edit = f" + 0.1*x{v - 7}" if edited and v == size // 2 else ""
        yield f"parameters: k{v} = {gain}, d{v} = {decay}"
        yield f"x{v}' = k{v}*{production} - d{v}*{degraded}{edit}"


def cycles_lines(size, rng, edited):
    """Proteins that are switched on by a recent one and off by themselves. Each total is conserved."""
    yield from ("exogenous: u ~ uniform(1, 2)", "conserve: auto")
    for n in range(size // 2):
        enzyme = f"p{n - rng.randint(1, min(n, 5))}" if n else "u"
        if edited and n == size // 4:
            enzyme = f"({enzyme} + 0.1*p{n - 7})"
        on, off = f"k{n}*{enzyme}*x{n}", f"d{n}*p{n}"
        yield f"parameters: k{n} = {rng.uniform(2, 3):.3f}, d{n} = {rng.uniform(0.1, 1):.3f}"
        yield from (f"guess: x{n} = 1, p{n} = 0", f"x{n}' = {off} - {on}", f"p{n}' = {on} - {off}")


def sectors_lines(size, rng, edited):
    """Growing sectors, which invest from their own output and from the total: one loop holds them all."""
    count = size // 3
    yield "positive: all"
    for n in range(count):
        share, kept, saved = rng.uniform(0.2, 0.4), rng.uniform(0.8, 0.95), rng.uniform(0.1, 0.2)
        yield from (f"exogenous: z{n} ~ uniform(1, 2)", f"y{n} = z{n}*k{n}(-1)^{share:.5f}")
        yield f"k{n} = {kept:.5f}*k{n}(-1) + i{n}"
        edit = " + 0.01*y0" if edited and n == count // 2 else ""
        yield f"i{n} = {saved:.5f}*y{n} + 0.05*Y/{count}{edit}"
    yield "Y = " + " + ".join(f"y{n}" for n in range(count))


REALISTIC = {"cascade": cascade_lines, "cycles": cycles_lines, "sectors": sectors_lines}


def rows_of(shape, size):
    return (cascade if shape == "cascade" else SHAPES[shape])(size, random.Random(1))


def terms(number, row):
    """(coefficient, variable) for equation `number`, whose right side is exp(-k*u)."""
    return [(1.5 + number % 7 + place, v) for place, v in enumerate(sorted(row))]


def _equations(rows):
    for number, row in enumerate(rows):
        left = " + ".join(f"{coefficient}*x{v}" for coefficient, v in terms(number, row))
        yield f"e{number}: {left} = exp(-k*u{row[0]})\n"


def _inputs(rows):
    return (
        ", ".join(f"u{v}" for v in range(len(rows))[start : start + 20]) for start in range(0, len(rows), 20)
    )


def as_text(rows):
    return "".join(
        ["parameters: k = 0.1\n", *(f"exogenous: {line}\n" for line in _inputs(rows)), *_equations(rows)]
    )


def as_yaml(rows):
    inputs = ",\n  ".join(_inputs(rows))
    return f"parameters: {{k: 0.1}}\nexogenous: [{inputs}]\nequations:\n  " + "  ".join(_equations(rows))


if __name__ == "__main__":
    shape, size, suffix, *_ = *sys.argv[1:], "eq"
    if shape in REALISTIC and suffix != "json":
        print(*REALISTIC[shape](int(size), random.Random(1), suffix == "edited.eq"), sep="\n")
    else:
        writers = {"eq": as_text, "yaml": as_yaml, "json": json.dumps}
        sys.stdout.write(writers[suffix](rows_of(shape, int(size))))
