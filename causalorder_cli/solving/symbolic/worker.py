"""sympy's work runs in a second process, since nothing else can stop it inside C code.

The process is a plain subprocess: `multiprocessing` would fork a program that has threads, or, on
macOS and Windows, run the caller's main module again.
"""

import atexit
import faulthandler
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


class _Process:
    def __init__(self) -> None:
        # With -P, a file such as sympy.py beside the model is not imported.
        self.child = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, *filter(None, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self.answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.ready = False
        threading.Thread(target=self._listen, args=(self.child.stdout,), daemon=True).start()

    def _listen(self, stream: IO[bytes]) -> None:
        with stream, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.answers.put(pickle.load(stream))
        self.answers.put(EOFError)

    def ask(self, request: bytes, clock: Clock, share: float) -> Any:
        assert self.child.stdin
        if not self.ready:
            began = time.monotonic()
            self.ready = self.answers.get(timeout=max(clock.end - began, 0))
            # Importing sympy is not the fault of the cluster that happens to come first.
            clock.step_end += time.monotonic() - began
        seconds = max(clock.deadline(share) - time.monotonic(), 0.0)
        pickle.dump((seconds, request), self.child.stdin)
        self.child.stdin.flush()
        if (answer := self.answers.get(timeout=seconds)) is EOFError:
            raise BrokenPipeError
        return answer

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
        self._answers: dict[bytes, Any] = {}
        self._lock = threading.Lock()
        atexit.register(self.stop)

    def call(self, clock: Clock, task: str, *arguments: Any, share: float = 1.0) -> Any:
        """A function of `tasks`, within a share of the time left. None if it fails; raises `OutOfTime`."""
        try:
            request = pickle.dumps((task, arguments))
        except RecursionError:
            return None
        with self._lock:
            if request not in self._answers:
                clock.check()
                if len(self._answers) >= _REMEMBERED:
                    self._answers.clear()
                self._answers[request] = self._ask(request, clock, share)
            return self._answers[request]

    def _ask(self, request: bytes, clock: Clock, share: float) -> Any:
        try:
            self._process = self._process or _Process()
            return self._process.ask(request, clock, share)
        except OSError:
            self.stop()
            return None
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
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    tasks = import_module(_TASKS)
    answer = pickle.dumps(True)
    while True:
        answers.write(answer)
        answers.flush()
        seconds, request = pickle.load(sys.stdin.buffer)
        # This watchdog needs no interpreter lock: it ends the process even if its parent was killed.
        faulthandler.dump_traceback_later(seconds + 2, exit=True)
        try:
            task, arguments = pickle.loads(request)
            answer = pickle.dumps(getattr(tasks, task)(*arguments))
        except Exception:
            # sympy gives up with errors of every class.
            answer = pickle.dumps(None)
        faulthandler.cancel_dump_traceback_later()
