"""sympy's work runs in a second process, since nothing else can stop it at any point.

That process counts its calls of functions, and ends when a task has used up its steps. It is a plain
subprocess: `multiprocessing` would fork a program that has threads, or, on macOS and Windows, run the
caller's main module again.
"""

import atexit
import faulthandler
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from typing import IO, Any

from causalorder_cli.solving.clock import Clock, OutOfTime

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as worker; worker.serve()"
_TASKS = "causalorder_cli.solving.symbolic.tasks"
_MEMORY_BYTES = 4 << 30
_REMEMBERED = 10_000
_STUCK = 120.0
"""Seconds. Counted steps end far sooner, unless a single one never does."""
_LONGEST_WAIT = 1e6


class _Process:
    def __init__(self) -> None:
        # With -P, a file such as sympy.py beside the model is not imported.
        self.child = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, *filter(None, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # The order of a set would change the count of steps.
            env=os.environ | {"PYTHONHASHSEED": "0"},
        )
        self.answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.ready = False
        threading.Thread(target=self._listen, args=(self.child.stdout,), daemon=True).start()

    def _listen(self, stream: IO[bytes]) -> None:
        with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.answers.put(pickle.load(stream))
        self.answers.put(EOFError)

    def ask(self, request: bytes, clock: Clock, share: float) -> tuple[Any, int]:
        """The answer, and the steps that it took."""
        assert self.child.stdin
        if not self.ready:
            began = time.monotonic()
            self.ready = self.answers.get(timeout=_STUCK)
            # Importing sympy is not the fault of the cluster that happens to come first.
            clock.pause(time.monotonic() - began)
        seconds, steps = clock.seconds_left(share), clock.steps_left(share)
        seconds = _STUCK if math.isinf(seconds) else min(seconds, _LONGEST_WAIT)
        pickle.dump((seconds, steps, request), self.child.stdin)
        self.child.stdin.flush()
        if (reply := self.answers.get(timeout=seconds)) is EOFError:
            raise BrokenPipeError
        if reply is OutOfTime:
            clock.count(steps)
            raise OutOfTime
        answer, taken = reply
        return answer, taken

    def stop(self) -> None:
        assert self.child.stdin
        self.child.kill()
        self.child.wait()
        with suppress(OSError):
            self.child.stdin.close()


class Worker:
    """Starts on first use, and again after it had to be stopped."""

    def __init__(self) -> None:
        self._process: _Process | None = None
        self._answers: dict[tuple[bytes, bool], tuple[Any, int]] = {}
        self._lock = threading.Lock()
        atexit.register(self.stop)

    def call(self, clock: Clock, task: str, *arguments: Any, share: float = 1.0) -> Any:
        """A function of `tasks`, within a share of what is left. None if it fails; raises `OutOfTime`."""
        try:
            request = pickle.dumps((task, arguments))
        except RecursionError:
            return None
        allowed = clock.steps_left(share)
        key = request, math.isinf(allowed)
        with self._lock:
            if key not in self._answers:
                clock.check()
                if len(self._answers) >= _REMEMBERED:
                    self._answers.clear()
                self._answers[key] = self._ask(request, clock, share)
            answer, steps = self._answers[key]
        # A remembered answer counts in full, so that what was asked earlier changes nothing.
        clock.count(min(steps, allowed))
        if steps > allowed:
            raise OutOfTime
        return answer

    def _ask(self, request: bytes, clock: Clock, share: float) -> tuple[Any, int]:
        try:
            self._process = self._process or _Process()
            return self._process.ask(request, clock, share)
        except OSError:
            self.stop()
            return None, 0
        except BaseException as error:
            self.stop()
            if isinstance(error, queue.Empty):
                raise OutOfTime from None
            raise

    def stop(self) -> None:
        if self._process:
            self._process.stop()
            self._process = None


worker = Worker()


def serve() -> None:
    """The second process: answer requests until the pipe closes."""
    if sys.platform == "linux":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    tasks = import_module(_TASKS)
    reply = pickle.dumps(True)
    while True:
        replies.write(reply)
        replies.flush()
        seconds, allowed, request = pickle.load(sys.stdin.buffer)
        # This watchdog needs no interpreter lock: it ends the process even if its parent was killed.
        faulthandler.dump_traceback_later(seconds + 2, exit=True)
        tasks.forget()
        try:
            task, arguments = pickle.loads(request)
            reply = pickle.dumps(_counted(getattr(tasks, task), arguments, allowed, replies))
        except RecursionError:
            reply = pickle.dumps((None, 0))
        faulthandler.cancel_dump_traceback_later()


def _counted(task: Any, arguments: tuple[Any, ...], allowed: float, replies: IO[bytes]) -> tuple[Any, int]:
    """The answer and its steps. Past those `allowed`, it replies that they ran out and ends the process."""
    steps = 0

    def count(_frame: object, _event: str, _argument: object) -> None:
        nonlocal steps
        steps += 1
        if steps > allowed:
            pickle.dump(OutOfTime, replies)
            replies.flush()
            os._exit(0)

    sys.setprofile(None if math.isinf(allowed) else count)
    try:
        return task(*arguments), steps
    except Exception:
        # sympy gives up with errors of every class.
        return None, steps
    finally:
        sys.setprofile(None)
