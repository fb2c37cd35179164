"""The options that bound symbolic work."""

import math
from typing import Annotated, Any

from causalorder_cli.cli.job import option
from causalorder_cli.errors import InputError


def _a_number(seconds: float | None) -> float | None:
    if seconds is not None and math.isnan(seconds):
        raise InputError("`--timeout` and `--budget` are numbers of seconds", "write `--timeout 2`")
    return seconds


def _seconds_option(flag: str, help: str) -> Any:
    return option(flag, metavar="SECONDS", min=0, callback=_a_number, help=help)


Timeout = Annotated[float | None, _seconds_option("--timeout", "For one cluster, in place of counted steps.")]
Budget = Annotated[float | None, _seconds_option("--budget", "For the whole run, in place of counted steps.")]
