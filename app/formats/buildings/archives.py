"""Which files of a zip hold the data, and one data set from its tiles."""

import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import shapely

from roofplan.base.arrays import Flags
from roofplan.formats.buildings.features import Features, shapes_of, stack
from roofplan.formats.buildings.layer import Layer, choose_layers, named_layers, stacked
from roofplan.formats.buildings.reading import EmptyModelError, Reading
from roofplan.formats.foreign import foreign_content
from roofplan.formats.header import key
from roofplan.formats.tables import listed
from roofplan.layout.scene.patches import Shapes

Members = dict[PurePosixPath, str]

# The files that may hold the data. The first rank that a zip has is chosen from.
_RANKS = (
    r"\.shp",
    r"\.(gpkg|fgb|(geo|nd|city)?json(l|s|seq)?|parquet|osm|pbf|obj|glb|stl|ply|gml|kml)(\.gz)?",
    r"\.(csv|xml|citygml|gltf|tsv)(\.gz)?",
)
# What tells tiles apart: numbers other than the LoD, and a British grid square.
_TILE_NUMBER = re.compile(r"(?i:(lod\W?\d+))|(?<![A-Za-z])[HNOST][A-Z](?=\d|_|$)|\d+")
_METADATA = re.compile(rb"<(\w+:)?(MD_Metadata|metadata)\b")


def chosen_members(
    archive: zipfile.ZipFile, members: Members, reading: Reading
) -> list[list[PurePosixPath]]:
    """The tiles of the layer to read, and then those of its parts if it has any."""
    paths, named = _candidates(archive, members, reading), named_layers(reading)
    layers: dict[str, list[PurePosixPath]] = {}
    for path in paths:
        is_named = key(path.stem) in named
        name = path.name if is_named else key(_TILE_NUMBER.sub(r"\1", path.name))
        layers.setdefault(name, []).append(path)
    tiles = list(layers.values())
    chosen = [tiles[at] for at in choose_layers([own[0].stem for own in tiles], reading)]
    for own in (own for own in chosen if len(own) > 1):
        names = listed([path.stem for path in own], 4)
        reading.tell("assumed", f"{names} are read as tiles of one data set; input.layer picks one")
    return chosen


def _candidates(
    archive: zipfile.ZipFile, members: Members, reading: Reading
) -> list[PurePosixPath]:
    def head(path: PurePosixPath) -> bytes:
        with archive.open(members[path]) as member:
            return member.read(1000)

    def may_hold_data(path: PurePosixPath, ending: str) -> bool:
        if not re.search(f"{ending}$", path.name.lower()):
            return False
        return path.suffix.lower() != ".xml" or not _METADATA.search(head(path))

    named = named_layers(reading)
    ranks = [[path for path in sorted(members) if may_hold_data(path, one)] for one in _RANKS]
    ranks.sort(key=lambda paths: not any(key(path.stem) in named for path in paths))
    if paths := next(filter(None, ranks), None):
        return paths
    for path in list(members)[:50]:
        if cause := foreign_content(head(path)):
            raise reading.error(f"it holds {members[path][:80]!r}, and {cause}")
    names = listed([path.name for path in members]) or "nothing"
    raise reading.error(
        f"it holds {names}, and no file that is known to hold buildings. Unpack it."
    )


def open_tiles(
    paths: list[PurePosixPath],
    open_one: Callable[[PurePosixPath, Reading], Layer | Features],
    reading: Reading,
) -> Layer | Features:
    """A feature on the border of two tiles is often in both, and is kept once."""
    if len(paths) == 1:
        return open_one(paths[0], reading)
    tiles = []
    for path in paths:
        try:
            tiles.append(open_one(path, replace(reading, name=f"{reading.name}, {path.name}")))
        except EmptyModelError:
            if path == paths[-1] and not tiles:
                raise
            reading.tell("skipped", f"tile {path.stem!r} holds no building with surfaces")
    layers = [tile for tile in tiles if isinstance(tile, Layer)]
    if layers and len(layers) < len(tiles):
        raise reading.error("it holds both footprints and 3D models. Name one in input.layer.")
    if layers:
        whole = stacked(layers, reading)
        new = ~_repeats(whole.shapes, [len(layer.shapes) for layer in layers], reading)
        return replace(whole, table=whole.table.take(new), shapes=whole.shapes[new])
    return _joined_models(tiles, reading)


def _joined_models(tiles: list[Features], reading: Reading) -> Features:
    table, sizes = stack(tiles), [len(tile) for tile in tiles]
    numbers = np.repeat(np.arange(len(tiles)) + 1, sizes)
    new = ~_repeats(shapes_of(table), sizes, reading)
    table, numbers = table[new].reset_index(drop=True), numbers[new]
    if table["id"][table["kind"] == "building"].duplicated().any():
        reading.tell("warning", "the tiles repeat ids, so each starts with its tile's number")
        table["id"] = [f"{tile}-{name}" for tile, name in zip(numbers, table["id"], strict=True)]
    return table


def _repeats(shapes: Shapes, sizes: list[int], reading: Reading) -> Flags:
    """Shapes that an earlier tile has too."""
    reading.check_features(len(shapes))
    tiles = pd.Series(np.repeat(np.arange(len(sizes)), sizes))
    again: Flags = (tiles > tiles.groupby(shapely.to_wkb(shapes)).transform("min")).to_numpy()
    again = again & ~shapely.is_empty(shapes)
    reading.count(again, "read", "is in two tiles, and counted once")
    return again
