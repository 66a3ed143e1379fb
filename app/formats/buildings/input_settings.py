"""How buildings are read."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from roofplan.base.section import Section
from roofplan.sim.demand_settings import Use

Height = Annotated[float, Field(gt=0, le=1000)]


class InputSettings(Section):
    """How the buildings, context and obstacles are read."""

    crs: str | None = None
    """The coordinate system of files that state none, such as "EPSG:32650". Same as --crs."""

    coordinate_order: Literal["lon-lat", "lat-lon"] | None = None
    """The order of the buildings' coordinates. Unset: as the format has it, with a stop
    where that looks wrong. Other files are read in the order that puts them near the buildings."""

    encoding: str | None = None
    """The encoding of text that is not UTF-8 and does not declare its own, such as "gbk"."""

    decimal: Literal[".", ","] | None = None
    """The decimal mark, for tables in which a number such as 1,500 can be read both ways."""

    layer: str | None = None
    """The layer of a database or of GML, or the file in a zip, where there are several. Here and in
    the column settings, commas separate names: each input takes those that it has."""

    geometry_column: str | None = None
    """The column of WKT, WKB or GeoJSON in a table. Unset: the one that holds polygons."""

    id_column: str | None = None
    """The column of building ids. Unset: building_id, id, osm_id, name and the like."""

    height_column: str | None = None
    """The column of heights above the ground. Unset: height, height_ag and the like."""

    floors_column: str | None = None
    """The column of floors above the ground. Unset: floors, building:levels and the like."""

    base_column: str | None = None
    """The column of ground levels. Unset: base_m, ground_elevation and the like."""

    use_column: str | None = None
    """The column of uses. Unset: use, building, category and the like."""

    building_column: str | None = None
    """The column whose value is shared by the faces or pieces of one building."""

    district_column: str | None = None
    """The column of names in the --districts file. Unset: district, name, id and the like."""

    slope_column: str | None = None
    """The column of roof faces' slopes, in degrees. Unset: slope, tilt, pitch and the like."""

    azimuth_column: str | None = None
    """The column of roof faces' downhill directions, in degrees. Unset: azimuth, aspect and the
    like."""

    azimuth_zero: Literal["north", "south"] | None = None
    """Where azimuth 0 looks; angles run clockwise. Unset: north, with a stop if any is negative
    or the faces slope inwards."""

    height_unit: Literal["m", "ft", "cm"] | None = None
    """The unit of heights, ground levels and radii that are bare numbers; cm is for heights only.
    Unset: metres, unless the floors, the footprints or the coordinate system speak against it."""

    use_z: bool | None = None
    """Whether the z of polygons with no walls is that of the roof. Unset: it is if they are flat
    planes that meet at ridges; otherwise they are footprints, and only the columns count."""

    storey_height_m: float = Field(default=3.0, ge=2, le=20)
    """Converts between floors and height. Assumption."""

    default_height_m: Height | None = None
    """The height of a building with neither height nor floors. Unset: three storeys (one for a
    shed, a garage, or under 20 m² among low buildings; assumption), but a file with no heights at
    all is refused."""

    default_use: Use = "residential"
    """The use of a building whose use is missing or unknown. Assumption."""

    ground_m: float | None = Field(default=None, ge=-500, le=9000)
    """The ground level under footprints that have none. Unset: that of the nearest building that
    has one, else 0."""

    parapet_m: float = Field(default=0.0, ge=0, le=10)
    """The height of the parapet around flat roofs, where no parapet_m column gives one."""

    roof_pitch: float = Field(default=30.0, gt=0, le=60)
    """Degrees, for a pitched roof with no angle or rise; a skillion gets half. Assumption."""

    wall_tilt: float = Field(default=70.0, ge=10, le=88)
    """Degrees. A steeper face is a wall: it casts shade and is not roof. Assumption."""

    obstacle_height_m: Height = 1.0
    """The height above the roof of an obstacle that has none. Assumption."""

    obstacle_radius_m: float = Field(default=0.5, gt=0, le=100)
    """The radius of an obstacle that is a point or a line and has none. Assumption."""

    not_obstacles: tuple[str, ...] = ("shadow", "tree")
    """Types in the obstacles file that do not stand on a roof, and are skipped."""

    tree_height_m: Height = 10.0
    """The height of a tree that has none. Assumption."""

    tree_radius_m: float = Field(default=3.0, gt=0, le=100)
    """The crown radius of a tree that has none. Assumption."""

    mesh_origin: tuple[float, ...] | None = None
    """Where a mesh's origin lies: [longitude, latitude], or with its height in metres as a third
    number. Unset: the mesh's coordinates are in the system that crs names."""

    mesh_unit: Literal["m", "cm", "mm", "ft", "in"] | None = None
    """The unit of a mesh. Unset: metres, with a stop if that gives impossible heights."""

    mesh_up: Literal["z", "y"] | None = None
    """A mesh's up axis. x is east; north is y, or −z if y is up. Unset: y for glTF and z for the
    rest, with a stop if the model seems to lie on its side."""

    max_vertices: int = Field(default=3_000_000, gt=0)
    """The most vertices in one file; features or 3D faces may be a tenth of this. The default
    keeps reading under 2 GB of memory. `city` and `potential` take 15,000,000 unless it is set."""

    @field_validator("mesh_origin", mode="before")
    @classmethod
    def _split(cls, value: object) -> object:
        return value.split(",") if isinstance(value, str) else value

    @field_validator("mesh_origin")
    @classmethod
    def _on_earth(cls, value: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if value is not None and not (
            len(value) in (2, 3) and abs(value[0]) <= 180 and abs(value[1]) < 90
        ):
            raise ValueError("give [longitude, latitude] in degrees, and optionally a height")
        return value
