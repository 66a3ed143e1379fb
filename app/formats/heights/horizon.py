"""A horizon profile: PVGIS's JSON or CSV, or a plain table."""

import hashlib
import json
import os
import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.formats.content import read_bytes
from roofplan.formats.findings import Findings
from roofplan.formats.header import key
from roofplan.formats.tables import Source, Table, listed, parse_table, read_table
from roofplan.formats.text import decode
from roofplan.layout.scene.projection import metres_apart

MAX_BYTES = 1_000_000
_AZIMUTH = ("horizon_azimuth", "azimuth", "azimuth_deg", "az", "azimut", "a")
_ELEVATION = (
    *("horizon_elevation", "elevation", "elevation_deg", "h_hor", "horizon", "horizon_height"),
    *("height", "altitude", "el", "angle"),
)
_WIDEST_GAP = 90.0
_ELSEWHERE_M = 2000.0


@dataclass(frozen=True, eq=False)
class Horizon:
    """In degrees. The azimuths run clockwise from north, in order."""

    azimuths: Floats
    elevations: Floats


def read_horizon(source: Source, site: tuple[float, float], findings: Findings) -> Horizon:
    """``site`` is the latitude and longitude of the buildings."""
    table, place = _table(source, findings)
    findings.sha256["horizon"] = table.sha256
    azimuths, elevations = _angles(table)
    for values, (low, high), noun in (
        (azimuths, (-360, 360), "an azimuth"),
        (elevations, (-90, 89), "the height of a horizon"),
    ):
        if (wrong := ~((values >= low) & (values <= high))).any():
            raise InputError(
                f"{table.place(int(wrong.argmax()))}: this is not {noun} in degrees. Correct it."
            )
    if table.find("h_hor"):  # PVGIS counts from the south
        azimuths = azimuths + 180
    elif (azimuths < 0).any():
        raise InputError(
            f"{table.name} has negative azimuths, so 0 may be south. Give them from 0 to 360, "
            "clockwise from north; or, if 0 is south, name the columns A and H_hor as PVGIS does."
        )
    azimuths, first = np.unique(azimuths % 360, return_index=True)
    gaps = np.diff(azimuths, append=azimuths[0] + 360)
    if gaps.max() > _WIDEST_GAP:
        raise InputError(
            f"{table.name} has nothing for {gaps.max():.0f}° from azimuth "
            f"{azimuths[gaps.argmax()]:g}°. If it was cut off, download it again; otherwise add "
            "rows, in degrees, all the way round."
        )
    if gaps.max() > max(30, 4 * np.median(gaps)):
        text = f"the {gaps.max():.0f}° from azimuth {azimuths[gaps.argmax()]:g}° have no rows"
        findings.add("horizon", "warning", f"{text}, and are bridged; check that it is whole")
    horizon = Horizon(azimuths, np.maximum(elevations[first], 0))
    top = int(horizon.elevations.argmax())
    text = f"{len(azimuths)} directions, up to {horizon.elevations[top]:.1f}° at azimuth "
    findings.add("horizon", "read", f"{text}{azimuths[top]:g}°, clockwise from north")
    if place and (apart := metres_apart(place, site)) > _ELSEWHERE_M:
        findings.add(
            "horizon", "warning", f"it is for a place {apart / 1000:,.0f} km from the site"
        )
    return horizon


def _table(source: Source, findings: Findings) -> tuple[Table, tuple[float, float] | None]:
    """The rows, and the latitude and longitude that they are for, if the file says."""
    known, assumed = (*_AZIMUTH, *_ELEVATION), partial(findings.add, "horizon", "read")
    if isinstance(source, pd.DataFrame):
        return replace(read_table(source), name="the horizon DataFrame"), None
    data, name = read_bytes(source, limit=MAX_BYTES), os.fspath(source)
    if data.startswith((b"PK\x03\x04", b"PAR1")):
        return read_table(source, known=known, assumed=assumed), None
    text = decode(data, name, assumed=assumed)
    stated = [
        re.search(rf"(?i){word}[^\d\n-]{{1,20}}(-?\d+(\.\d+)?)", text)
        for word in ("latitude", "longitude")
    ]
    place = (float(stated[0][1]), float(stated[1][1])) if stated[0] and stated[1] else None
    if text.lstrip().startswith("{"):
        table = _pvgis_json(text, name)
    else:
        # PVGIS doubles its tabs, and ends with a legend.
        rows = re.split(r"[\r\n]\W?A:\sAzimuth", re.sub(r"\t+", "\t", text))[0]
        table = parse_table(rows, name, known=known)
    return replace(table, name=name, sha256=hashlib.sha256(data).hexdigest()), place


def _pvgis_json(text: str, name: str) -> Table:
    try:
        return read_table(pd.DataFrame(list(json.loads(text)["outputs"]["horizon_profile"])))
    except (KeyError, TypeError, ValueError, RecursionError):
        raise InputError(
            f"{name} is cut off, or is JSON but no PVGIS horizon. Download it again, or give a "
            "CSV file of azimuth and elevation."
        ) from None


def _angles(table: Table) -> tuple[Floats, Floats]:
    bare = {key(re.sub(r"[(\[].*", "", column)): column for column in reversed(table.columns)}
    azimuth, elevation = (
        next((bare[key(name)] for name in names if key(name) in bare), None)
        for names in (_AZIMUTH, _ELEVATION)
    )
    if not table.has_header and len(table.columns) == 2:
        azimuth, elevation = table.columns
    elif len(table.columns) == 1 and (elevation or not table.has_header) and len(table):
        # As PVGIS takes a user's horizon: equal steps, clockwise from north.
        return np.arange(len(table)) * 360 / len(table), table.numbers(table.columns[0])
    if not (azimuth and elevation and len(table)):
        raise InputError(
            f"{table.name} has no rows of 'azimuth' and 'elevation'; its columns are "
            f"{listed(table.columns)}. Give those two, in degrees, with 0 at north."
        )
    return table.numbers(azimuth), table.numbers(elevation)
