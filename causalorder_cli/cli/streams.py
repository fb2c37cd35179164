"""Writing: standard output and error, files, and the sign of progress."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from causalorder_cli.errors import InputError
from causalorder_cli.render.page import Page, Screen


class Progress:
    """A spinner on standard error, if that is a terminal and the work has taken a second."""

    def __init__(self, patience: float = 1) -> None:
        self._doing, self._patience = "", patience
        self._done = threading.Event()
        self._thread: threading.Thread | None = None

    def show(self, doing: str) -> None:
        self._doing = doing
        if self._thread is None and sys.stderr and sys.stderr.isatty():
            self._done.clear()
            self._thread = threading.Thread(target=self._spin, daemon=True)
            self._thread.start()

    def _spin(self) -> None:
        if self._done.wait(self._patience):
            return
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner

        # rich's stand-ins for the streams have no encoding, so a slow answer would come in ASCII.
        spinner, console = Spinner("line", self._doing), Console(stderr=True)
        with Live(spinner, console=console, transient=True, redirect_stdout=False, redirect_stderr=False):
            while not self._done.wait(0.1):
                spinner.update(text=self._doing)

    def stop(self) -> None:
        if self._thread:
            self._done.set()
            self._thread.join()
            self._thread = None


progress = Progress()


def _send(stream: TextIO | None, content: str | bytes) -> bool:
    """Whether anyone still reads."""
    progress.stop()
    if stream is None:
        return False
    if isinstance(content, str):
        content = content.encode(stream.encoding or "utf-8", "backslashreplace")
    try:
        stream.flush()
        rest = memoryview(content)
        while rest:
            rest = rest[stream.buffer.write(rest) :]
        stream.buffer.flush()
    except OSError as error:
        # Or Python would fail again when it flushes the stream on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not isinstance(error, BrokenPipeError) and stream is sys.stdout:
            raise InputError(f"cannot write the output: {error.strerror}", "check where it goes") from None
        return False
    return True


@contextmanager
def printed_page(to_stderr: bool = False) -> Iterator[Page]:
    """A page to fill. It is printed when the block ends, unless that fails."""
    stream = sys.stderr if to_stderr else sys.stdout
    page = Page(Screen.of(stream) if stream else Screen())
    yield page
    _send(stream, str(page))


def print_bytes(content: bytes) -> bool:
    return _send(sys.stdout, content)
