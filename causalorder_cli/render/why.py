"""The result of `why`."""

from collections.abc import Sequence
from typing import Any, TypeAlias

from causalorder_cli.analysis.explanation.chains import Chains
from causalorder_cli.analysis.explanation.citations import Cited
from causalorder_cli.analysis.explanation.why import Explanation, Link
from causalorder_cli.errors import counted, excerpt, listing
from causalorder_cli.model.model import Model
from causalorder_cli.model.views import timed_in
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.page import Page
from causalorder_cli.render.phrases import in_view, number, show_long_names

_STYLES = {"affected": "red", "unaffected": "green", "cancels": "green", "undetermined": "yellow"}
_FINDINGS = {
    "affected": "{} may affect {}",
    "unaffected": "{} does not affect {}",
    "cancels": "{} does not affect {}, near this solution",
    "undetermined": "the equations do not say whether {} affects {}",
}
_SLOPES = {"+": "raising {} raises {}", "-": "raising {} lowers {}", "0": "the slope of {1} by {0} is 0"}
_FURTHER = {"definition": "Definitions on the way", "balance": "What is conserved follows from"}
_FIRST, _LAST = 6, 14  # Rows of a long table. The last ones are the nearest to the variable.
_LONGEST = 150  # Characters of an equation.

_Row: TypeAlias = tuple[list[str], Cited | str]


def document(result: Explanation) -> dict[str, Any]:
    return {
        "view": result.view,
        "target": result.target,
        "kind": result.kind,
        "variable": result.variable,
        "verdict": result.verdict,
        "reason": result.reason,
        "equations": result.equations,
        "citations": [
            {**citation._asdict(), "kind": cited.kind, "balances": cited.balances}
            for citation, cited in zip(result.citations, result._cited, strict=True)
        ],
        "chain": [_step(link, result.view) for link in result.chain],
        "slope": result.slope,
        "derivative": result.derivative,
        "channels": None if result.channels is None else [each._asdict() for each in result.channels],
        **basis_keys(result._basis),
    }


def _step(link: Link, view: str) -> dict[str, Any]:
    step = {"from": link.source, "to": link.target, "equation": link.equation}
    return {**step, "lag": link.lag} if view == "dynamic" else step


def text(result: Explanation, page: Page) -> None:
    verdict, variable, model = result.verdict, result.variable, result._views[-1].model
    finding = in_view(_FINDINGS[verdict].format(_subject(result, model), variable), result.view)
    page.say(finding, lead=f"{verdict}: ", lead_style=f"bold {_STYLES[verdict]}", hang=2)
    page.say(f"{result.reason[0].upper() if result.reason[0] != '`' else '`'}{result.reason[1:]}.")
    if result.slope:
        size = f": the slope is {number(result.derivative)}" if result.derivative else ""
        is_shock = model.is_dynamic and result.target in model.exogenous and result.slope != "0"
        raised = f"{result.target} permanently" if is_shock else result.target
        page.say(f"At the given values, {_SLOPES[result.slope].format(raised, variable)}{size}.")
    shown = result._cited[: len(result.equations)]
    if verdict == "affected" and result.chain:
        _chain(result, page, model, shown)
    # A single channel is news if the shortest chain goes another way.
    channels, passed = result.channels or (), {link.equation for link in result.chain}
    is_news = len(channels) > 1 or any(channel.equation not in passed for channel in channels)
    # How a start is shared out among the totals depends on their basis, and tells nothing.
    has_channels = is_news and not result.target.startswith("init(")
    if has_channels:
        _channels(result, page, model)
    if verdict != "affected" and shown:
        count = counted(len(shown), "equation")
        headings = {"unaffected": f"Determined by {count}", "cancels": f"Fixed by {count}"}
        page.heading(headings.get(verdict, f"The cause lies in {count}"))
        _table(page, [], [([], cited) for cited in shown])
    in_chain = {link.target for link in result.chain if verdict == "affected"}
    laws = [*shown, *result._entered] if has_channels else shown
    wanted = {
        "definition": {cited.label for cited in result._definitions} - in_chain,
        "balance": {label for law in laws for label in law.balances},
    }
    for kind, heading in _FURTHER.items():
        if rows := [cited for cited in result._cited if cited.kind == kind and cited.label in wanted[kind]]:
            page.heading(heading)
            _table(page, [], [([], cited) for cited in rows], kind)
    if verdict == "cancels" and not result.channels:
        page.blank()
        page.say(_path(result.chain, page, model), lead="The path that cancels: ", hang=2)
    show_long_names(page, model, dict.fromkeys([result.target, variable, *model.names]))
    page.blank()
    page.offer()
    if verdict != "undetermined" or result.withdrawn:
        show_basis(page, result._basis)


def _subject(result: Explanation, model: Model) -> str:
    if result.kind == "soft":
        return f"a change to the equation {result._views[-1].written.caption(result.target)}"
    if result.kind == "perfect" and result.target in model.names:
        return f"fixing {result.target} with its cluster"
    return result.target


def _chain(result: Explanation, page: Page, model: Model, equations: list[Cited]) -> None:
    remaining, arrow = iter(equations), page.symbol("->")
    definitions = {cited.label: cited for cited in result._definitions}
    has_lags = result.view == "dynamic" and any(link.lag != 0 for link in result.chain)
    rows: list[_Row] = []
    source = result.chain[0].source
    for link in (link for link in result.chain if link.target not in model.unnamed_totals):
        defined = f"it {'starts' if link.target in model.endogenous else 'is computed'} from {source}"
        how = next(remaining) if link.equation else definitions.get(link.target, defined)
        step = f"{source or ''} {arrow} {link.target}".lstrip()
        rows.append(([step, _when(link.lag)] if has_lags else [step], how))
        source = link.target
    is_at_once = result.view == "dynamic" and any(v.shift for v in timed_in(model.equations)) and not has_lags
    page.heading("A shortest chain, all within one period" if is_at_once else "A shortest chain")
    _table(page, ["step", "when"] if has_lags else ["step"], rows)
    if result.kind == "input" and Chains(result._views[0]).in_time([result.target], result.variable):
        page.note("The chain follows time. Where the network comes to rest depends on its other paths too.")
    elif result.view != "dynamic" and (together := _solved_together(result)):
        hint = "; `--view dynamic` follows time" if model.is_dynamic and result.view == "equilibrium" else ""
        page.note(
            f"{listing(together, 6)} are solved together, so a step may leave one of their equations "
            f"by any of them{hint}."
        )


def _solved_together(result: Explanation) -> list[str]:
    """The variables of the last loop that the chain passes, beginning with its own."""
    ordered = result._views[0]
    for link in reversed(result.chain):
        for c in ordered.clusters_of(ordered.numbered({link.target} & ordered.system.index.keys())):
            if len(variables := ordered.cluster(c).variables) > 1:
                return list(dict.fromkeys([link.target, *variables]))
    return []


def _when(lag: int | None) -> str:
    if lag is None:
        return "by its steady state"
    if lag == 0:
        return "at once"
    return f"{counted(abs(lag), 'period')} {'later' if lag > 0 else 'before, as expected'}"


def _channels(result: Explanation, page: Page, model: Model) -> None:
    by_equation: dict[Cited, list[_Row]] = {}
    for (_, through, derivative), cited in zip(result.channels or (), result._entered, strict=True):
        way = "directly" if through in (None, *model.unnamed_totals) else f"through {through}"
        size = "too large" if derivative is None else f"{derivative:+.6g}"
        group = by_equation.setdefault(cited, [])
        group.append(([size, way], "the same" if group else cited))
    rows = [row for group in by_equation.values() for row in group]
    is_sum = len(rows) > 1 and result.derivative is not None
    total = f", which add up to {number(result.derivative or 0)}" if is_sum else ""
    count = counted(len(rows), "channel")
    page.heading(f"The slope of {result.variable} by {result.target} has {count}{total}")
    _table(page, ["slope", "enters"], rows)


def _table(page: Page, header: list[str], rows: Sequence[_Row], title: str = "equation") -> None:
    hidden = 0 if page.everything else len(rows) - _FIRST - _LAST
    if hidden > 1:
        page.abridged = True
        gap = (["..."] * len(header), f"... {hidden:,} more")
        # The largest channels come first.
        rows = [*rows[:-hidden], gap] if "slope" in header else [*rows[:_FIRST], gap, *rows[-_LAST:]]
    cells = ([*first, *([what, ""] if isinstance(what, str) else _cells(page, what))] for first, what in rows)
    page.table([*header, title, "line"], cells, [*["cyan"] * len(header), "", "dim"])


def _cells(page: Page, cited: Cited) -> list[str]:
    text = cited.text if page.everything else excerpt(cited.text, _LONGEST)
    page.abridged |= text != cited.text
    if cited.kind == "law":
        return [f"{text}, by the balances {page.some(cited.balances, 4)}", ""]
    where = cited.place.where.removeprefix("line ") if cited.place else ""
    # A label such as `f_reaction_12` would only repeat a long name.
    has_label = cited.kind != "definition" and page.shown(cited.label) == cited.label
    return [f"{cited.label}: {text}" if has_label else text, where]


def _path(chain: Sequence[Link], page: Page, model: Model) -> str:
    names = [chain[0].source or "", *(s.target for s in chain if s.target not in model.unnamed_totals)]
    if len(names) > _FIRST + _LAST and not page.everything:
        names, page.abridged = [*names[:_FIRST], "...", *names[-_FIRST:]], True
    return f" {page.symbol('->')} ".join(names)
