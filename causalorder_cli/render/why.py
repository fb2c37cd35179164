"""The result of `why`."""

from collections.abc import Sequence
from typing import Any

from causalorder_cli.analysis.explanation.why import Explanation, Link
from causalorder_cli.errors import counted, excerpt
from causalorder_cli.model.equation import Equation
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.page import Page
from causalorder_cli.render.phrases import as_conserved, in_view, show_long_names

_STYLES = {"affected": "red", "unaffected": "green", "cancels": "green", "undetermined": "yellow"}
_FINDINGS = {
    "affected": "{} may affect {}",
    "unaffected": "{} does not affect {}",
    "cancels": "{} does not affect {}, near this solution",
    "undetermined": "the equations do not say whether {} affects {}",
}
_SLOPES = {"+": "raising {} raises {}", "-": "raising {} lowers {}", "0": "the slope of {1} by {0} is 0"}
_FIRST, _LAST = 6, 14  # Rows of a long table. The last ones are the nearest to the variable.
_LONGEST = 150  # Characters of an equation.


def document(result: Explanation) -> dict[str, Any]:
    return {
        "view": result.view,
        "target": result.target,
        "kind": result.kind,
        "variable": result.variable,
        "verdict": result.verdict,
        "reason": result.reason,
        "equations": result.equations,
        "citations": [citation._asdict() for citation in result.citations],
        "chain": [{"from": a, "to": b, "equation": equation} for a, b, equation in result.chain],
        "slope": result.slope,
        **basis_keys(result._basis),
    }


def text(result: Explanation, page: Page) -> None:
    verdict, variable = result.verdict, result.variable
    finding = in_view(_FINDINGS[verdict].format(_subject(result), variable), result.view)
    page.say(finding, lead=f"{verdict}: ", lead_style=f"bold {_STYLES[verdict]}", hang=2)
    page.say(f"{result.reason[0].upper() if result.reason[0] != '`' else '`'}{result.reason[1:]}.")
    if result.slope:
        page.say(f"At the given values, {_SLOPES[result.slope].format(result.target, variable)}.")
    if verdict == "affected" and result.chain:
        _chain(result, page)
    elif result.equations:
        count = counted(len(result.equations), "equation")
        headings = {"unaffected": f"Determined by {count}", "cancels": f"Fixed by {count}"}
        page.heading(headings.get(verdict, f"The cause lies in {count}"))
        _table(page, [], [([], as_conserved(result._model, e) or e) for e in result._equations])
    if verdict == "cancels":
        page.blank()
        page.say(_path(_without_totals(result), page), lead="The path that cancels: ", hang=2)
    model = result._model
    show_long_names(page, model, dict.fromkeys([result.target, variable, *model.names]))
    page.blank()
    page.offer()
    if verdict != "undetermined" or result.withdrawn:
        show_basis(page, result._basis)


def _subject(result: Explanation) -> str:
    if result.kind == "soft":
        return f"a change to the equation {result._model.caption(result.target)}"
    if result.kind == "perfect" and result.target in result._model.names:
        return f"fixing {result.target} with its cluster"
    return result.target


def _without_totals(result: Explanation) -> list[Link]:
    """The chain, with the two steps through a total as one."""
    links: list[Link] = []
    for link in result.chain:
        passes = links and link.source in result._model.unnamed_totals and links[-1].equation is None
        links.append(link._replace(source=links.pop().source) if passes else link)
    return links


def _chain(result: Explanation, page: Page) -> None:
    equations, arrow = iter(result._equations), page.symbol("->")
    rows: list[tuple[list[str], Equation | str]] = []
    for source, target, label in _without_totals(result):
        defined = "it starts from" if target in result._model.endogenous else "it is computed from"
        step = f"{source or ''} {arrow} {target}".lstrip()
        if label is None:
            rows.append(([step], f"{defined} {source}"))
        else:
            equation = next(equations)
            rows.append(([step], as_conserved(result._model, equation, [source or "", target]) or equation))
    if rows:
        page.heading("A shortest chain")
        _table(page, ["step"], rows)


def _table(page: Page, header: list[str], rows: Sequence[tuple[list[str], Equation | str]]) -> None:
    hidden = 0 if page.everything else len(rows) - _FIRST - _LAST
    if hidden > 1:
        page.abridged = True
        rows = [*rows[:_FIRST], (["..."] * len(header), f"... {hidden:,} more"), *rows[-_LAST:]]
    cells = ([*first, *([what, ""] if isinstance(what, str) else _cells(page, what))] for first, what in rows)
    page.table([*header, "equation", "line"], cells, [*["cyan"] * len(header), "", "dim"])


def _cells(page: Page, equation: Equation) -> list[str]:
    text = equation.text if page.everything else excerpt(equation.text, _LONGEST)
    page.abridged |= text != equation.text
    return [f"{equation.label}: {text}", equation.place.where.removeprefix("line ") if equation.place else ""]


def _path(chain: Sequence[Link], page: Page) -> str:
    names = [chain[0].source or "", *(link.target for link in chain)]
    if len(names) > _FIRST + _LAST and not page.everything:
        names, page.abridged = [*names[:_FIRST], "...", *names[-_FIRST:]], True
    return f" {page.symbol('->')} ".join(names)
