import pytest

from causalorder_cli.expressions.parser import parse_expression
from causalorder_cli.expressions.printer import show
from causalorder_cli.solving.clock import Clock, OutOfTime
from causalorder_cli.solving.symbolic.worker import Worker

ENDLESS = "(x + y + z + 1)^60 - x^2"


def test_endless_work_is_stopped_and_the_next_task_runs(tmp_path, monkeypatch):
    (tmp_path / "sympy.py").write_text("raise SystemExit")
    monkeypatch.chdir(tmp_path)
    worker = Worker()
    endless = parse_expression(ENDLESS)
    with pytest.raises(OutOfTime):
        worker.call(Clock(0.1, 60), "branches", [endless], ["x"], {})
    (tidied,) = worker.call(Clock(60, 60), "tidied", [parse_expression("x*y/x")], {})
    assert show(tidied) == "y"
    assert worker.call(Clock(60, 60), "tidied", [parse_expression("sqrt(-1)")], {}) is None
    worker.stop()


def test_counted_steps_stop_endless_work_and_do_not_depend_on_earlier_tasks(monkeypatch):
    monkeypatch.setattr("causalorder_cli.solving.clock.STEPS_A_TASK", 300_000)
    worker = Worker()

    def steps_left_after(name):
        clock = Clock()
        worker.call(clock, "tidied", [parse_expression(f"({name}^2 - 1)/({name} + 1)")], {})
        return clock.steps_left()

    with pytest.raises(OutOfTime):
        worker.call(Clock(), "branches", [parse_expression(ENDLESS)], ["x"], {})
    steps_left_after("a")
    first, again, alike = map(steps_left_after, "bbc")
    assert 0 < first == again == pytest.approx(alike, abs=300) and first < 299_000
    worker.stop()


def test_a_power_that_would_fill_the_memory_is_not_expanded():
    worker = Worker()
    found = worker.call(Clock(), "branches", [parse_expression("(x + y + z + 1)^9999 + x^2 - 1")], ["x"], {})
    assert not found.found and not found.complete
    worker.stop()
