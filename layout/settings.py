"""Settings of the usable roof, the module and the packing."""

from typing import Literal, Self

from pydantic import Field, model_validator

from .section import Section


class RoofSettings(Section):
    """Which parts of a roof may carry modules."""

    min_sun_hours: float = Field(default=3.0, ge=0, le=24)
    """Roof with fewer hours of sun on the winter solstice is out (Miao et al.)."""
    pathway_m: float = Field(default=1.5, ge=0, le=50)
    """Clear width along every edge of a flat roof, and of aisles (Miao et al.)."""
    obstacle_buffer_m: float = Field(default=1.5, ge=0, le=50)
    """Clear width around obstacles (Miao et al.)."""
    pitched_from_deg: float = Field(default=5.0, gt=0, le=30)
    """A face at least this steep is pitched and gets flush modules, not racks (assumption)."""
    pitched_setback_m: float = Field(default=0.4572, ge=0, le=50)
    """Clear width along every edge of a pitched face: the 18 inches that the International
    Residential Code (R324.6.2) keeps clear at a ridge. Using it on every edge is an assumption."""
    pitched_obstacle_buffer_m: float | None = Field(default=None, ge=0, le=50)
    """Clear width around obstacles on pitched faces. Unset, it is obstacle_buffer_m."""
    max_from_equator_deg: float | None = Field(default=None, ge=0, le=180)
    """A pitched face that looks further than this from the equator is left out: 90 is due east or
    west, and 180 keeps every face. Unset, it is 135, but only for faces steeper than 10° that lie
    over 15° from the equator, since others lose little sun (assumption)."""
    grid_m: float = Field(default=0.25, ge=0.05, le=5)
    """Cell size of the sun-hours raster (assumption)."""

    def is_pitched(self, tilt: float) -> bool:
        # A slope that was given as the threshold comes back a hair off from its plane.
        return tilt >= self.pitched_from_deg - 1e-3


class ModuleSettings(Section):
    """The PV module."""

    length_m: float = Field(default=2.382, ge=0.3, le=4)
    """The long side (the 210 type of Miao et al.)."""
    width_m: float = Field(default=1.134, ge=0.3, le=4)
    """The short side (the 210 type of Miao et al.)."""
    power_w: float = Field(default=620.0, gt=0)
    """Rated power. Modules of the default size are sold at 610 to 670 W (assumption)."""
    power_per_kelvin: float = Field(default=-0.0029, ge=-0.01, le=0)
    """Change of power with cell temperature, as a fraction: -0.0029 is -0.29 %/K (assumption)."""
    bifaciality: float = Field(default=0.0, ge=0, le=1)
    """Rear efficiency over front efficiency, from the data sheet. 0 is a one-sided module. It
    counts on equator-facing racks only."""

    @model_validator(mode="after")
    def _is_a_real_module(self) -> Self:
        if self.width_m > self.length_m:
            raise ValueError("width_m is more than length_m. Swap them")
        efficiency = self.power_w / (1000 * self.length_m * self.width_m)
        if not 0.03 <= efficiency <= 0.4:
            raise ValueError(
                f"power_w on this size means an efficiency of {efficiency:.0%}. "
                "Give power_w, length_m and width_m from one data sheet"
            )
        return self


class LayoutSettings(Section):
    """How modules are arranged on the usable roof."""

    method: Literal["ga", "sweep"] = "ga"
    """How racks find their angles: the paper's genetic algorithm, or a deterministic sweep."""
    refine: bool = True
    """Rows move and slide on their own, and single modules fill in. false is the paper's rigid
    lattice of two-module units."""
    objective: Literal["count", "energy", "npv"] = "count"
    """What the layout makes the most of. npv also drops the modules that lose money."""
    mounting: Literal["equator", "east-west"] = "equator"
    """Racks on flat roofs: rows that face the equator, or ridged pairs that face east and west."""
    orientation: Literal["portrait", "landscape", "best"] = "portrait"
    """Whether the long side runs up the slope or along the row. best tries both on each face."""
    align: Literal["equator", "building"] = "equator"
    """Rows turn within max_rotation_deg of their ideal direction, or run parallel to the walls."""
    max_block_m: float = Field(default=45.0, ge=0)
    """A longer array is cut by an aisle as wide as the pathway. 0 turns this off (assumption)."""
    min_modules: int = Field(default=2, ge=1)
    """A building with room for fewer modules gets none (assumption)."""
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
    """Space between flush modules, both ways. Miao et al. lay them edge to edge."""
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

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        low, high = self.min_tilt_deg, self.max_tilt_deg
        if low is not None and high is not None and low > high:
            raise ValueError("min_tilt_deg is above max_tilt_deg. Swap them")
        if 0 < self.max_block_m < 5:
            raise ValueError("max_block_m leaves no room for a rack. Give 5 or more, or 0 for none")
        return self
