"""The Dask cluster: one of our own on loopback, or the user's."""

import asyncio
import logging
import pickle
import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from importlib.machinery import ModuleSpec
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any

from roofplan.base.errors import InputError
from roofplan.base.extras import require
from roofplan.features.city.tiles.entry import run_pickled
from roofplan.features.city.tiles.work import WHOLE_TILE, Task
from roofplan.settings.city_settings import CitySettings
from roofplan.workers import interrupts_held

_POLL_S = 1.0
_ANSWER_S = 3.0
# After this many rounds of dead workers, a tile as a whole is taken to be the cause.
_MOST_FATAL = 6
_RESUME = "The finished tiles are kept, and the same command goes on from them."
_LOCAL = {
    # A worker holds no data that it could spill, so pausing it would only stall the run.
    "distributed.worker.memory.target": False,
    "distributed.worker.memory.spill": False,
    "distributed.worker.memory.pause": False,
    "distributed.worker.profile.enabled": False,
    # Each of these checks takes the GIL from the tile.
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.memory.monitor-interval": "500ms",
    # By Dask's own value, glibc would give back each large array, and fault the next one in.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 256 << 20,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 << 20,
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
}


class Cluster(ExitStack):
    """The user's ``scheduler``, or else up to ``workers`` processes that start when asked for."""

    def __init__(self, scheduler: str | None, workers: int, settings: CitySettings) -> None:
        super().__init__()
        self._scheduler, self._workers, self._settings = scheduler, workers, settings
        self._local: Future[Any] | None = None

    @property
    def is_needed(self) -> bool:
        return self._scheduler is not None or self._workers > 1

    def start(self, tiles: int) -> None:
        """Have local workers come up in the background."""
        if self._scheduler is not None or self._local is not None or not self.is_needed:
            return
        distributed, dask = require("distributed", "city"), require("dask", "city")
        self.enter_context(_script_hidden())
        self.enter_context(dask.config.set(_LOCAL))
        with interrupts_held():
            thread = self.enter_context(ThreadPoolExecutor(1))
            self._local = thread.submit(
                distributed.LocalCluster,
                n_workers=min(self._workers, tiles),
                threads_per_worker=1,
                host="127.0.0.1",
                # Dask always opens an HTTP port. This one is on loopback and serves nothing.
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
                preload=[run_pickled.__module__],
            )
            self.callback(_close, self._local)

    def client(self, tiles: int) -> Any:
        distributed, target = require("distributed", "city"), self._scheduler
        if target is not None:
            _greet(distributed, target, self._settings.connect_s)
        else:
            self.start(tiles)
            assert self._local is not None
            target = self._local.result()
        return self.enter_context(distributed.Client(target, set_as_default=False))


def _close(starting: Future[Any]) -> None:
    with interrupts_held():  # a cluster that is half started cannot be closed
        has_started = starting.exception() is None
    if has_started:
        starting.result().close()


def _greet(distributed: Any, scheduler: str, wait_s: float) -> None:
    """Dask's own time limit does not cover a port that accepts and then says nothing."""

    async def handshake() -> None:
        security = distributed.Security().get_connection_args("client")
        comm = await asyncio.wait_for(distributed.comm.connect(scheduler, **security), wait_s)
        await comm.close()

    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's thread already has an event loop
            thread.submit(asyncio.run, handshake()).result()
    except Exception as error:
        cause = f"within {wait_s:g} s (city.connect_s)"
        if not isinstance(error, TimeoutError):
            cause = f"({error})"
        raise InputError(
            f"--scheduler {scheduler}: no Dask scheduler answers {cause}. Start one with "
            "`dask scheduler`, and give the address that it prints, such as tcp://127.0.0.1:8786."
        ) from None


@contextmanager
def _script_hidden() -> Iterator[None]:
    """Keep new processes from running the user's script, which then needs no __main__ guard."""
    main = sys.modules["__main__"]
    spec, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec


def spread(
    client: Any, tasks: Iterator[Task], settings: CitySettings, done: Callable[[Task], None]
) -> None:
    """Run the tasks, drawing only a few more than there are workers, and tell ``done`` of each.

    Dask moves the tile of a dead worker to another. Where that keeps happening, the tile's trail
    names the building to leave out.
    """
    distributed = require("distributed", "city")
    running: dict[str, Task] = {}
    ended: SimpleQueue[Any] = SimpleQueue()
    again: deque[Task] = deque()
    staffed = monotonic()
    while True:
        threads = _threads(client)
        if threads:
            staffed = monotonic()
        elif monotonic() - staffed > settings.worker_wait_s:
            raise InputError(
                f"The scheduler has had no worker for {settings.worker_wait_s:g} s "
                f"(city.worker_wait_s). Start some with `dask worker`. {_RESUME}"
            )
        while len(running) < max(2 * threads, 1):
            if (task := again.popleft() if again else next(tasks, None)) is None:
                break
            future = client.submit(run_pickled, pickle.dumps(task), pure=False)
            running[future.key] = task
            future.add_done_callback(ended.put)
        if not running:
            return
        try:
            future = ended.get(timeout=_POLL_S)
        except Empty:
            continue
        task = running.pop(future.key)
        try:
            future.result()
        except distributed.KilledWorker:
            again.append(_past_the_crash(task))
        except CancelledError:
            raise _lost_scheduler() from None
        else:
            done(task)


def _threads(client: Any) -> int:
    if client.status != "running":
        raise _lost_scheduler()
    try:
        return sum(client.nthreads(callback_timeout=_ANSWER_S).values())
    except TimeoutError:  # busy, or gone: the status tells next time
        return 0
    except OSError:
        raise _lost_scheduler() from None


def _lost_scheduler() -> InputError:
    return InputError(f"The Dask scheduler has gone. Start it again. {_RESUME}")


def _past_the_crash(task: Task) -> Task:
    trail = task.store.trail_path(task.key)
    if not trail.exists():  # it was only waiting on a worker that another tile killed
        return task
    if WHOLE_TILE in task.fatal:
        raise InputError(
            f"Workers keep dying on tile {task.key}, even with no roof to compute. Give them more "
            f"memory, or lower city.tile_m. {_RESUME}"
        )
    place = int(trail.read_text() or WHOLE_TILE) if len(task.fatal) < _MOST_FATAL else WHOLE_TILE
    trail.unlink()
    return replace(task, fatal=task.fatal | {place})
