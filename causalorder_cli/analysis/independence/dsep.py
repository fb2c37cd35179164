"""Are two sets of variables independent, given a third?"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from causalorder_cli.analysis.independence.separations import Separations
from causalorder_cli.analysis.independence.smallest import smallest_separator
from causalorder_cli.claims.basis import ResultWithBasis
from causalorder_cli.claims.doubt import Cause, Doubt
from causalorder_cli.claims.rules.leads import indeterminate_blocks
from causalorder_cli.errors import InputError
from causalorder_cli.model.model import Model
from causalorder_cli.structure.separation import OpenPath


@dataclass(frozen=True)
class Separation(ResultWithBasis):
    """`separated` is a theorem, given unique solvability; `connected` means only "may depend"."""

    model: str
    x: tuple[str, ...]
    y: tuple[str, ...]
    given: tuple[str, ...]
    verdict: Literal["separated", "connected", "undetermined"]
    path: tuple[str, ...] | None
    arrows: tuple[str, ...]
    """`->`, `<-` or `<->` for each step of the path."""
    reason: str
    warnings: tuple[str, ...]
    _model: Model = field(kw_only=True, repr=False, compare=False)


def dsep(
    separations: Separations,
    x: Sequence[str],
    y: Sequence[str],
    given: Sequence[str] = (),
    find: bool = False,
    observed: Sequence[str] = (),
) -> Separation:
    """With `find`, as few observed variables as separate them are added to `given`."""
    ordered = separations.ordered
    xs, ys, zs = map(separations.numbers, (x, y, given))
    seen = set(separations.numbers(observed))
    _check_sets(separations, xs, ys, zs, seen)
    verdict: Literal["separated", "connected", "undetermined"]
    path, reason = None, ""
    if doubtful := [v for v in xs + ys + zs if v in separations.undetermined]:
        verdict = "undetermined"
        reason = separations.undetermined[doubtful[0]].statement(ordered.system.names[doubtful[0]])
    else:
        if find:
            allowed = seen or range(ordered.system.first_exogenous)
            found, is_settled = smallest_separator(separations, xs, ys, zs, allowed)
            zs += sorted(found or ())
            if not is_settled:
                reason = "the search for a smallest separator was cut short by its limit of steps"
            elif found is None:
                reason = f"no set of {'observed' if seen else 'endogenous'} variables separates them"
        path = separations.open_path(xs, ys, zs)
        verdict = "connected" if path else "separated"
        if (
            path
            and indeterminate_blocks(separations.study)
            and not separations.without_doubts().open_path(xs, ys, zs)
        ):
            verdict, path = "undetermined", None
            reason = f"they are connected only backwards in time: {Doubt(Cause.LEADS).sentence}"
    names, arrows = named_path(separations, path) if path else (None, ())
    sets = ordered.named(xs), ordered.named(ys), ordered.named(zs)
    return Separation(
        ordered.model.name,
        *sets,
        verdict,
        names,
        arrows,
        reason,
        separations.warnings,
        _model=ordered.model,
        _basis=separations.basis,
    )


def _check_sets(
    separations: Separations, xs: list[int], ys: list[int], zs: list[int], seen: set[int]
) -> None:
    names = separations.ordered.system.names
    if not xs or not ys:
        raise InputError("each side needs at least one variable", "write `causalorder dsep MODEL X Y`")
    named: set[int] = set()
    for v in xs + ys + zs:
        if v in named:
            message = f"`{names[v]}` stands in two of the three sets"
            raise InputError(message, "name each variable once", word=names[v])
        named.add(v)
    if seen and (hidden := [v for v in zs if v not in seen]):
        raise InputError(f"`{names[hidden[0]]}` is given, but not observed", "add it to `--observed`")


def named_path(separations: Separations, path: OpenPath) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """A path's variables and arrows. A hidden common cause shows as `<->`."""
    arrows = [
        "<->" if before >= separations.first_hidden else "->" if forward else "<-"
        for before, after, forward in zip(path.vertices, path.vertices[1:], path.forward, strict=False)
        if after < separations.first_hidden
    ]
    return separations.ordered.named(v for v in path.vertices if v < separations.first_hidden), tuple(arrows)
