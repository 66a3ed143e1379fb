"""Runs a command's stages: times them, shows progress, and spreads work over processes."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from types import TracebackType
from typing import Any, Self, TypeVar

import loky
from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

from roofplan.base.errors import InputError
from roofplan.workers import Workers

Item = TypeVar("Item")
Result = TypeVar("Result")

# Few enough that the shared inputs are not sent too often; enough that workers end together.
_BATCHES_PER_WORKER = 16
_LOG_EVERY_S = 60
# It takes about this many buildings to repay the start of another worker.
_BUILDINGS_PER_WORKER = 300


class Runner:
    """A context manager that owns the progress display and the worker processes.

    Workers are processes because DEAP draws from the global ``random``.
    """

    def __init__(self, *, workers: int | None = 1, quiet: bool = True) -> None:
        if workers is not None and workers < 1:
            raise InputError(
                f"workers is {workers}. Give 1 or more, or leave it out for all cores."
            )
        self.workers: int = workers or loky.cpu_count()
        self._workers_given = workers is not None
        self.seconds: dict[str, float] = {}
        self._pool: Workers | None = None
        self._next_line = 0.0
        self._task: TaskID | None = None
        self._progress = Progress(
            TextColumn("{task.description}"),
            BarColumn(),
            TimeElapsedColumn(),
            console=Console(stderr=True),
            disable=quiet,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        # After a failure the bars go, so that its message stands alone.
        self._progress.live.transient = error is not None
        if self._progress.live.is_started:
            (self._progress.live if error else self._progress).stop()
        if self._pool is not None:
            self._pool.stop()

    @contextmanager
    def stage(self, name: str, label: str) -> Iterator[None]:
        """Show ``label`` while the block runs, and add its time to ``seconds[name]``."""
        self._progress.start()
        self._task = task = self._progress.add_task(label, total=None)
        start, compiling = time.perf_counter(), _Compiling(self._progress, task, label)
        with event.install_listener("numba:compile", compiling):
            yield
        spent = {name: time.perf_counter() - start}
        if compiling.done:
            spent = {name: spent[name] - compiling.duration, "compile": compiling.duration}
        for key, seconds in spent.items():
            self.seconds[key] = self.seconds.get(key, 0.0) + seconds
        self._progress.update(task, total=1, completed=1)

    def split_stage(self, name: str, parts: Iterable[Mapping[str, float]]) -> None:
        """Share a stage's time among its steps, in proportion to what its items spent on each."""
        spent: Counter[str] = Counter()
        for part in parts:
            spent.update(part)
        whole = self.seconds.pop(name)
        for step, seconds in spent.items():
            self.seconds[step] = self.seconds.get(step, 0.0) + whole * seconds / (
                spent.total() or 1
            )

    def get_ready(self, buildings: int, module: str) -> None:
        """Start workers that import ``module`` meanwhile: no more than the site repays."""
        if not self._workers_given:
            self.workers = min(self.workers, buildings // _BUILDINGS_PER_WORKER + 1)
        for _ in range(self.workers if self.workers > 1 else 0):
            self._started_pool().submit(_load, module)

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """``function`` of each item, in order. Bind shared inputs with ``functools.partial``."""
        return self.map_batches(partial(_run_batch, function), items)

    def map_batches(
        self, function: Callable[[Sequence[Item]], list[Result]], items: Sequence[Item]
    ) -> list[Result]:
        """The same for a function that takes several items. How they are cut must not matter."""
        size = max(1, len(items) // (self.workers * _BATCHES_PER_WORKER))
        batches = [items[start : start + size] for start in range(0, len(items), size)]
        spread: Any = self._started_pool().map if self.workers > 1 and len(items) > 1 else map
        results: list[Result] = []
        for done in spread(function, batches):
            results.extend(done)
            if self._task is not None:
                self._progress.update(self._task, total=len(items) + 1, completed=len(results))
        return results

    def report(self, label: str, done: int, total: int) -> None:
        """Show how far a long stage is. A log file, which has no live display, gets a few lines."""
        if self._task is not None:
            self._progress.update(self._task, description=label, total=total + 1, completed=done)
        logging = not (self._progress.disable or self._progress.console.is_terminal)
        if logging and time.monotonic() >= self._next_line:
            self._next_line = time.monotonic() + _LOG_EVERY_S
            self._progress.console.print(label, markup=False, highlight=False)

    def _started_pool(self) -> Workers:
        if self._pool is None:
            self._pool = Workers(self.workers)
        return self._pool


class _Compiling(event.TimingListener):  # type: ignore[misc]
    """Says so on a stage's bar when Numba compiles, which it does once for an install."""

    def __init__(self, progress: Progress, task: TaskID, label: str) -> None:
        super().__init__()
        self._say = partial(progress.update, task, description=f"{label} (compiling, once)")

    def on_start(self, compilation: Any) -> None:
        self._say()
        super().on_start(compilation)


def _load(module: str) -> None:
    import_module(module)


def _run_batch(function: Callable[[Item], Result], batch: Sequence[Item]) -> list[Result]:
    return [function(item) for item in batch]
