"""The function that Dask is given.

The scheduler unpickles what it is sent, and a worker does so on its event loop. So a task travels
as bytes, and neither has to import the engines there.
"""

import pickle
from importlib import import_module

from roofplan.base.garbage import collect_seldom


def dask_setup(_worker: object) -> None:
    """Dask calls this in a new worker of a local cluster, while the client still reads."""
    collect_seldom()
    import_module("roofplan.features.city.layout_job")


def run_pickled(task: bytes) -> None:
    from roofplan.features.city.tiles.work import run_tile

    run_tile(pickle.loads(task))
