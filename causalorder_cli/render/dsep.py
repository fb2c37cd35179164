"""The result of `dsep`."""

from typing import Any

from causalorder_cli.analysis.independence.dsep import Separation
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.page import Page
from causalorder_cli.render.phrases import statement
from causalorder_cli.runs import joined


def document(result: Separation) -> dict[str, Any]:
    return {
        "x": result.x,
        "y": result.y,
        "given": result.given,
        "verdict": result.verdict,
        "path": result.path,
        "arrows": result.arrows,
        "reason": result.reason or None,
        **basis_keys(result._basis),
    }


def text(result: Separation, page: Page) -> None:
    if result.verdict == "separated":
        page.say(
            statement(page, result.x, result.y, result.given), lead="separated: ", lead_style="bold green"
        )
        if result.reason:
            page.note(f"A smaller set may separate too: {result.reason}.")
    elif result.path:
        given = f", given {joined(result.given)}" if result.given else ""
        claim = f"{joined(result.x)} may depend on {joined(result.y)}{given}"
        page.say(
            claim + (f"; {result.reason}" if result.reason else ""), lead="connected: ", lead_style="bold red"
        )
        steps = zip(map(page.symbol, result.arrows), result.path[1:], strict=True)
        page.say(result.path[0] + "".join(f" {arrow} {name}" for arrow, name in steps), lead="open path: ")
    else:
        page.say(result.reason, lead="undetermined: ", lead_style="bold yellow")
    if result.verdict == "separated" or result.withdrawn:
        show_basis(page, result._basis)
