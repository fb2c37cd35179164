"""Wording that the text of several commands shares."""

from collections.abc import Sequence

from causalorder_cli.render.page import Page
from causalorder_cli.runs import joined

ASSUMPTION = "These claims assume that each cluster's equations have a unique solution."


def in_view(model: str, view: str) -> str:
    return model if view == "equilibrium" else f"{model} ({view} view)"


def number(value: float) -> str:
    return f"{value + 0.0:.6g}"


def statement(page: Page, x: Sequence[str], y: Sequence[str], given: Sequence[str]) -> str:
    """Such as `K ⫫ D | P`."""
    return f"{joined(x)} {page.symbol('_||_')} {joined(y)}" + (f" | {joined(given)}" if given else "")
