"""Worker processes that end with their command, however that ends."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any

import loky
from loky.process_executor import TerminatedWorkerError

from roofplan.base.errors import WorkerError
from roofplan.base.garbage import collect_seldom

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_FEEDER_WAIT_S = 0.5


class Workers:
    """They are loky's, which need no ``__main__`` guard in the user's script."""

    def __init__(self, count: int) -> None:
        self._other_threads = set(threading.enumerate())
        # Only this process holds the writing end, which the system closes when it dies.
        self._lifeline = multiprocessing.Pipe(duplex=False)
        self._pool = loky.ProcessPoolExecutor(
            count, env=_ONE_THREAD, initializer=_follow, initargs=self._lifeline[:1]
        )

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with _deaths_explained(), interrupts_held():
            return self._pool.submit(function, *arguments)

    def map(self, function: Callable[..., Any], *columns: Iterable[Any]) -> Iterator[Any]:
        # Not loky's map, which cancels what is left when interrupted, and then trips over that.
        futures = [self.submit(function, *row) for row in zip(*columns, strict=True)]
        with _deaths_explained():
            for future in futures:
                yield future.result()

    def stop(self) -> None:
        self._pool.shutdown(kill_workers=True)
        # loky's feeder gives back the queue's semaphores as it ends. If the process exits in the
        # middle of that, a warning says that they leaked.
        for thread in set(threading.enumerate()) - self._other_threads:
            if thread.name == "QueueFeederThread":
                thread.join(_FEEDER_WAIT_S)
        for end in self._lifeline:
            end.close()


def _follow(lifeline: Any) -> None:
    """Leave Ctrl-C to the command, and end when it does."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
    collect_seldom()


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Put Ctrl-C off until the block ends. Processes started in it never hear it, on POSIX."""
    heard: list[int] = []
    with ExitStack() as stack:
        in_main_thread = threading.current_thread() is threading.main_thread()
        if in_main_thread and callable(signal.getsignal(signal.SIGINT)):
            handler = signal.signal(signal.SIGINT, lambda number, _: heard.append(number))
            stack.callback(signal.signal, signal.SIGINT, handler)
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # which would lift the block when it starts
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield
    if heard:
        signal.raise_signal(signal.SIGINT)


@contextmanager
def _deaths_explained() -> Iterator[None]:
    try:
        yield
    except TerminatedWorkerError as error:
        raise WorkerError(
            "A worker process was killed, most often for lack of memory, and nothing was written. "
            "Run the command again with fewer --workers."
        ) from error
