"""How far things are from the study, and on what ground they stand."""

import numpy as np
import shapely

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.formats.buildings.coordinates import centres, metres_per_degree, wrap
from roofplan.formats.buildings.features import Features
from roofplan.formats.buildings.input_settings import InputSettings
from roofplan.formats.findings import Findings
from roofplan.layout.scene.patches import Shapes, z_ranges
from roofplan.layout.scene.projection import Projection

NEAR_M = 200.0
_DATUM_GAP_M = 30.0


def _offsets(shapes: Shapes, projection: Projection) -> Floats:
    """Degrees from the origin to the middle of each shape."""
    offsets = centres(shapes) - [projection.longitude, projection.latitude]
    offsets[:, 0] = wrap(offsets[:, 0], 0)
    return offsets


def distances_m(shapes: Shapes, projection: Projection, half: Floats) -> Floats:
    """Metres between each shape's bounds and the study's."""
    bounds = shapely.bounds(shapes)
    gaps = np.abs(_offsets(shapes, projection)) - half - (bounds[:, 2:] - bounds[:, :2]) / 2
    scale = metres_per_degree(np.array(projection.latitude))
    distances: Floats = np.hypot(*(np.maximum(gaps, 0) * scale).T)
    return distances


def _nearest(shapes: Shapes, these: Flags, those: Flags, projection: Projection) -> Ints:
    """For each of these shapes, the position of the nearest of those."""
    offsets = _offsets(shapes, projection) * metres_per_degree(np.array(projection.latitude))
    points = shapely.points(np.nan_to_num(offsets))
    nearest: Ints = shapely.STRtree(points[those]).nearest(points[these])
    return np.flatnonzero(those)[nearest]


def ground_levels(
    table: Features,
    shapes: Shapes,
    projection: Projection,
    settings: InputSettings,
    findings: Findings,
) -> Floats:
    """Footprints with no ground level stand beside their neighbours, not at the datum's zero."""
    base: Floats = table["base_m"].to_numpy(np.float64, copy=True)
    unknown = np.isnan(base)
    known = ~unknown & ~shapely.is_empty(shapes)
    floating = unknown & ~table["on_datum"].to_numpy()
    if settings.ground_m is not None:
        base[unknown] = settings.ground_m
    elif known.any() and unknown.any():
        base[unknown] = base[_nearest(shapes, unknown, known, projection)]
        if base[floating].any():
            levels = f"{base[floating].min():.1f} to {base[floating].max():.1f} m"
            text = f"has no ground level, so the nearest known is used: {levels} (input.ground_m)"
            findings.count("site", "assumed", floating, text)
    elif floating.any() and np.nanmin(z_ranges(shapes[~floating])[0], initial=np.inf) < np.inf:
        text = "has no ground level, so 0 on the 3D model's datum is assumed (input.ground_m)"
        findings.count("site", "assumed", floating, text)
    return np.nan_to_num(base)


def check_datums(
    table: Features,
    shapes: Shapes,
    distance: Floats,
    count: int,
    projection: Projection,
    findings: Findings,
) -> None:
    base = table["base_m"].to_numpy()
    known = np.isfinite(base) & (distance <= NEAR_M)
    ours = np.arange(len(table)) < count
    if (known & ours).any() and (known & ~ours).any():
        nearest = _nearest(shapes, known & ~ours, known & ours, projection)
        gap = np.median(base[known & ~ours] - base[nearest])
        if abs(gap) > _DATUM_GAP_M:
            findings.add(
                "context",
                "warning",
                f"its ground lies {abs(gap):.0f} m {'above' if gap > 0 else 'below'} that of the "
                "buildings, so the datums may differ; input.mesh_origin can lift a mesh",
            )
