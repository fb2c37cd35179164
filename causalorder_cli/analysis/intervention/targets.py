"""Which equation a `--do` replaces."""

from collections.abc import Sequence

from causalorder_cli.claims.study import Study
from causalorder_cli.errors import InputError, listing
from causalorder_cli.expressions.names import name_after
from causalorder_cli.model.interventions import Change, Do, parse_do
from causalorder_cli.model.model import Model
from causalorder_cli.model.ordered import Ordered
from causalorder_cli.model.views import View, equations_in


def require_in_view(model: Model, view: View, labels: Sequence[str]) -> None:
    present = {equation.label for equation in equations_in(model, view)} if labels else set()
    for label in labels:
        if label not in present:
            message = f"`{label}` is marked `@{model.by_label[label].only}`, and is not in the {view} view"
            raise InputError(message, "choose another equation, or another `--view`", word=label)


def perfect_change(study: Study, do: Sequence[str]) -> Change:
    """The pairs that `--do` items stand for."""
    model = study.plain.written
    dos = parse_do(model, do)
    require_in_view(model, study.plain.view, [do.equation for do in dos if do.equation])
    return Change(pairs=dos) if all(do.equation for do in dos) else _resolved(study.ordered, dos)


def _resolved(before: Ordered, dos: Sequence[Do]) -> Change:
    """Give each bare variable an equation of its cluster."""
    bare: dict[int, list[str]] = {}
    for do in dos:
        if do.equation is None:
            c = before.ordering.cluster_of_variable[before.solved_for(do.variable)]
            bare.setdefault(c, []).append(do.variable)
    covered = {before.solved_for(do.variable) for do in dos}
    taken = {do.equation for do in dos if do.equation}
    own = _own_equations(before, {variable for variables in bare.values() for variable in variables})
    chosen: dict[str, str] = {}
    removed: list[str] = []
    for c, variables in bare.items():
        labels = before.labelled(before.ordering.equations[c])
        for variable in variables:
            _require_one_meaning(before.model, variable, own.get(variable, []), labels)
        if not covered.issuperset(before.ordering.variables[c]):
            raise _not_covered(before, c, variables[0])
        free = dict.fromkeys(label for label in labels if label not in taken)
        if len(free) < len(variables) and before.ordering.parts[c] != "incomplete":
            message = f"the equations of the cluster of `{variables[0]}` are taken by other interventions"
            raise InputError(message, f"name one: `--do EQUATION:{variables[0]}`", word=variables[0])
        for variable in sorted(variables, key=lambda name: name not in own):
            label = next((f for f in own.get(variable, ()) if f in free), next(iter(free), ""))
            chosen[variable] = label or name_after("do", variable, before.model.by_label)
            free.pop(label, None)
        removed += free
    return Change(
        pairs=[do._replace(equation=do.equation or chosen[do.variable]) for do in dos], removed=removed
    )


def _own_equations(before: Ordered, variables: set[str]) -> dict[str, list[str]]:
    own: dict[str, list[str]] = {}
    if variables:
        for equation in equations_in(before.written, before.view):
            if not variables.isdisjoint(equation.names) and (subject := equation.subject) in variables:
                own.setdefault(str(subject), []).append(equation.label)
    return own


def _require_one_meaning(model: Model, variable: str, own: list[str], cluster: Sequence[str]) -> None:
    inside = set(cluster)
    if outside := [label for label in own if label not in inside]:
        solved = f"is solved from {model.cite(cluster)}" if cluster else "is solved from no equation"
        choices = " or ".join(f"`{label}:{variable}`" for label in [*cluster[:4], *outside[:4]])
        message = (
            f"`{variable}` alone is ambiguous: it {solved}, but has its own equation, {model.cite(outside)}"
        )
        raise InputError(message, f"name the equation to replace: {choices}", word=variable)


def _not_covered(before: Ordered, c: int, variable: str) -> InputError:
    cluster = before.cluster(c)
    own = _own_equations(before, {variable}).get(variable, [])
    labels = sorted(cluster.equations, key=lambda label: label not in own)
    choices = ", ".join(
        f"`{label}:{variable}`" + (" (its own)" if label in own else "") for label in labels[:12]
    )
    return InputError(
        f"`{variable}` is only part of a cluster: {listing(cluster.variables)} are solved together, "
        f"from {before.model.cite(cluster.equations, 12)}",
        f"fix all of these variables, or name the equation to replace: {choices}",
        word=variable,
    )
