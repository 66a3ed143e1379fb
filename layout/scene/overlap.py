"""From faces as they were drawn to faces as the sky sees them."""

import numpy as np
import shapely
from shapely import Polygon

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.layout.scene.patches import (
    TOLERANCE_M,
    Patches,
    Shapes,
    collect,
    groups,
    heights,
    mended,
    polygons_in,
    ranges,
)

SLIVER_AREA_M2 = 0.1
SLIVER_WIDTH_M = 0.05
_HAIRLINE_M = 0.01
# In plain floating point, GEOS can misjudge a whole polygon where two edges nearly coincide.
_GRID_M = 1e-8
_INTERIORS_MEET = "T********"


def merge_coplanar(patches: Patches) -> Patches:
    """Join the touching patches of one owner that lie in one plane."""
    shared = np.flatnonzero(np.bincount(patches.owners)[patches.owners] > 1)
    outlines = patches.outlines[shared]
    first, second = shared[shapely.STRtree(outlines).query(outlines, "dwithin", _HAIRLINE_M)]
    pair = (first != second) & (patches.owners[first] == patches.owners[second])
    first, second = first[pair], second[pair]
    neighbours = {int(first[g[0]]): second[g].tolist() for g in groups(first)}
    shapes = patches.outlines.copy()
    regions = _regions(patches, neighbours)
    for seed, *others in regions:
        shapes[seed] = shapely.union_all(shapes[[seed, *others]])
        shapes[others] = None
    seeds = [region[0] for region in regions]
    closed = _offset(_offset(shapes[seeds], _HAIRLINE_M), -_HAIRLINE_M)
    shapes[seeds] = mended(shapely.simplify(closed, 1e-3))
    return patches.reshaped(shapes)


def _regions(patches: Patches, neighbours: dict[int, list[int]]) -> list[list[int]]:
    """Grow from the largest patches. Each newcomer must fit the seed, so a dome stays round."""
    corners = {at: shapely.get_coordinates(patches.outlines[at]) for at in neighbours}
    areas = shapely.area(patches.outlines).round(4)
    taken: set[int] = set()
    regions = []
    for seed in sorted(neighbours, key=lambda at: -areas[at]):
        if seed in taken:
            continue
        taken.add(seed)
        region, tried = [seed], set()
        for member in region:
            for other in neighbours.get(member, ()):
                if other in taken or other in tried:
                    continue
                tried.add(other)
                gap = heights(patches.planes[seed] - patches.planes[other], corners[other])
                if np.abs(gap).max() <= TOLERANCE_M:
                    taken.add(other)
                    region.append(other)
        if len(region) > 1:
            regions.append(region)
    return regions


def expose(patches: Patches) -> tuple[Patches, Ints]:
    """What is left of each patch where no other is higher. A tie goes to the earlier one.

    Also gives a row of two owners, the covered and the covering, for each cut worth telling.
    """
    outlines, planes = patches.outlines, patches.planes
    first, second = shapely.STRtree(outlines).query(outlines)
    first, second = first[first < second], second[first < second]
    # Most only share a wall, which is far cheaper to tell than to intersect.
    meet = shapely.relate_pattern(outlines[first], outlines[second], _INTERIORS_MEET)
    first, second = first[meet], second[meet]
    common = shapely.intersection(outlines[first], outlines[second], grid_size=_GRID_M)
    overlap = shapely.area(common) > 1e-8
    first, second, common = first[overlap], second[overlap], common[overlap]

    lead = planes[second] - planes[first]
    points, index = shapely.get_coordinates(common, return_index=True)
    least, most = ranges(heights(lead[index], points), index, len(common))
    tie = np.where(lead[:, 1:].any(axis=1), TOLERANCE_M, 1e-6)
    first_wins = most <= tie
    cross = ~first_wins & (least < -tie)
    losers = np.where(first_wins, second, first)
    winners = np.where(first_wins, first, second)
    covers = outlines[winners]
    large = shapely.area(common) > 0.5
    # Planes that cross each lose the side on which the other is higher.
    crossing = list(zip(first[cross], second[cross], lead[cross], strict=True))
    covers[cross] = [where_positive(outlines[b], gap) for _, b, gap in crossing]
    returns = np.array([where_positive(outlines[a], -gap) for a, _, gap in crossing], dtype=object)
    covers = np.concatenate([covers, returns])
    losers, winners = np.append(losers, second[cross]), np.append(winners, first[cross])

    shapes = outlines.copy()
    for group in groups(losers):
        loser = losers[group[0]]
        cover = shapely.union_all(polygons_in(covers[group])[0], grid_size=_GRID_M)
        cover = _areas(np.array([cover]))[0]
        shapes[loser] = shapely.difference(shapes[loser], cover, grid_size=_GRID_M)
    cut = np.unique(losers)
    pieces, index = polygons_in(without_spikes(shapes[cut]))
    kept = ~is_sliver(pieces)
    shapes[cut] = collect(pieces[kept], index[kept], len(cut))
    cuts = np.column_stack([losers, winners])[np.append(large, large[cross])]
    return patches.reshaped(shapes), patches.owners[cuts]


def where_positive(outline: Polygon, plane: Floats) -> Polygon:
    """The part of the outline over which the plane (z0, slope_x, slope_y) is above zero."""
    west, south, east, north = outline.bounds
    centre = np.array([west + east, south + north]) / 2
    level, slope = float(heights(plane, centre)), float(np.hypot(*plane[1:]))
    reach = east - west + north - south
    if abs(level) >= slope * reach:
        return outline if level > 0 else Polygon()
    up = plane[1:] / slope
    start, along = centre - up * level / slope, np.array([-up[1], up[0]])
    side = start + 2 * reach * np.array([-along, along, along + up, up - along])
    return _areas(np.array([shapely.intersection(outline, Polygon(side), grid_size=_GRID_M)]))[0]


def without_spikes(shapes: Shapes, width_m: float = 2 * _HAIRLINE_M) -> Shapes:
    """Cuts along edges that nearly agree leave hairs, around which pathways would be drawn."""
    shapes = _areas(shapes)
    opened = mended(_offset(_offset(shapes, -width_m / 2), width_m / 2))
    hairy = shapely.length(shapes) - shapely.length(opened) > 10 * width_m
    bodies = mended(_offset(opened[hairy], 1e-6))
    shapes[hairy] = _areas(shapely.intersection(shapes[hairy], bodies, grid_size=_GRID_M))
    return shapes


def _areas(shapes: Shapes) -> Shapes:
    """Without the lines and points that an overlay leaves, on which the next one would fail."""
    return collect(*polygons_in(shapes), len(shapes))


def is_sliver(outlines: Shapes) -> Flags:
    area = shapely.area(outlines)
    sliver: Flags = 2 * area < SLIVER_WIDTH_M * shapely.length(outlines)
    sliver |= area < SLIVER_AREA_M2
    return sliver


def _offset(shapes: Shapes, distance: float) -> Shapes:
    result: Shapes = shapely.buffer(shapes, distance, join_style="mitre", mitre_limit=20)
    return result
