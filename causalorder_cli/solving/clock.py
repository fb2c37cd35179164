"""Limits on time. Long work looks at its deadline between steps, and stops by raising."""

import time

_LONGEST_WAIT = 1e6


class OutOfTime(Exception):
    pass


def check_time(deadline: float | None) -> None:
    if deadline is not None and time.monotonic() >= deadline:
        raise OutOfTime


class Clock:
    """The time that is left: `timeout` seconds for each step, within `budget` seconds for all."""

    def __init__(self, timeout: float, budget: float) -> None:
        self.timeout = min(timeout, _LONGEST_WAIT)
        self._budget = min(budget, _LONGEST_WAIT)
        self.end = time.monotonic() + self._budget
        self.start_step()

    def start_step(self) -> None:
        self.deadline = min(time.monotonic() + self.timeout, self.end)

    @property
    def left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    @property
    def spent(self) -> bool:
        return time.monotonic() >= self.end

    def has_spent(self, share: float) -> bool:
        return time.monotonic() >= self.end - (1 - share) * self._budget

    def check(self) -> None:
        check_time(self.deadline)
