"""Wall time, CPU time and peak memory of a piece of work, with its child processes."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

DATA = Path(__file__).parents[2] / "shared" / "data"
_SAMPLE_SECONDS = 0.05


@dataclass
class Cost:
    """``peak_mb`` is the resident memory of this process and its children together."""

    wall_s: float = 0.0
    cpu_s: float = 0.0
    peak_mb: float = 0.0
    own_mb: float = 0.0
    largest_child_mb: float = 0.0

    def __str__(self) -> str:
        return f"{self.wall_s:.2f} s wall, {self.cpu_s:.2f} s CPU, {self.peak_mb:,.0f} MB"


@contextmanager
def measured(*, children_only: bool = False, every_s: float = _SAMPLE_SECONDS) -> Iterator[Cost]:
    """The cost of the block, filled in when it ends. A child's CPU counts once it has ended."""
    cost, process, done = Cost(), psutil.Process(), threading.Event()
    sampling_s = 0.0

    def sample() -> None:
        nonlocal sampling_s
        while True:
            resident = 0
            for one in process.children(recursive=True) + ([] if children_only else [process]):
                with suppress(psutil.Error):
                    size = one.memory_info().rss
                    resident += size
                    peak = "own_mb" if one is process else "largest_child_mb"
                    setattr(cost, peak, max(getattr(cost, peak), size / 1e6))
            cost.peak_mb = max(cost.peak_mb, resident / 1e6)
            if done.wait(every_s):
                sampling_s = time.thread_time()
                return

    def cpu_s() -> float:
        times = process.cpu_times()
        own = 0.0 if children_only else time.process_time() - sampling_s
        return own + times.children_user + times.children_system

    sampler = threading.Thread(target=sample)
    wall, cpu = time.perf_counter(), cpu_s()
    sampler.start()
    try:
        yield cost
    finally:
        cost.wall_s = time.perf_counter() - wall
        done.set()
        sampler.join()
        cost.cpu_s = cpu_s() - cpu
