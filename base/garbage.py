"""Python's search for reference cycles, and memory that is free but still held."""

import ctypes
import gc
import sys
from contextlib import suppress


def collect_seldom() -> None:
    """Imports and compiling make millions of objects and few cycles: searching them is a waste."""
    gc.set_threshold(1_000_000)


def give_back_memory() -> None:
    """glibc keeps what a city's shapes have freed, and other threads and Arrow cannot reuse it."""
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            ctypes.CDLL(None).malloc_trim(0)
