"""Sparing Python's garbage collector its slow passes over the many objects of numba and matplotlib."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def no_collection() -> Iterator[None]:
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def collect_rarely() -> None:
    """For the rest of the process, and not at all as it ends. A library must leave this to its caller."""
    gc.set_threshold(500_000, 10, 10)
    atexit.register(gc.freeze)
