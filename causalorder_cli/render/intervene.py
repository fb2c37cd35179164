"""The result of `intervene`."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from causalorder_cli.analysis.intervention.intervene import Intervention, Rewiring
from causalorder_cli.analysis.intervention.new_values import NewValue
from causalorder_cli.errors import listing
from causalorder_cli.model.knobs import owner_of
from causalorder_cli.model.model import Model, is_knob
from causalorder_cli.render.basis import basis_keys, show_basis
from causalorder_cli.render.order import cluster_records, cluster_section
from causalorder_cli.render.page import Page
from causalorder_cli.render.phrases import cited, in_view, number, show_long_names, with_long_names
from causalorder_cli.render.sections import Section, show_sections
from causalorder_cli.runs import folded

_TOLD = 6  # Pairs of `--do`.
_FEW = 20  # Variables whose values are all shown.
_NAMED = 40


def document(result: Intervention) -> dict[str, Any]:
    values = result.values
    return {
        "view": result.view,
        "do": [pair._asdict() for pair in result.do],
        "soft": result.soft,
        "inputs": result.inputs,
        "removed": result.removed,
        "clusters": cluster_records(result.clusters),
        "rewired": [rewiring._asdict() for rewiring in result.rewired],
        "affected": result.affected,
        "cancels": result.cancels,
        "unaffected": result.unaffected,
        "undetermined": result.undetermined,
        "on_clusters": result.on_clusters,
        "well_posed": result.well_posed,
        "reason": result.reason or None,
        "alternatives": result.alternatives,
        "values": {name: change._asdict() for name, change in values.items()},
        **basis_keys(result._basis),
    }


def text(result: Intervention, page: Page) -> None:
    values = result.values
    model = result._before.plain.model
    page.heading(f"{in_view(result.model, result.view)}, after:")
    for label, variable, value in result.do[: None if page.everything else _TOLD]:
        becomes = f"{model.cite([label])} becomes {variable} = {value}"
        page.say(f"do({label}:{variable})  {becomes}", lead="  ", hang=4)
    knocked_out = [name for name in result.inputs if is_knob(name) and name not in result.intervened.names]
    others = {
        "fixing": page.some([pair.variable for pair in result.do[_TOLD:] if not page.everything]),
        "dropping": cited(page, model, result.removed),
        "a soft intervention on": cited(page, model, result.soft),
        "a change of": page.some([name for name in result.inputs if name not in knocked_out]),
        "a knock-out of": page.some(list(map(owner_of, knocked_out))),
    }
    for lead, names in others.items():
        if names:
            page.say(names, lead=f"  {lead} ", hang=4)
    page.blank()
    if not result.well_posed:
        page.say(f"Not well posed: {result.reason}.", "bold red")
        for variable, labels in result.alternatives.items():
            if labels:
                page.say(
                    f"Equations with a path to {variable}, to replace instead: {cited(page, model, labels)}."
                )
        page.blank()
    _verdicts(result, page)
    moved = [(name, change) for name, change in values.items() if page.everything or change[0] != change[1]]
    if len(values) <= _FEW:
        moved = list(values.items())
    summary = _ordering(result)
    sections = [
        Section("", moved, [partial(_values, model, len(moved) < len(values))], "variables"),
        Section("", summary, [lambda page, lines: page.say(" ".join(lines))]),
    ]
    if result.intervened.sizes.isdisjoint(result.inputs):
        sections += [
            cluster_section("Changed clusters, before", model, result.old_clusters),
            cluster_section("Changed clusters, after", result._after.plain.model, result.new_clusters),
        ]
    if result.do and result.well_posed and result.view == "equilibrium":
        sections.append(_markov_graph(result))
    show_sections(page, sections, after=11 if model.long_names else 5)
    in_table = dict(moved)
    show_long_names(page, model, (name for name in model.names if name not in in_table))
    page.blank()
    page.offer()
    show_basis(page, result._basis)


def _verdicts(result: Intervention, page: Page) -> None:
    """The finding. Of many variables, the largest group goes without its names."""
    cancels = set(result.cancels)
    groups = {
        ("may affect", "red"): [name for name in result.affected if name not in cancels],
        ("cancels on", "bold green"): result.cancels,
        ("unaffected", "green"): result.unaffected,
        ("undetermined", "yellow"): result.undetermined,
    }
    largest = max(groups.values(), key=len)
    for (verb, style), names in sorted(
        groups.items(), key=lambda each: each[1] is largest and len(folded(largest)) > _NAMED
    ):
        listed = page.some(names, _NAMED)
        if names is largest and len(folded(names)) > _NAMED and not page.everything:
            has_others = sum(map(len, groups.values())) > len(names)
            listed = f"{'all the other' if has_others else 'all'} {len(names):,} variables"
        if names:
            page.say(listed, lead=verb.ljust(14), lead_style=style)
        if names and names is result.cancels:
            page.say(
                "the structure allows an effect, but near this solution it is exactly 0", "dim", " " * 14
            )
    if result.well_posed and result.reason:
        page.say(result.reason, "dim", lead=" " * 14)


def _values(model: Model, some_stay: bool, page: Page, values: Sequence[tuple[str, NewValue]]) -> None:
    rows = ([name, number(before), number(after)] for name, (before, after) in values)
    with_long_names(page, model, ["variable", "before", "after"], rows)
    stay = " Values that stay are left out." * some_stay
    page.note(f"This is one solution, with exogenous variables at their means unless set.{stay}")


def _ordering(result: Intervention) -> list[str]:
    if not result.intervened.sizes.isdisjoint(result.inputs):
        return ["The model is resized. `causalorder diff` compares two models."]
    sentences = []
    if result.do and result.on_clusters:
        sentences.append("The targets are whole clusters, so the rest of the ordering stays as it is.")
    elif result.do:
        sentences.append("The targets are not whole clusters, so the equations are ordered anew.")
    if not result.old_clusters and not result.new_clusters:
        sentences.append("The ordering does not change.")
    return sentences


def _markov_graph(result: Intervention) -> Section:
    targets = listing([pair.variable for pair in result.do])
    if not result.rewired:
        same = f"The new Markov ordering graph is the old one with the arrows into {targets} cut."
        return Section("", [same], [lambda page, lines: page.say(lines[0])])
    title = f"The new Markov ordering graph differs from cutting the arrows into {targets}"
    return Section(title, result.rewired, [_rewired], "changes")


def _rewired(page: Page, changes: Sequence[Rewiring]) -> None:
    for variables, gained, lost in changes:
        for sign, style, parents in (("  + ", "green", gained), ("  - ", "red", lost)):
            if parents:
                arrow = f"{page.some(parents)} {page.symbol('->')} {page.some(variables)}"
                page.say(arrow, lead=sign, lead_style=style)
