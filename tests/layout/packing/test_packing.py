import random
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
import shapely
from deap import tools
from shapely import affinity, box

from helpers.engines import (
    LATITUDE,
    block,
    exhaustive_count,
    paper_rack,
    ragged_roof,
    scene_of,
    zones_of,
)
from roofplan.layout.layout_settings import LayoutSettings
from roofplan.layout.module_settings import ModuleSettings
from roofplan.layout.packing.bands import Outline, RowShape, depth_and_pitch
from roofplan.layout.packing.genetic import evolve, seeded
from roofplan.layout.packing.packer import Packer
from roofplan.layout.scene.records import Plane


def sunshine(tilt, azimuth):
    """Best at 20°, facing south."""
    return 1 - ((tilt - 20) / 100) ** 2 - ((azimuth % 360 - 180) / 400) ** 2


def pack(outline, plane=10, module=None, seed="0", roof=None, **layout):
    (zones,) = zones_of(scene_of(block(outline, plane)), **roof or {})
    packer = Packer(
        LATITUDE, ModuleSettings(**module or {}), LayoutSettings(**layout), 1.5, sunshine
    )
    layouts = packer.layouts(zones, seed)
    return layouts[0] if layouts else ()


def count(*arguments, **options):
    return sum(map(len, pack(*arguments, **options)))


def awkward_roofs():
    """Sides that double back, level edges, rings that touch or turn the wrong way, many pieces."""
    comb = shapely.union_all([box(0, 0, 58, 4), *(box(x, 0, x + 2.7, 13) for x in range(0, 56, 4))])
    court = shapely.Polygon(box(0, 0, 20, 20).exterior, [[(0, 10), (8, 6), (8, 15)]])
    pieces = shapely.MultiPolygon([box(0, 0, 9, 9), box(9, 9, 20, 17).reverse(), box(11, 0, 15, 5)])
    repeats = shapely.Polygon([(0, 0), (0, 0), (0, 9), (0, 9), (14, 11), (12, 0), (0, 0), (0, 0)])
    return [affinity.translate(comb, -25), court, pieces, repeats]


ROOFS = [*map(ragged_roof, range(4)), *awkward_roofs()]


@pytest.mark.parametrize("roof", ROOFS, ids=range(len(ROOFS)))
def test_lattice_counts_agree_with_shapely(roof):
    shape = paper_rack().shape
    genes = np.random.default_rng(0).uniform([165, 12, -5, -5], [195, 33, 5, 5], (20, 4))
    genes[:4, 0] = 180
    expected = []
    for azimuth, tilt, u, v in genes:
        depth, pitch = depth_and_pitch(shape, tilt)
        x, y = np.meshgrid(u + 2.382 * np.arange(-25, 25), v + pitch * np.arange(-25, 25))
        turned = affinity.rotate(roof, azimuth - 180, origin=(0, 0))
        shapely.prepare(turned)
        expected.append(shapely.contains(turned, shapely.box(x, y, x + 2.382, y + depth)).sum())
    assert Outline(shapely.get_parts(roof)).counts(shape, genes, 1, rigid=True).tolist() == expected


@pytest.mark.parametrize("roof", ROOFS, ids=range(len(ROOFS)))
def test_free_rows_agree_with_a_plain_recursion_over_shapely_bands(roof):
    depth, pitch, width, steps = 2.3, 3.0, 1.2, 6
    west, south, east, north = roof.bounds

    def holds(front):
        outside = shapely.get_parts(
            box(west - 1, front + 1e-4, east + 1, front + depth - 1e-4) - roof
        )
        blocked = shapely.union_all([box(part.bounds[0], 0, part.bounds[2], 1) for part in outside])
        free = shapely.get_parts(box(west, 0, east, 1) - blocked)
        return sum(int((part.area + 2e-4) / width) for part in free)

    @cache
    def most(step):
        front = south + step * pitch / steps
        return (
            max(most(step + 1), holds(front) + most(step + steps)) if front + depth <= north else 0
        )

    shape, genes = RowShape(width, depth, least_pitch_m=pitch), np.array([[180.0, 0, 0, 0]])
    assert Outline(shapely.get_parts(roof)).counts(shape, genes, steps)[0] == most(0)


def test_the_search_nears_the_exhaustive_one_and_refining_beats_it():
    roofs = [ragged_roof(seed) for seed in range(10)]
    usable = [zones_of(scene_of(block(roof, 10)))[0].parts["usable"] for roof in roofs]
    exhaustive = sum(exhaustive_count(area, LATITUDE) for area in usable)
    total = {
        (method, refine): sum(
            count(roof, method=method, refine=refine, max_block_m=0) for roof in roofs
        )
        for method in ("ga", "sweep")
        for refine in (False, True)
    }
    assert total["ga", False] >= 0.98 * exhaustive
    assert total["sweep", False] >= max(exhaustive, total["ga", False])
    assert total["sweep", True] >= total["ga", True] > total["sweep", False]


@pytest.mark.parametrize("refine", [True, False])
@pytest.mark.parametrize(
    ("orientation", "modules"), [("portrait", 8 * 2), ("landscape", 3 * 4), ("best", 16)]
)
def test_a_gable_gets_its_known_number(orientation, modules, refine):
    # Within the setback, 9.2 m along the eave and 5.2 m up the slope.
    roof = {"pitched_setback_m": 0.4}
    assert (
        count(
            box(0, 0, 10, 4.8),
            Plane(5.0, 0, 0.75),
            roof=roof,
            orientation=orientation,
            refine=refine,
        )
        == modules
    )


def test_an_exact_fit_fits():
    slope = box(0, 0, 5 * 1.134, 3 * 2.382 * 0.8)
    assert count(slope, Plane(5.0, 0, 0.75), roof={"pitched_setback_m": 0}) == 15


@pytest.mark.parametrize("method", ["ga", "sweep"])
def test_a_tie_goes_to_more_sun(method):
    (array,) = pack(box(0, 0, 3 + 2.9, 3 + 2.9), method=method)
    assert len(array) == 2
    assert (array.surface_tilt, array.surface_azimuth) == pytest.approx((20, 180), abs=1)


def test_spare_depth_goes_into_the_row_gaps():
    (array,) = pack(box(0, 0, 3 + 4.8, 3 + 7.5), max_rotation_deg=0, max_tilt_deg=13)
    assert np.ptp(array.corners[..., 1]) == pytest.approx(7.5, abs=0.02)


def test_rows_can_follow_the_building():
    (array,) = pack(affinity.rotate(box(0, 0, 30, 20), 35), align="building")
    assert array.surface_azimuth == pytest.approx(145)


def test_east_west_pairs_are_denser_and_even():
    east, west = pack(box(0, 0, 30, 30), mounting="east-west", max_rotation_deg=0)
    assert (east.surface_azimuth, west.surface_azimuth) == (90, 270)
    assert len(east) == len(west) == 5 * 22
    assert len(east) + len(west) > count(box(0, 0, 30, 30))


def test_aisles_leave_whole_modules_between_them():
    slope, roof = Plane(5.0, 0, 0.75), {"pitched_setback_m": 0}
    # 15 m by 6.5 m: blocks of 4, 4 and 2 modules along the eave, and one block of 2 up the slope.
    assert count(box(0, 0, 15, 5.2), slope, roof=roof, max_block_m=5) == 10 * 2


def test_other_module_sizes():
    small = {"length_m": 1.7, "width_m": 1.0, "power_w": 380}
    assert (
        count(
            box(0, 0, 10, 4.8), Plane(5.0, 0, 0.75), module=small, roof={"pitched_setback_m": 0.4}
        )
        == 27
    )


def test_the_search_repeats_and_leaves_the_global_generator_alone():
    state = random.getstate()
    first, again, other = (pack(ragged_roof(1), seed=seed, refine=False)[0] for seed in "aab")
    assert random.getstate() == state
    assert np.array_equal(first.corners, again.corners)
    assert first.surface_azimuth != other.surface_azimuth


def test_no_room_gives_no_layout():
    assert pack(box(0, 0, 4, 40)) == ()


class Individual(list):
    @property
    def fitness(self):
        return round(sum(self), 1)


@pytest.mark.parametrize("can_lend_the_state", [True, False])
def test_the_compiled_operators_breed_as_deaps_do_in_python(can_lend_the_state, monkeypatch):
    if not can_lend_the_state:
        monkeypatch.delattr("numba._helperlib.rnd_set_state")
    settings = LayoutSettings(
        population=150, generations=2, crossover_probability=1, mutation_probability=0
    )
    seen = []

    def fitness(genes):
        seen.append(genes)
        return np.array([Individual(row).fitness for row in genes.tolist()])

    with seeded(1):
        evolve(fitness, np.zeros(4), np.ones(4), settings)
        ours_next = random.random()
    with seeded(1):
        random.getrandbits(64)
        for parents, children in pairwise(seen):
            winners = tools.selTournament([*map(Individual, parents.tolist())] * 27, 150, 2)
            theirs = [list(winner) for winner in winners]
            for pair in zip(theirs[::2], theirs[1::2], strict=True):
                tools.cxBlend(*pair, 0.5)
            assert children == pytest.approx(np.clip(theirs, 0, 1), abs=1e-12)
        assert (len(seen), random.random()) == (3, ours_next)
