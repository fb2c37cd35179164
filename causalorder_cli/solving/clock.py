"""Limits on long work: counted steps, or seconds where the user gave some (specs/solving.md)."""

import math
import time

STEPS_A_TASK, STEPS_IN_ALL = 10_000_000, 80_000_000
"""A step costs about as much as one call of a function, so these take some 3 and 25 seconds."""


class OutOfTime(Exception):
    """The seconds or the steps are used up."""


class Clock:
    """What is left for the current task, and for the whole run.

    `timeout` is the seconds for each task, and `budget` those for all. Where one is None, steps are counted
    in its place, so that the answer is the same on every machine.
    """

    def __init__(
        self, timeout: float | None = None, budget: float | None = None, steps: int = STEPS_IN_ALL
    ) -> None:
        self.unit = "steps" if timeout is None and budget is None else "time"
        self._timeout = math.inf if timeout is None else timeout
        self._steps_a_task = STEPS_A_TASK if timeout is None else math.inf
        self._end = time.monotonic() + (math.inf if budget is None else budget)
        self._steps_in_all = steps if budget is None else math.inf
        self.start_task()

    def start_task(self) -> None:
        self._task_end = time.monotonic() + self._timeout
        self._task_steps = self._steps_a_task

    def pause(self, seconds: float) -> None:
        """These count towards the budget only."""
        self._task_end += seconds

    def seconds_left(self, share: float = 1.0) -> float:
        """This share of what the task has left, within the budget. Infinite if there is no such limit."""
        now = time.monotonic()
        return max(min(share * (self._task_end - now), self._end - now), 0.0)

    def steps_left(self, share: float = 1.0) -> float:
        """The same in steps."""
        return max(min(share * self._task_steps, self._steps_in_all), 0.0)

    @property
    def spent(self) -> bool:
        """Whether the whole run has nothing left."""
        return self._steps_in_all <= 0 or time.monotonic() >= self._end

    def count(self, steps: float) -> None:
        self._task_steps -= steps
        self._steps_in_all -= steps

    def check(self, steps: float = 0) -> None:
        """Counts the steps that come next. Raises `OutOfTime` if there is no room for them."""
        if not (self.steps_left() and self.seconds_left()):
            raise OutOfTime
        self.count(steps)
