"""The two ways in which a command writes a study: anew, or by revising one."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

from ..formats.prices import PRICES_FILE
from ..reporting.writer import write_report
from ..runner import Runner
from .files import read_file, write_file
from .folder import is_study, replacing

FORMAT_VERSION = 1
# The kinds of study that are made in tiles, and keep their large tables as Parquet.
TILED = ("city", "potential")

# Results of later commands, which go stale when the plans change.
DERIVED = ("sensitivity", "flex", "allocate", "hub")
_EVERY_KIND = (
    *("summary.json", "run.json", "report.html", "buildings.csv", "weather.parquet"),
    *("plans.json", "pareto.csv", "pareto_sets.json", "sweep.csv"),
    PRICES_FILE,
    *DERIVED,
)
_OF_A_SITE = (
    *(
        "buildings.geojson",
        "roofs.geojson",
        "modules.geojson",
        "scene.parquet",
        "sun_hours.parquet",
    ),
    *("hourly.parquet", "demand_shares.parquet", "waterfall.csv", "cashflows.csv"),
)
_OF_TILES = (
    *("buildings.parquet", "modules", "roofs", "waterfall.parquet", "cashflows.parquet"),
    *("hourly_total.parquet", "bands.parquet", "band_sums.parquet"),
    *("grid.geojson", "districts.csv", "districts.geojson", "factors.csv"),
)


def own_files(folder: Path) -> tuple[str, ...]:
    """What roofplan may have written in a study. Whatever else is there is the user's."""
    tiled = is_study(folder) and read_file(folder, "summary.json").get("kind") in TILED
    return _EVERY_KIND + (_OF_TILES if tiled else _OF_A_SITE)


@contextmanager
def creating(out: Path, runner: Runner) -> Iterator[Path]:
    """The folder to write a new study into. Enter it first: it refuses an unfit ``out``."""
    with replacing(out, drop=own_files(out)) as folder:
        yield folder
        with runner.stage("write", "Writing the report"):
            write_report(folder)
        seconds = {stage: round(spent, 3) for stage, spent in runner.seconds.items()}
        run = {"version": version("roofplan"), "workers": runner.workers, "seconds": seconds}
        write_file(folder, "run.json", run)


@contextmanager
def revising(study: Path, *, drop: Collection[str] = ()) -> Iterator[Path]:
    """A copy of the study, less ``drop``, that replaces it if the block ends well."""
    with replacing(study, drop=drop) as folder:
        yield folder
        write_report(folder)
