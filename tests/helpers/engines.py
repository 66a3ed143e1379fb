"""Short ways to drive the layout engine without files."""

import numpy as np
import shapely
from shapely import affinity, box

from roofplan.layout.layout_settings import LayoutSettings
from roofplan.layout.module_settings import ModuleSettings
from roofplan.layout.packing.bands import Outline, depth_and_pitch
from roofplan.layout.packing.racks import racks_for
from roofplan.layout.roof_settings import RoofSettings
from roofplan.layout.roofs.usable import building_zones
from roofplan.layout.scene.records import Building, Face, Plane, Scene
from roofplan.layout.shade.edges import obstacle_tops, site_shade

LATITUDE = 22.55


def block(outline, height, name="a", **fields):
    plane = height if isinstance(height, Plane) else Plane(height)
    return Building(name, (Face(outline, plane),), plane.z0, outline.area, **fields)


def scene_of(*buildings, latitude=LATITUDE, **fields):
    return Scene(latitude, 0.0, buildings, **fields)


def shade_of(scene, settings=None):
    return site_shade(scene, [top for _, top in obstacle_tops(scene)], settings or RoofSettings())


def zones_of(scene, **roof):
    """The zones of every face of the scene."""
    settings, tops = RoofSettings(**roof), obstacle_tops(scene)
    shade = shade_of(scene, settings)
    standing = [
        [top.outline for owner, top in tops if owner == at] for at in range(len(scene.buildings))
    ]
    found = building_zones(scene.buildings, standing, shade, scene.latitude, settings)
    return [zones for own in found for zones in own]


def towers(side=5, seed=1):
    """A dense grid of turned towers, 13 to 180 m high."""
    chance = np.random.default_rng(seed)
    buildings = []
    for n in range(side * side):
        outline = affinity.rotate(box(0, 0, *chance.uniform(22, 28, 2)), chance.uniform(-12, 12))
        outline = affinity.translate(outline, 37 * (n % side), 37 * (n // side))
        buildings.append(block(outline, 13 * (180 / 13) ** chance.random(), str(n)))
    return scene_of(*buildings)


def ragged_roof(seed, size=22):
    """A roof made of a few turned rectangles, with a hole."""
    chance = np.random.default_rng(seed)

    def rectangle(low, high):
        shape = affinity.rotate(box(0, 0, *chance.uniform(low, high, 2)), chance.uniform(-30, 30))
        return affinity.translate(shape, *chance.uniform(0, size / 2, 2))

    shape = shapely.union_all([rectangle(size / 3, size) for _ in range(3)]) - rectangle(2, 5)
    return max(shapely.get_parts(shape), key=lambda part: part.area)


def paper_rack(latitude=LATITUDE):
    face = Face(box(0, 0, 1, 1), Plane(0.0))
    return racks_for(face, False, latitude, ModuleSettings(), LayoutSettings(refine=False))[0]


def exhaustive_count(usable, latitude):
    """The most modules on the paper's lattice, over every step of Table 1's four variables.

    Offsets that differ by a whole period give the same lattice, so one period of each is enough.
    """
    if usable.is_empty:
        return 0
    rack, outline = paper_rack(latitude), Outline(shapely.get_parts(usable), centred=True)
    most = 0
    for tilt in np.arange(rack.tilts[0], rack.tilts[1] + 0.01):
        steps = (
            np.arange(rack.azimuths[0], rack.azimuths[1] + 0.01),
            [tilt],
            np.arange(0, rack.shape.width_m, 0.2),
            np.arange(0, depth_and_pitch(rack.shape, tilt)[1], 0.2),
        )
        genes = np.column_stack([grid.ravel() for grid in np.meshgrid(*steps)])
        most = max(most, outline.counts(rack.shape, genes, 1, rigid=True).max())
    return 2 * int(most)
