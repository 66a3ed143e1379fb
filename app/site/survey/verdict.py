"""Says how well a survey served: a note for each building, and findings for the site."""

import math

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.base.errors import InputError
from roofplan.formats.buildings.features import Features
from roofplan.formats.findings import Findings, counted
from roofplan.formats.heights.surface_settings import SurfaceSettings
from roofplan.formats.heights.survey import COARSEST_M
from roofplan.formats.units import METRES
from roofplan.layout.scene.records import Building
from roofplan.layout.survey.records import FoundRoof
from roofplan.site.survey.measuring import Measured, Measurements, Miss

FALLS_BACK = "so its roof is the footprint's"
NO_PLANE = "no plane fits the survey here, which may show a tree, so there is no roof"
_POOR_FIT_M, _MUCH_TAKEN = 0.5, 0.3
_STEEP_DEG = 58


def roof_notes(
    measured: Measured, drawn: Building, height_m: float, is_height_given: bool
) -> list[str]:
    """``drawn`` is the building as its file has it, and ``height_m`` is what it has become."""
    if measured.miss:
        return [f"it is {measured.miss.value}, {FALLS_BACK}"]
    roof, notes = measured.roof, []
    assert roof is not None
    if not roof.faces:
        return [NO_PLANE]
    drawn_m2, found_m2 = (sum(f.outline.area for f in one.faces) for one in (drawn, roof))
    if (lost := 1 - (found_m2 - roof.unfit_m2) / drawn_m2) > _MUCH_TAKEN:
        notes.append(f"{lost:.0%} of the footprint is ground, under something, or fits no plane")
    if roof.rmse_m > _POOR_FIT_M:
        notes.append(f"the survey's points lie {roof.rmse_m:.1f} m (RMS) from the roof")
    if is_height_given and drawn.height_m > max(1.5 * height_m, height_m + 6):
        notes.append(
            f"its file says {drawn.height_m:.0f} m and the survey {height_m:.0f} m, which is used; "
            "if it was rebuilt, give its year_built and surface.year"
        )
    return notes


def check_survey(
    found: Measurements,
    rebuilt: Features,
    drawn: Features,
    settings: SurfaceSettings,
    findings: Findings,
    *,
    is_tile: bool,
) -> None:
    """Tell what came of the survey, and refuse one that cannot be right."""
    misses = np.array([one.miss for one in found.buildings], dtype=object)
    roofs = [one.roof for one in found.buildings if one.roof and one.roof.faces]
    fitted = np.array([bool(one.roof and one.roof.faces) for one in found.buildings])
    if not is_tile:
        _refuse_useless(found.buildings)
    stated = fitted & drawn["height_given"].to_numpy(bool)
    _check_unit(rebuilt["height_m"][stated] / drawn["height_m"][stated], settings, findings)

    if roofs:
        density = np.median([one.points_per_m2 for one in found.buildings if one.roof])
        found_faces = counted(sum(len(roof.faces) for roof in roofs), "face")
        obstacles = counted(sum(len(roof.obstacles) for roof in roofs), "obstacle")
        findings.add(
            "surface",
            "read",
            f"{counted(len(roofs), 'roof')} with {found_faces} and {obstacles}, from a median of "
            f"{density:.3g} points/m², with a median fit error of "
            f"{np.nanmedian([roof.rmse_m for roof in roofs]):.2f} m",
        )
    _tell_shift(found, findings)
    has_notes = rebuilt["notes"].str.contains
    for miss in Miss:
        which = (misses == miss) & has_notes(FALLS_BACK).to_numpy()
        text = f"is {miss.value}, so the footprint gives the roof"
        findings.count("surface", "assumed", which, text, "building")
    text = "has no roof, since no plane fits the survey there"
    findings.count("surface", "skipped", has_notes(NO_PLANE).to_numpy(), text, "building")

    _doubt_feet(roofs, findings)
    tried = sum(one.miss in (None, Miss.ABSENT) for one in found.buildings)
    whole = sum(roof.unfit_m2 < sum(f.outline.area for f in roof.faces) / 2 for roof in roofs)
    if tried > 2 and whole < 0.6 * tried:
        findings.add(
            "surface",
            "warning",
            f"it shows a roof on only {whole:,} of {tried:,} footprints. Check that it is no model "
            "of the bare ground, and check --crs, surface.max_shift_m and surface.height_unit",
        )


def _tell_shift(found: Measurements, findings: Findings) -> None:
    def way(shift: Floats, digits: int) -> str:
        east, north = shift
        across = f"{abs(east):.{digits}f} m {'east' if east > 0 else 'west'}"
        return f"{across} and {abs(north):.{digits}f} m {'north' if north > 0 else 'south'}"

    if found.shift.any():
        text = f"the footprints were moved {way(found.shift, 2)}, onto the survey's buildings"
        findings.add("surface", "repaired", f"{text} (surface.max_shift_m)")
    if found.astray.any():
        findings.add(
            "surface",
            "warning",
            f"its buildings seem to lie {way(found.astray, 0)} of the footprints, which are not "
            "moved, so the roofs will be wrong. Check the datum of each (--crs), or raise "
            "surface.max_shift_m",
        )


def _doubt_feet(roofs: list[FoundRoof], findings: Findings) -> None:
    """Feet that are read as metres make roofs steep, or so steep that no plane fits them."""
    faces = [face for roof in roofs for face in roof.faces if face.plane.tilt > 15]
    steep_m2 = sum(face.outline.area for face in faces if face.plane.tilt > _STEEP_DEG)
    if len(faces) > 1 and steep_m2 > sum(face.outline.area for face in faces) / 2:
        text = f"most pitched roof is steeper than {_STEEP_DEG}°"
    elif len(roofs) > 2 and sum(roof.rmse_m > _POOR_FIT_M for roof in roofs) > len(roofs) / 2:
        text = f"most roofs have a fit error over {_POOR_FIT_M} m, from trees or a wrong unit"
    else:
        return
    findings.add("surface", "warning", f"{text}; if the heights are feet, set surface.height_unit")


def _refuse_useless(buildings: list[Measured]) -> None:
    misses = [one.miss for one in buildings]
    if any(miss not in (Miss.OUTSIDE, Miss.SPARSE) for miss in misses):
        return
    if Miss.SPARSE in misses:
        density = np.nanmedian([one.points_per_m2 for one in buildings if one.miss is Miss.SPARSE])
        raise InputError(
            f"--surface is too coarse to show these roofs: it has {density:.2g} points/m² on them, "
            f"and the least is {COARSEST_M**-2:g}, with six points on a roof. Give a finer survey."
        )
    raise InputError(
        "--surface misses the buildings: its files reach the site, but have no heights over any "
        "of them. Give the tiles that cover the site, or check their coordinate system (--crs)."
    )


def _check_unit(ratios: np.ndarray, settings: SurfaceSettings, findings: Findings) -> None:
    """``ratios`` are the measured heights of buildings over their stated ones."""
    if not len(ratios):
        return
    ratio = float(np.median(ratios))
    if abs(math.log(ratio)) < math.log(0.75 / METRES["ft"]):
        return
    text = f"its buildings are {ratio:.2g} times as high as their own file says"
    if settings.height_unit is not None or len(ratios) < 3:
        findings.add("surface", "warning", f"{text}; check surface.height_unit")
        return
    raise InputError(
        f"--surface: {text}, so the unit of one is wrong. Set surface.height_unit to that of the "
        "survey's heights (m, cm, mm, ft or us-ft), and check input.height_unit."
    )
