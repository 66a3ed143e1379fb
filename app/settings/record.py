"""The settings of every stage, as one record."""

from typing import Any

from pydantic import Field, ValidationError

from ..errors import InputError
from ..formats.buildings.settings import InputSettings
from ..formats.loads.settings import LoadsSettings
from ..formats.weather.settings import WeatherSettings
from ..layout.section import Section
from ..layout.settings import LayoutSettings, ModuleSettings, RoofSettings
from ..optimize.allocation.settings import AllocationSettings
from ..optimize.flex.settings import FlexSettings
from ..optimize.hub.settings import HubSettings
from ..optimize.settings import FinanceSettings, SelectionSettings
from ..sim.crops.settings import CropSettings
from ..sim.demand_settings import DemandSettings
from ..sim.potential_settings import PotentialSettings
from ..sim.pv_settings import PvSettings
from ..tiles.settings import CitySettings
from .mistakes import explain


class Settings(Section):
    """Every setting of a study. Give a section as a dict of what differs from its defaults.

    >>> Settings(layout={"method": "sweep"}, seed=7).layout.method
    'sweep'
    """

    seed: int = Field(default=0, ge=0, lt=2**63)
    """Seed of every search. The same inputs and seed give the same study."""
    input: InputSettings = InputSettings()
    weather: WeatherSettings = WeatherSettings()
    loads: LoadsSettings = LoadsSettings()
    roof: RoofSettings = RoofSettings()
    module: ModuleSettings = ModuleSettings()
    layout: LayoutSettings = LayoutSettings()
    pv: PvSettings = PvSettings()
    demand: DemandSettings = DemandSettings()
    finance: FinanceSettings = FinanceSettings()
    selection: SelectionSettings = SelectionSettings()
    city: CitySettings = CitySettings()
    potential: PotentialSettings = PotentialSettings()
    flex: FlexSettings = FlexSettings()
    crops: CropSettings = CropSettings()
    allocation: AllocationSettings = AllocationSettings()
    hub: HubSettings = HubSettings()

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(explain(error, Settings)) from error
