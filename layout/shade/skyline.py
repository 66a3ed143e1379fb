"""The one visibility engine: it serves the shadow raster, the hourly beam and the sky view."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.layout.shade import skyline_kernels as kernels
from roofplan.layout.shade.skyline_kernels import BINS, DEEPEST, STOP, TOP

_CELL_M = 100.0
UP = np.array([0.0, 0.0, 1.0])

Positions = tuple[Ints, Floats]
_NOWHERE: Positions = np.empty(0, np.uint32), np.empty(0, np.float32)


def sky_positions(directions: Floats) -> Positions:
    """The azimuth bin and the elevation's tangent of unit vectors, to compare with a skyline."""
    east, north, up = directions.T
    bins = np.floor(np.arctan2(east, north) * (BINS / (2 * np.pi))).astype(np.int64) % BINS
    tangents = up / np.maximum(np.hypot(east, north), 1e-9)
    return bins.astype(np.uint32), tangents.astype(np.float32)


@dataclass(frozen=True, eq=False)
class View:
    """The sky from one patch: a far skyline that its points share, and the edges near it.

    What lies behind the patch, against ``normal``, is left out.
    """

    far: Floats
    edges: Floats
    normal: kernels.Point

    def with_edges(self, edges: Floats) -> "View":
        return View(self.far, np.concatenate([self.edges, edges]), self.normal)

    def skylines(self, points: Floats) -> Floats:
        """Shape (points, BINS): the tangent of the highest blocked elevation in each bin."""
        skylines = np.empty((len(points), BINS), np.float32)
        self._descend(points, _NOWHERE, None, skylines)
        return skylines

    def count_clear(self, points: Floats, positions: Positions, enough: int | None = None) -> Ints:
        """How many of the positions in the sky each point sees.

        With ``enough``, points that surely see at least that many, or surely fewer, get a
        neighbour's count.
        """
        return self._descend(points, positions, enough, np.empty((1, BINS), np.float32))

    def _descend(
        self, points: Floats, positions: Positions, enough: int | None, skylines: Floats
    ) -> Ints:
        # Each depth of splitting has a level, a shared skyline, and its edges on the pile.
        count, depths = len(self.edges), DEEPEST + 2
        levels, shared = np.zeros((depths, 3), np.int64), np.empty((depths, BINS), np.float32)
        pile, spare = np.empty((depths * count + 1, 7)), np.empty((4 * count + 1, 7))
        levels[0, TOP], shared[0], pile[:count] = count, self.far, self.edges
        levels[1, STOP] = len(points)
        room = np.arange(len(points)), levels, shared, pile, spare
        points, clear = np.array(points, np.float64, order="C"), np.empty(len(points), np.int32)
        kernels.descend(points, self.normal, room, positions, enough, skylines, clear)
        return clear


@dataclass(frozen=True, eq=False)
class Shade:
    """Every edge of a site that can cast shade, grouped in cells so that most are never visited."""

    edges: Floats
    cells: Floats
    starts: Ints

    @classmethod
    def of(cls, edges: Floats) -> Self:
        """Index rows of x0, y0, z0, x1, y1, z1, one_sided."""
        if not len(edges):
            return cls(np.empty((0, 7)), np.empty((0, 4)), np.zeros(1, np.int64))
        column, row = np.floor((edges[:, 0:2] + edges[:, 3:5]) / (2 * _CELL_M)).astype(np.int64).T
        highest_first = np.argsort(-np.maximum(edges[:, 2], edges[:, 5]), kind="stable")
        keys = ((column << 32) + row)[highest_first]
        _, first, cell = np.unique(keys, return_index=True, return_inverse=True)
        edges = edges[highest_first[np.argsort(first[cell], kind="stable")]]
        starts = np.r_[0, np.bincount(cell)[np.argsort(first)].cumsum()]
        low = np.minimum.reduceat(np.minimum(edges[:, 0:3], edges[:, 3:6]), starts[:-1])
        high = np.maximum.reduceat(np.maximum(edges[:, 0:3], edges[:, 3:6]), starts[:-1])
        radius = np.hypot(*(high - low)[:, :2].T) / 2
        return cls(edges, np.column_stack([(low + high)[:, :2] / 2, radius, high[:, 2]]), starts)

    def view(self, points: Floats, normal: Floats = UP, floor: Floats | float = 0.0) -> View:
        """The view from anywhere among ``points``. ``normal`` must not point down.

        ``floor`` is a skyline below which nothing is of interest.
        """
        points, (east, north, up) = np.ascontiguousarray(points, np.float64), normal.tolist()
        far = np.full((1, BINS), floor, np.float32)
        near, spare = np.empty((2, len(self.edges) + 1, 7))
        count = kernels.gather(
            self.edges, self.cells, self.starts, points, (east, north, up), far, near, spare
        )
        return View(far[0], near[:count].copy(), (east, north, up))
