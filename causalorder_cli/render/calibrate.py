"""The result of `calibrate`."""

from collections.abc import Iterator, Sequence
from typing import Any

from causalorder_cli.analysis.calibration.result import Calibration
from causalorder_cli.analysis.explanation.citations import text_of
from causalorder_cli.errors import counted, excerpt
from causalorder_cli.model.model import is_knob
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.page import Page
from causalorder_cli.render.phrases import number, show_long_names
from causalorder_cli.render.sections import Section, show_sections

_STYLES = {"calibrated": "green", "possible": "green", "impossible": "red"}
_LONGEST = 150  # Characters of an equation.


def document(result: Calibration) -> dict[str, Any]:
    return {
        "verdict": result.verdict,
        "reason": result.reason,
        "matches": result.matches,
        "levers": result.levers,
        "free": result.free,
        "values": result.values,
        "steps": [step._asdict() for step in result.steps],
        "ties": [tie._asdict() for tie in result.ties],
        **basis_keys(result._basis),
    }


def text(result: Calibration, page: Page) -> None:
    model, style = result._model, f"bold {_STYLES.get(result.verdict, 'yellow')}"
    finding = result.reason or f"{page.some(result.free)} can set {page.some(list(result.matches))}"
    page.say(f"{finding}.", lead=f"{result.verdict}: ", lead_style=style, hang=2)
    if result.succeeded:
        page.blank()
        page.table(["step", "these", "determine"], _steps(result), ["dim", "cyan", ""])
    if labels := list(dict.fromkeys(label for tie in result.ties for label in tie.equations)):
        rows = [
            [f"{e.label}: {excerpt(text_of(e, model), _LONGEST)}", e.place.where if e.place else ""]
            for e in map(model.by_label.__getitem__, labels)
        ]
        show_sections(
            page, [Section(f"The cause lies in {counted(len(rows), 'equation')}", rows, [_equations])], 16
        )
    _levers(result, page)
    show_long_names(page, model, model.names)
    page.blank()
    page.offer()
    show_basis(page, result._basis)
    if result.values:
        items = [*result._settings, *(f"{name}={value!r}" for name, value in result.values.items())]
        page.heading("Verified by solving the model with")
        page.arguments(word for item in items for word in ("--set", item))


def _equations(page: Page, rows: Sequence[list[str]]) -> None:
    page.table(["equation", "where"], rows, ["", "dim"])


def _steps(result: Calibration) -> Iterator[list[str]]:
    def moved(name: str) -> str:
        after = result.values.get(name, result.matches.get(name))
        before = f" (was {number(result._given[name])})" if name in result._given else ""
        return name if after is None else f"{name} = {number(after)}{before}"

    for position, step in enumerate(result.steps, 1):
        for match, name in zip(*step, strict=True):
            yield [str(position), moved(match), moved(name)]


def _levers(result: Calibration, page: Page) -> None:
    model = result._model
    shown = {m: [u for u in own if u not in model.unnamed_totals] for m, own in result.levers.items()}
    derived = {u for own in shown.values() for u in own if u in model.tied and not is_knob(u)}

    def entries(match: str) -> str:
        known, words = result._elasticities[match], []
        for u in sorted(shown[match], key=lambda u: -abs(known.get(u, 0))):
            size = f":{known[u]:+.3g}" if known.get(u) else ":0" if u in known else ""
            words.append(f"{u}{size}*" if u in derived else u + size)
        return page.some(words) or "none is known"

    if any(shown.values()):
        page.heading("The inputs that move each match, with their elasticities")
        page.table(["match", "inputs"], ([match, entries(match)] for match in shown), ["cyan"])
    if derived:
        page.note("* is derived from other inputs. Named in `--free`, it leaves its formula.")
