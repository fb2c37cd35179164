"""`import causalorder` gives the names of `causalorder_cli`. In the wheel, this file is a typed package."""

from typing import TYPE_CHECKING

from causalorder_cli import __version__ as __version__

if TYPE_CHECKING:
    from causalorder_cli.api import *  # noqa: F403
else:
    from causalorder_cli import __dir__, __getattr__  # noqa: F401
