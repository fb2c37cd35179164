"""Running a process, and reading what it cost from the operating system."""

import json
import os
import resource
import signal
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks import shapes

LARGE = 100_000
ROOT = Path(__file__).parent.parent
COMMAND = Path(sys.executable).with_name("causalorder")
_folder = TemporaryDirectory(prefix="causalorder-bench-")
FOLDER = Path(_folder.name)
OUTPUT = FOLDER / "output"


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    timed_out: bool = False
    answer: object = None


def process(*line, limit=900, codes=(0,)):
    """CPU time and peak memory. Standard output is left in `OUTPUT`."""

    def cap():
        resource.setrlimit(resource.RLIMIT_CPU, (limit, limit + 5))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    with open(OUTPUT, "wb") as output, open(FOLDER / "errors", "wb") as errors:
        child = subprocess.Popen(list(map(str, line)), stdout=output, stderr=errors, cwd=ROOT, preexec_fn=cap)
        _, status, usage = os.wait4(child.pid, 0)
    child.returncode = code = os.waitstatus_to_exitcode(status)
    if code not in (*codes, -signal.SIGXCPU):
        sys.exit(f"{' '.join(map(str, line))} ended with {code}:\n{(FOLDER / 'errors').read_text()[-2000:]}")
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(usage.ru_utime + usage.ru_stime, peak, code == -signal.SIGXCPU)


def ours(*arguments, repeats=1, limit=900):
    """The whole command; the least of several runs, since noise only adds."""
    return min(process(COMMAND, *arguments, limit=limit, codes=(0, 1)) for _ in range(repeats))


def worker(name, shape, size, limit=900, repeats=1):
    """A function of `workers.py`, with the seconds that it reports for the work alone."""
    costs = []
    for _ in range(repeats):
        cost = process(
            sys.executable, "-m", "benchmarks.workers", name, file_of(shape, size, "json"), limit=limit
        )
        if cost.timed_out:
            return cost
        seconds, answer = json.loads(OUTPUT.read_text())
        costs.append(cost._replace(seconds=seconds, answer=answer))
    return min(costs)


@cache
def file_of(shape, size, suffix="eq"):
    """Written by another process: a child's peak memory starts from its parent's."""
    path = FOLDER / f"{shape}-{size}.{suffix}"
    process(sys.executable, "-m", shapes.__name__, shape, size, suffix)
    OUTPUT.rename(path)
    return path


def answer_of(name):
    """A digest of the JSON document in `OUTPUT`, made by a function of `workers.py`."""
    document = OUTPUT.rename(FOLDER / "document")
    process(sys.executable, "-m", "benchmarks.workers", name, document)
    return json.loads(OUTPUT.read_text())
