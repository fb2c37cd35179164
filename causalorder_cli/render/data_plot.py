"""The adjusted p-values of `test`, as a picture."""

from typing import Any

from causalorder_cli.analysis.independence.data_tests import Claim, DataTests
from causalorder_cli.errors import counted, excerpt, listing
from causalorder_cli.render.data_tests import METHODS, SMALLEST_P, conclusion, p_text
from causalorder_cli.render.figures import drawn
from causalorder_cli.render.page import harmless

_MOST_SHOWN = 60
_MARKS = {"kept": ("#0072b2", "o"), "rejected": ("#d55e00", "X")}


def plot(result: DataTests, kind: str) -> bytes:
    """The picture, as svg, png or pdf."""
    claims = sorted(result.claims, key=lambda claim: 2 if claim.p is None else claim.p)[:_MOST_SHOWN]

    def draw(axes: Any) -> None:
        axes.set_title(_title(result, len(claims)), loc="left", fontsize=11, pad=12)
        if claims:
            _draw(axes, claims, result)
        else:
            axes.set_axis_off()

    return drawn(draw, (6, 0.6 + 0.3 * len(claims)), kind)


def _title(result: DataTests, shown: int) -> str:
    lines = [
        f"{excerpt(result.model)} against {excerpt(result.data)}: {counted(result.rows_used, 'row')}",
        excerpt(conclusion(result), 120),
    ]
    if shown < len(result.claims):
        lines.append(f"Shown: the {shown} of {len(result.claims):,} claims with the lowest p-values.")
    return "\n".join(map(harmless, lines))


def _label(claim: Claim) -> str:
    x, y, given = (listing([excerpt(name, 24) for name in names], 5) for names in claim.independence)
    # The usual sign of independence is not in matplotlib's font.
    return harmless(f"{x} ⊥ {y}" + (f" | {given}" if given else ""))


def _draw(axes: Any, claims: list[Claim], result: DataTests) -> None:
    lowest = result.alpha / 10
    for row, claim in enumerate(claims):
        note, colour = str(claim.verdict), "#666666"
        if claim.p_adjusted is not None:
            colour, marker = _MARKS[claim.verdict]
            p = max(claim.p_adjusted, SMALLEST_P)
            lowest = min(lowest, p)
            axes.plot([p, 1], [row, row], color=colour, marker=marker, markevery=[0], clip_on=False)
            note = f"{claim.verdict}, {p_text(claim.p_adjusted)}"
        axes.text(1.03, row, note, color=colour, va="center", transform=axes.get_yaxis_transform())
    axes.axvline(result.alpha, color="#666666", linestyle="--", linewidth=1)
    axes.set(xscale="log", xlim=(lowest / 3, 1), ylim=(len(claims) - 0.4, -0.6))
    axes.set_xlabel(f"Holm-adjusted p-value ({METHODS[result.method]}); dashed: {result.alpha:g}")
    axes.set_yticks(range(len(claims)), list(map(_label, claims)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    axes.spines[["top", "right"]].set_visible(False)
