"""Joins finished tiles into a study folder."""

from dataclasses import asdict
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyarrow.parquet as pq

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.features.city.city_inputs import CityInputs
from roofplan.features.city.tiles.finished import Tiled
from roofplan.features.city.tiles.store import PUBLISHED
from roofplan.features.city.tiles.work import FAILED, has_failed
from roofplan.formats.findings import counted, said_of
from roofplan.sim.weather import Weather
from roofplan.sim.year import TIMES
from roofplan.site.electrical_tables import electrical_warnings
from roofplan.site.places.totals import cells_of, districts_of
from roofplan.site.results import NO_MODULES, Summary, energy_totals
from roofplan.site.site_tables import layout_totals
from roofplan.site.survey.verdict import FALLS_BACK, NO_PLANE
from roofplan.study.band_files import SUMS_FILE, write_bands
from roofplan.study.contents import FORMAT_VERSION
from roofplan.study.files import batch_writer, write_file
from roofplan.study.geoparquet import shapes_in
from roofplan.study.hourly_files import write_weather
from roofplan.study.size_files import YIELDS_FILE
from roofplan.study.string_files import STRING_FILES, write_strings
from roofplan.study.tariff_files import BILLS_FILE

_OVERLAP_NOTES = "under a higher building|the same footprint as"


def joined_buildings(
    inputs: CityInputs, tiled: Tiled, cell_m: float
) -> tuple[pd.DataFrame, geopandas.GeoDataFrame]:
    """The building table, with each one's tile, cell and district but no outline; and the cells."""
    table = tiled.joined("buildings", without=["geometry"]).to_pandas()
    if has_failed(table).all():
        reason = table["note"][0].partition(FAILED)[2]
        raise InputError(f"Every building failed. The first, {table['building_id'][0]!r}: {reason}")
    number = np.empty(len(table), np.intp)
    for at, tile in enumerate(tiled.tiles.values()):
        number[tile.own] = at
    table["tile"] = pd.Series([tile.name for tile in tiled.tiles.values()]).array.take(number)
    table["cell"], cells = cells_of(inputs.middles, cell_m)
    if inputs.districts is not None:
        table["district"] = districts_of(inputs.middles, inputs.districts)
    return table, cells


def with_outlines(buildings: pd.DataFrame, tiled: Tiled) -> pd.DataFrame:
    """They take more memory than all the rest, so they join it last."""
    shapes = [shapes_in(batch) for batch in tiled.batches("buildings", only=["geometry"])]
    return buildings.assign(geometry=np.concatenate(shapes))


def write_common(
    folder: Path, kind: str, inputs: CityInputs, weather: Weather, tiled: Tiled, table: pd.DataFrame
) -> Summary:
    """The city's hours and its weather. Returns the summary so far."""
    hours = tiled.summed("hours")
    hours.insert(0, "time", TIMES.astype("datetime64[ms]"))
    write_file(folder, "hourly_total.parquet", hours)
    write_weather(folder, weather)
    return {
        "format_version": FORMAT_VERSION,
        "kind": kind,
        **layout_totals(table, table.filter(regex="(?<!floor)_area_m2$").columns),
        **energy_totals(table),
        "failed_buildings": int(has_failed(table).sum()),
        "tiles": len(tiled.tiles),
        "site": dict(zip(("latitude", "longitude"), inputs.site, strict=True)),
        "station": asdict(weather.station),
        "warnings": inputs.findings.warnings + _warnings(tiled, table) + electrical_warnings(table),
        **inputs.findings.provenance,
    }


def write_tables(folder: Path, tiled: Tiled, is_strung: bool) -> None:
    """What a city study takes from its tiles as it is, and selection does not read."""
    _write_joined(folder, BILLS_FILE, tiled, "bills")
    _write_joined(folder, "waterfall.parquet", tiled, "waterfall")
    for name in PUBLISHED:
        _link_partitions(folder, name, tiled)
    if is_strung:
        write_strings(folder, {name: tiled.joined(name).to_pandas() for name in STRING_FILES})


def write_sums(folder: Path, tiled: Tiled, bands: Floats) -> None:
    """What selection reads."""
    write_bands(folder, bands)
    _write_joined(folder, SUMS_FILE, tiled, "band_sums")
    if tiled.has_rows("size_yields"):
        _write_joined(folder, YIELDS_FILE, tiled, "size_yields")


def _write_joined(folder: Path, file: str, tiled: Tiled, name: str) -> None:
    with batch_writer(folder, file) as write:
        for batch in tiled.batches(name):
            write(batch.to_pandas())


def _link_partitions(folder: Path, name: str, tiled: Tiled) -> None:
    """A folder of GeoParquet, with a file for each tile that has any rows, or else one empty."""
    (folder / name).mkdir()
    paths = {key: tiled.store.table_path(key, name) for key in tiled.tiles}
    filled = [key for key, path in paths.items() if pq.read_metadata(path).num_rows]
    for key in filled or list(paths)[:1]:
        tiled.store.link(key, name, folder / name / f"{tiled.tiles[key].name}.parquet")


def _warnings(tiled: Tiled, table: pd.DataFrame) -> list[str]:
    covered = table["note"].str.contains(_OVERLAP_NOTES)
    cases = [
        ("buildings", covered, "is partly or wholly under another, so that roof is counted once"),
        ("city", has_failed(table), "failed and got no modules. Each one's note says why."),
    ]
    if "roof_source" in table:
        text = "is missing from the survey or newer than it, and keeps the footprint's roof"
        cases.append(("surface", table["note"].str.contains(FALLS_BACK), text))
        text = "has no roof, since no plane fits the survey there"
        cases.append(("surface", table["note"].str.contains(NO_PLANE), text))
    if "district" in table:
        cases.append(("districts", table["district"] == "", "is in no district"))
    warnings = [
        f"{source}: {said_of(int(rows.sum()), 'building', text)}"
        for source, rows, text in cases
        if rows.any()
    ]
    if shapes := sorted({place for facts in tiled.facts.values() for place in facts["bad_shapes"]}):
        warnings.append(
            f"city: {counted(len(shapes), 'shape')} could not be used, and cast no shade; the "
            f"first is at {shapes[0]}."
        )
    if not table["modules"].any():
        warnings.append(NO_MODULES)
    return warnings
