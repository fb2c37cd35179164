import pytest

from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.printer import show
from causalorder_cli.solving.clock import Clock, OutOfTime
from causalorder_cli.solving.symbolic.worker import Worker


def test_endless_work_is_stopped_and_the_next_task_runs(tmp_path, monkeypatch):
    (tmp_path / "sympy.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    worker = Worker()
    endless = parse_expression("(x + y + z + 1)^9999 - 1")
    with pytest.raises(OutOfTime):
        worker.call(Clock(0.1, 60), "branches", [endless], ["x"], {})
    (tidied,) = worker.call(Clock(60, 60), "tidied", [parse_expression("x*y/x")], {})
    assert show(tidied) == "y"
    assert worker.call(Clock(60, 60), "tidied", [parse_expression("sqrt(-1)")], {}) is None
    worker.stop()
