"""The plant's parameters: the two papers' sets, and the user's changes to them.

Jing, Li, Wang, Chachuat, Lin and Guo, Applied Energy 290 (2021) 116773, Table A4: industrial.
Jing, Hastings and Guo, iScience 23 (2020) 101743, Table S3: neighbourhood.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

from roofplan.optimize.hub.hub_settings import HubSettings
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.money.horizon import Horizon

MACHINES = ("chp", "boiler", "heat_pump", "electric_chiller", "absorption_chiller")
STORES = ("battery", "cold_store")
DEVICES = (*MACHINES, *STORES)
CHP = DEVICES.index("chp")


@dataclass(frozen=True)
class Device:
    """A machine or a store. The fields are those of its settings."""

    cost: float
    maintenance: float
    efficiency: float
    retention: float = 1.0
    max_size: float = math.inf


@dataclass(frozen=True)
class Plant:
    """A field that ``HubSettings`` has too means the same. The defaults are both papers'."""

    devices: dict[str, Device]
    chp_heat_ratio: float
    interest_rate: float
    grid_kg_per_kwh: float = math.nan
    pv_cost_per_kw: float = math.nan
    pv_maintenance: float = 0.0
    """Per kWh used."""
    pv_upkeep_per_kw: float = 0.0
    """Each year."""
    chp_min_load: float = 0.3
    chp_ramp: float = 0.5
    # Assumptions: the papers' prices are only drawn. They say that the CHP's gas is the cheaper.
    chp_gas_price: float = 0.04
    boiler_gas_price: float = 0.05
    gas_kg_per_kwh: float = 0.18
    max_import_kw: float = math.inf
    pipes: bool = True
    pipe_cost_per_m: float = 200
    heating_pipe_loss: float = 0.05
    cooling_pipe_loss: float = 0.06
    plant_years: int = 20
    pipe_years: int = 30
    crops: tuple[str, ...] = ()
    horizon_years: float = math.inf
    price_growth: float = 0.0
    exports_avoid_carbon: bool = False

    @property
    def horizon(self) -> Horizon:
        return Horizon(self.interest_rate, self.horizon_years, self.price_growth)

    @property
    def yearly_pipe_cost_per_m(self) -> float:
        return self.pipe_cost_per_m * self.horizon.yearly_share(self.pipe_years)


# In US dollars. Where one has no PV cost or grid carbon, the study's own holds.
_PRESETS = {
    "industrial": Plant(
        {
            "chp": Device(800, 0.003, 0.4),
            "boiler": Device(60, 0.0003, 0.85),
            "heat_pump": Device(200, 0.001, 2.5),
            "electric_chiller": Device(200, 0.001, 4),
            "absorption_chiller": Device(250, 0.001, 1.2),
            "battery": Device(700, 0.003, 0.93, 0.95),
            "cold_store": Device(60, 0.0003, 0.9, 0.9),
        },
        chp_heat_ratio=0.8,
        interest_rate=0.05,
    ),
    "neighbourhood": Plant(
        {
            "chp": Device(1000, 0.003, 0.4),
            "boiler": Device(60, 0.0003, 0.85),
            "heat_pump": Device(140, 0.001, 2.5),
            "electric_chiller": Device(120, 0.001, 4),
            "absorption_chiller": Device(170, 0.001, 1.2),
            "battery": Device(2000, 0.003, 0.93, 0.95),  # only the other paper gives its losses
            "cold_store": Device(35, 0.0003, 0.9, 0.9),
        },
        chp_heat_ratio=0.75,
        interest_rate=0.06,
        grid_kg_per_kwh=0.55,
        pv_cost_per_kw=650,
        pv_maintenance=0.003,
        crops=("tomato",),
    ),
}
_MONEY = (
    *("pv_cost_per_kw", "pv_maintenance", "pipe_cost_per_m"),
    *("chp_gas_price", "boiler_gas_price"),
)


def plant_of(
    settings: HubSettings, finance: FinanceSettings, per_dollar: float, *, study_books: bool = False
) -> Plant:
    """The preset in the study's currency, with whatever the settings change."""
    preset, given = _PRESETS[settings.preset], settings.model_dump(exclude_none=True)
    if study_books:
        preset = replace(
            preset,
            interest_rate=finance.discount_rate,
            horizon_years=finance.years,
            price_growth=finance.price_growth,
            exports_avoid_carbon=True,
            grid_kg_per_kwh=math.nan,
            pv_cost_per_kw=math.nan,
            pv_maintenance=0.0,
        )
    values: dict[str, Any] = {name: getattr(preset, name) * per_dollar for name in _MONEY}
    if math.isnan(preset.grid_kg_per_kwh):
        values["grid_kg_per_kwh"] = finance.carbon_kg_per_kwh
    if math.isnan(preset.pv_cost_per_kw):
        values["pv_cost_per_kw"] = 1000 * (finance.cost_per_w - finance.subsidy_per_w)
        values["pv_upkeep_per_kw"] = 1000 * finance.maintenance_per_w
    devices = {
        name: replace(
            replace(one, cost=one.cost * per_dollar, maintenance=one.maintenance * per_dollar),
            **given[name],
        )
        for name, one in preset.devices.items()
    }
    values |= {name: value for name, value in given.items() if hasattr(preset, name)}
    values["crops"] = settings.crops or preset.crops
    return replace(preset, devices=devices, **values)
