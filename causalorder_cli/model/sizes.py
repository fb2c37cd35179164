"""Parameters that ranges and indices use. Another value for one gives another model."""

from collections.abc import Sequence
from dataclasses import replace

from causalorder_cli.expressions.names import matching
from causalorder_cli.expressions.tree import Expr, names_in
from causalorder_cli.model.model import Model
from causalorder_cli.model.roles import settings_in


def resized(model: Model, settings: Sequence[str]) -> Model:
    """The model read again under those `--set` items that change a size. It may then have more sizes."""
    applied: dict[str, Expr] = {}
    while model.resize and settings:
        wanted: dict[str, Expr] = {
            name: value for pattern, value in settings_in(settings) for name in matching(pattern, model.sizes)
        }
        if all(applied.get(name, model.parameters[name]) == value for name, value in wanted.items()):
            break
        model, applied = model.resize(wanted), applied | wanted
    return model


def without_idle_sizes(model: Model) -> Model:
    """The model without the sizes that only ranges and indices used, for writing it out."""
    if not model.sizes:
        return model
    used = {name for equation in model.equations for name in equation.names}
    arguments = (arg for drawn in model.exogenous.values() if drawn for arg in drawn.args)
    used.update(names_in(*arguments, *model.guess.values(), *model.fixed.values()), model.entangled)
    for name in reversed(model.parameter_order):
        if (name in used or name not in model.sizes) and (value := model.parameters[name]) is not None:
            used.update(names_in(value))
    idle = model.sizes - used
    return replace(
        model,
        parameters={name: value for name, value in model.parameters.items() if name not in idle},
        bounds={name: bounds for name, bounds in model.bounds.items() if name not in idle},
        positive=model.positive - idle,
        sizes=frozenset(),
        resize=None,
    )
