"""The settings of every stage, as one record."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

from pydantic import Field, ValidationError

from roofplan.base.errors import InputError
from roofplan.base.section import Section
from roofplan.formats.buildings.input_settings import InputSettings
from roofplan.formats.heights.surface_settings import SurfaceSettings
from roofplan.formats.loads.loads_settings import LoadsSettings
from roofplan.formats.weather.weather_settings import WeatherSettings
from roofplan.layout.layout_settings import INSTALLER_DEFAULTS, LayoutSettings
from roofplan.layout.module_settings import ModuleSettings
from roofplan.layout.roof_settings import RoofSettings
from roofplan.optimize.allocation.allocation_settings import AllocationSettings
from roofplan.optimize.flex.flex_settings import FlexSettings
from roofplan.optimize.hub.hub_settings import HubSettings
from roofplan.optimize.money.finance_settings import FinanceSettings
from roofplan.optimize.selection.selection_settings import SelectionSettings
from roofplan.settings.city_settings import CitySettings
from roofplan.settings.fetch_settings import FetchSettings
from roofplan.settings.mistakes import explain
from roofplan.settings.preset import Preset, merge, over_preset, preset_tree
from roofplan.sim.crops.crop_settings import CropSettings
from roofplan.sim.demand_settings import DemandSettings
from roofplan.sim.potential_settings import PotentialSettings
from roofplan.sim.pv.inverter_settings import InverterSettings
from roofplan.sim.pv.pv_settings import PvSettings


class Settings(Section):
    """Every setting of a study. Give a section as a dict of what differs from its defaults.

    Examples:
        >>> Settings(layout={"method": "sweep"}, seed=7).layout.method
        'sweep'
    """

    seed: int = Field(default=0, ge=0, lt=2**63)
    """Seed of every search. The same inputs and seed give the same study."""
    preset: Preset = "paper"
    """A market's costs, tariffs, carbon, demand and usual design. They are starting points, and
    lie under every setting that you give. paper is the defaults shown here."""
    input: InputSettings = InputSettings()
    surface: SurfaceSettings = SurfaceSettings()
    weather: WeatherSettings = WeatherSettings()
    loads: LoadsSettings = LoadsSettings()
    roof: RoofSettings = RoofSettings()
    module: ModuleSettings = ModuleSettings()
    inverter: InverterSettings = InverterSettings()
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
    # A study is handed to others, and needs neither your email address nor your servers.
    fetch: FetchSettings = Field(default=FetchSettings(), exclude=True)

    def __init__(self, /, **values: Any) -> None:
        own = {
            name: value.model_dump(exclude_unset=True) if isinstance(value, Section) else value
            for name, value in values.items()
        }
        if preset := preset_tree(values.get("preset")):
            values = own = over_preset(own, preset)
        if isinstance(own.get("layout"), dict) and own["layout"].get("style") == "installer":
            values = merge(INSTALLER_DEFAULTS, own)
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(explain(error, Settings)) from error


def value_at(settings: Settings, key: str) -> Any:
    """The value of a dotted key."""
    return reduce(getattr, key.split("."), settings)


def replaced(settings: Settings, values: Mapping[str, Any]) -> Settings:
    """With these dotted keys changed. The values are not checked."""

    def changed(section: Any, path: list[str], value: Any) -> Any:
        inner = changed(getattr(section, path[0]), path[1:], value) if path[1:] else value
        return section.model_copy(update={path[0]: inner})

    for key, value in values.items():
        settings = changed(settings, key.split("."), value)
    return settings
