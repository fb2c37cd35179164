"""Conservation laws: combinations of derivatives that are identically zero."""

from causalorder_cli.errors import InputError
from causalorder_cli.model.model import Model


def with_conservation_laws(model: Model) -> Model:
    """The model with one balance of each law replaced by the law, and its total as a parameter."""
    raise InputError("`conserve: auto` is not supported", "write the conservation law as an equation")
