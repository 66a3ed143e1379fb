"""How a command writes a new study."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from roofplan.base.threads import meanwhile
from roofplan.reporting.writer import write_report
from roofplan.runner import Runner
from roofplan.study.contents import RUN, expected_files
from roofplan.study.draft import copy_tables
from roofplan.study.files import write_file
from roofplan.study.folder import replacing


@contextmanager
def creating(out: Path, runner: Runner, *, kind: str, inputs: Any) -> Iterator[Path]:
    """The folder to write a new study into. Enter it first: it refuses an unfit ``out``.

    ``inputs`` are what the command reads, in any form that ``input_paths`` takes.
    """
    paths = input_paths(inputs)
    with replacing(out, adds=expected_files(kind, names_in(out, paths)), inputs=paths) as folder:
        yield folder
        copies = partial(copy_tables, folder)
        with runner.stage("write", "Writing the report"), meanwhile(copies, runner.workers):
            write_report(folder)
        seconds = {stage: round(spent, 3) for stage, spent in runner.seconds.items()}
        run = {"version": version("roofplan"), "workers": runner.workers, "seconds": seconds}
        write_file(folder, RUN, run)


def input_paths(given: Any) -> list[Path]:
    """The files in a path, ``Sources``, the ``*file`` keys of settings, or a list of these."""
    if isinstance(given, str | os.PathLike):
        return [Path(os.path.expanduser(given))]  # noqa: PTH111 (Path's raises for "~$a.xlsx")
    if isinstance(given, BaseModel):
        given = [one for key, one in given if key.endswith("file") or isinstance(one, BaseModel)]
    elif is_dataclass(given):
        given = list(vars(given).values())
    if isinstance(given, list | tuple):
        return [path for one in given for path in input_paths(one)]
    return []


def names_in(folder: Path, paths: list[Path]) -> list[str]:
    """The names of those files that lie in this folder."""
    files = (path.resolve() for path in paths if os.path.isfile(path))  # noqa: PTH113 (never raises)
    return [path.name for path in files if path.parent == folder.resolve()]


def destination(out: str | os.PathLike[str] | None) -> Path:
    """``out``, or else a temporary folder that lasts until Python exits."""
    if out is not None:
        return Path(out).expanduser().absolute()
    parent = tempfile.mkdtemp(prefix="roofplan-")
    atexit.register(shutil.rmtree, parent, ignore_errors=True)
    return Path(parent, "study")
