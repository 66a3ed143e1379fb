"""Real Dask schedulers and workers, each started here, on loopback and with no dashboard."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import dask
import psutil
import pytest

from helpers.cities import SMALL_TILES, CrashingJob, contents, finished_tiles, run_city, town
from helpers.sites import WEATHER
from roofplan import InputError
from roofplan.features.city import city as command
from roofplan.features.city.tiles import running

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def process(module, *arguments):
    with subprocess.Popen(
        [sys.executable, "-m", module, *map(str, arguments)], stderr=subprocess.DEVNULL
    ) as started:
        try:
            yield started
        finally:
            started.kill()


def until(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


@contextmanager
def scheduler_in(folder):
    file = folder / "scheduler.json"
    options = (*LOOPBACK, "--port", 0, "--scheduler-file", file)
    with process("distributed.cli.dask_scheduler", *options) as started:
        until(lambda: file.exists() and file.read_text().endswith("}"))
        yield started, json.loads(file.read_text())["address"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The input as a file, and its study made in one process."""
    folder = tmp_path_factory.mktemp("site")
    town(10).to_parquet(folder / "town.parquet")
    study = run_city(folder / "town.parquet", folder / "study")
    return SimpleNamespace(file=folder / "town.parquet", study=study, tiles=study.summary["tiles"])


def test_neither_a_killed_client_nor_a_killed_worker_loses_anything(site, tmp_path):
    from distributed import Client

    with ExitStack() as stack:
        _, address = stack.enter_context(scheduler_in(tmp_path))
        options = (*LOOPBACK, "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path)
        workers = [
            stack.enter_context(
                process("distributed.cli.dask_worker", address, *options, "--name", n)
            )
            for n in ("first", "second")
        ]
        watcher = stack.enter_context(Client(address, timeout=120, set_as_default=False))
        watcher.wait_for_workers(2, timeout=300)

        out = tmp_path / "client-killed"
        settings = [f"--set={key}={value}" for key, value in SMALL_TILES.items()]
        line = ("city", site.file, "--weather", WEATHER, "--out", out, "--scheduler", address)
        with process("roofplan", *line, *settings):
            until(lambda: finished_tiles(out))
        kept = finished_tiles(out)
        assert len(kept) < site.tiles
        assert {path.name for path in out.iterdir()} <= {".roofplan", ".roofplan.lock"}
        resumed = run_city(site.file, out, scheduler=address)
        assert kept.items() <= finished_tiles(out).items()
        assert contents(resumed.path) == contents(site.study.path)

        out = tmp_path / "worker-killed"
        about = watcher.scheduler_info()["workers"]
        first = next(worker for worker in about if about[worker]["name"] == "first")
        with ThreadPoolExecutor(1) as thread:
            run = thread.submit(run_city, site.file, out, scheduler=address)
            until(lambda: run.done() or (finished_tiles(out) and watcher.processing()[first]))
            workers[0].kill()
            assert len(finished_tiles(out)) < site.tiles
            assert contents(run.result().path) == contents(site.study.path)


def test_a_local_cluster_stays_on_loopback_and_outlives_a_crashing_building(monkeypatch):
    spread, listening = running.spread, set()

    def watched(*arguments):
        ours = psutil.Process()
        for one in (ours, *ours.children(recursive=True)):
            listening.update(c.laddr.ip for c in one.net_connections() if c.status == "LISTEN")
        spread(*arguments)

    monkeypatch.setattr(running, "spread", watched)
    monkeypatch.setattr(command, "LayoutJob", CrashingJob)
    # To start few processes, there is one tile, one death is enough, and selection runs here.
    monkeypatch.setattr("roofplan.runner.Runner.map", lambda _, call, jobs: list(map(call, jobs)))
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}):
        study = run_city(town(4), None, {"city.tile_m": 5000}, workers=2)
    assert listening == {"127.0.0.1"}
    assert list(study.buildings["modules"] > 0) == [True, True, False, True]
    assert "kept killing its worker" in study.buildings["note"][2]


def test_workers_that_start_early_go_when_the_input_is_refused(tmp_path, monkeypatch):
    started, start = [], running.Cluster.start
    monkeypatch.setattr(running.Cluster, "start", lambda own, _: started.append(start(own, 1)))
    file, before = tmp_path / "town.parquet", set(psutil.Process().children())
    file.write_bytes(b"PAR1" * 200_000)
    with pytest.raises(InputError, match="not valid Parquet"):
        run_city(file, None, workers=2)
    assert started
    left = set(psutil.Process().children()) - before
    assert all("resource_tracker" in " ".join(one.cmdline()) for one in left)


def test_a_scheduler_with_no_workers_or_that_goes_is_reported(tmp_path, monkeypatch):
    with scheduler_in(tmp_path) as (scheduler, address):
        with pytest.raises(InputError, match=r"no worker for 0.1 s.*dask worker"):
            run_city(town(1), None, {"city.worker_wait_s": 0.1}, scheduler=address)
        put_input = running.Store.put_input
        monkeypatch.setattr(
            running.Store, "put_input", lambda *a: (put_input(*a), scheduler.kill())
        )
        with pytest.raises(InputError, match=r"scheduler has gone.*same command"):
            run_city(town(1), None, scheduler=address)


@pytest.mark.parametrize("silent", [False, True])
def test_an_unreachable_scheduler_is_a_clear_error(silent):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        if silent:
            held.listen()
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(InputError, match=f"--scheduler {address}: no Dask scheduler answers"):
            run_city(town(1), None, {"city.connect_s": 0.3}, scheduler=address)
