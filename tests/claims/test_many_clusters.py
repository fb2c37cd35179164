"""The roots of many small clusters are counted together, and an unstable one still shows."""

import pytest

from causalorder_cli import effects, loads

# Each is stable for the first number, and not for the second.
STAGES = {
    "x#' = 1 + 0.1*x@ - {}*x#": ("1", "(-1)"),
    "x# = 1 + 0.1*x@(-1) + {}*x#(-1)": ("0.5", "1.5"),
    "x#' = p# - x@*x#*{0}\np#' = x@*x#*{0} - p#\nguess: x# = 1, p# = 1": ("1", "(-2)"),
}


@pytest.mark.parametrize("stage", STAGES)
def test_one_unstable_cluster_among_many_is_named(stage):
    good, bad = STAGES[stage]
    lines = [stage.format(bad if n == 60 else good) for n in range(1, 61)]
    text = "\n".join(line.replace("#", str(n)).replace("@", str(n - 1)) for n, line in enumerate(lines, 1))
    result = effects(loads(f"exogenous: x0 = 1\nconserve: auto\n{text}"), kind="soft", target="f1")
    (warning,) = (each for each in result.warnings if "unstable" in each)
    assert "x60" in warning
    assert "x59" not in warning
