"""One input, a file or a data frame, becomes a table of features."""

import hashlib
import os
from dataclasses import replace

import pandas as pd
import shapely

from roofplan.base.errors import InputError
from roofplan.formats.buildings.columns import find
from roofplan.formats.buildings.features import Features, features
from roofplan.formats.buildings.footprints import layer_features, located
from roofplan.formats.buildings.input_settings import InputSettings
from roofplan.formats.buildings.layer import Layer
from roofplan.formats.buildings.opening import open_path
from roofplan.formats.buildings.reading import Reading, Role
from roofplan.formats.buildings.tabular import frame_layer
from roofplan.formats.credits import OPENSTREETMAP, is_openstreetmap
from roofplan.formats.findings import Findings, counted, said_of
from roofplan.formats.tables import Source
from roofplan.layout.scene.patches import mended, polygons_in


def read_features(
    source: Source,
    role: Role,
    *,
    settings: InputSettings,
    findings: Findings,
    near: tuple[float, float] | None = None,
    label: str | None = None,
    surveyed: bool = False,
) -> Features:
    """The table that features.py describes. ``near`` is the buildings' longitude and latitude."""
    reading = Reading(role, label or role, _name(source, role), settings, findings, near, surveyed)
    content = _open_source(source, reading)
    if isinstance(content, Layer):
        reading.tell("read", f"{content.format} with {counted(len(content.shapes), 'feature')}")
        if is_openstreetmap(content.table):
            findings.credits["map"] = OPENSTREETMAP
        table = _area(content, reading) if role == "area" else layer_features(content, reading)
    elif role in ("obstacles", "area"):
        raise reading.error(
            f"a 3D model cannot be the {role}. Give it as context, or give outlines."
        )
    else:
        table = content
    reading.stop_if_asked()
    if role == "buildings" and table.geometry[table["kind"] == "building"].is_empty.all():
        told = (f for f in findings.items if f.source == reading.label)
        causes = "; ".join(f.text for f in told if f.kind in ("skipped", "warning"))
        raise reading.error(
            f"it holds no building with an area{f' ({causes})' if causes else ''}. "
            "Give polygons or a 3D model."
        )
    return table


def open_layer(
    source: Source,
    role: Role,
    *,
    settings: InputSettings,
    findings: Findings,
    near: tuple[float, float] | None = None,
) -> tuple[Layer, Reading]:
    """A file's shapes and columns as they are, for an input that holds no buildings."""
    reading = Reading(role, role, _name(source, role), settings, findings, near)
    content = _open_source(source, reading)
    if not isinstance(content, Layer):
        raise reading.error(f"a 3D model cannot be the {role}. Give polygons, as in GeoJSON.")
    return content, reading


def _name(source: Source, role: Role) -> str:
    if isinstance(source, pd.DataFrame):
        return f"the {role} GeoDataFrame"
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{role} is a {type(source).__name__}. Give a path or a GeoDataFrame.")
    return os.fspath(source)


def _open_source(source: Source, reading: Reading) -> Layer | Features:
    if isinstance(source, pd.DataFrame):
        return _open_frame(source, reading)
    return open_path(reading)


def _area(layer: Layer, reading: Reading) -> Features:
    polygons, index = polygons_in(shapely.force_2d(located(layer, reading)))
    if not len(polygons):
        raise reading.error("it holds no polygon. Give the outline of the study's area.")
    columns = find(layer.table, "district", reading) if reading.label == "districts" else []
    names = layer.table.texts(columns[0]) if columns else [""] * len(layer.table)
    if reading.label == "districts" and (unnamed := {at for at in index if not names[at]}):
        text = said_of(len(unnamed), "polygon", "has no name, so its position from 0 is used")
        reading.tell("assumed", text)
    return features(mended(polygons), id=[names[at] or str(at) for at in index])


def _open_frame(frame: pd.DataFrame, reading: Reading) -> Layer:
    layer = frame_layer(frame, reading)
    digest = hashlib.sha256(f"{layer.crs}{layer.table.frame.to_csv()}".encode(errors="replace"))
    digest.update(b"".join(shape or b"" for shape in shapely.to_wkb(layer.shapes)))
    reading.findings.sha256[reading.label] = digest.hexdigest()
    return replace(layer, shapes=layer.shapes.copy())  # reading uses them up
