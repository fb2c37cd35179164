"""The result of `solve`."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from causalorder_cli.errors import counted, excerpt, listing
from causalorder_cli.model.model import Model
from causalorder_cli.model.naming import WORD
from causalorder_cli.render.page import Page, width_of
from causalorder_cli.render.phrases import in_view, long_name, number, shorter_side
from causalorder_cli.render.sections import Section, show_sections
from causalorder_cli.render.tables import Table

if TYPE_CHECKING:
    from causalorder_cli.analysis.solutions.solve import Solutions, UnsolvedCluster, VariableSolution
    from causalorder_cli.analysis.solutions.whole import Root

_ALIGNED = 44
_VALUE = 14
_FEW = 12
_NOT_SOLVED = "not solved"


def document(result: "Solutions") -> dict[str, Any]:
    return {
        "view": result.view,
        "solutions": {name: _record(solution) for name, solution in result.solutions.items()},
        "inputs": result.inputs,
        "missing": result.missing,
        "failures": [failure._asdict() for failure in result.failures],
    }


def _record(solution: "VariableSolution") -> dict[str, Any]:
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


def _line(name: str, solution: "VariableSolution") -> tuple[str, str, float | None]:
    """A lead, a formula and a value."""
    if solution.roots:
        how = "" if solution.value is None else "; from `guess`"
        return name, f"has several roots{how}", solution.value
    if formula := solution.expression or solution.step:
        return name, f"= {formula}" + _where(solution.condition), solution.value
    return name, _NOT_SOLVED if solution.value is None else "", solution.value


def _whole_solutions(result: "Solutions") -> Section:
    """The known solutions, one to a row, in the variables in which they differ."""
    roots = {name: solution.roots for name, solution in result.solutions.items() if solution.roots}
    rows = list(zip(*roots.values(), strict=True))

    def show(page: Page, chosen: Sequence[Sequence["Root"]]) -> None:
        for position, row in enumerate(chosen, 1):
            parts = [_equality(name, root) for name, root in zip(roots, row, strict=True)]
            conditions = (part for root in row if root.condition for part in root.condition.split(" and "))
            lead = f"  {position:>{len(str(len(rows)))}}  "
            page.say(page.some(parts) + _where(" and ".join(dict.fromkeys(conditions))), lead=lead)

    return Section(f"{len(rows)} known solutions", rows, [show], "solutions")


def _equality(name: str, root: "Root") -> str:
    sides = dict.fromkeys(filter(None, [root.expression, None if root.value is None else number(root.value)]))
    return " = ".join([name, *sides]) if sides else f"no {name} found"


def _where(condition: str | None) -> str:
    return f", where {condition}" if condition else ""


def _show_lines(
    model: Model, briefly: bool, page: Page, lines: Sequence[tuple[str, str, float | None]]
) -> None:
    """A formula is never broken, so that it can be copied. `briefly`, it is cut to one line."""
    names = max((width for name, _, _ in lines if (width := width_of(name)) <= _ALIGNED), default=0)
    if briefly:
        lines = [
            (name, excerpt(f, max(page.screen.width - names - 18, 20)), value) for name, f, value in lines
        ]
    formulas = max((w for _, f, v in lines if v is not None and (w := width_of(f)) <= _ALIGNED), default=0)
    for name, formula, value in lines:
        shown = "" if value is None or formula == f"= {number(value)}" else f"= {number(value)}"
        gap = " " * (max(formulas - width_of(formula), 0) + 2) if formulas or formula else ""
        middle = " " * max(names - width_of(name), 0) + f" {formula}{gap}"
        after = " " * max(_VALUE - len(shown), 2)
        room = page.screen.width - width_of(name + middle + shown + after)
        long = excerpt(long_name(page, model, name), max(room, _VALUE))
        page.line((name, "cyan"), middle, (shown, "green"), after, (long, "dim"))


def text(result: "Solutions", page: Page) -> None:
    page.heading(f"{in_view(result.model, result.view)}: {counted(len(result.solutions), 'variable')}")
    lines = [_line(name, solution) for name, solution in result.solutions.items()]
    blank = [name for name, formula, _ in lines if formula == _NOT_SOLVED]
    if blank and len(lines) > _FEW:
        page.say(
            shorter_side(page, blank, list(result.solutions)),
            lead="Not solved: ",
            lead_style="yellow",
            hang=2,
        )
        lines = [line for line in lines if line[1] != _NOT_SOLVED]
    sections = [
        Section(
            "",
            lines,
            [partial(_show_lines, result._model, briefly) for briefly in (False, True)],
            "variables",
        ),
        _whole_solutions(result),
        _failures(result),
    ]
    show_sections(page, sections, after=8)
    page.blank()
    if any(solution.step for solution in result.solutions.values()):
        page.note("Where no short formula in the inputs alone is known, one in earlier variables is shown.")
    hidden = result._model.unnamed_totals.difference(WORD.findall(str(page)))
    inputs = [f"{name}={number(x)}" for name, x in result.inputs.items() if name not in hidden]
    if inputs and any(value is not None for _, _, value in lines):
        page.note(f"Values are for {page.some(inputs, _FEW)}.")
    if result.missing:
        settings = ",".join(f"{name}=VALUE" for name in result.to_be_set[:_FEW])
        more = " and so on" if len(result.to_be_set) > _FEW else ""
        page.note(f"No value is given for {page.some(result.missing, _FEW)}: use --set {settings}{more}.")
    page.offer()


def _failures(result: "Solutions") -> Section:
    def is_blank(name: str) -> bool:
        solution = result.solutions[name]
        return solution.value is None and not (solution.expression or solution.roots or solution.step)

    def show(page: Page, failures: Sequence["UnsolvedCluster"]) -> None:
        for failure in failures:
            members = result._model.cite(failure.equations, 4), listing(failure.variables, 4)
            page.say(
                f"cluster {failure.cluster} ({' : '.join(filter(None, members))}): {failure.reason}",
                lead="  ",
                hang=4,
            )

    failures = [f for f in result.failures if not f.variables or any(map(is_blank, f.variables))]
    return Section("Not solved", failures, [show], "clusters")
