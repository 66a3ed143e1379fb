"""The ``roofplan`` command."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from roofplan.base.errors import InputError, WorkerError
from roofplan.base.garbage import collect_seldom
from roofplan.cli import presenting
from roofplan.feature_list import FEATURES, HELP_GROUPS

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
_MODULES = (*(import_module(feature.module("cli")) for feature in FEATURES), presenting)
_COMMANDS = {command.__name__: command for module in _MODULES for command in module.COMMANDS}
for _group, _names in HELP_GROUPS.items():
    for _name in _names:
        _command = _COMMANDS.pop(_name)
        _parsing = getattr(_command, "context_settings", None)
        app.command(rich_help_panel=_group, context_settings=_parsing)(_command)
assert not _COMMANDS, f"{list(_COMMANDS)} must be named in HELP_GROUPS"


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"roofplan {version('roofplan')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Find usable roof, place and simulate every PV module, and choose what to build first."""


def _run_with_room() -> None:
    """Run the command from one vast frame, after which CPython has room for all later ones.

    It otherwise maps and unmaps 16 kB whenever calls cross the end of its last block of frames.
    Numba's compiler does that so often that it takes a tenth of a first run (CPython's gh-142183).
    """

    def run() -> None:
        app(prog_name="roofplan")

    run.__code__ = run.__code__.replace(co_stacksize=2**16)
    run()


def main() -> None:
    """Exit with 0 on success, 2 for input that the user must fix, and 1 for anything else."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy console lacks m² and Chinese
        sys.stdout.reconfigure(errors="replace")
    # Arrow's own allocator reserves more address space than a cluster's `ulimit -v` allows.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # No matrix here is large enough to share out, and OpenBLAS's threads spin while they wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_seldom()
    atexit.register(gc.freeze)  # which spares a last search for cycles
    try:
        _run_with_room()
    except (InputError, WorkerError) as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
