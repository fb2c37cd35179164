"""The result of `identify`."""

from typing import Any

from causalorder_cli.analysis.identification.identify import Identification
from causalorder_cli.errors import counted
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.page import Page
from causalorder_cli.runs import joined

_SHOWN = 10


def document(result: Identification) -> dict[str, Any]:
    return {
        "outcome": result.outcome,
        "do": [pair._asdict() for pair in result.do],
        "well_posed": result.well_posed,
        "effect": result.effect,
        "identified": result.identified,
        "adjustment_sets": result.adjustment_sets,
        "instruments": [instrument._asdict() for instrument in result.instruments],
        "truncated": result.truncated,
        "reason": result.reason or None,
        **basis_keys(result._basis),
    }


def text(result: Identification, page: Page) -> None:
    causes, y = joined([pair.variable for pair in result.do]), result.outcome
    found = {"adjustment": result.adjustment_sets, "an instrument": result.instruments}
    ways = [way for way in found if found[way]]
    if ways:
        finding = f"the effect of {causes} on {y}, by {' or by '.join(ways)}"
        page.say(finding, lead="identified: ", lead_style="bold green")
    elif result.effect == "undetermined":
        page.say(result.reason, lead="not identified: ", lead_style="bold red", hang=2)
    else:
        finding = f"no adjustment set and no instrument was found for the effect of {causes} on {y}"
        page.say(finding, lead="not identified: ", lead_style="bold red", hang=2)
    for equation, variable, _ in result.do:
        if equation in result._model.by_label:
            page.note(f"{variable} is fixed in the place of the equation {result._model.caption(equation)}")
    if result.effect == "unaffected":
        page.say(f"The equations say already that this leaves {y} unaffected: the effect is zero.")
    most = None if page.everything else _SHOWN
    if result.effect != "undetermined":
        _sets(result, causes, most, page)
    if result.instruments:
        _instruments(result, causes, most, page)
    if result.identified or result.withdrawn:
        page.blank()
        show_basis(page, result._basis)


def _sets(result: Identification, causes: str, most: int | None, page: Page) -> None:
    sets, y = result.adjustment_sets, result.outcome
    if not sets:
        page.blank()
        page.say(f"No adjustment set: {result.reason}.")
    elif sets == ((),):
        page.heading("Adjust for nothing")
        page.note(f"Nothing confounds them: Pr({y} | do({causes})) = Pr({y} | {causes}).")
    else:
        page.heading("Adjust for any one of these sets" if len(sets) > 1 else "Adjust for this set")
        for names in sets[:most]:
            page.say(joined(names), "cyan", lead="  ", hang=4)
        _rest(len(sets), most, "set", page)
        if result.truncated:
            page.note("The list may be cut short; `--limit` sets its length.")
        page.note(f"Pr({y} | do({causes})) is the mean over the set of Pr({y} | {causes}, set).")


def _instruments(result: Identification, cause: str, most: int | None, page: Page) -> None:
    page.blank()
    rows = ([name, joined(given) or "nothing"] for name, given in result.instruments[:most])
    page.table(["instrument", "given"], rows, ["cyan"])
    _rest(len(result.instruments), most, "instrument", page)
    ratio = f"cov(instrument, {result.outcome} | given) / cov(instrument, {cause} | given)"
    page.note(f"The effect is {ratio}. That ratio assumes a constant linear effect.")


def _rest(count: int, most: int | None, noun: str, page: Page) -> None:
    if most is not None and count > most:
        page.note(f"... and {counted(count - most, 'more ' + noun)}; `--all` shows them.")
