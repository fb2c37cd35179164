"""The result of `sensitivity` as a heat map: a row for each variable, and a column for each input."""

import math
from functools import partial
from itertools import accumulate
from typing import Any

from causalorder_cli.analysis.intervention.sensitivity import Response, Sensitivity
from causalorder_cli.errors import InputError, excerpt
from causalorder_cli.model.naming import shown_names
from causalorder_cli.render.figures import drawn
from causalorder_cli.render.page import Page, Screen, harmless
from causalorder_cli.render.phrases import long_name
from causalorder_cli.render.sensitivity import column_name, has_negatives, verdicts

_MOST = 150
"""Rows, and columns. More could not be read."""
_CELL = 0.22
_WITH_NUMBERS = 12
_DECADES = 4
_PALEST = 0.16
"""The share of full colour that the smallest effect gets, so that it never looks like a zero."""
_GREY = "#b5b5b5"
_MARKS: dict[str, tuple[str, dict[str, Any]]] = {
    "unaffected": ("unaffected: no path", {"marker": ".", "color": "#999999", "markersize": 3}),
    "cancels": ("cancels: exactly 0 near here", {"marker": "o", "color": "#007a3d", "fillstyle": "none"}),
    "idle": ("0: the reaction is at equilibrium", {"marker": "_", "color": "#007a3d"}),
    "flat": (
        "0 at these values only",
        {"marker": "s", "color": "#777777", "fillstyle": "none", "markersize": 4},
    ),
    "rises": ("rises; no elasticity, as one of the two is 0", {"marker": "^", "color": "#b2182b"}),
    "falls": ("falls; no elasticity, as one of the two is 0", {"marker": "v", "color": "#2166ac"}),
    "unknown": ("unknown or undetermined", {"marker": "x", "color": "#333333"}),
}


def heat_map(result: Sensitivity, kind: str) -> bytes:
    """The picture, as svg, png or pdf."""
    result = result._in_words()
    height, width = len(result.values), len(result.rows)
    if max(height, width) > _MOST or not width:
        message = f"a heat map holds 1 to {_MOST} variables and inputs, not {height:,} and {width:,}"
        raise InputError(message, "choose some with `--on` and `--target`, or write `-f csv`")
    across, down = (0.62, 0.32) if width <= _WITH_NUMBERS else (_CELL, _CELL)
    return drawn(partial(_draw, result), (across * width, down * height), kind)


def _is_by_elasticity(result: Sensitivity) -> bool:
    """Whether most effects have an elasticity. A model in deviations from its steady state has none."""
    moved = [row.elasticities[name] for row in result.rows for name, x in row.derivatives.items() if x]
    return 2 * sum(map(bool, moved)) >= len(moved)


def _mark(result: Sensitivity, row: Response, name: str, verdict: str | None) -> str:
    if verdict == "cancels" and row.input in (result._at_equilibrium or ()):
        return "idle"
    if verdict in ("unaffected", "cancels"):
        return verdict
    derivative = row.derivatives[name]
    return (
        "unknown" if derivative is None else "rises" if derivative > 0 else "falls" if derivative else "flat"
    )


def _draw(result: Sensitivity, axes: Any) -> None:
    from matplotlib import colormaps

    names = [name for cluster in result._clusters for name in cluster]
    by_elasticity = _is_by_elasticity(result)
    numbers = [row.elasticities if by_elasticity else row.derivatives for row in result.rows]
    sizes = sorted(abs(x) for column in numbers for x in column.values() if x)
    # A few huge effects must not wash out the rest.
    top = math.ceil(math.log10(sizes[len(sizes) * 19 // 20]) - 1e-9) if sizes else 0
    colours = [[(1.0, 1.0, 1.0)] * len(numbers) for _ in names]
    cells_with: dict[str, list[tuple[int, int]]] = {}
    for j, (row, column) in enumerate(zip(result.rows, numbers, strict=True)):
        said = verdicts(row)
        for i, name in enumerate(names):
            if x := column[name]:
                share = min(max(1 + (math.log10(abs(x)) - top) / _DECADES, 0), 1)
                colours[i][j] = colormaps["RdBu_r"](_place(math.copysign(share, x)))[:3]
                if len(numbers) <= _WITH_NUMBERS:
                    ink = "white" if share > 0.65 else "black"
                    axes.text(j, i, f"{x:.2g}", ha="center", va="center", fontsize=8, color=ink)
            else:
                mark = _mark(result, row, name, said.get(name))
                cells_with.setdefault(mark, []).append((j, i))
                if mark == "unknown":
                    colours[i][j] = (0.78, 0.78, 0.78)
                elif slope := row.derivatives[name]:
                    colours[i][j] = colormaps["RdBu_r"](_place(math.copysign(0, slope)))[:3]
    edges = ([k - 0.5 for k in range(size + 1)] for size in (len(numbers), len(names)))
    axes.pcolormesh(*edges, colours, edgecolors="#eeeeee", linewidth=0.4)
    for mark, (label, style) in _MARKS.items():
        if mark in cells_with:
            axes.plot(*zip(*cells_with[mark], strict=True), **{"markersize": 6, **style}, ls="", label=label)
    _frame(result, axes, names)
    quantity = "elasticity: % for a rise of 1%" if by_elasticity else "derivative"
    if by_elasticity and result.control:
        quantity = "control coefficient: % if the reaction runs 1% faster"
    if by_elasticity and has_negatives(result):
        quantity += " (below 0, rising is moving away from 0)"
    _key(axes, top, quantity, bool(cells_with))
    how = "reaction (column) controls" if result.control else "input (column) moves"
    title = f"{excerpt(result.model)}: how each {how} each variable (row)"
    axes.set_title(harmless(title), loc="left", fontsize=11, pad=10)


def _place(share: float) -> float:
    """A signed share's place on the colour map, whose white middle is left out."""
    return 0.5 + math.copysign(_PALEST + (0.95 - _PALEST) * abs(share), share) / 2


def _label(page: Page, result: Sensitivity, name: str) -> str:
    words = excerpt(long_name(page, result._model, name), 32)
    return harmless(f"{words}:  " if words else "") + excerpt(page.shown(name).replace('"', ""), 36)


def _frame(result: Sensitivity, axes: Any, names: list[str]) -> None:
    page = Page(Screen(names=shown_names(result._model)))
    inputs = [_label(page, result, column_name(result, row)) for row in result.rows]
    axes.set_xticks(range(len(inputs)), inputs, rotation=60, ha="left", rotation_mode="anchor", fontsize=9)
    axes.set_yticks(range(len(names)), [_label(page, result, name) for name in names], fontsize=9)
    axes.tick_params(top=False, labeltop=True, bottom=False, labelbottom=False, left=False)
    axes.set(xlim=(-0.5, len(inputs) - 0.5), ylim=(len(names) - 0.5, -0.5))
    sizes = list(map(len, result._clusters))
    for end, size in zip(accumulate(sizes), sizes, strict=True):
        axes.axhline(end - 0.5, color=_GREY, linewidth=0.6)
        if size > 1:
            axes.hlines([end - size - 0.5, end - 0.5], -0.5, len(inputs) - 0.5, color="black", linewidth=1.2)
            bracket = {"xytext": (4, 0), "textcoords": "offset points", "va": "center", "fontsize": 8}
            where = (len(inputs) - 0.5, end - size / 2 - 0.5)
            axes.annotate(f"loop of {size}", where, rotation=270 if size > 3 else 0, **bracket)


def _key(axes: Any, top: int, quantity: str, has_marks: bool) -> None:
    """Below the map, at a fixed size in inches."""
    from matplotlib import colormaps

    steps = 2 * _DECADES
    width, height = axes.figure.get_size_inches()
    bar = axes.figure.add_axes((0, -0.4 / height, 4.4 / width, 0.16 / height))
    shares = [(k + 0.5) / steps for k in range(steps)]
    colours = [colormaps["RdBu_r"](_place(share))[:3] for share in [*(-s for s in shares[::-1]), *shares]]
    bar.pcolormesh(range(-steps, steps + 1), [0, 1], [colours])
    ticks = {sign * 2 * k: f"{sign * 10.0 ** (top - _DECADES + k):g}" for k in (2, 3, 4) for sign in (-1, 1)}
    ticks[-steps], ticks[steps] = f"≤ {ticks[-steps]}", f"≥ {ticks[steps]}"
    bar.set_xticks([*ticks, 0], [*ticks.values(), "tiny, not 0"], fontsize=8)
    bar.set(yticks=[], xlabel=quantity)
    if has_marks:
        place = {"bbox_to_anchor": (0, -0.9 / height), "loc": "upper left"}
        axes.legend(**place, frameon=False, fontsize=9, ncols=2, borderaxespad=0)
