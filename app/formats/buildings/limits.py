"""Sizes past which reading is refused, each well above real use."""

import numpy as np
import shapely

from roofplan.base.arrays import Flags
from roofplan.base.errors import InputError
from roofplan.layout.scene.patches import Shapes

MAX_BUILDINGS = 50_000
MAX_EXTENT_M = 100_000
MAX_FEATURE_VERTICES = 200_000
MAX_BUILDING_FACES = 300
MAX_NESTING = 32
MAX_JSON_BYTES = 200_000_000
MAX_PBF_BYTES = 100_000_000
MAX_HEIGHT_M = 1000
MAX_FLOORS = 200
MAX_XML_DEPTH = 100
MAX_RINGS = 2000

# A fault and its fix, as Reading.leave_out takes them.
TANGLED = ("crosses itself too often to be mended", "Put its corners in order, or remove it")
STRETCHED = (
    "is tens of kilometres across, which no building is",
    "Correct its coordinates, or check --crs",
)


def check_crowding(shapes: Shapes, name: str, *, each: int = 40, spare: int = 200_000) -> None:
    """Refuse shapes that are piled up, since work on overlaps grows with the square of a pile."""
    tree, pairs = shapely.STRtree(shapes), 0
    step = 8 + 1_000_000 // (len(shapes) + 1)
    for start in range(0, len(shapes), step):
        pairs += tree.query(shapes[start : start + step]).shape[1]
        if pairs > spare + each * len(shapes):
            raise InputError(
                f"{name}: the average shape overlaps more than {each} others, which is the limit. "
                "Remove duplicates, or simplify the model."
            )


def blanked(shapes: Shapes, which: Flags) -> Shapes:
    """The shapes, with None in place of these."""
    result = shapes.copy()
    result[which] = None
    return result


def let_go(*arrays: Shapes) -> None:
    """Empty arrays that a caller still holds. Each copy of a million shapes takes 500 MB."""
    for shapes in arrays:
        shapes.fill(None)


def is_tangled(shapes: Shapes) -> Flags:
    """Whether a ring runs to and fro across itself."""
    bounds = shapely.bounds(shapes)
    long: Flags = shapely.length(shapes) > 100 * np.hypot(*(bounds[:, 2:] - bounds[:, :2]).T)
    long[long] = ~shapely.is_valid(shapes[long])
    return long


def is_stretched(shapes: Shapes) -> Flags:
    """Whether a stray corner stretches a shape, in degrees, across the map."""
    bounds = shapely.bounds(shapes)
    wide: Flags = (bounds[:, 2:] - bounds[:, :2] > [0.5, 0.2]).any(axis=1)
    return wide


def is_finite(shapes: Shapes) -> Flags:
    """Whether every x and y of each shape is a number that a map could hold."""
    points, index = shapely.get_coordinates(shapes, return_index=True)
    return ~np.isin(np.arange(len(shapes)), index[~(np.abs(points) < 1e10).all(axis=1)])
