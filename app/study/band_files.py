"""What a city study keeps in place of each building's hours: its energy summed by tariff band."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats
from roofplan.optimize.money.metering import Metered
from roofplan.optimize.money.price_bands import BandSums
from roofplan.study.files import has_file, read_batches, read_file, write_file
from roofplan.study.size_files import YIELDS_FILE

SUMS_FILE = "band_sums.parquet"


def sums_table(ids: Sequence[str], sums: BandSums) -> pd.DataFrame:
    bands, years = sums.used_kwh.shape[1:]
    names = [f"made_{band}" for band in range(bands)]
    names += [f"used_{band}_{year + 1}" for band in range(bands) for year in range(years)]
    values = np.hstack([sums.made_kwh, sums.used_kwh.reshape(len(ids), bands * years)])
    first = pd.DataFrame({"building_id": ids, "demand_kwh": sums.demand_kwh})
    wanted = pd.DataFrame(sums.wanted_kwh).add_prefix("wanted_")
    return pd.concat([first, pd.DataFrame(values, columns=names), wanted], axis=1)


def meter_table(metered: Metered) -> pd.DataFrame:
    """More columns for the sums, where a tariff is too involved for the bands."""
    parts = [
        pd.DataFrame(years).add_prefix(f"meter_{name}_") for name, years in vars(metered).items()
    ]
    return pd.concat(parts, axis=1)


def write_bands(folder: Path, bands: Floats) -> None:
    write_file(folder, "bands.parquet", pd.DataFrame(bands.T).add_prefix("band_"))


def read_bands(folder: Path) -> Floats:
    bands: Floats = read_file(folder, "bands.parquet").to_numpy().T
    return bands


def sum_batches(folder: Path) -> Iterator[pd.DataFrame]:
    """The sums of the buildings and then of their smaller sizes, some rows at a time."""
    yield from read_batches(folder, SUMS_FILE)
    if has_file(folder, YIELDS_FILE):
        yield from read_batches(folder, YIELDS_FILE)


def band_sums_in(table: pd.DataFrame) -> BandSums:
    made, used, wanted = (_columns(table, rf"^{name}_\d") for name in ("made", "used", "wanted"))
    by_year = used.reshape(*made.shape, -1)
    return BandSums(table["demand_kwh"].to_numpy(), made, by_year, wanted if wanted.size else None)


def meters_in(table: pd.DataFrame) -> Metered:
    return Metered(*(_columns(table, f"^meter_{one.name}_") for one in fields(Metered)))


def _columns(table: pd.DataFrame, pattern: str) -> Floats:
    return np.ascontiguousarray(table.filter(regex=pattern).to_numpy())
