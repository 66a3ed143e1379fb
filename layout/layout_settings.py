"""Settings of the packing."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from roofplan.base.section import Section
from roofplan.layout.roof_settings import RoofSettings

Orientation = Literal["portrait", "landscape", "best"]

# What the installer style lays under the user's own settings.
INSTALLER_DEFAULTS: dict[str, Any] = {
    "layout": {"align": "building", "flush_clearance_m": 0.02},
    "roof": {"pitched_obstacle_buffer_m": 0.3},
}
_GENETIC = ("population", "generations", "crossover_probability", "mutation_probability")
_OF_THE_SEARCH = ("method", "refine", "max_rotation_deg", *_GENETIC)
_GAPS = ("row_gap_factor", "row_gap_m", "ground_cover")


class LayoutSettings(Section):
    """How modules are arranged on the usable roof."""

    style: Literal["dense", "installer"] = "dense"
    """dense fits the most modules, at any angle. installer lays one rack product on a grid that is
    square to the walls, in tidy blocks."""
    method: Literal["ga", "sweep"] = "ga"
    """How dense racks find their angles: the paper's genetic algorithm, or a sweep, which has no
    chance in it."""
    refine: bool = True
    """Rows move and slide on their own, and single modules fill in. false is the paper's rigid
    lattice of two-module units."""
    objective: Literal["count", "energy", "npv"] = "count"
    """What the layout makes the most of. npv also drops the rows and blocks that lose money."""
    sizes: int = Field(default=1, ge=1, le=32)
    """The most sizes that a building is offered in. Each holds the one before, and the largest is
    the whole layout."""
    max_kw: float | None = Field(default=None, ge=0)
    """The most rated DC power on one building, which keeps the best part of its roof. A
    building's max_kw column overrules it."""
    min_solar_access: float = Field(default=0.0, ge=0, le=1)
    """A module is left out if shade leaves it less than this share of the year's light on its
    plane. Far from the equator, this suits better than roof.min_sun_hours."""
    mounting: Literal["equator", "east-west"] = "equator"
    """Racks on flat roofs: rows that face the equator, or ridged pairs that face east and west."""
    orientation: Orientation = "portrait"
    """Whether the long side runs up the slope or along the row. best tries both on each face."""
    flush_orientation: Orientation | None = None
    """The same, for pitched faces. Unset, it is orientation."""
    align: Literal["equator", "building"] = "equator"
    """Rows turn within max_rotation_deg of their ideal direction, or run parallel to the walls."""
    max_block_m: float = Field(default=45.0, ge=0)
    """A longer array is cut by an aisle. 0 turns this off (assumption)."""
    aisle_m: float | None = Field(default=None, ge=0, le=50)
    """Clear width of an aisle, also past obstacles. Unset, it is roof.pathway_m."""
    min_modules: int = Field(default=2, ge=1)
    """A building with room for fewer modules gets none (assumption)."""
    min_island_modules: int = Field(default=4, ge=1, le=100)
    """The fewest modules that may stand apart from the others, in the installer style and where
    part of a layout is taken (assumption)."""
    tilt_deg: tuple[Annotated[float, Field(ge=0, le=60)], ...] | None = Field(
        default=None, min_length=1, max_length=8
    )
    """The racks' tilt, or a short list from which each face takes one. Unset, dense searches from
    min_tilt_deg to max_tilt_deg, and installer takes the lowest whole degree of that range."""
    azimuth_deg: float | None = Field(default=None, ge=0, le=360)
    """Where every rack faces, clockwise from north; for east-west racks, either side. It overrules
    the walls and align."""
    row_gap_m: float | None = Field(default=None, ge=0, le=20)
    """Clear gap between rows of racks, seen from above. Unset, it follows row_gap_factor, or is
    east_west_gap_m."""
    ground_cover: float | None = Field(default=None, ge=0.05, le=1)
    """The row gap as a ground cover ratio: a row's length up the slope over the rows' pitch."""
    max_rotation_deg: float = Field(default=15.0, ge=0, le=90)
    """How far rows may turn either way (Miao et al., Table 1)."""
    min_tilt_deg: float | None = Field(default=None, ge=0, le=60)
    """Lowest tilt of equator-facing racks. Unset, it is min(latitude, 25) - 10, and at least 5."""
    max_tilt_deg: float | None = Field(default=None, ge=0, le=60)
    """Highest tilt of equator-facing racks. Unset, it is min(latitude, 25) + 10."""
    row_gap_factor: float | None = Field(default=None, ge=0, le=20)
    """Clear gap between rows, over a module's rise. Unset, it is Eq. 1 of Miao et al., and at
    most 3.73."""
    clearance_m: float = Field(default=0.057, ge=0, le=2)
    """Space between neighbours in a rack: two modules fill the paper's 2.382 m unit."""
    flush_clearance_m: float = Field(default=0.0, ge=0, le=2)
    """Space between flush modules, both ways. Miao et al. lay them edge to edge. The installer
    style makes it 0.02, for clamps (assumption)."""
    rack_height_m: float = Field(default=0.3, ge=0, le=10)
    """Height of a racked module's low edge above the roof (assumption)."""
    flush_height_m: float = Field(default=0.1, ge=0, le=1)
    """Height of flush modules above the roof, measured vertically (assumption)."""
    east_west_tilt_deg: float = Field(default=10.0, ge=0, le=45)
    """Tilt of east-west racks (assumption)."""
    east_west_gap_m: float = Field(default=0.5, ge=0, le=10)
    """Walkway between one east-west pair and the next (assumption)."""
    population: int = Field(default=150, ge=2, le=2_000)
    """Individuals in the genetic algorithm (Miao et al., Table 1)."""
    generations: int = Field(default=50, ge=0, le=1_000)
    """Generations of the genetic algorithm (Miao et al., Table 1)."""
    crossover_probability: float = Field(default=0.6, ge=0, le=1)
    """Chance that a pair is blended (Miao et al., Table 1)."""
    mutation_probability: float = Field(default=0.3, ge=0, le=1)
    """Chance that an individual mutates (Miao et al., Table 1)."""

    @field_validator("tilt_deg", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        return (given,) if isinstance(given, int | float | str) else given

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        low, high = self.min_tilt_deg, self.max_tilt_deg
        if low is not None and high is not None and low > high:
            raise ValueError("min_tilt_deg is above max_tilt_deg. Swap them")
        if 0 < self.max_block_m < 5:
            raise ValueError("max_block_m leaves no room for a rack. Give 5 or more, or 0 for none")
        if len(gaps := [name for name in _GAPS if getattr(self, name) is not None]) > 1:
            raise ValueError(f"{' and '.join(gaps)} each give the row gap. Keep one")
        for tilt in self.tilt_deg or ():
            if tilt < (low or 0) or (high is not None and tilt > high):
                raise ValueError(
                    f"tilt_deg {tilt:g} is outside min_tilt_deg to max_tilt_deg. Unset those two"
                )
        return self

    def aisle_width(self, roof: RoofSettings) -> float:
        return roof.pathway_m if self.aisle_m is None else self.aisle_m

    def idle(self) -> list[str]:
        """The settings that were changed, but that another one overrules, each with the reason."""
        installer, east_west = self.style == "installer", self.mounting == "east-west"
        whole = self.sizes == 1 and self.objective != "npv" and self.max_kw is None
        gap_given = self.row_gap_m is not None or self.ground_cover is not None
        rules = [
            (installer, _OF_THE_SEARCH, "in the installer style"),
            (not installer and whole, ("min_island_modules",), "on a dense layout that is whole"),
            (self.azimuth_deg is not None, ("max_rotation_deg",), "beside azimuth_deg"),
            (east_west and self.tilt_deg is not None, ("east_west_tilt_deg",), "beside tilt_deg"),
            (east_west and gap_given, ("east_west_gap_m",), "beside a given row gap"),
            (not self.max_block_m, ("aisle_m",), "while max_block_m is 0"),
        ]
        reasons = {
            name: reason
            for applies, names, reason in rules
            for name in names
            if applies and getattr(self, name) != LayoutSettings.model_fields[name].default
        }
        if installer and self.align == "equator":
            reasons["align"] = "in the installer style (azimuth_deg turns the rows)"
        return [f"layout.{name} has no effect {reason}" for name, reason in reasons.items()]
