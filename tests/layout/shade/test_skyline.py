from dataclasses import replace

import numpy as np
import pytest
from shapely import box

from helpers.engines import block, scene_of, shade_of, towers
from helpers.raytrace import Rays, scene_triangles, unit_vectors
from roofplan.layout.latitude_rules import shadow_day_sun
from roofplan.layout.scene.records import Face, Obstacle, Plane
from roofplan.layout.shade.skyline import View, sky_positions
from roofplan.layout.shade.skyline_kernels import BINS, COSINES

ORIGIN = np.zeros((1, 3))


def skyline_at(scene, point=ORIGIN):
    return shade_of(scene).view(point).skylines(point)[0]


@pytest.mark.parametrize("thin", [False, True])
def test_a_long_wall_has_the_closed_form_skyline(thin):
    wall = scene_of(block(box(-1e5, 10, 1e5, 11), 5))
    if thin:
        wall = scene_of(screens=np.array([[[-1e5, 10, 5], [1e5, 10, 5]]]))
    np.testing.assert_allclose(skyline_at(wall), np.maximum(COSINES, 0) * 5 / 10, atol=1e-6)


def test_an_open_sky_and_lower_roofs_block_nothing():
    assert not skyline_at(scene_of()).any()
    assert not skyline_at(scene_of(block(box(5, 5, 9, 9), -1))).any()


def test_a_ridge_shows_above_its_eave():
    slope = block(box(-50, 10, 50, 20), Plane(-8.0, 0, 1))  # from 2 m at the eave to 12 m
    assert skyline_at(scene_of(slope))[0] == pytest.approx(12 / 20, abs=1e-4)


def test_a_parapet_shades_its_own_roof():
    scene = scene_of(block(box(-4, -4, 4, 4), 0, parapet_m=1.0))
    assert skyline_at(scene)[0] == pytest.approx(1 / 4, abs=1e-4)


def test_an_obstacle_rises_from_the_roof_under_it():
    scene = scene_of(block(box(-9, -9, 9, 9), 30), obstacles=(Obstacle(box(-1, 4, 1, 6), 2),))
    assert skyline_at(scene, np.array([[0, 0, 30.0]]))[0] == pytest.approx(2 / 4, abs=1e-4)


def test_single_rays_agree_with_embree_among_towers_and_slopes():
    scene = towers(5)
    tilted = [
        Face(b.faces[0].outline, Plane(b.height_m - 0.4 * b.faces[0].outline.centroid.x, 0.4))
        for b in scene.buildings[::2]
    ]
    scene = replace(scene, buildings=scene.buildings[1::2], context=tuple(tilted))
    chance, rays, shade = np.random.default_rng(0), Rays(scene_triangles(scene)), shade_of(scene)
    directions = unit_vectors(chance.uniform(5, 87, 2000), chance.uniform(0, 360, 2000))
    wrong = []
    for building in scene.buildings:
        centre = [*building.faces[0].outline.centroid.coords[0], building.height_m + 0.1]
        points = centre + chance.uniform(-4, 4, (40, 3)) * [1, 1, 0]
        ours = shade.view(points).count_clear(points, sky_positions(directions))
        wrong.append((ours - rays.clear(points, directions).sum(axis=1)) / len(directions))
    assert abs(np.mean(wrong)) < 0.001
    assert np.abs(wrong).max() < 0.015


def test_identical_points_end_the_splitting():
    scene, points = scene_of(block(box(-9, 1, 9, 2), 5)), np.zeros((500, 3))
    skylines = shade_of(scene).view(points).skylines(points)
    assert np.ptp(skylines, axis=0).max() == 0
    assert skylines[0, 0] == pytest.approx(5, abs=1e-3)


@pytest.mark.parametrize("slope", [0.0, 0.5])
def test_bounding_groups_leaves_every_point_on_its_own_side_of_enough(slope):
    scene = towers(4)
    fenced = replace(scene.buildings[5], parapet_m=1.2)
    scene = replace(scene, buildings=(*scene.buildings[:5], fenced, *scene.buildings[6:]))
    shade, sun = shade_of(scene), sky_positions(shadow_day_sun(40.0).directions)
    grid = np.mgrid[0:24:0.4, 0:24:0.4].reshape(2, -1).T
    spared = {True: 0, False: 0}
    for building in scene.buildings:
        xy = grid + building.faces[0].outline.bounds[:2]
        points = np.column_stack([xy, building.height_m + 0.01 + slope * grid[:, 1]])
        view = shade.view(points)
        exact = view.count_clear(points, sun)
        for enough in np.quantile(exact, [0.2, 0.8]).astype(int).tolist():
            bounded = view.count_clear(points, sun, enough)
            np.testing.assert_array_equal(bounded >= enough, exact >= enough)
            for sunny in spared:
                spared[sunny] += ((bounded != exact) & ((exact >= enough) == sunny)).sum()
    assert min(spared.values()) > 1000


def test_the_index_hides_no_edge_that_shows():
    shade, chance = shade_of(towers(14)), np.random.default_rng(2)
    for point in chance.uniform([0, 0, 60], [500, 500, 150], (20, 1, 3)):
        every_edge = View(np.zeros(BINS, np.float32), shade.edges, (0.0, 0.0, 1.0))
        np.testing.assert_array_equal(shade.view(point).skylines(point), every_edge.skylines(point))
