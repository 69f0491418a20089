import subprocess
import sys
import threading
from concurrent.futures import CancelledError

import pytest

from faid.base.threads import Threads


def test_an_exception_leaves_the_block_while_a_call_runs_and_drops_those_that_wait():
    begun, left = threading.Event(), threading.Event()

    def long_call():
        begun.set()
        assert left.wait(60), "the block waited for this call"
        threads.check()

    with pytest.raises(KeyboardInterrupt), Threads(1) as threads:
        running, waiting = threads.submit(long_call), threads.submit(print)
        begun.wait(60)
        raise KeyboardInterrupt
    left.set()
    assert isinstance(running.exception(60), CancelledError)
    assert isinstance(waiting.exception(60), CancelledError)


def test_a_process_exits_while_a_call_is_still_blocked():
    script = """
import threading
from faid.base.threads import Threads
begun = threading.Event()
with Threads(1) as threads:
    threads.submit(lambda: (begun.set(), threading.Event().wait()))
    begun.wait()
    raise SystemExit(3)
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == 3


def test_endless_items_are_mapped_in_order():
    with Threads(3) as threads:
        squares = threads.map(lambda x: x * x, range(10**18))
        assert [next(squares) for _ in range(500)] == [x * x for x in range(500)]
