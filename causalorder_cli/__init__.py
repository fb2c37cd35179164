"""Causal ordering of systems of equations. This module exports the public API, which is in `api`."""

from importlib import import_module
from typing import TYPE_CHECKING

from causalorder_cli.version import __version__ as __version__

if TYPE_CHECKING:
    from causalorder_cli.api import *  # noqa: F403
else:
    # The command imports this package too, and would pay for all of the API at every start.
    def __getattr__(name: str) -> object:
        if name == "__all__" or not name.startswith("_"):
            api = import_module("causalorder_cli.api")
            if name == "__all__" or name in api.__all__:
                return getattr(api, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return ["__version__", *__getattr__("__all__")]
