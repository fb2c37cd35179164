"""What `check` asks of `calibrate`: which inputs can take over from a variable, or from an equation."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from causalorder_cli.analysis.calibration.calibrate import with_free_inputs
from causalorder_cli.analysis.calibration.levers import Levers
from causalorder_cli.analysis.checking.findings import Finding
from causalorder_cli.analysis.options import Options, study_of, study_with
from causalorder_cli.claims.study import Study
from causalorder_cli.errors import InputError
from causalorder_cli.expressions.names import name_after
from causalorder_cli.expressions.printer import show
from causalorder_cli.expressions.tree import names_in, subtract
from causalorder_cli.model.model import Model
from causalorder_cli.model.naming import select_in
from causalorder_cli.model.readouts import with_readout
from causalorder_cli.model.roles import settings_in
from causalorder_cli.model.system import System


class Swap:
    """The options have made inputs of the `levers.matches`, and unknowns of the inputs `freed`."""

    def __init__(self, levers: Levers, freed: Sequence[str]) -> None:
        self.levers, self.freed, self.ties = levers, freed, levers.ties(freed)

    def findings(self) -> Iterator[Finding]:
        """With too few inputs the model is overdetermined, which is a finding already."""
        if len(self.freed) < len(self.levers.matches):
            return
        model = self.levers.model
        for tie in self.ties:
            fault, remedy = self.levers.explained(tie, self.freed)
            message = f"the swap is impossible near the model's solution: {fault}"
            place = (
                model.by_label[tie.equations[0]].place if tie.equations else model.place_of(tie.matches[0])
            )
            yield Finding("singular", message, remedy, place, tie.equations, tuple(self.freed))


def swap_in(model: Model, options: Options, after: Study) -> Swap | None:
    """None unless the options make an input of a variable that the model determines without them."""
    swapped = after.plain.written
    given = select_in(swapped, [*options.exogenous, *options.parameters], swapped.names, "name")
    settings = [
        f"{name}={show(value)}"
        for pattern, value in settings_in(options.set)
        for name in select_in(swapped, [pattern], after.plain.model.names, "name")
        if name not in given and name not in swapped.endogenous and set(names_in(value)).isdisjoint(given)
    ]
    try:
        before = study_with(model, options._replace(exogenous=(), parameters=(), endogenous=(), set=settings))
    except InputError:
        # Another option, such as `--do`, needs the new roles.
        return None
    system, undetermined = before.plain.system, before.by_structure.undetermined
    determined = {name for v, name in enumerate(system.endogenous) if v not in undetermined}
    if not (matches := [name for name in given if name in determined]):
        return None
    named = select_in(swapped, options.endogenous, swapped.names, "name")
    freed = [name for name in named if name not in system.endogenous]
    return Swap(Levers(with_free_inputs(before, before.plain.written, freed)[0], matches), freed)


def levers_of_equations(labels: Sequence[str], system: System, without: Study) -> Levers:
    """Of how far these equations of a system are from holding, in the model `without` them."""
    model, gaps = without.plain.written, []
    for label in labels:
        gaps.append(name_after("gap", label, {*model.names, *model.by_label}))
        equation = system.model.by_label[label]
        sides = system.sides(equation) if system.view == "equilibrium" else equation.sides
        if not model.names.keys() >= set(equation.names):
            # The view made these, such as the limit of a term in time.
            made = {name: value for name, value in system.model.parameters.items() if name not in model.names}
            model = replace(model, parameters={**model.parameters, **made})
        model = with_readout(model, gaps[-1], subtract(*sides))
    return Levers(study_of(model, system.view, without.structural), gaps)
