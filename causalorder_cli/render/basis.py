"""What an answer rests on: two JSON keys, and the last lines of the text."""

from typing import Any

from causalorder_cli.claims.basis import Basis
from causalorder_cli.claims.doubt import SENTENCES, Cause
from causalorder_cli.errors import listing
from causalorder_cli.render.page import Page
from causalorder_cli.render.phrases import ASSUMPTION

_LONG_RUN = (
    "This is the long run, where a shock means a permanent change; `effects --view dynamic` covers the path."
)
_LEADS = {SENTENCES[Cause.LEVEL]: "No claims for"}  # The variables in which it cancels keep theirs.
_TOLD = 3  # Withdrawn clusters; the JSON has them all.


def basis_keys(basis: Basis) -> dict[str, Any]:
    return {"solvability": basis.solvability, "withdrawn": [each._asdict() for each in basis.withdrawn]}


def basis_lines(basis: Basis, long_run: bool = True) -> list[str]:
    """Sentences: what was withdrawn, what kind of answer it is, and last how far it was tested."""
    reasons: dict[str, dict[str, None]] = {}
    for _, variables, reason in basis.withdrawn:
        reasons.setdefault(reason, {}).update(dict.fromkeys(variables))
    lines = [
        f"{_LEADS.get(reason, 'Withdrawn, with all that depends on')} {listing([*names], 6)}: {reason}."
        for reason, names in list(reasons.items())[:_TOLD]
    ]
    if len(reasons) > _TOLD:
        lines.append("More is withdrawn; `-f json` lists it all.")
    if basis.long_run and long_run:
        lines.append(_LONG_RUN)
    return [*lines, _how_tested(basis)]


def _how_tested(basis: Basis) -> str:
    if basis.solvability == "unique":
        return "Proved: the equations behind these claims have exactly one solution."
    if basis.solvability == "unknown":
        assumed = f"Assumed: that each cluster's equations have one solution; {basis.why_assumed}."
        return assumed if basis.why_assumed else ASSUMPTION
    seeded = f", with made-up values for {listing(basis.seeded, 4)}" if basis.seeded else ""
    place = "steady state" if basis.long_run else "solution"
    return f"Checked at the {place}{seeded}: it is isolated, so these claims hold near it."


def show_basis(page: Page, basis: Basis, long_run: bool = True) -> None:
    """Without `long_run`, the page has said that already."""
    for line in basis_lines(basis, long_run):
        page.note(line)
