"""Stopping a command that has workers: no traceback, and no process left."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

# The real command line and runner, with commands that say when their workers start or are busy.
SCRIPT = """
import os, sys, time
from roofplan.cli.main import app, main
from roofplan.runner import Runner

def work(_):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)

@app.command()
def busy(early: bool = False):
    with Runner(workers=2) as runner:
        runner.get_ready(1000, "json")
        if early:
            print(0, 0, sep="\\n", flush=True)
        runner.map(work, range(40))

@app.command()
def cluster():
    import threading, psutil
    from roofplan.features.city.tiles.cluster import Cluster

    def tell():
        while len(psutil.Process().children()) < 3:
            time.sleep(0.02)
        print(0, 0, sep="\\n", flush=True)

    threading.Thread(target=tell, daemon=True).start()
    with Cluster(None, 2, None) as local:
        local.client(tiles=2)
        time.sleep(600)

main()
"""


@pytest.fixture
def start():
    started = []

    def command(*words):
        process = subprocess.Popen(
            [sys.executable, "-c", SCRIPT, *(words or ["busy"])],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        started.append(process)
        workers = [int(process.stdout.readline()) for _ in range(2)]
        return process, workers, psutil.Process(process.pid).children(recursive=True)

    yield command
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def ended(process, children):
    """What it printed. The pipes close only once every process that shares them has ended."""
    errors = process.communicate(timeout=120)[1]
    assert len(children) >= 2
    assert "Traceback" not in errors
    return errors


@pytest.mark.parametrize("words", ["busy", "busy --early", "cluster"])
def test_ctrl_c_ends_everything_quietly(start, words):
    process, _, children = start(*words.split())
    os.killpg(process.pid, signal.SIGINT)  # as a terminal does
    assert ended(process, children) == ""
    assert process.returncode == 130


def test_a_killed_worker_gives_one_message(start):
    process, workers, children = start()
    os.kill(workers[0], signal.SIGKILL)
    (message,) = ended(process, children).splitlines()
    assert message.startswith("error: A worker process was killed")
    assert "--workers" in message
    assert process.returncode == 1


def test_a_killed_command_takes_its_workers_along(start):
    process, _, children = start()
    process.kill()
    ended(process, children)
    assert process.returncode == -signal.SIGKILL
