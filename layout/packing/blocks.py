"""Finds the blocks, rows and columns of placed modules, whichever style laid them."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.base.kernel import kernel
from roofplan.layout.layout_settings import LayoutSettings
from roofplan.layout.packing.modules import JOINED_M, Array
from roofplan.layout.scene.frame import Frame

_SLACK_M = 0.01
# Rows that slide hold together where two modules overlap by this share of their width.
_OVERLAP = 0.5


@dataclass(frozen=True, eq=False)
class Block:
    """Units that neither an aisle nor open roof divides. A unit is a module or an east-west pair.

    ``modules`` has a row for each unit, with its positions among the building's modules.
    ``beside`` lists the pairs of units that are neighbours in a row, and ``joined`` all pairs that
    hold together. ``cell_m`` is the room that a unit takes along its row and across it.
    """

    modules: Ints
    row: Ints
    column: Ints
    centres: Floats
    beside: Ints
    joined: Ints
    cell_m: tuple[float, float]

    def __len__(self) -> int:
        return len(self.modules)

    @property
    def sides(self) -> int:
        return int(self.modules.shape[1])

    def connected(self, order: Ints, count: int) -> Ints:
        """About ``count`` units, as nearly in ``order`` as they can be while holding together."""
        turn = np.full(len(self), len(self))
        turn[order] = np.arange(len(order))
        beside, joined = (_neighbours(pairs, turn) for pairs in (self.beside, self.joined))
        taken: dict[int, None] = {}
        within_reach: list[tuple[int, int]] = []
        seeds = iter(np.argsort(turn, kind="stable").tolist())
        while len(taken) < count:
            unit = heapq.heappop(within_reach)[1] if within_reach else next(seeds)
            if unit in taken:
                continue
            alone = beside[unit] and not any(other in taken for _, other in beside[unit])
            for new in (unit, min(beside[unit])[1]) if alone else (unit,):
                taken[new] = None
                for neighbour in joined[new]:
                    heapq.heappush(within_reach, neighbour)
        return np.array(list(taken))

    def island_sizes(self, built: Flags) -> Ints:
        """For each unit, the modules of its island if only the ``built`` units are there."""
        links = self.joined[built[self.joined].all(axis=1)]
        island = _islands(links, len(self))[0]
        return np.asarray(np.bincount(island)[island] * self.sides)

    def buildable(self, order: Ints, min_island: int) -> Flags:
        """For each count of the units in ``order``, from 1: whether they can stand on their own.

        They cannot if leaving out the rest makes a small island, or leaves a unit alone in its row.
        """
        turn = np.full(len(self), len(order))
        turn[order] = np.arange(len(order))
        least = -(-min_island // self.sides)
        faults = _islands(turn[self.joined], len(order), least)[1]

        first_neighbour = np.full(len(self), len(self) + 1)
        np.minimum.at(first_neighbour, self.beside, turn[self.beside[:, ::-1]])
        waits = (turn < first_neighbour) & (first_neighbour <= len(order))
        begin, end = (
            np.bincount(t[waits], minlength=len(order) + 1) for t in (turn, first_neighbour)
        )
        if least > 1:
            faults += np.cumsum(begin - end)[:-1]
        fine = faults == 0
        fine[-1] |= len(order) == len(self)
        return np.asarray(fine)


def _neighbours(pairs: Ints, turn: Ints) -> list[list[tuple[int, int]]]:
    """For each unit, the turn and position of those that it is paired with."""
    found: list[list[tuple[int, int]]] = [[] for _ in turn]
    for first, second in np.r_[pairs, pairs[:, ::-1]].tolist():
        found[first].append((int(turn[second]), second))
    return found


def _islands(links: Ints, count: int, least: int = 1) -> tuple[Ints, Ints]:
    """Each unit's island, and how many islands are under ``least`` as each unit is added.

    Links to units beyond ``count`` are left out.
    """
    links = np.sort(links, axis=1)
    links = links.take(links[:, 1].argsort(), axis=0)
    island, small = np.arange(count), np.empty(count, np.int64)
    _join(links, least, island, np.ones(count, np.int64), small)
    return island, small


@kernel
def _join(links: Ints, least: int, parent: Ints, size: Ints, small: Ints) -> None:
    """Union-find, over ``links`` that rise by their end. A unit's parent is never before it."""
    now = at = 0
    for unit in range(len(parent)):
        now += least > 1
        while at < len(links) and links[at, 1] == unit:
            root = links[at, 0]
            while parent[root] != root:
                parent[root] = parent[parent[root]]
                root = parent[root]
            if root != unit:
                now -= (size[root] < least) + (size[unit] < least)
                parent[root], size[unit] = unit, size[unit] + size[root]
                now += size[unit] < least
            at += 1
        small[unit] = now
    for unit in range(len(parent) - 1, -1, -1):
        parent[unit] = parent[parent[unit]]


def blocks_of(arrays: Sequence[Array], settings: LayoutSettings, aisle_m: float) -> list[Block]:
    """The blocks of a building's arrays, as the packer gave them."""
    blocks, start, remaining = [], 0, iter(arrays)
    for array in remaining:
        modules = start + np.arange(len(array))[:, None]
        if array.mounting == "east-west":  # the other side follows, in the opposite order
            modules = np.hstack([modules, modules[::-1] + len(next(remaining))])
        flush = array.mounting == "flush"
        clearance_m = settings.flush_clearance_m if flush else settings.clearance_m
        blocks += _blocks_on_face(array, modules, clearance_m, aisle_m)
        start += modules.size
    return blocks


def _blocks_on_face(array: Array, modules: Ints, clearance_m: float, aisle_m: float) -> list[Block]:
    flush = array.mounting == "flush"
    frame = Frame(array.surface_azimuth, array.surface_tilt if flush else 0.0)
    corners = array.corners[..., :2] @ np.linalg.inv(frame.axes)
    u, v = corners[:, 0].T
    across, run = corners[0, 2] - corners[0, 0]
    sides = modules.shape[1]
    depth = sides * run + (sides - 1) * clearance_m

    row = np.cumsum(np.diff(v, prepend=v[0]) > _SLACK_M)
    touching = (np.diff(row) == 0) & (np.diff(u) < across + clearance_m + _SLACK_M)
    beside = np.flatnonzero(touching)[:, None] + np.arange(2)
    behind = _in_next_row(u, row, across * (1 - _OVERLAP) + clearance_m)
    gap = v[behind[:, 1]] - v[behind[:, 0]] - depth
    in_block = gap < max(aisle_m - _SLACK_M, array.pitch_m - depth + _SLACK_M)
    links = np.concatenate([beside, behind[in_block]])
    holds = gap < (clearance_m + _SLACK_M if flush else JOINED_M)
    joined = np.concatenate([beside, behind[in_block & holds]])

    block_of = _islands(links, len(u))[0]
    width = float(across + clearance_m)
    centres, within = array.corners[..., :2].mean(axis=1), np.empty(len(u), np.int64)
    blocks = []
    for number in dict.fromkeys(block_of.tolist()):
        own = block_of == number
        within[own] = np.arange(own.sum())
        column = np.floor((u[own] - u[own].min()) / width + 0.5).astype(np.int64)
        blocks.append(
            Block(
                modules[own],
                row[own] - row[own].min(),
                column,
                centres[own],
                beside=within[beside[own[beside[:, 0]]]],
                joined=within[joined[own[joined[:, 0]]]],
                cell_m=(width, array.pitch_m),
            )
        )
    return blocks


def _in_next_row(u: Floats, row: Ints, reach: float) -> Ints:
    """The pairs of a unit and one in the next row that starts within ``reach`` of it."""
    stride = np.ptp(u) + 2 * reach + 1
    place = row * stride + u
    first = np.searchsorted(place, place + stride - reach)
    beyond = np.searchsorted(place, place + stride + reach)
    ahead = [np.flatnonzero(first + step < beyond) for step in range(2)]
    return np.concatenate([np.array([one, first[one] + step]).T for step, one in enumerate(ahead)])
