"""What every plot shares: matplotlib's settings, and a file that is the same on every run."""

import io
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

from causalorder_cli.errors import InputError

_SETTINGS = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "causalorder", "font.size": 10}
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise InputError(
            "the plot needs matplotlib", 'use `pip install matplotlib`, or `pip install ".[plot]"` in a clone'
        )


def drawn(draw: Callable[[Any], None], inches: tuple[float, float], kind: str) -> bytes:
    """An svg, png or pdf file. `draw` is given axes of that size, and the file grows to hold the labels."""
    from matplotlib import style
    from matplotlib.figure import Figure

    # The defaults first, since a user's own settings could send names through TeX.
    with style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, buffer = Figure(figsize=inches), io.BytesIO()
        draw(figure.add_axes((0, 0, 1, 1)))
        figure.savefig(buffer, format=kind, dpi=150, bbox_inches="tight", metadata=_UNDATED[kind])
    return buffer.getvalue()
