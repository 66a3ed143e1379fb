"""Roofs too large for a raster of sun hours. In a map they are mostly outlines of whole sites."""

from collections.abc import Sequence
from dataclasses import replace

from roofplan.base.errors import InputError
from roofplan.formats.findings import Findings
from roofplan.layout.scene.records import Building, Face, Scene
from roofplan.layout.shade.cells import Raster

# One face's raster is held in memory, at about 100 bytes a cell.
MAX_RASTER_CELLS = 12_000_000


def _excess(face: Face, grid_m: float) -> str | None:
    """Words for the size of a face that passes the limit."""
    # A face's perimeter bounds its raster, and is much cheaper to find.
    if (face.outline.length / 2 / grid_m) ** 2 <= MAX_RASTER_CELLS:
        return None
    rows, columns = Raster.over(face.outline, grid_m).shape
    if rows * columns <= MAX_RASTER_CELLS:
        return None
    return (
        f"a roof of {columns * grid_m:,.0f} × {rows * grid_m:,.0f} m, which needs "
        f"{rows * columns:,} raster cells; the limit is {MAX_RASTER_CELLS:,}"
    )


def check_rasters(buildings: Sequence[Building], grid_m: float) -> None:
    for building in buildings:
        for face in building.faces:
            if size := _excess(face, grid_m):
                raise InputError(
                    f"Building {building.id!r} has {size}. Check the file's CRS, or raise "
                    "roof.grid_m."
                )


def without_vast_roofs(scene: Scene, grid_m: float, findings: Findings) -> Scene:
    """The scene, in which such faces only cast shade. It is refused if most buildings have one."""
    buildings, shade, odd = list(scene.buildings), list(scene.context), []
    for at, building in enumerate(scene.buildings):
        sizes = [_excess(face, grid_m) for face in building.faces]
        if not any(sizes):
            continue
        odd.append(building)
        faces = list(zip(building.faces, sizes, strict=True))
        shade += [face for face, size in faces if size]
        note = f"{next(filter(None, sizes))}, so it gets no modules (raise roof.grid_m)"
        findings.add("buildings", "warning", f"{building.id!r} has {note}")
        kept = tuple(face for face, size in faces if not size)
        buildings[at] = replace(building, faces=kept, notes=(*building.notes, note))
    if 2 * len(odd) > len(buildings):
        check_rasters(odd, grid_m)
    return replace(scene, buildings=tuple(buildings), context=tuple(shade)) if odd else scene
