"""Which cells of a raster have their centre in an area."""

import math

import numpy as np
import shapely

from roofplan.base.arrays import Flags, Floats
from roofplan.base.kernel import kernel
from roofplan.base.minmax import larger, smaller
from roofplan.layout.shade.edges import ring_segments


def cells_in(
    area: shapely.Geometry, origin: Floats, steps: Floats, shape: tuple[int, int]
) -> tuple[Flags, Floats]:
    """A flag for each (row, column), and the x and y of the flagged ones, row after row.

    A centre is at ``origin + column·steps[0] + row·steps[1]``, and the steps are square to each
    other. One that is exactly on the outline may count either way.
    """
    ends = ring_segments(shapely.get_parts(area))[0].reshape(-1, 2)
    in_cells = (ends - origin) @ (steps.T / (steps**2).sum(axis=1))
    inside, centres = np.zeros(shape, np.bool_), np.empty((shape[0] * shape[1], 2))
    count = _scan(in_cells.reshape(-1, 4), origin, steps, inside, centres)
    return inside, centres[:count]


@kernel
def _scan(edges: Floats, origin: Floats, steps: Floats, inside: Flags, centres: Floats) -> int:
    """An edge is the column and row of each end. A row goes in or out wherever it crosses one."""
    rows, columns = inside.shape
    for e in range(len(edges)):
        column0, row0, column1, row1 = edges[e, 0], edges[e, 1], edges[e, 2], edges[e, 3]
        low, high = math.ceil(smaller(row0, row1)), math.ceil(larger(row0, row1))
        for row in range(larger(low, 0), smaller(high, rows)):
            crossing = column0 + (row - row0) / (row1 - row0) * (column1 - column0)
            column = larger(math.ceil(crossing), 0)
            if column < columns:
                inside[row, column] = not inside[row, column]
    count = 0
    for row in range(rows):
        is_in = False
        for column in range(columns):
            inside[row, column] = is_in = is_in != inside[row, column]
            if is_in:
                centres[count, 0] = origin[0] + column * steps[0, 0] + row * steps[1, 0]
                centres[count, 1] = origin[1] + column * steps[0, 1] + row * steps[1, 1]
                count += 1
    return count
