"""What is wrong with given modules, or was assumed for them: module_faults.csv."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from roofplan.base.arrays import Flags
from roofplan.formats.findings import said_of
from roofplan.layout.given.rules import broken_rules
from roofplan.layout.given.spacing import broken_spacing
from roofplan.site.designing import Site
from roofplan.site.given import Given
from roofplan.site.sizing import cap_kw
from roofplan.site.stringer import DRAWN_DEG, UNSTRUNG

FAULTS_FILE = "module_faults.csv"
# Each is said of one module, and of several once its first verb is plural.
_MEANINGS = {
    "overlap": "is overlapped by another, yet counted in full",
    "off_roof": "is partly or wholly beyond the roof",
    "pathway": "is in a pathway",
    "obstacle": "is on an obstacle or in its buffer",
    "shadow": "is on roof with too few hours of sun",
    "left_out_face": "is on a protected or poleward face",
    "row_gap": "is closer to the row in front than the row gap",
    "no_aisle": "is in a block longer than layout.max_block_m, with no aisle of full width",
    "small_island": "is on an island of fewer than layout.min_island_modules",
    "other_size": "is not of module.length_m by module.width_m, yet given module.power_w",
    "other_power": "has a power_w that is not used, since module.power_w holds for all",
    "other_building": "is on another building than building_id says",
    "set_on_roof": "was under the roof or at the height of another place, and set on the roof",
    "floating": "is marked flush but off the roof, and taken at that height",
    "angles_borrowed": "has no angles, so those of the nearest are used",
    "angles_overruled": "has corners that overrule surface_tilt and surface_azimuth",
    "string_length": "is in a string too long or too short for the inverter",
    "string_orientations": "is in a string of several orientations",
    "no_building": "was left out for being on no building of the study",
    "unstrung": f"was {UNSTRUNG}",
}


def fault_table(site: Site, given: Given) -> pd.DataFrame:
    """A row for each fault of each module. One that was left out has no ``module_id``."""
    count = len(given.drawn)
    faults = {name: np.zeros(count, bool) for name in _MEANINGS}
    faults["no_building"] = given.remarks["no_building"]
    building_ids, module_ids = np.full(count, "", object), np.full(count, np.nan)
    starts = np.cumsum([0, *map(len, site.designs)])
    for at, (before, design) in enumerate(zip(given.designs, site.designs, strict=True)):
        if before is None or before.drawn is None or design.drawn is None:
            continue
        building_ids[before.drawn] = site.scene.buildings[at].id
        module_ids[design.drawn] = starts[at] + np.arange(len(design))
        faults["unstrung"][np.setdiff1d(before.drawn, design.drawn)] = True
        for name, flags in given.remarks.items():
            faults[name][before.drawn] = flags[before.drawn]
        for name, flags in _broken(site, at) if len(design) else ():
            faults[name][design.drawn] = flags
        for face in set(design.faces):
            on_face = design.drawn[design.module_faces == face]
            for name, flags in _spacing(site, at, face).items():
                faults[name][on_face] = flags
    row, kind = np.nonzero(np.column_stack(list(faults.values())))
    names = np.array(list(faults))[kind]
    return pd.DataFrame(
        {
            "building_id": building_ids[row],
            "module_id": pd.array(module_ids[row], "Int64"),
            "feature": given.drawn.feature[row],
            "fault": names,
            "meaning": [f"It {_MEANINGS[name]}" for name in names],
        }
    )


def _broken(site: Site, at: int) -> Iterator[tuple[str, Flags]]:
    design = site.designs[at]
    counts = [len(array) for array in design.arrays]
    faces = design.module_faces
    yield from broken_rules(design.corners, faces, site.zones[at], site.settings.module).items()
    wiring = site.yields[at].wiring if site.yields else None
    if wiring is not None:
        normals = np.repeat([array.normal for array in design.arrays], counts, axis=0)
        misfit, mixed = np.zeros((2, len(design)), bool)
        for string, fits in zip(wiring.strings, wiring.fits, strict=True):
            misfit[string] = not fits
            mixed[string] = np.ptp(normals[string], axis=0).max() > 2 * np.radians(DRAWN_DEG)
        yield from (("string_length", misfit), ("string_orientations", mixed))


def _spacing(site: Site, at: int, face: int) -> dict[str, Flags]:
    design, layout = site.designs[at], site.settings.layout
    arrays = [array for array, own in zip(design.arrays, design.faces, strict=True) if own == face]
    return broken_spacing(
        arrays,
        site.scene.buildings[at].faces[face],
        site.scene.latitude,
        site.settings.module,
        layout,
        layout.aisle_width(site.settings.roof),
    )


def fault_warnings(site: Site, faults: pd.DataFrame) -> list[str]:
    counts = faults["fault"].value_counts()
    texts = [
        f"{said_of(int(counts[name]), 'module', meaning)} ({FAULTS_FILE})"
        for name, meaning in _MEANINGS.items()
        if name in counts
    ]
    for building, design in zip(site.scene.buildings, site.designs, strict=True):
        max_kw = cap_kw(building, site.settings)
        kw = len(design) * site.settings.module.power_w / 1000
        if design.drawn is not None and max_kw is not None and kw > max_kw + 1e-9:
            texts.append(f"{building.id!r} is given {kw:g} kW, over its max_kw of {max_kw:g}")
    return [f"modules: {text}" for text in texts]
