"""A GeoPackage with a layer for each kind of thing."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from roofplan.base.errors import InputError
from roofplan.exports.reference import horizontal_crs
from roofplan.formats.credits import credit_line
from roofplan.study.scope import Scope
from roofplan.study.site_model import lifted

# GDAL 3.6, and so QGIS of that age, warns of version 1.4, which newer ones write by default.
_VERSION = "1.2"


def write(scope: Scope, path: Path, crs: str = "EPSG:4326") -> None:
    target, credit = horizontal_crs(crs), credit_line(scope.study.summary)
    for name, (table, geometry_type) in _layers(scope).items():
        placed = table.to_crs(target)
        if np.isinf(placed.bounds.to_numpy()).any():
            raise InputError(f"--crs {crs} does not reach this site. Give one that does.")
        try:
            pyogrio.write_dataframe(
                placed,
                path,
                layer=name,
                geometry_type=geometry_type,
                promote_to_multi=geometry_type.startswith("Multi"),
                dataset_options={"VERSION": _VERSION},
                layer_options={"DESCRIPTION": credit} if credit else None,
            )
        except (DataLayerError, DataSourceError) as error:
            raise OSError(str(error)) from error


def _layers(scope: Scope) -> dict[str, tuple[geopandas.GeoDataFrame, str]]:
    study = scope.study
    layers = {"buildings": (_with_plans(scope, scope.buildings), "MultiPolygon")}
    if study.summary["kind"] != "potential":
        layers["roofs"] = scope.rows(study.roofs), "MultiPolygon Z"
        layers["modules"] = scope.modules(study.modules), "Polygon Z"
    if scope.has_scene:
        solids = geopandas.GeoDataFrame(
            scope.solids, geometry=lifted(scope.solids), crs=scope.model.projection.crs
        )
        for name, kind, more in (
            ("obstacles", "obstacle", ["height_m"]),
            ("context", "context", []),
        ):
            if len(found := solids[solids["kind"] == kind]):
                layers[name] = found[["building_id", *more, "geometry"]], "Polygon Z"
    return layers


def _with_plans(scope: Scope, buildings: pd.DataFrame) -> pd.DataFrame:
    """With a column ``plans``, such as "low/irr, low/topsis", to filter and style by."""
    if "investment" not in scope.study.summary:
        return buildings
    plans = scope.study.plans
    held = plans.assign(name=plans["budget"] + "/" + plans["strategy"]).explode("building_ids")
    names = held.groupby("building_ids")["name"].agg(", ".join)
    return buildings.assign(plans=[names.get(one, "") for one in buildings["building_id"]])
