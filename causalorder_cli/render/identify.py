"""The result of `identify`."""

from collections.abc import Sequence
from typing import Any

from causalorder_cli.analysis.identification.identify import Identification
from causalorder_cli.errors import counted
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.page import Page
from causalorder_cli.runs import joined

_SHOWN = 10
_OF_THE_RATIO = {
    True: "The effect is {}. The equations make it linear and constant, as that ratio needs.",
    None: "The effect is {}. That ratio assumes a constant linear effect.",
    False: "The ratio is {}. The equations make the effect differ from case to case, so it gives no more "
    "than a weighted average, which may change with the instrument.",
}


def document(result: Identification) -> dict[str, Any]:
    return {
        "outcome": result.outcome,
        "do": [pair._asdict() for pair in result.do],
        "well_posed": result.well_posed,
        "effect": result.effect,
        "identified": result.identified,
        "adjustment_sets": result.adjustment_sets,
        "front_door_sets": result.front_door_sets,
        "instruments": [instrument._asdict() for instrument in result.instruments],
        "constant_effect": result.constant_effect,
        "truncated": result.truncated,
        "reason": result.reason or None,
        **basis_keys(result._basis),
    }


def text(result: Identification, page: Page) -> None:
    causes, y = joined([pair.variable for pair in result.do]), result.outcome
    is_average = bool(result.instruments) and result.constant_effect is False
    found = {
        "adjustment": result.adjustment_sets,
        "a front door": result.front_door_sets,
        "an instrument": () if is_average else result.instruments,
    }
    ways = [way for way in found if found[way]]
    if result.identified:
        finding = f"the effect of {causes} on {y}, by {' or by '.join(ways)}"
        if is_average:
            average = "an instrument exists, but its ratio is only an average of effects that differ"
            finding = f"{finding}; {average}" if ways else f"{average} (those of {causes} on {y})"
        page.say(finding, lead="identified: ", lead_style="bold green")
    elif result.effect == "undetermined":
        page.say(result.reason, lead="not identified: ", lead_style="bold red", hang=2)
    else:
        finding = f"no adjustment set, front door or instrument was found for the effect of {causes} on {y}"
        page.say(finding, lead="not identified: ", lead_style="bold red", hang=2)
    for equation, variable, _ in result.do:
        if equation in result._model.by_label:
            page.note(f"{variable} is fixed in the place of the equation {result._model.caption(equation)}")
    if result.effect == "unaffected":
        page.say(f"The equations say already that this leaves {y} unaffected: the effect is zero.")
    most = None if page.everything else _SHOWN
    if result.effect != "undetermined":
        _sets(result, causes, most, page)
    if result.front_door_sets:
        _front_doors(result, causes, most, page)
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
        _listed("Adjust for", sets, result.truncated, most, page)
        page.note(f"Pr({y} | do({causes})) is the mean over the set of Pr({y} | {causes}, set).")


def _front_doors(result: Identification, causes: str, most: int | None, page: Page) -> None:
    y = result.outcome
    _listed("Front door: go through", result.front_door_sets, result.truncated, most, page)
    page.note(
        f"Average Pr({y} | set, {causes}) over Pr({causes}), for the effect of the set on {y}. "
        f"Its mean over Pr(set | {causes}) is Pr({y} | do({causes}))."
    )


def _listed(verb: str, sets: Sequence[Sequence[str]], truncated: bool, most: int | None, page: Page) -> None:
    page.heading(f"{verb} any one of these sets" if len(sets) > 1 else f"{verb} this set")
    for names in sets[:most]:
        page.say(joined(names), "cyan", lead="  ", hang=4)
    _rest(len(sets), most, "set", page)
    if truncated:
        page.note("The list may be cut short; `--limit` sets its length.")


def _instruments(result: Identification, cause: str, most: int | None, page: Page) -> None:
    page.blank()
    rows = ([name, joined(given) or "nothing"] for name, given in result.instruments[:most])
    page.table(["instrument", "given"], rows, ["cyan"])
    _rest(len(result.instruments), most, "instrument", page)
    ratio = f"cov(instrument, {result.outcome} | given) / cov(instrument, {cause} | given)"
    page.note(_OF_THE_RATIO[result.constant_effect].format(ratio))


def _rest(count: int, most: int | None, noun: str, page: Page) -> None:
    if most is not None and count > most:
        page.note(f"... and {counted(count - most, 'more ' + noun)}; `--all` shows them.")
