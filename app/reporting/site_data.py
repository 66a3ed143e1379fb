"""The site as the page draws it. Lengths are whole centimetres, and heights are above ground."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from roofplan.base.arrays import Floats
from roofplan.layout.roofs.usable import KINDS
from roofplan.layout.scene.patches import heights
from roofplan.study.files import read_file
from roofplan.study.scene_file import GRID, PLANE
from roofplan.study.site_model import SiteModel

_SOLID_KINDS = ("roof", "obstacle", "context")
_STEPS_PER_SUN_HOUR = 10


def site_data(model: SiteModel) -> dict[str, Any]:
    ground = np.array([0, 0, model.ground_m])
    return {
        "solids": _solids(model, ground),
        "screens": _columns(model.screens.reshape(-1, 3) - ground),
        "zones": _zones(model.zones, ground),
        "modules": _modules(model, ground),
        "sunHours": _sun_hours(read_file(model.folder, "sun_hours.parquet")),
    }


def _solids(model: SiteModel, ground: Floats) -> dict[str, Any]:
    solids = model.solids
    points, solid, rings = _ragged(solids["geometry"].to_numpy())
    points[:, 2] = heights(solids[PLANE].to_numpy()[solid], points)
    parapet_m = model.buildings["parapet_m"].to_numpy()[solids["owner"]]
    return {
        **rings,
        **_columns(points - ground),
        "kind": _codes(solids["kind"], _SOLID_KINDS),
        "owner": solids["owner"].to_numpy(np.int32),
        "bottom": _centimetres(solids["bottom_m"] - ground[2]),
        "parapet": _centimetres(np.where(solids["kind"] == "roof", parapet_m, 0)),
    }


def _zones(zones: pd.DataFrame, ground: Floats) -> dict[str, Any]:
    polygons, row = shapely.get_parts(zones["geometry"].to_numpy(), return_index=True)
    points, _, rings = _ragged(polygons)
    return {**rings, **_columns(points - ground), "kind": _codes(zones["kind"], KINDS)[row]}


def _modules(model: SiteModel, ground: Floats) -> dict[str, Any]:
    """One corner of each, and its two sides from there."""
    corners, table = model.corners, model.modules
    data = {
        **_columns(corners[:, 0] - ground),
        "across": _columns(corners[:, 1] - corners[:, 0]),
        "up": _columns(corners[:, 3] - corners[:, 0]),
        "owner": table["owner"].to_numpy(np.int32),
        "size": table["size"].to_numpy(np.uint8),
    }
    if "energy_kwh" in table:
        data["yield"] = np.rint(table["energy_kwh"] / table["power_w"] * 1000).astype(np.int16)
        data["shadePerMille"] = np.rint(table["shading_loss"] * 1000).astype(np.int16)
    return data


def _sun_hours(rasters: pd.DataFrame) -> dict[str, Any]:
    """A raster for each roof face, in the order of the solids."""
    hours = np.concatenate([np.empty(0, np.float32), *rasters["hours"]])
    return {
        "grid": rasters[GRID].to_numpy(np.float32),
        "columns": rasters["columns"].to_numpy(np.int32),
        "cells": np.array([len(one) for one in rasters["hours"]], np.int32),
        "tenths": np.rint(hours * _STEPS_PER_SUN_HOUR).astype(np.uint8),
    }


def _ragged(polygons: Any) -> tuple[Floats, Any, dict[str, Any]]:
    """The points of polygons, the polygon of each, and where rings and polygons start."""
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    points, ring = shapely.get_coordinates(rings, include_z=True, return_index=True)
    starts = {
        "ringStart": np.searchsorted(ring, np.arange(len(rings) + 1)).astype(np.int32),
        "firstRing": np.searchsorted(polygon, np.arange(len(polygons) + 1)).astype(np.int32),
    }
    return points, polygon[ring], starts


def _columns(points: Floats) -> dict[str, Any]:
    return dict(zip("xyz", _centimetres(points).T, strict=True))


def _centimetres(metres: Any) -> Any:
    return np.rint(np.asarray(metres) * 100).astype(np.int32)


def _codes(names: pd.Series, known: tuple[str, ...]) -> Any:
    return pd.Index(known).get_indexer(names).astype(np.uint8)
