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

    def __init__(self, timeout: float = _LONGEST_WAIT, budget: float = _LONGEST_WAIT) -> None:
        self.timeout = min(timeout, _LONGEST_WAIT)
        self.end = time.monotonic() + min(budget, _LONGEST_WAIT)
        self.start_step()

    def start_step(self) -> None:
        self.step_end = time.monotonic() + self.timeout

    def deadline(self, share: float = 1.0) -> float:
        """When this share of what is left of the step is used. The budget cuts it short only once spent."""
        now = time.monotonic()
        return min(now + share * (self.step_end - now), self.end)

    @property
    def spent(self) -> bool:
        return time.monotonic() >= self.end

    def check(self) -> None:
        check_time(min(self.step_end, self.end))
