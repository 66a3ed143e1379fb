"""The rules of the packing that given modules break: row gaps, aisles and islands."""

from collections.abc import Sequence

import numpy as np
import shapely

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.layout.layout_settings import LayoutSettings
from roofplan.layout.module_settings import ModuleSettings
from roofplan.layout.packing.bands import depth_and_pitch
from roofplan.layout.packing.modules import JOINED_M, Array
from roofplan.layout.packing.racks import racks_for
from roofplan.layout.scene.frame import Frame
from roofplan.layout.scene.patches import components, ranges
from roofplan.layout.scene.records import Face

# What rounding, or a hand that was a little off, takes from a gap.
_SLACK_M = 0.05
# Flush modules hold together across any clamp (assumption).
_CLAMP_M = 0.2


def broken_spacing(
    arrays: Sequence[Array],
    face: Face,
    latitude: float,
    module: ModuleSettings,
    layout: LayoutSettings,
    aisle_m: float,
) -> dict[str, Flags]:
    """Under each rule, a flag for each module of one face's arrays that breaks it."""
    corners = np.concatenate([array.corners for array in arrays])
    gaps_m = [_row_gap_m(array, face, latitude, module, layout) for array in arrays]
    pairs = zip(arrays, gaps_m, strict=True)
    broken = {"row_gap": np.concatenate([_crowded(one, gap_m, corners) for one, gap_m in pairs])}

    # Blocks are measured along and across the rows, and up the slope if they lie on it.
    largest = max(arrays, key=len)
    is_flush = largest.mounting == "flush"
    frame = Frame(largest.surface_azimuth, face.plane.tilt if is_flush else 0.0)
    in_rows = corners[..., :2] @ np.linalg.inv(frame.axes)
    if layout.max_block_m and aisle_m > _SLACK_M:
        length_m = _block_lengths(in_rows, _sets(in_rows, aisle_m - _SLACK_M))
        broken["no_aisle"] = length_m > layout.max_block_m + _SLACK_M
    if layout.style == "installer":
        island = _sets(in_rows, layout.flush_clearance_m + _CLAMP_M if is_flush else JOINED_M)
        broken["small_island"] = np.bincount(island)[island] < layout.min_island_modules
    return broken


def _row_gap_m(
    array: Array, face: Face, latitude: float, module: ModuleSettings, layout: LayoutSettings
) -> float:
    """The clear gap that the packing would leave in front of such a row."""
    if array.mounting == "flush":
        return 0.0
    alike = {
        "mounting": array.mounting,
        "orientation": "portrait" if array.portrait else "landscape",
    }
    rack = racks_for(face, False, latitude, module, layout.model_copy(update=alike))[0]
    depth_m, pitch_m = depth_and_pitch(rack.shape, array.surface_tilt)
    return pitch_m - depth_m


def _crowded(array: Array, gap_m: float, corners: Floats) -> Flags:
    """The array's modules that have one of ``corners`` within the gap before their low edge."""
    if gap_m <= _SLACK_M:
        return np.zeros(len(array), bool)
    along, back = Frame(array.surface_azimuth).axes
    left, right = (
        array.corners[:, 0, :2] + _SLACK_M * along,
        array.corners[:, 1, :2] - _SLACK_M * along,
    )
    ahead = -(gap_m - _SLACK_M) * back
    gaps = shapely.polygons(np.stack([left, right, right + ahead, left + ahead], axis=1))
    own, other = shapely.STRtree(shapely.polygons(corners[..., :2])).query(gaps, "intersects")
    # A module in the same plane is itself, or a lower course of the same table.
    off_plane_m = np.abs((corners[other] - array.corners[own, :1]) @ array.normal).max(axis=1)
    return np.isin(np.arange(len(array)), own[off_plane_m > _SLACK_M])


def _sets(corners: Floats, reach_m: float) -> Ints:
    """A label for each set of modules that are linked by gaps of at most ``reach_m``."""
    outlines = shapely.polygons(corners)
    first, second = shapely.STRtree(outlines).query(outlines, "dwithin", reach_m)
    return components(first, second, len(outlines))


def _block_lengths(corners: Floats, block: Ints) -> Floats:
    """For each module, the longer side of its block."""
    of_corner, count = block.repeat(4), int(block.max()) + 1
    sides = [np.ptp(ranges(axis, of_corner, count), axis=0) for axis in corners.reshape(-1, 2).T]
    lengths: Floats = np.max(sides, axis=0)[block]
    return lengths
