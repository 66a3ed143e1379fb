"""Takes from a grid of units what no installer would mount. Rows are the first axis."""

import numpy as np
from scipy import ndimage

from roofplan.base.arrays import Flags, Ints
from roofplan.base.kernel import kernel
from roofplan.base.minmax import smaller

_ALONG_ROWS = np.array([[0, 0, 0], [1, 1, 1], [0, 0, 0]])


def without_stragglers(cells: Flags, least: int, *, rows_join: bool) -> Flags:
    """Islands of ``least`` units or more. A lone column stays only where nothing else fits."""
    if least <= 1:
        return cells
    kept = _in_islands(_with_a_neighbour(cells), least, rows_join)
    return kept if kept.any() else _in_islands(cells, least, rows_join)


def _in_islands(cells: Flags, least: int, rows_join: bool) -> Flags:
    islands, _ = ndimage.label(cells, None if rows_join else _ALONG_ROWS)
    return np.asarray(cells & (np.bincount(islands.ravel(), minlength=1) >= least)[islands])


def in_rectangles(cells: Flags, least: int) -> Flags:
    """Rectangles of ``least`` units or more. A lone column stays only where nothing else fits."""
    kept = _rectangles(cells, least)
    while least > 1 and (railed := _with_a_neighbour(kept)).sum() < kept.sum():
        if not (fewer := _rectangles(railed, least)).any():
            break
        kept = fewer
    return kept


def _with_a_neighbour(cells: Flags) -> Flags:
    paired = cells[:, 1:] & cells[:, :-1]
    kept = np.zeros(cells.shape, bool)
    kept[:, 1:] = paired
    kept[:, :-1] |= paired
    return kept


def _rectangles(cells: Flags, least: int) -> Flags:
    """The largest full rectangle, then the largest of the rest, while it has ``least`` units."""
    left = cells.copy()
    while True:
        units, bottom, top, first, last = _largest_rectangle(left, np.zeros(left.shape[1], int))
        if units < least:
            return cells & ~left
        left[bottom : top + 1, first : last + 1] = False


@kernel
def _largest_rectangle(cells: Flags, heights: Ints) -> tuple[int, int, int, int, int]:
    """Its units, its first and last row, and its first and last column."""
    largest = 0, 0, 0, 0, 0
    for row in range(len(cells)):
        for column in range(len(heights)):
            heights[column] = (heights[column] + 1) * cells[row, column]
        for start in range(len(heights)):
            height = heights[start]
            for end in range(start, len(heights)):
                height = smaller(height, heights[end])
                if not height:
                    break
                if height * (end - start + 1) > largest[0]:
                    largest = height * (end - start + 1), row + 1 - height, row, start, end
    return largest
