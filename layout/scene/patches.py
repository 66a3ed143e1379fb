"""Many planar faces at once, as arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.layout.scene.records import Face, Plane

Shapes = NDArray[Any]

# Survey models are good to about this, so faces that are closer count as one surface.
TOLERANCE_M = 0.03
_NESTING = (shapely.GeometryType.MULTIPOLYGON, shapely.GeometryType.GEOMETRYCOLLECTION)


@dataclass(frozen=True, eq=False)
class Patches:
    """Valid plan ``outlines``, ``planes`` as rows of z0, slope_x and slope_y, and ``owners``."""

    outlines: Shapes
    planes: Floats
    owners: Ints

    def __len__(self) -> int:
        return len(self.outlines)

    def __getitem__(self, which: Ints | Flags) -> "Patches":
        return Patches(self.outlines[which], self.planes[which], self.owners[which])

    def reshaped(self, shapes: Shapes) -> "Patches":
        """The same planes over other shapes: a patch for each polygon in them."""
        outlines, index = polygons_in(shapes)
        return Patches(outlines, self.planes[index], self.owners[index])

    def faces(self) -> list[Face]:
        planes = self.planes.tolist()
        return [Face(o, Plane(*plane)) for o, plane in zip(self.outlines, planes, strict=True)]


def fit_patches(polygons: Shapes, owners: Ints) -> Patches:
    """Patches from polygons with heights, whichever way they wind. Upright ones are left out."""
    normal, centre = area_vectors(polygons)
    upward = np.abs(normal[:, 2]) > 1e-6
    slopes = -normal[upward, :2] / normal[upward, 2:]
    slopes[np.hypot(*slopes.T) < 1e-3] = 0
    z0 = np.round(centre[upward, 2] - (slopes * centre[upward, :2]).sum(axis=1), 9)
    outlines = mended(shapely.force_2d(polygons[upward]))
    return Patches(outlines, np.column_stack([z0, slopes]), owners[upward]).reshaped(outlines)


def area_vectors(polygons: Shapes) -> tuple[Floats, Floats]:
    """Each outer ring's normal, as long as its area (Newell's method), and its mean corner."""
    rings = shapely.get_exterior_ring(polygons)
    points, index = shapely.get_coordinates(rings, include_z=True, return_index=True)
    starts = np.flatnonzero(index[:-1] == index[1:])
    index = index[starts]

    def total(values: Floats) -> Floats:
        return np.column_stack([np.bincount(index, v, len(polygons)) for v in values.T])

    centre = total(points[starts]) / np.maximum(np.bincount(index, None, len(polygons)), 1)[:, None]
    turns = np.cross(points[starts] - centre[index], points[starts + 1] - centre[index])
    return total(turns) / 2, centre


def heights(planes: Floats, xy: Floats) -> Floats:
    """The height of each plane at its own point, or of one plane at every point."""
    z: Floats = planes[..., 0] + planes[..., 1] * xy[..., 0] + planes[..., 2] * xy[..., 1]
    return z


def gradients(planes: Floats) -> Floats:
    """The rise of each plane over a metre, where it is steepest."""
    rise: Floats = np.hypot(planes[:, 1], planes[:, 2])
    return rise


def with_points(shapes: Shapes, points: Floats) -> Shapes:
    """Copies of the shapes with other coordinates, in the order of ``get_coordinates``."""
    result: Shapes = shapely.set_coordinates(shapes.copy(), points)
    return result


def raised(shapes: Shapes, by: Floats) -> Shapes:
    """The shapes, each moved up by its own distance."""
    if not by.any():
        return shapes
    points, index = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    points[:, 2] += by[index]
    return with_points(shapes, points)


def draped(outlines: Shapes, planes: Floats) -> Shapes:
    """Plan-view shapes, each lifted onto its plane."""
    xy, index = shapely.get_coordinates(outlines, return_index=True)
    points = np.column_stack([xy, heights(planes[index], xy)])
    return with_points(shapely.force_3d(outlines), points)


def ranges(values: Floats, index: Ints, count: int) -> tuple[Floats, Floats]:
    """The least and the greatest value of each group; NaN for an empty one."""
    low, high = np.full(count, np.nan), np.full(count, np.nan)
    np.fmin.at(low, index, values)
    np.fmax.at(high, index, values)
    return low, high


def z_ranges(shapes: Shapes) -> tuple[Floats, Floats]:
    points, index = shapely.get_coordinates(shapes, include_z=True, return_index=True)
    return ranges(points[:, 2], index, len(shapes))


def mended(shapes: Shapes) -> Shapes:
    """Valid shapes. Both lobes of a ring that crosses itself are kept."""
    result, broken = shapes.copy(), ~shapely.is_valid(shapes)
    result[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return result


def polygons_in(shapes: Shapes) -> tuple[Shapes, Ints]:
    """Every polygon in the shapes, at any depth, and the position of the shape that held it."""
    index = np.arange(len(shapes))
    while (nested := np.isin(shapely.get_type_id(shapes), _NESTING)).any():
        parts = shapely.get_parts(shapes[nested])
        sizes = np.where(nested, shapely.get_num_geometries(shapes), 1)
        shapes, index = np.repeat(shapes, sizes), np.repeat(index, sizes)
        shapes[np.repeat(nested, sizes)] = parts
    keep = (shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(shapes)
    return shapes[keep], index[keep]


def collect(polygons: Shapes, owners: Ints, count: int) -> Shapes:
    """One shape for each of ``count`` owners: its polygon, a multipolygon, or an empty one."""
    result = np.full(count, shapely.Polygon(), dtype=object)
    alone = np.bincount(owners)[owners] == 1
    result[owners[alone]] = polygons[alone]
    if not alone.all():
        order = np.flatnonzero(~alone)[np.argsort(owners[~alone], kind="stable")]
        shapely.multipolygons(polygons[order], indices=owners[order], out=result)
    return result


def groups(labels: Ints) -> list[Ints]:
    """The positions that share each label, in the order of the labels."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else []


def components(first: Ints, second: Ints, count: int) -> Ints:
    """Labels of the sets that these pairs link, numbered in the order of their first members."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(first), bool), (first, second)), shape=(count, count))
    labels: Ints = connected_components(links, directed=False)[1]
    return labels
