"""Buildings that are given twice, or that lie under others."""

import numpy as np
import shapely

from roofplan.base.arrays import Flags, Floats, Ints
from roofplan.formats.buildings.features import Features
from roofplan.formats.findings import Findings, Kind
from roofplan.layout.scene.patches import Patches, Shapes

_TWIN_SHARE = 0.9
# Neighbours that share less are only drawn roughly.
_NESTED_SHARE = 0.1


def find_twins(patches: Patches, count: int) -> Ints:
    """Pairs of owners, the earlier first, that have nearly the same footprint."""
    corners = shapely.bounds(patches.outlines)
    low, high = np.full((count, 2), np.inf), np.full((count, 2), -np.inf)
    np.minimum.at(low, patches.owners, corners[:, :2])
    np.maximum.at(high, patches.owners, corners[:, 2:])
    present = np.unique(patches.owners)
    boxes = shapely.box(*low[present].T, *high[present].T)
    one, other = present[shapely.STRtree(boxes).query(boxes)]
    slack = 0.2 * (high[one] - low[one])
    alike = (np.abs(low[one] - low[other]) < slack) & (np.abs(high[one] - high[other]) < slack)
    pairs = np.column_stack([one, other])[(one < other) & alike.all(axis=1)]
    first, second = _plans(patches, pairs, count)[pairs].T
    common = shapely.area(shapely.intersection(first, second))
    twins: Ints = pairs[
        common > _TWIN_SHARE * (shapely.area(first) + shapely.area(second) - common)
    ]
    return twins


def nested_floor_areas(floor_area: Floats, whole: Patches, exposed: Patches, cuts: Ints) -> Floats:
    """Floor areas in which the floors under a tower are not also its podium's.

    ``whole`` are the patches before they were cut, and ``cuts`` the covered and covering owners.
    A 3D model's area is NaN here, since it is found from what is exposed.
    """
    count = len(floor_area)
    pairs = np.unique(cuts[(cuts < count).all(axis=1) & (cuts[:, 0] != cuts[:, 1])], axis=0)
    pairs = pairs[np.isfinite(floor_area[pairs[:, 0]])]
    if not len(pairs):
        return floor_area
    plans, open_plans = _plans(whole, pairs, count), _plans(exposed, pairs, count)
    storeys = floor_area / np.maximum(shapely.area(plans), 1e-9)
    under, over = pairs.T
    shared = shapely.area(shapely.intersection(plans[under], open_plans[over]))
    shared[shared < _NESTED_SHARE * shapely.area(plans[over])] = 0
    # A canopy over a house has fewer floors than the house, which keeps the rest.
    twice = np.bincount(under, shared * np.fmin(storeys[under], storeys[over]), count)
    once: Floats = np.maximum(floor_area - twice, 0)
    return once


def _plans(patches: Patches, owners: Ints, count: int) -> Shapes:
    """The whole plan of each of these owners, and None for the others."""
    plans = np.full(count, None)
    for owner in np.unique(owners):
        start, end = np.searchsorted(patches.owners, [owner, owner + 1])
        plans[owner] = shapely.union_all(patches.outlines[start:end])
    return plans


def overlap_notes(
    study: Features,
    exposed: Patches,
    is_roof: Flags,
    cuts: Ints,
    twins: Ints,
    findings: Findings,
) -> tuple[Shapes, Floats]:
    """Each building's notes, with why it lost roof, and its floor area, which a twin gives up."""
    count = len(study)
    notes, ids = study["notes"].to_numpy(object, copy=True), study["id"].to_numpy(object)

    def areas(patches: Patches) -> Floats:
        return np.bincount(patches.owners, shapely.area(patches.outlines), count)[:count].astype(
            float
        )

    after, roofless = areas(exposed), areas(exposed[is_roof]) == 0
    twins = twins[twins[:, 1] < count]
    ranked = np.where((after[twins[:, 1]] > after[twins[:, 0]])[:, None], twins[:, ::-1], twins)
    winner = np.full(count, -1)
    for kept, lost in ranked[np.argsort(after[ranked[:, 0]], kind="stable")]:
        winner[lost] = kept
    twin = (winner >= 0) & roofless
    notes[twin] += [f"the same footprint as {other}, counted once\n" for other in ids[winner[twin]]]
    text = "has the same footprint as another, and that roof is counted once"
    findings.count("buildings", "repaired", twin, text)
    cut = np.isin(np.arange(count), cuts[cuts[:, 0] != cuts[:, 1], 0]) & ~twin
    tiny = ~cut & ~twin & (after == 0) & ~study.geometry.is_empty.to_numpy()
    for which, line in (
        (cut & (after == 0), "wholly under a higher building or tree"),
        (cut & (after > 0), "partly under a higher building or tree"),
        (tiny, "too small for a roof"),
    ):
        notes[which] += line + "\n"
        kind: Kind = "skipped" if which is tiny else "repaired"
        findings.count("buildings", kind, which, f"is {line}")
    steep, line = roofless & (after > 0), "every face is a sliver, or steeper than input.wall_tilt"
    notes[steep] += line + "\n"
    findings.count("buildings", "skipped", steep, f"has no roof, since {line}")
    return notes, np.where(twin, 0, study["floor_area_m2"])
