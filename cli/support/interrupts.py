"""Ending promptly on Ctrl-C or SIGTERM, with no child left behind and finished work shown."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sized
from typing import NoReturn

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_SECONDS_TO_TIDY_UP = 1.2
_SHOW_CURSOR = b"\x1b[?25h"


@contextlib.contextmanager
def ending_on_signals() -> Iterator[None]:
    """Raise KeyboardInterrupt on the first signal, and then exit with 128 plus its number.

    Compiled code does not notice a signal, so a second thread ends the process if this one is slow.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []

    def interrupt(number: int, _frame: object) -> None:
        if not received:
            received.append(number)
            sys.unraisablehook = lambda _error: None
            raise KeyboardInterrupt

    # A signal that the caller ignores, as nohup does, stays ignored.
    heeded = [number for number in _SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    threading.Thread(target=_watch, args=(reader,), daemon=True).start()
    earlier_writer = signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
    earlier = {number: signal.signal(number, interrupt) for number in heeded}
    try:
        yield
    finally:
        if received:
            with contextlib.suppress(OSError, ValueError):
                sys.stdout.flush()
            _exit(received[0])
        for number, handler in earlier.items():
            signal.signal(number, handler)
        signal.set_wakeup_fd(earlier_writer)
        os.close(writer)


@contextlib.contextmanager
def reporting(finished: Sized, report: Callable[..., None]) -> Iterator[None]:
    """Call `report` after the block, with `interrupted=True` if it ends early with work done."""
    try:
        yield
    except BaseException:
        if len(finished):
            report(interrupted=True)
        raise
    report()


def _watch(reader: int) -> None:
    while number := os.read(reader, 1):
        if number[0] in _SIGNALS:
            time.sleep(_SECONDS_TO_TIDY_UP)
            _exit(number[0])
    os.close(reader)


def _exit(number: int) -> NoReturn:
    try:
        # If that module is not loaded, no tool has been started.
        if tools := sys.modules.get("faid.base.processes"):
            tools.abandon_tools()
        if os.isatty(2):
            os.write(2, _SHOW_CURSOR)
    finally:
        os._exit(128 + number)
