"""Pictures, through Graphviz's `dot`."""

import shutil
import subprocess

from causalorder_cli.errors import InputError

_SECONDS = 120


def draw(source: str, kind: str) -> bytes:
    """DOT text as `svg`, `png` or `pdf`."""
    program = shutil.which("dot")
    if program is None:
        raise InputError(
            f"a picture in {kind.upper()} needs Graphviz, and its `dot` was not found",
            "install it with `apt install graphviz`, `brew install graphviz` or `winget install graphviz`; "
            "`-f dot` and `-f mermaid` need nothing",
        )
    smaller = "draw a part of the graph with `--focus NAMES`, or write the source with `-f dot`"
    try:
        done = subprocess.run(
            [program, f"-T{kind}"], input=source.encode(), capture_output=True, timeout=_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"Graphviz did not finish within the limit of {_SECONDS} s", smaller) from None
    if done.returncode or not done.stdout:
        raise InputError(f"Graphviz failed: {done.stderr.decode(errors='replace').strip()[:300]}", smaller)
    return done.stdout
