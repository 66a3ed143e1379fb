"""The kernels behind ``skyline``. They call each other, so they share a file.

An edge is a row of x0, y0, z0, x1, y1, z1, one_sided, and is solid below. A one-sided edge has its
solid on the left and is hidden from there. A skyline holds, for each azimuth bin, the tangent of
the highest elevation that is blocked.

Points are split into ever smaller groups. An edge that is far from a group, for the group's size,
is drawn once for all of it; only the near edges are handed down.
"""

import math

import numpy as np

from roofplan.base.arrays import Floats, Ints
from roofplan.base.kernel import kernel, subroutine, tight_subroutine
from roofplan.base.minmax import larger, smaller

BINS = 720
# Anything lower in the sky than this casts no shade, which bounds how far shade reaches.
LOWEST_TANGENT = math.tan(math.radians(1.0))

_AZIMUTHS = (np.arange(BINS) + 0.5) * (2 * np.pi / BINS)
SINES = np.sin(_AZIMUTHS).astype(np.float32)
COSINES = np.cos(_AZIMUTHS).astype(np.float32)

# An edge is far at this many group radii: the first for one on the horizon, and the second is
# added for one at 45°, where the same parallax moves more sky.
_FAR_LOW, _FAR_HIGH = 12.0, 48.0
_SMALLEST_GROUP = 6
# With fewer points, looking from each costs less than bounding them all.
_SMALLEST_BOUNDED = 24
DEEPEST = 60
# The columns of a level: where its group's points stop, and where its edges lie in the pile.
STOP, BOTTOM, TOP = range(3)

Point = tuple[float, float, float]
# Centre; radius; lowest and highest z; and the least distance along the normal.
Group = tuple[Point, float, float, float, float]


@tight_subroutine
def _bin_position(east: float, north: float) -> float:
    """Azimuth in bins, with whole numbers at their centres. Good to 1e-5 radians."""
    across, along = abs(east), abs(north)
    t = smaller(across, along) / larger(larger(across, along), 1e-300)
    s = t * t
    # Abramowitz and Stegun, 4.4.47
    angle = t * (0.999866 + s * (-0.3302995 + s * (0.180141 + s * (-0.085133 + s * 0.0208351))))
    angle = math.pi / 2 - angle if across > along else angle
    angle = math.pi - angle if north < 0 else angle
    angle = 2 * math.pi - angle if east < 0 else angle
    return angle * (BINS / (2 * math.pi)) - 0.5


@subroutine
def _draw(edges: Floats, start: int, stop: int, eye: Point, skylines: Floats, row: int) -> None:
    """Raise one of the skylines to the edges from ``start`` to ``stop``."""
    x, y, z = eye
    for e in range(start, stop):
        ax, ay, az = edges[e, 0] - x, edges[e, 1] - y, edges[e, 2] - z
        bx, by, bz = edges[e, 3] - x, edges[e, 4] - y, edges[e, 5] - z
        cross = ax * by - ay * bx
        if (larger(az, bz) <= 0) | (abs(cross) < 1e-9) | ((cross > 0) & (edges[e, 6] != 0)):
            continue
        if cross > 0:
            ax, ay, az, bx, by, bz, cross = bx, by, bz, ax, ay, az, -cross
        left, right = _bin_position(ax, ay), _bin_position(bx, by)
        if right < left - 1:
            right += BINS
        first, end = math.ceil(left), math.floor(right) + 1
        if first >= end:
            continue
        if right - left < 0.1:  # nearly end on, where the plane below is ill-conditioned
            tangent = larger(az / math.hypot(ax, ay), bz / math.hypot(bx, by))
            skylines[row, first % BINS] = larger(skylines[row, first % BINS], np.float32(tangent))
            continue
        # The plane through the eye and the edge makes the tangent linear in sine and cosine.
        per_sine = np.float32((az * by - ay * bz) / cross)
        per_cosine = np.float32((ax * bz - az * bx) / cross)
        while end > 0:  # twice for an edge that passes north
            # Unsigned indices need no wrap-around check, so this loop vectorises.
            for i in range(np.uint32(first), np.uint32(smaller(end, BINS))):
                on_edge = per_sine * SINES[i] + per_cosine * COSINES[i]
                skylines[row, i] = larger(skylines[row, i], on_edge)
            first, end = 0, end - BINS


@tight_subroutine
def _group_of(points: Floats, start: int, stop: int, normal: Point) -> Group:
    x = y = z = radius = 0.0
    for p in range(start, stop):
        x, y, z = x + points[p, 0], y + points[p, 1], z + points[p, 2]
    x, y, z = x / (stop - start), y / (stop - start), z / (stop - start)
    lowest, highest, rearmost = np.inf, -np.inf, np.inf
    for p in range(start, stop):
        px, py, pz = points[p, 0], points[p, 1], points[p, 2]
        radius = larger(radius, (px - x) * (px - x) + (py - y) * (py - y) + (pz - z) * (pz - z))
        lowest, highest = smaller(lowest, pz), larger(highest, pz)
        rearmost = smaller(rearmost, px * normal[0] + py * normal[1] + pz * normal[2])
    return (x, y, z), math.sqrt(radius), lowest, highest, rearmost


@tight_subroutine
def _sift(
    edges: Floats,
    start: int,
    stop: int,
    group: Group,
    normal: Point,
    pile: Floats,
    top: int,
    far: Floats,
) -> tuple[int, int]:
    """Put the edges that are near a group on the pile, and the others that can matter in ``far``.

    Gives the pile's new top, and the count of far edges.
    """
    (x, y, _), radius, lowest, _, rearmost = group
    far_count = 0
    for e in range(start, stop):
        ax, ay, az = edges[e, 0], edges[e, 1], edges[e, 2]
        bx, by, bz = edges[e, 3], edges[e, 4], edges[e, 5]
        rise = larger(az, bz) - lowest
        ahead = larger(
            ax * normal[0] + ay * normal[1] + az * normal[2],
            bx * normal[0] + by * normal[1] + bz * normal[2],
        )
        dx, dy = bx - ax, by - ay
        ax, ay = ax - x, ay - y
        length_squared = dx * dx + dy * dy + 1e-12
        left = ax * dy - ay * dx
        all_to_left = (left > 0) & (left * left > radius * radius * length_squared)
        if (rise <= 0) | (ahead <= rearmost + 1e-6) | (all_to_left & (edges[e, 6] != 0)):
            continue
        along = smaller(larger(-(ax * dx + ay * dy) / length_squared, 0.0), 1.0)
        east, north = ax + along * dx, ay + along * dy
        distance = math.sqrt(east * east + north * north)
        if rise < LOWEST_TANGENT * (distance - radius):
            continue
        far_from = radius * (_FAR_LOW * distance + _FAR_HIGH * smaller(rise, distance))
        is_near = distance * distance <= far_from
        for k in range(7):  # writing to both costs less than guessing wrong
            pile[top, k] = far[far_count, k] = edges[e, k]
        top += is_near
        far_count += 1 - is_near
    return top, far_count


@tight_subroutine
def _hidden_below(skyline: Floats, east: float, north: float, radius: float) -> float:
    """The tangent up to which a disc is wholly behind the skyline, or too low to matter."""
    sine = radius / math.sqrt(east * east + north * north)
    if sine > 0.5:
        return LOWEST_TANGENT
    middle = np.intp(_bin_position(east, north))
    half = np.intp(sine * (BINS / 6)) + 2  # up to 30°, an angle is at most 60° times its sine
    lowest = np.inf
    for i in range(middle - half, middle + half + 1):  # a negative index wraps by itself
        lowest = smaller(lowest, skyline[0, i - BINS if i >= BINS else i])
    return larger(lowest, LOWEST_TANGENT)


@kernel
def gather(
    edges: Floats,
    cells: Floats,
    starts: Ints,
    points: Floats,
    normal: Point,
    skyline: Floats,
    near: Floats,
    spare: Floats,
) -> int:
    """Draw the edges that are far from the points, put the others in ``near``, and count those.

    Each row of ``cells`` is the x, y, radius and top of the edges from ``starts[c]`` to the next.
    Cells, and the edges of each, come highest first, since those hide the most.
    """
    group = _group_of(points, 0, len(points), normal)
    centre, radius, lowest, _, _ = group
    count = 0
    for c in range(len(cells)):
        east, north, reach = cells[c, 0] - centre[0], cells[c, 1] - centre[1], cells[c, 2] + radius
        gap = larger(math.sqrt(east * east + north * north) - reach, 1e-3)
        if cells[c, 3] < lowest + gap * LOWEST_TANGENT:
            continue
        hidden_z = lowest + gap * _hidden_below(skyline, east, north, reach)
        stop = starts[c]
        while stop < starts[c + 1] and larger(edges[stop, 2], edges[stop, 5]) >= hidden_z:
            stop += 1
        count, far_count = _sift(edges, starts[c], stop, group, normal, near, count, spare)
        _draw(spare, 0, far_count, centre, skyline, 0)
    return count


@tight_subroutine
def _split(points: Floats, order: Ints, start: int, stop: int, centre: Point) -> int:
    """Reorder the points about their centre, across their wider spread; return where they part."""
    spread_x = spread_y = 0.0
    for p in range(start, stop):
        east, north = points[p, 0] - centre[0], points[p, 1] - centre[1]
        spread_x, spread_y = spread_x + east * east, spread_y + north * north
    axis, pivot = (0, centre[0]) if spread_x > spread_y else (1, centre[1])
    middle = start
    for p in range(start, stop):
        if points[p, axis] < pivot:
            order[p], order[middle] = order[middle], order[p]
            for k in range(3):
                points[p, k], points[middle, k] = points[middle, k], points[p, k]
            middle += 1
    return middle if start < middle < stop else (start + stop) // 2


@tight_subroutine
def _thickened(edges: Floats, start: int, stop: int, group: Group, sides: Floats) -> int:
    """The sides of a box round each edge, which hides from the group's centre all the sky that the
    edge hides from any point. Gives their count, or -1 if the centre is in a box."""
    centre, radius, lowest, _, _ = group
    count = 0
    for e in range(start, stop):
        x, y = edges[e, 0], edges[e, 1]
        dx, dy = edges[e, 3] - x, edges[e, 4] - y
        length = math.sqrt(dx * dx + dy * dy) + 1e-12
        dx, dy = dx / length, dy / length
        along = (centre[0] - x) * dx + (centre[1] - y) * dy
        across = (centre[1] - y) * dx - (centre[0] - x) * dy
        if abs(across) <= radius and -radius <= along <= length + radius:
            return -1
        z = larger(edges[e, 2], edges[e, 5]) + centre[2] - lowest
        x, y = x + (dy - dx) * radius, y - (dx + dy) * radius
        for side in range(4):  # anticlockwise, from the corner behind the start and to its right
            step = 2 * radius if side % 2 else 2 * radius + length
            _put(sides, count, x, y, x + step * dx, y + step * dy, z)
            x, y = x + step * dx, y + step * dy
            dx, dy = -dy, dx
            count += 1
    return count


@tight_subroutine
def _shrunk(edges: Floats, start: int, stop: int, group: Group, cores: Floats) -> int:
    """Each edge made so short and far that it hides from the group's centre only the sky that it
    hides from every point. Gives the count of those of which anything is left."""
    (x, y, z), radius, _, highest, _ = group
    count = 0
    for e in range(start, stop):
        ax, ay, bx, by = edges[e, 0] - x, edges[e, 1] - y, edges[e, 3] - x, edges[e, 4] - y
        if ax * by > ay * bx and edges[e, 6] == 0:
            ax, ay, bx, by = bx, by, ax, ay
        length = math.sqrt((bx - ax) * (bx - ax) + (by - ay) * (by - ay)) + 1e-12
        away_x, away_y = (ay - by) / length, (bx - ax) / length
        distance = ax * away_x + ay * away_y
        if distance <= radius:
            continue
        # Turn the line of sight to each end inwards, until it passes that end at one radius.
        past_a = math.sqrt(ax * ax + ay * ay - radius * radius)
        past_b = math.sqrt(bx * bx + by * by - radius * radius)
        ax, ay = ax * past_a + ay * radius, ay * past_a - ax * radius
        bx, by = bx * past_b - by * radius, by * past_b + bx * radius
        if ax * by < ay * bx:
            # Follow both lines to one radius behind the edge.
            to_a = (distance + radius) / (ax * away_x + ay * away_y)
            to_b = (distance + radius) / (bx * away_x + by * away_y)
            top = smaller(edges[e, 2], edges[e, 5]) + z - highest
            _put(cores, count, x + ax * to_a, y + ay * to_a, x + bx * to_b, y + by * to_b, top)
            count += 1
    return count


@tight_subroutine
def _put(edges: Floats, e: int, ax: float, ay: float, bx: float, by: float, z: float) -> None:
    """Write a level, one-sided edge."""
    edges[e, 0], edges[e, 1], edges[e, 2] = ax, ay, z
    edges[e, 3], edges[e, 4], edges[e, 5], edges[e, 6] = bx, by, z, 1.0


@tight_subroutine
def _copy(source: Floats, source_row: int, target: Floats, target_row: int) -> None:
    for i in range(BINS):  # several times faster than a slice assignment
        target[target_row, i] = source[source_row, i]


@tight_subroutine
def _count_above(skylines: Floats, row: int, bins: Ints, tangents: Floats) -> int:
    count = 0
    for s in range(len(bins)):
        count += tangents[s] > skylines[row, bins[s]]
    return count


@kernel
def descend(
    points: Floats,
    normal: Point,
    room: tuple[Ints, Ints, Floats, Floats, Floats],
    sun: tuple[Ints, Floats],
    enough: int | None,
    skylines: Floats,
    clear: Ints,
) -> None:
    """Draw each point's skyline, and count in ``clear`` the places of the ``sun`` above it.

    ``skylines`` has a row for each point, or one for each in turn. A group whose points all have
    ``enough``, or all have less, takes its centre's count. ``points`` is reordered.

    This is a recursion with its own stack. The ``room`` holds each point's first place; for each
    depth a level, a shared skyline and a run of near edges on the pile; and spare edges.
    """
    order, levels, shared, pile, spare = room
    bins, tangents = sun
    keeps = len(skylines) == len(points)
    start, depth = 0, 1
    while start < len(points):
        # Add to the parent's skyline those of its edges that are far from this group.
        stop, bottom = levels[depth, STOP], levels[depth - 1, TOP]
        group = _group_of(points, start, stop, normal)
        centre, handed_down = group[0], levels[depth - 1, BOTTOM]
        top, far_count = _sift(pile, handed_down, bottom, group, normal, pile, bottom, spare)
        levels[depth, BOTTOM], levels[depth, TOP] = bottom, top
        _copy(shared, depth - 1, shared, depth)
        _draw(spare, 0, far_count, centre, shared, depth)

        # Is even the group's worst point sunny, or even its best one dark?
        above, is_settled = 0, False
        if enough is not None and stop - start >= _SMALLEST_BOUNDED:
            _copy(shared, depth, skylines, 0)
            _draw(pile, bottom, top, centre, skylines, 0)
            above = _count_above(skylines, 0, bins, tangents)
            if above >= enough:
                bounding = _thickened(pile, bottom, top, group, spare)
            else:
                bounding = _shrunk(pile, bottom, top, group, spare)
            if bounding >= 0:
                _copy(shared, depth, skylines, 0)
                _draw(spare, 0, bounding, centre, skylines, 0)
                bound = _count_above(skylines, 0, bins, tangents)
                is_settled = (bound >= enough) == (above >= enough)

        if top > bottom and stop - start > _SMALLEST_GROUP and depth < DEEPEST and not is_settled:
            depth += 1
            levels[depth, STOP] = _split(points, order, start, stop, centre)
            continue
        # Look from each point. With no near edge, all have the count of the first.
        for p in range(start, stop):
            if not is_settled and (top > bottom or p == start or keeps):
                row = order[p] if keeps else 0
                _copy(shared, depth, skylines, row)
                _draw(pile, bottom, top, (points[p, 0], points[p, 1], points[p, 2]), skylines, row)
                above = _count_above(skylines, row, bins, tangents)
            clear[order[p]] = above

        # Go on to the other half of the smallest group that has one left.
        while depth > 1 and levels[depth - 1, STOP] == stop:
            depth -= 1
        start, levels[depth, STOP] = stop, levels[depth - 1, STOP]
