"""The options that bound symbolic work."""

import math
from typing import Annotated, Any

from causalorder_cli.cli.job import option
from causalorder_cli.errors import InputError

TIMEOUT = 3.0
BUDGET = 20.0


def _a_number(seconds: float) -> float:
    if math.isnan(seconds):
        raise InputError("`--timeout` and `--budget` are numbers of seconds", "write `--timeout 2`")
    return seconds


def seconds_option(flag: str, help: str) -> Any:
    return option(flag, metavar="SECONDS", min=0, callback=_a_number, help=help)


Timeout = Annotated[float, seconds_option("--timeout", f"For symbolic work on one cluster ({TIMEOUT:g}).")]
Budget = Annotated[float, seconds_option("--budget", f"For symbolic work in the whole run ({BUDGET:g}).")]
