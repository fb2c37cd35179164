"""The result of `test`."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from causalorder_cli.analysis.independence.data_tests import Claim, DataTests
from causalorder_cli.errors import counted, listing
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.page import Cell, Page
from causalorder_cli.render.phrases import cited, statement
from causalorder_cli.render.sections import Section, show_sections
from causalorder_cli.render.tables import Table

METHODS = {"gcm": "generalised covariance measure", "partial-correlation": "partial correlation"}
_STYLES = {"rejected": "bold red", "kept": "green", "degenerate": "dim", "untested": "yellow"}
SMALLEST_P = 1e-16
"""Far tails are approximate, so people are shown only that a p-value is below this."""


def p_text(p: float | None) -> str:
    return "-" if p is None else f"<{SMALLEST_P:g}" if p < SMALLEST_P else f"{p:.3g}"


def document(result: DataTests) -> dict[str, Any]:
    return {
        "data": result.data,
        "method": result.method,
        "alpha": result.alpha,
        "variables": result.variables,
        "rows": result.rows,
        "rows_used": result.rows_used,
        "rows_missing": result.rows_missing,
        "rejected": result.rejected,
        "tests": [
            {
                **claim.independence._asdict(),
                "p": claim.p,
                "p_adjusted": claim.p_adjusted,
                "verdict": claim.verdict,
                "reason": claim.reason or None,
                "equations": claim.equations,
                "rows": claim.rows,
            }
            for claim in result.claims
        ],
        **basis_keys(result._basis),
    }


def table(result: DataTests) -> Table:
    def row(claim: Claim) -> list[str]:
        ps = ("" if p is None else f"{p:.6g}" for p in (claim.p, claim.p_adjusted))
        sets = map(", ".join, claim.independence)
        return [*sets, *ps, claim.verdict, claim.reason, ", ".join(claim.equations), str(claim.rows)]

    header = ["x", "y", "given", "p", "p_adjusted", "verdict", "reason", "equations", "rows"]
    return Table(header, map(row, result.claims))


def conclusion(result: DataTests) -> str:
    """One sentence: how many claims the data rejects, or why none was tested."""
    rejected = len(result.having("rejected"))
    tested = rejected + len(result.having("kept"))
    if len(result.variables) < 2:
        return "No testable claim: that takes columns for two variables that the model determines."
    if not result.claims:
        return f"No testable claim: the model implies no independence among {listing(result.variables)}."
    if not tested:
        others = ", or has too few rows" if result.having("untested") else ""
        return f"No testable claim: every implied independence is degenerate{others}."
    share = f"{rejected or 'none'} of {counted(tested, 'tested claim')}"
    return f"The data rejects {share} at level {result.alpha:g}."


def text(result: DataTests, page: Page) -> None:
    gaps = f", of which {result.rows_missing:,} with missing cells" if result.rows_missing else ""
    page.heading(
        f"{result.model} against {result.data}: {counted(result.rows + result.rows_missing, 'row')}{gaps}"
    )
    rejected, kept = result.having("rejected"), result.having("kept")
    page.say(conclusion(result), "bold red" if rejected else "bold green" if kept else "bold yellow")
    if len(rejected) > 1 and result.shared_equations:
        page.say(f"Every rejected claim rests on {cited(page, result._model, result.shared_equations)}.")
    # If not all have room, those that the data speaks against most.
    claims = sorted(enumerate(result.claims), key=lambda each: 2 if each[1].p is None else each[1].p)
    reasons: dict[str, list[Claim]] = {}
    for claim in result.having("degenerate"):
        reasons.setdefault(claim.reason, []).append(claim)
    sections = [
        Section("", claims, [partial(_show_claims, bool(result.rows_missing))], "claims"),
        Section(
            "Degenerate: true whatever else holds, so not tested",
            [*reasons.items()],
            [_show_reasons],
            "reasons",
        ),
        Section(
            "Rejected, with the equations that imply each claim",
            rejected,
            [partial(_show_rejected, result)],
            "claims",
        ),
    ]
    show_sections(page, sections, after=10)
    page.blank()
    if rejected:
        page.say(
            "Look in these equations for a missing variable or a hidden common cause. Errors of "
            "measurement in a given variable, and rows that depend on each other, also break independences."
        )
    if result.having("untested"):
        page.note("An untested claim has too few rows that hold all of its variables.")
    page.offer("`--observed NAMES` chooses variables")
    if rejected or kept:
        page.note(f"Method: {METHODS[result.method]}, with Holm's correction.")
        page.note("A kept claim is not proved: the data may be too few to show its fault.")
        show_basis(page, result._basis)
    else:
        page.note("So this data speaks neither for the model nor against it.")


def _show_claims(has_gaps: bool, page: Page, numbered: Sequence[tuple[int, Claim]]) -> None:
    rows: list[list[Cell]] = [
        [
            statement(page, *claim.independence),
            p_text(claim.p),
            p_text(claim.p_adjusted),
            (claim.verdict, _STYLES[claim.verdict]),
        ]
        for _, claim in sorted(numbered)
    ]
    if has_gaps:
        rows = [[*row, f"{claim.rows:,}"] for row, (_, claim) in zip(rows, sorted(numbered), strict=True)]
    page.table(["claim", "p", "adjusted", "verdict", *(["rows"] if has_gaps else [])], rows)


def _show_reasons(page: Page, reasons: Sequence[tuple[str, list[Claim]]]) -> None:
    for reason, claims in reasons:
        if page.everything or len(claims) == 1:
            lines = [statement(page, *claim.independence) for claim in claims]
        else:
            lines = [f"{statement(page, *claims[0].independence)}, and {len(claims) - 1:,} more"]
            page.abridged = True
        for line in lines:
            page.say(f"{line}: {reason}", lead="  ", hang=6)


def _show_rejected(result: DataTests, page: Page, claims: Sequence[Claim]) -> None:
    for claim in claims:
        through = cited(page, result._model, claim.equations)
        through = through or "no equation, only that the exogenous variables are independent"
        page.say(through, lead=f"  {statement(page, *claim.independence)}: ", lead_style="red", hang=6)
