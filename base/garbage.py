"""Python's search for reference cycles, in the processes that are roofplan's own."""

import gc


def collect_seldom() -> None:
    """Imports and compiling make millions of objects and few cycles: searching them is a waste."""
    gc.set_threshold(1_000_000)
