"""An elimination that calls itself complete loses no root."""

import pytest

from causalorder_cli.expressions.floats import evaluate
from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.solving.symbolic.tasks import branches


@pytest.mark.parametrize(
    ("residuals", "root"),
    [
        (["x^0.3 - 2*x"], {"x": 0}),
        (["x*y + y*z + z*x", "x*y + 2*y*z + 3*z*x", "x*y + x^2 - 1"], {"x": 1, "y": 0, "z": 0}),
    ],
)
def test_a_root_at_which_a_divisor_vanishes_is_kept(residuals, root):
    found, complete, _ = branches(list(map(parse_expression, residuals)), list(root), {})
    assert complete
    assert root in [{name: evaluate(value, {}) for name, value in b.values.items()} for b in found]
