"""Our yield beside PVWatts, SAM, a measured year and pvlib, each with matched inputs."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pvlib
from PySAM import Pvsamv1, Pvwattsv8
from shapely import box

from roofplan.formats.findings import Findings
from roofplan.formats.weather.read import read_weather
from roofplan.formats.weather.weather_settings import WeatherSettings
from roofplan.layout.layout_settings import LayoutSettings
from roofplan.layout.module_settings import ModuleSettings
from roofplan.layout.packing.bands import depth_and_pitch
from roofplan.layout.packing.racks import racks_for
from roofplan.layout.scene.records import Building, Face, Plane, Scene
from roofplan.layout.shade.skyline import Shade
from roofplan.settings.layers import resolve
from roofplan.sim.pv.pv_settings import PvSettings
from roofplan.sim.pv.system import Simulator
from roofplan.sim.sky import Sky
from roofplan.sim.weather import Station, Weather
from roofplan.sim.year import MONTH, TIMES
from roofplan.site.design import Design
from roofplan.site.designer import set_up

OPEN_SKY = Shade.of(np.empty((0, 7)))
CLIMATES = {
    "Shenzhen": "Shenzhen_SWERA.epw",
    "Amsterdam": "NLD_Amsterdam062400_IWEC.epw",
    "Phoenix": "sam_Phoenix_TMY2.csv",
}


@dataclass
class Comparison:
    """Two hourly years. The errors are fractions of the reference."""

    ours: np.ndarray
    reference: np.ndarray

    @property
    def annual(self):
        return self.ours.sum() / self.reference.sum() - 1

    @property
    def monthly(self):
        return np.bincount(MONTH, self.ours)[1:] / np.bincount(MONTH, self.reference)[1:] - 1

    @property
    def hourly_rms(self):
        on = self.reference > 0
        return np.sqrt(np.mean((self.ours - self.reference)[on] ** 2)) / self.reference[on].mean()


def weather_of(path):
    return read_weather(path, site=None, settings=WeatherSettings(), findings=Findings())


def field(tilt, azimuth, rows=1, columns=1, module=None, **layout):
    """A regular array on open, level ground at 30°N."""
    ground = Face(box(-1, -1, 1, 1), Plane(0.0))
    (rack,) = racks_for(ground, False, 30.0, module or ModuleSettings(), LayoutSettings(**layout))
    pitch = depth_and_pitch(rack.shape, tilt)[1]
    units = [(u * rack.shape.width_m, v * pitch) for v in range(rows) for u in range(columns)]
    return rack.arrays(ground, np.array(units), azimuth, tilt)


def simulate(weather, arrays, module=None, shade=OPEN_SKY, **pv):
    settings = PvSettings(**{"albedo": 0.2} | pv)
    sky = Sky.of(weather, settings.albedo)
    return Simulator(shade, sky, ModuleSettings(**module or {}), settings).run(arrays)


def steps(result):
    return dict(zip(result.steps, result.waterfall_kwh, strict=True))


def _weather(station, middles, dni, dhi, temp_air, wind_speed, ghi=None):
    sun = pvlib.solarposition.get_solarposition(
        middles, station.latitude, station.longitude, station.altitude_m
    )
    zenith, dni, dhi = sun["apparent_zenith"].to_numpy(), np.maximum(dni, 0), np.maximum(dhi, 0)
    ghi = (
        dhi + dni * np.maximum(np.cos(np.radians(zenith)), 0) if ghi is None else np.maximum(ghi, 0)
    )
    return Weather(station, ghi, dni, dhi, temp_air, wind_speed, zenith, sun["azimuth"].to_numpy())


def pvwatts_file(data):
    """The published hourly run: 4 kW of standard modules at -0.47 %/K, and 14.08 % losses."""
    table = pd.read_csv(data / "pv/pvwatts_8760_rackmount.csv", skiprows=17, nrows=8760).to_numpy(
        float
    )
    middles = pd.DatetimeIndex(TIMES + np.timedelta64(7 * 60 + 30, "m"), tz="UTC")
    weather = _weather(Station("Denver", 39.73, -105.18, 1819.6, -7), middles, *table[:, 3:7].T)
    # Its losses are ours with 3 % for shade, which here joins the wiring's.
    ours = simulate(
        weather, field(20, 180), {"power_per_kelvin": -0.0047}, wiring_loss=1 - 0.98 * 0.97
    )
    return Comparison(ours.hourly_kwh * 4 / 0.62, table[:, 10] / 1000)


def sam_weather(weather):
    station, times = weather.station, pd.DatetimeIndex(TIMES)
    return {
        "lat": station.latitude,
        "lon": station.longitude,
        "tz": station.utc_offset,
        "elev": station.altitude_m,
        "minute": [30] * len(times),
        **{name: getattr(times, name).tolist() for name in ("year", "month", "day", "hour")},
        "dn": weather.dni.tolist(),
        "df": weather.dhi.tolist(),
        "gh": weather.ghi.tolist(),
        "tdry": weather.temp_air.tolist(),
        "wspd": weather.wind_speed.tolist(),
    }


def pvwatts_model(weather, availability=0.97):
    """PVWatts 8 on an open rack, with our default losses."""
    model = Pvwattsv8.default("PVWattsNone")
    model.SolarResource.solar_resource_data = sam_weather(weather)
    model.SolarResource.assign({"use_wf_albedo": 0, "albedo": [0.2] * 12})
    losses = 1 - 0.98**3 * 0.995 * 0.985 * 0.99 * availability
    model.SystemDesign.assign({"array_type": 0, "losses": 100 * losses})
    return model


def pvwatts_v8(weather, tilt=20):
    """PVWatts 8's standard module, at -0.37 %/K, with rows too far apart to cast shade."""
    model = pvwatts_model(weather)
    design = {"system_capacity": 0.62, "tilt": tilt, "azimuth": 180, "module_type": 0}
    model.SystemDesign.assign(design | {"gcr": 0.01, "dc_ac_ratio": 1.2, "inv_eff": 96})
    model.execute()
    ours = simulate(weather, field(tilt, 180), {"power_per_kelvin": -0.0037})
    return Comparison(ours.hourly_kwh, np.array(model.Outputs.ac) / 1000)


def albuquerque(data):
    """The measured DC year of twelve 325 W modules, with pvlib's CEC temperature coefficient."""
    table = pd.read_csv(data / "pv/pvpmc2021_S1_weather.csv", index_col=0, parse_dates=True)
    measured = pd.read_csv(data / "pv/pvpmc2021_S1_measured.csv")["pdc"].to_numpy() / 1000
    columns = {
        name: table[name].to_numpy() for name in ("dni", "dhi", "temp_air", "wind_speed", "ghi")
    }
    station = Station("Albuquerque", 35.05, -106.54, 1600, -7)
    weather = _weather(station, table.index - pd.Timedelta("30min"), **columns)
    listed = pvlib.pvsystem.retrieve_sam("CECMod").filter(like="VBHN325SA16").iloc[:, 0]
    module = {"power_w": 325, "power_per_kelvin": listed["gamma_r"] / 100}
    settings = PvSettings(albedo=0.2, availability_loss=0)
    simulator = Simulator(OPEN_SKY, Sky.of(weather, 0.2), ModuleSettings(**module), settings)
    ours = simulator.total(simulator.look(field(35, 180, columns=12)), with_dc=True)
    return Comparison(ours.dc_kwh[0], measured)


def without_outages(comparison):
    """Only the days on which the measured array ran: it stood still for part of January."""
    ours, measured = comparison.ours.reshape(365, 24), comparison.reference.reshape(365, 24)
    ran = (measured.sum(axis=1) > 0.01)[:, None]
    return Comparison((ours * ran).ravel(), (measured * ran).ravel())


def pvlib_plane(weather, tilt, azimuth):
    """pvlib's own chain for an unshaded plane."""
    zenith = weather.apparent_zenith
    with np.errstate(divide="ignore", invalid="ignore"):
        light = pvlib.irradiance.get_total_irradiance(
            *(tilt, azimuth, zenith, weather.solar_azimuth, weather.dni, weather.ghi, weather.dhi),
            dni_extra=pvlib.irradiance.get_extra_radiation(np.arange(8760) // 24 + 1),
            airmass=pvlib.atmosphere.get_relative_airmass(zenith),
            albedo=0.2,
            model="perez",
        )
    return {name: np.nan_to_num(values) for name, values in light.items()}


def bifacial_gains(weather, tilt, height_m, albedo):
    """Rear over front light in a large field: ours, and pvlib's infinite sheds'."""
    arrays = field(tilt, 180, rows=20, columns=30, rack_height_m=height_m)
    ours = simulate(weather, arrays, {"bifaciality": 0.8}, albedo=albedo)
    pitch, up = arrays[0].pitch_m, weather.apparent_zenith < 90
    sheds = pvlib.bifacial.infinite_sheds.get_irradiance(
        *(tilt, 180, weather.apparent_zenith[up], weather.solar_azimuth[up], 2.382 / pitch),
        *(height_m + 2.382 * np.sin(np.radians(tilt)) / 2, pitch),
        *(weather.ghi[up], weather.dhi[up], weather.dni[up], albedo),
        model="haydavies",
        dni_extra=1366.1,
        bifaciality=0.8,
    )
    gain = steps(ours)["rear"] / (ours.poa_kwh_m2.sum() * 0.62)
    return gain, sheds["poa_global"].sum() / sheds["poa_front"].sum() - 1


def beside_pvsam(module, inverter, weather, strings, length, tilt=25):
    """Yearly AC kWh of one open row of CEC equipment: ours, and Pvsamv1's with the same losses."""
    named = {"module.name": module, "inverter.name": inverter, "pv.wiring": "strings"}
    settings = resolve(named, {"pv.albedo": 0.2, "pv.availability_loss": 0})
    far_below = Building("a", (Face(box(0, 0, 1, 1), Plane(-1.0)),), 1.0, 1.0)
    designer, _ = set_up(Scene(30.0, 0.0, (far_below,)), weather, settings)
    design = Design.of({0: field(tilt, 180, columns=strings * length, module=settings.module)})
    names = np.arange(strings).repeat(length).astype(str).astype(object)
    turns = np.tile(np.arange(length) + 1, strings)
    design = replace(design, drawn=np.arange(len(design)), string_ids=names, turns=turns)
    design, (ours,) = designer.simulate_sizes(design, "a", designer.look(design))
    assert len(ours.wiring.strings) == strings

    model = Pvsamv1.default("FlatPlatePVNone")
    model.SolarResource.solar_resource_data = sam_weather(weather)
    model.SolarResource.assign(
        {"use_wf_albedo": 0, "albedo": [0.2] * 12, "sky_model": 2, "irrad_mode": 0}
    )
    listed = pvlib.pvsystem.retrieve_sam("CECMod")[module]
    cec = {f"cec_{key.lower()}": value for key, value in listed.items()}
    cec |= {"cec_area": listed["A_c"], "cec_is_bifacial": 0, "cec_temp_corr_mode": 0}
    cec |= {"cec_standoff": 6, "cec_height": 0, "cec_module_length": listed["Length"]}
    group = model.CECPerformanceModelWithModuleDatabase
    group.assign({key: value for key, value in cec.items() if key in dir(group)})
    listed = pvlib.pvsystem.retrieve_sam("CECInverter")[inverter]
    snl = {f"inv_snl_{key.lower()}": value for key, value in listed.items()}
    group = model.InverterCECDatabase
    group.assign({key: value for key, value in snl.items() if key in dir(group)})
    values = {
        "module_model": 1,
        "inverter_model": 0,
        "inv_snl_paco": listed["Paco"],
        "inv_num_mppt": 1,
        "mppt_low_inverter": listed["Mppt_low"],
        "mppt_hi_inverter": listed["Mppt_high"],
        "inverter_count": ours.wiring.connections.count,
        "system_capacity": len(design) * settings.module.power_w / 1000,
        "subarray1_nstrings": len(ours.wiring.strings),
        "subarray1_modules_per_string": length,
        "subarray1_track_mode": 0,
        "subarray1_tilt": tilt,
        "subarray1_azimuth": 180,
        "subarray1_shade_mode": 0,
        "subarray1_gcr": 0.01,
        "subarray1_soiling": [2] * 12,
        "subarray1_mismatch_loss": 2,
        "subarray1_dcwiring_loss": 2,
        "subarray1_diodeconn_loss": 0.5,
        "subarray1_nameplate_loss": 100 * (1 - 0.985 * 0.99),
        "subarray1_tracking_loss": 0,
        "dcoptimizer_loss": 0,
        "acwiring_loss": 0,
    }
    for key, value in values.items():
        model.value(key, value)
    model.execute()
    return ours.hourly_kwh.sum(dtype=float), model.Outputs.annual_energy
