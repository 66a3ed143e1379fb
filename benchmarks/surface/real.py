"""Real data: ``python -m benchmarks.surface.real CASE [FOLDER]``.

CASE is delft, rules, gothenburg, aosta, colours or uk. With a folder, the study and its picture
over the hillshade are kept there.
"""

import json
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import geopandas
import laspy
import numpy as np
import pandas as pd
import rasterio
import shapely
import trimesh
from pyproj import Transformer

import roofplan
from benchmarks.measure import DATA
from benchmarks.surface.labelled import fitted, tallinn
from benchmarks.surface.picture import draw
from benchmarks.surface.simulated import footprints
from roofplan.base.arrays import Floats
from roofplan.layout.roof_settings import RoofSettings
from roofplan.layout.scene.projection import Projection
from roofplan.layout.scene.records import Face, Scene
from roofplan.layout.shade.edges import site_shade
from roofplan.layout.shade.skyline_kernels import BINS
from roofplan.layout.survey.records import Cloud
from roofplan.layout.survey.roof import find_roof
from roofplan.settings.layers import resolve
from roofplan.site.inputs import Sources, read_inputs
from roofplan.site.survey.roof_types import LEAST_AUC, guess_pitched
from roofplan.study.hourly_files import read_weather
from roofplan.study.scene_file import read_scene
from tests.helpers.raytrace import Light, Rays, scene_triangles

SURVEYS = DATA / "surface"
SWEEP = {"layout.method": "sweep"}


def placed(points: Floats, crs: object, scene: Scene) -> Floats:
    """Points of a CRS in the scene's metres."""
    to_scene = Transformer.from_crs(crs, Projection(scene.latitude, scene.longitude).crs, True)
    return np.column_stack([*to_scene.transform(points[:, 0], points[:, 1]), points[:, 2:]])


def rises(points: Floats, faces: Sequence[Face]) -> Floats:
    """Each point's height above the face under it; NaN if there is none."""
    found = np.full(len(points), np.nan)
    outlines = [face.outline for face in faces]
    near = np.flatnonzero(
        shapely.contains_xy(shapely.box(*shapely.total_bounds(outlines)), points[:, :2])
    )
    tree = shapely.STRtree(shapely.points(points[near, :2]))
    for face in faces:
        at = near[tree.query(face.outline, "contains")]
        found[at] = points[at, 2] - face.plane.z(points[at])
    return found


def _to_solid(points: Floats, faces: Sequence[Face]) -> Floats:
    """The distance to the nearest roof or wall."""
    triangles = scene_triangles(Scene(0, 0, (), tuple(faces)))
    triangles[triangles[:, :, 2] == triangles[:, :, 2].min(), 2] = -10
    distances = np.full(len(points), np.inf)
    for triangle in triangles[trimesh.triangles.area(triangles) > 1e-9]:
        nearest = trimesh.triangles.closest_point(np.tile(triangle, (len(points), 1, 1)), points)
        distances = np.minimum(distances, np.linalg.norm(nearest - points, axis=1))
    return distances


def delft(out: Path) -> None:
    folder, crs = SURVEYS / "delft_centre", "EPSG:7415"
    given = {"surface": folder, "crs": crs, "settings": SWEEP, "workers": 1}
    study = roofplan.lay_out(folder / "footprints_bgt.geojson", out=out, **given)
    scene, files = read_scene(study.path), [laspy.read(path) for path in folder.glob("*.laz")]
    points = placed(np.concatenate([las.xyz for las in files]), 28992, scene)
    is_building = np.concatenate([las.classification for las in files]) == 6
    draw(study, points, out / "hillshade.png")

    ours = [face for building in scene.buildings for face in building.faces]
    local = Projection(scene.latitude, scene.longitude).crs
    modules = shapely.force_2d(study.modules.to_crs(local).geometry.array)
    high = shapely.STRtree(shapely.points(points[rises(points, ours) > 0.3, :2]))
    covering = len(np.unique(high.query(modules, "contains")[0]))
    print(f"{covering} of {len(modules)} modules cover a point 0.3 m above its face")

    # On 3DBAG's own footprints, of which ours are only the outlines.
    model = read_inputs(Sources(folder / "reference_3dbag.city.jsonl"), resolve(None)).scene
    found = read_inputs(
        Sources(footprints(model), surface=folder), resolve({"input.crs": crs})
    ).scene
    points, errors = points[is_building], []
    here, there = placed(points, local, found), placed(points, local, model)
    for one, other in zip(found.buildings, model.buildings, strict=True):
        vertical = rises(here, one.faces), rises(there, other.faces)
        both = np.isfinite(sum(vertical))
        solid = _to_solid(here[both], one.faces), _to_solid(there[both], other.faces)
        misses = (*solid, vertical[0][both], vertical[1][both])
        errors.append([np.sqrt(np.mean(miss**2)) for miss in misses])
    print(f"RMSE on {len(errors)} buildings, ours and 3DBAG's, in m:")
    for average in (np.median, np.mean):
        text = "to roof or wall {:.3f} {:.3f}; vertical {:.3f} {:.3f}"
        print(f"  {average.__name__}: {text.format(*average(errors, axis=0))}")


def rules(out: Path) -> None:
    """The table of docs/layout.md: each rule against shade, in Delft under the Dutch preset."""
    folder, weather = SURVEYS / "delft_centre", DATA / "weather/NLD_Amsterdam062400_IWEC.epw"
    given = {"surface": folder, "crs": "EPSG:7415", "weather": weather, "preset": "nl"}
    cases = {"3 hours": (3, 0), "None": (0, 0), "75 % of the light": (0, 0.75)}
    print("| Rule | Buildings with modules | Worst module, kWh per kW | Best plan's NPV |")
    for name, (hours, access) in cases.items():
        settings = {"roof.min_sun_hours": hours, "layout.min_solar_access": access}
        study = roofplan.plan(
            folder / "footprints_bgt.geojson", out=out, settings=settings, workers=1, **given
        )
        summary = study.summary
        worst = study.modules["energy_kwh"].min() * summary["modules"] / summary["capacity_kw"]
        npv = study.plans["npv"].max()
        print(f"| {name} | {summary['buildings_with_modules']} | {worst:.0f} | {npv:,.0f} |")


def gothenburg(out: Path, modules: int = 300) -> None:
    """The rays meet a mesh of the rasters themselves, and know nothing of our scene."""
    folder = SURVEYS / "gothenburg"
    surface, canopy, ground = (folder / f"{name}_KRbig.tif" for name in ("DSM", "CDSM", "DEM"))
    with rasterio.open(surface) as a, rasterio.open(canopy) as b, rasterio.open(ground) as c:
        top = np.maximum(a.read(1), np.where(b.read(1) > 0, b.read(1) + c.read(1), -np.inf))
        xy = np.column_stack(a.xy(*np.indices(top.shape).reshape(2, -1)))
        outlines = geopandas.read_file(folder / "footprints.geojson")
        outlines = outlines.set_crs(a.crs, allow_override=True)
        outlines = outlines[outlines.intersects(shapely.box(*a.bounds))]
    study = roofplan.plan(
        outlines,
        weather=DATA / "weather/FIN_Helsinki.029740_IWEC.epw",
        surface=[surface, canopy],
        terrain=ground,
        out=out,
        settings=SWEEP | {"selection.population": 20, "selection.generations": 5},
        workers=1,
    )
    scene = read_scene(study.path)
    points = placed(np.column_stack([xy, top.ravel()]), 3007, scene)
    draw(study, points, out / "hillshade.png")

    table = study.modules
    corners = shapely.get_coordinates(table.geometry, include_z=True).reshape(-1, 5, 3)[:, :4]
    corners = Projection(scene.latitude, scene.longitude).to_local(corners)
    light = Light(read_weather(study.path))
    surveyed = study.buildings.query("roof_source == 'raster'")["building_id"]
    table = table[table["building_id"].isin(surveyed)]
    picked = table.sample(min(modules, len(table)), random_state=0)
    ours = picked["poa_kwh_m2"] * 1000
    print(f"{len(picked)} of {len(table)} modules, with {len(scene.context)} context faces.")
    print(f"Shade takes {1 - ours.sum() / (ours / (1 - picked['shading_loss'])).sum():.1%} here.")

    # A cell that is on a found face is lowered a little, so that noise buries no module.
    rise = rises(points, [face for building in scene.buildings for face in building.faces])
    lowered = points - np.outer(np.where(np.abs(rise) < 0.2, rise + 0.05, 0), [0, 0, 1])
    for name, cells in (("lowered", lowered), ("untouched", points)):
        rays = Rays(_triangles(cells.reshape(*top.shape, 3)), corners)
        traced = [
            light.hourly(rays, corners[m.Index], m.surface_tilt, m.surface_azimuth, (2, 3)).sum()
            for m in picked.itertuples()
        ]
        ratio = ours / traced
        print(
            f"Against Embree, cells {name}: {ours.sum() / sum(traced) - 1:+.2%} in total, "
            f"{ratio.median() - 1:+.2%} for the median; {np.mean(ratio > 1.1):.0%} are 10 % over"
        )


def _triangles(mesh: Floats) -> Floats:
    nw, ne, sw, se = mesh[:-1, :-1], mesh[:-1, 1:], mesh[1:, :-1], mesh[1:, 1:]
    halves = [np.stack(one, axis=2) for one in ((nw, ne, se), (nw, se, sw))]
    return np.concatenate(halves).reshape(-1, 3, 3)


def horizon_errors() -> Floats:
    """Ours less PVGIS's, in degrees, seen through the visibility engine from a low shed."""
    pvgis = json.loads((SURVEYS / "horizon/pvgis_aosta.json").read_text())
    place, profile = pvgis["inputs"]["location"], pd.DataFrame(pvgis["outputs"]["horizon_profile"])
    crs = Projection(place["latitude"], place["longitude"]).crs
    shed = geopandas.GeoDataFrame({"height": [2]}, geometry=[shapely.box(-3, -3, 3, 3)], crs=crs)
    scene = read_inputs(Sources(shed, terrain=SURVEYS / "horizon/N45E007.hgt"), resolve(None)).scene
    eye = np.array([[0, 0, scene.buildings[0].faces[0].plane.z0 + 0.01]])
    skyline = site_shade(scene, [], RoofSettings()).view(eye).skylines(eye)[0]
    azimuths = (np.arange(BINS) + 0.5) * 360 / BINS
    ours = np.interp(profile["A"] + 180, azimuths, np.degrees(np.arctan(skyline)), period=360)
    return (ours - profile["H_hor"].to_numpy())[:-1]


def aosta(out: Path) -> None:
    errors = horizon_errors()
    print(f"Mean error {np.abs(errors).mean():.2f}°, bias {errors.mean():+.2f}°, ", end="")
    print(f"worst {np.abs(errors).max():.1f}°")


def colours(out: Path) -> None:
    """Tallinn's roofs are pitched where most of the wireframe's planes slope over 10°."""
    rgb, pitched = [], []
    for roof in (one for one in tallinn() if one.planes):
        path = SURVEYS / f"tallinn/{roof.name}.xyz"
        rgb.append(np.median(np.loadtxt(path, usecols=(3, 4, 5)), axis=0))
        steep = [np.hypot(*fitted(plane)[1:]) > np.tan(np.radians(10)) for plane in roof.planes]
        pitched.append(np.average(steep, weights=list(map(len, roof.planes))) > 0.5)
    known = np.array(rgb), np.ones(len(rgb), bool), np.array(pitched)
    aucs = [guess_pitched(*known, seed).auc for seed in range(10)]
    print(
        f"{sum(pitched)} pitched and {len(rgb) - sum(pitched)} flat roofs: AUC {aucs[0]:.2f}; ",
        end="",
    )
    print(f"{min(aucs):.2f} to {max(aucs):.2f} over ten seeds; applied from {LEAST_AUC}")


def uk(out: Path) -> None:
    """Cells of 1 m, against the azimuths that solar-wizard-model's own tests expect."""
    folder, met, wanted = SURVEYS / "uk_solar_wizard", 0, 0
    for name, azimuths in pd.read_csv(folder / "expected_azimuths.csv", dtype=str).dropna().values:
        roof = json.loads((folder / f"roofs/{name}.json").read_text())
        footprint = shapely.from_wkt(roof["polygon"])
        cells = pd.DataFrame(roof["pixels"])[["x", "y", "elevation"]].dropna().to_numpy()
        faces = find_roof(
            footprint, Cloud.of(cells[shapely.contains_xy(footprint, cells[:, :2])])
        ).faces
        ours = np.array([face.plane.azimuth for face in faces])
        for azimuth in set(map(float, azimuths.split())):
            met += (np.abs((ours - azimuth + 180) % 360 - 180) < 5).any()
            wanted += 1
    print(f"{met} of {wanted} expected azimuths have a face within 5°")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        cases = (delft, rules, gothenburg, aosta, colours, uk)
        case = {one.__name__: one for one in cases}[sys.argv[1]]
        case(Path(sys.argv[2] if sys.argv[2:] else scratch, sys.argv[1]))
