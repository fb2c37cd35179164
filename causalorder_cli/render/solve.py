"""The result of `solve`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from causalorder_cli.errors import counted, listing
from causalorder_cli.render.page import Page, width_of
from causalorder_cli.render.phrases import in_view, number
from causalorder_cli.render.tables import Table

if TYPE_CHECKING:
    from causalorder_cli.analysis.solutions.solve import Solution, Solutions
    from causalorder_cli.analysis.solutions.whole import Root

_ALIGNED = 44
_LISTED = 20


def document(result: "Solutions") -> dict[str, Any]:
    return {
        "view": result.view,
        "solutions": {name: _record(solution) for name, solution in result.solutions.items()},
        "inputs": result.inputs,
        "missing": result.missing,
        "failures": [failure._asdict() for failure in result.failures],
    }


def _record(solution: "Solution") -> dict[str, Any]:
    extras = {
        "roots": [root._asdict() for root in solution.roots],
        "condition": solution.condition,
        "step": solution.step,
    }
    return {
        "expression": solution.expression,
        "value": solution.value,
        **{k: v for k, v in extras.items() if v},
    }


def table(result: "Solutions") -> Table:
    """A row for each variable, and after it one for each of its roots."""

    def rows() -> Iterator[list[str]]:
        for name, solution in result.solutions.items():
            entries = [(solution.expression, solution.value, solution.condition), *solution.roots]
            for position, (expression, value, condition) in enumerate(entries):
                shown = "" if value is None else repr(value + 0.0)
                yield [name, expression or "", shown, str(position or ""), condition or ""]

    return Table(["variable", "expression", "value", "root", "condition"], rows())


def _line(name: str, solution: "Solution") -> tuple[str, str, float | None]:
    """A lead, a formula and a value."""
    if solution.roots:
        return name, "has several roots" + "; from `guess`" * (solution.value is not None), solution.value
    if formula := solution.expression or solution.step:
        return name, f"= {formula}" + _where(solution.condition), solution.value
    return name, "not solved" if solution.value is None else "", solution.value


def _whole_solutions(result: "Solutions", page: Page) -> None:
    """One to a row, in the variables in which they differ."""
    roots = {name: solution.roots for name, solution in result.solutions.items() if solution.roots}
    rows = list(zip(*roots.values(), strict=True))
    if rows:
        page.heading(f"{len(rows)} known solutions")
    for position, row in enumerate(rows, 1):
        parts = [_equality(name, root) for name, root in zip(roots, row, strict=True)]
        conditions = (part for root in row if root.condition for part in root.condition.split(" and "))
        lead = f"  {position:>{len(str(len(rows)))}}  "
        page.say(
            ", ".join(parts) + _where(" and ".join(dict.fromkeys(conditions))), lead=lead, hang=len(lead)
        )


def _equality(name: str, root: "Root") -> str:
    sides = dict.fromkeys(filter(None, [root.expression, None if root.value is None else number(root.value)]))
    return " = ".join([name, *sides]) if sides else f"no {name} found"


def _where(condition: str | None) -> str:
    return f", where {condition}" if condition else ""


def text(result: "Solutions", page: Page) -> None:
    page.heading(f"{in_view(result.model, result.view)}: {counted(len(result.solutions), 'variable')}")
    page.blank()
    lines = [_line(name, solution) for name, solution in result.solutions.items()]
    names = max((width for name, _, _ in lines if (width := width_of(name)) <= _ALIGNED), default=0)
    formulas = max((w for _, f, v in lines if v is not None and (w := width_of(f)) <= _ALIGNED), default=0)
    for name, formula, value in lines:
        shown = "" if value is None or formula == f"= {number(value)}" else f"= {number(value)}"
        gap = " " * (max(formulas - width_of(formula), 0) + 2 * bool(formulas or formula))
        page.line((name, "cyan"), " " * max(names - width_of(name), 0), f" {formula}{gap}", (shown, "green"))
    _whole_solutions(result, page)
    _failures(result, page)
    page.blank()
    if any(solution.step for solution in result.solutions.values()):
        page.note("Where no short formula in the inputs alone is known, one in earlier variables is shown.")
    if result.inputs and any(value is not None for _, _, value in lines):
        given = [f"{name}={number(value)}" for name, value in result.inputs.items()]
        page.note(f"Values are for {listing(given, _LISTED)}.")
    if result.missing:
        settings = ",".join(f"{name}=VALUE" for name in result.to_be_set[:_LISTED])
        more = " and so on" if result.to_be_set[_LISTED:] else ""
        page.note(f"No value is given for {listing(result.missing, _LISTED)}: use --set {settings}{more}.")


def _failures(result: "Solutions", page: Page) -> None:
    def is_blank(name: str) -> bool:
        solution = result.solutions[name]
        return solution.value is None and not (solution.expression or solution.roots or solution.step)

    failures = [f for f in result.failures if not f.variables or any(map(is_blank, f.variables))]
    if failures:
        page.heading("Not solved")
    for failure in failures[:_LISTED]:
        members = " : ".join(filter(None, (listing(failure.equations, 4), listing(failure.variables, 4))))
        page.say(f"cluster {failure.cluster} ({members}): {failure.reason}", lead="  ", hang=4)
    if more := len(failures[_LISTED:]):
        page.say(f"and {counted(more, 'more cluster')}", lead="  ")
