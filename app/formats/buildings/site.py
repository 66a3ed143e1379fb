"""Reads the buildings, context and obstacles of a site, and picks those to study."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import shapely

from roofplan.base.arrays import Flags, Floats
from roofplan.base.errors import InputError
from roofplan.formats.buildings.coordinates import centres, metres_per_degree, wrap
from roofplan.formats.buildings.features import Features, features, shapes_of, stack
from roofplan.formats.buildings.files import read_features
from roofplan.formats.buildings.input_settings import InputSettings
from roofplan.formats.buildings.limits import MAX_BUILDINGS, MAX_EXTENT_M
from roofplan.formats.buildings.reading import Role
from roofplan.formats.findings import Findings, counted, said_of
from roofplan.formats.tables import Source, listed

Bounds = tuple[float, float, float, float]


def one_site(study: Features, findings: Findings) -> Features:
    """The buildings, once they are known to be few and near enough for one scene."""
    study = without_strays(study, findings)
    if len(study) > MAX_BUILDINGS:
        raise InputError(
            f"There are {len(study):,} buildings, and the limit for one study is "
            f"{MAX_BUILDINGS:,}. Pick a site with --bbox or --area, or use `roofplan city`."
        )
    return study


def without_strays(study: Features, findings: Findings) -> Features:
    """A few buildings far from all others, as at longitude 0, must not stop a study."""
    middles = centres(shapes_of(study))
    middle = np.nanmedian(middles, axis=0)
    offsets = (middles - middle) * metres_per_degree(middle[1])
    if (np.nanmax(offsets, axis=0) - np.nanmin(offsets, axis=0)).max() <= MAX_EXTENT_M:
        return study
    stray: Flags = np.abs(offsets).max(axis=1) > MAX_EXTENT_M / 2
    if stray.sum() > max(1, len(study) / 20) or len(study) < 3:
        return study
    ids = listed(study["id"][stray].tolist(), 4)
    text = f"was left out for lying over {MAX_EXTENT_M / 2000:.0f} km from the others: {ids}"
    findings.count("buildings", "warning", stray, text, "building")
    return study[~stray]


def read_tables(
    buildings: Source,
    context: Source | Sequence[Source] | None,
    obstacles: Source | None,
    area: Source | None,
    bbox: Bounds | None,
    settings: InputSettings,
    findings: Findings,
    *,
    surveyed: bool = False,
) -> tuple[Features, Features, Features]:
    """The study's buildings, the context and the obstacles, before any scene is made of them.

    If ``surveyed``, a surface will give the heights, so a file with none is not refused.
    """
    box = None if bbox is None else checked_box(bbox)
    read_file = partial(read_features, settings=settings, findings=findings, surveyed=surveyed)
    table = read_file(buildings, "buildings")
    middles = centres(shapes_of(table))
    longitude, latitude = np.nanmedian(middles, axis=0).tolist()

    def read(source: Source | None, role: Role, label: str | None = None) -> Features:
        if source is None:
            return features(np.empty(0, dtype=object))
        return read_file(source, role, near=(longitude, latitude), label=label)

    is_building = table["kind"].to_numpy() == "building"
    chosen = is_building.copy()
    if box is not None:
        chosen &= _in_box(middles, box)
    if area is not None:
        tree = shapely.STRtree(shapes_of(read(area, "area")))
        inside = tree.query(shapely.points(np.nan_to_num(middles, nan=1e3)), "intersects")[0]
        chosen &= np.isin(np.arange(len(table)), inside)
    _check_choice(chosen, middles[is_building])
    # A model's chimneys are obstacles on the study's roofs, and elsewhere only cast shade.
    is_fitting = table["kind"] == "obstacle"
    if is_fitting.any():
        is_fitting &= table["id"].isin(table["id"][chosen])
    is_other = ~chosen & ~is_fitting.to_numpy()
    others = said_of(int(is_other.sum()), "other feature", "is counted above, but only for shade")
    rest = f"; {others}" if is_other.any() else ""
    findings.add(
        "buildings", "read", f"{counted(int(chosen.sum()), 'building')} in the study{rest}"
    )

    sources = list(context) if isinstance(context, list | tuple) else [context]
    labels = [f"context {at + 1}" if at else "context" for at in range(len(sources))]
    shade = [read(source, "context", label) for source, label in zip(sources, labels, strict=True)]
    on_roofs = stack([read(obstacles, "obstacles"), table[is_fitting]])
    return table[chosen], stack([table[is_other], *shade]), on_roofs


def checked_box(bbox: Bounds) -> Bounds:
    try:
        west, south, east, north = map(float, bbox)
    except (TypeError, ValueError):
        west = south = east = north = np.nan
    if not (abs(west) <= 360 and abs(east) <= 360 and -90 <= south < north <= 90):
        raise InputError(
            f"--bbox {bbox} is not a box. Give west, south, east and north, in degrees."
        )
    if (east - west) % 360 > 180 and west > east:
        raise InputError(f"--bbox {bbox} has west and east the wrong way round. Swap them.")
    return west, south, east, north


def _in_box(points: Floats, box: Bounds) -> Flags:
    west, south, east, north = box
    width = east - west if east >= west else east - west + 360
    inside: Flags = ((points[:, 0] - west) % 360 <= width) & (points[:, 1] >= south)
    return inside & (points[:, 1] <= north)


def _check_choice(chosen: Flags, middles: Floats) -> None:
    if not chosen.any():
        (west, south), (east, north) = np.nanmin(middles, axis=0), np.nanmax(middles, axis=0)
        raise InputError(
            "No building lies in the --bbox or --area. They lie between longitudes "
            f"{wrap(west, 0):.5f} and {wrap(east, 0):.5f}, and latitudes {south:.5f} and "
            f"{north:.5f}. Choose a part of that."
        )
