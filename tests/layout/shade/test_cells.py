import numpy as np
import pytest
import shapely
from shapely import affinity

from roofplan.layout.scene.records import Face, Plane
from roofplan.layout.shade.cells import Raster
from roofplan.layout.shade.sun_hours import SunHours


@pytest.mark.parametrize("seed", range(10))
def test_the_cells_are_those_that_shapely_finds(seed):
    rng = np.random.default_rng(seed)
    outline = affinity.rotate(shapely.box(500, -300, 530, -283), rng.uniform(0, 90))
    face, raster = Face(outline, Plane(7.0, 0.2, -0.1)), Raster.over(outline, 0.25)
    origin, steps, shape = raster.origin, raster.steps, raster.shape
    spots = shapely.points(rng.uniform(*np.reshape(outline.bounds, (2, 2)), (25, 2)))
    taken = shapely.union_all(shapely.buffer(spots, rng.uniform(0.1, 5, 25), quad_segs=2))
    row, column = np.indices(shape)
    centres = origin + column[..., None] * steps[0] + row[..., None] * steps[1]
    # The first has holes and islands, and the second runs past the raster.
    for area in (outline.difference(taken), taken, shapely.MultiPolygon()):
        inside, found = raster.points_on(face, area)
        expected = shapely.contains_xy(area, centres[..., 0], centres[..., 1])
        np.testing.assert_array_equal(inside, expected)
        xy = centres[expected] if expected.any() else shapely.point_on_surface(outline).coords
        np.testing.assert_allclose(found[:, :2], xy, rtol=0, atol=1e-9)
        np.testing.assert_allclose(found[:, 2], face.plane.z(found) + 0.01)


def test_a_shadow_of_one_cell_survives_the_smoothing_of_its_outline():
    hours = np.full((5, 5), 4.0, np.float32)
    hours[2, 2] = 2.75  # the contour passes a fifth of a cell from its centre
    shadow = SunHours(np.zeros(2), np.eye(2), hours).below(3.0)
    assert shadow.is_valid
    assert 0 < shadow.area <= 0.08
