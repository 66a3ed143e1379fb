"""The figures of docs/validation.md: ``python -m benchmarks.strings [circuit] [sam] [speed]``."""

import sys
import time

import roofplan
from benchmarks.measure import DATA
from tests.helpers.cell_circuit import SHADED_ROOFS, beside_pvmismatch
from tests.helpers.sites import shenzhen
from tests.helpers.yields import CLIMATES, beside_pvsam, weather_of

# Prime, so that the hours fall at every time of day.
EVERY_HOURS = 29
# The module, the inverter, and the number and length of the strings.
SYSTEMS = [
    ("Canadian_Solar_Inc__CS6K_275M", "SMA_America__SB7_0_1SP_US_40__240V_", 2, 11),
    (
        "SunPower_SPR_X21_345",
        "Fronius_International_GmbH__Fronius_Primo_8_2_1_208_240__240V_",
        2,
        10,
    ),
    ("LG_Electronics_Inc__LG400N2W_A5", "SMA_America__STP_33_US_41__480V_", 5, 14),
]


def circuit() -> None:
    climates = [weather_of(DATA / "weather" / CLIMATES[name]) for name in ("Amsterdam", "Phoenix")]
    print("| Roof | Cells | Weather | Ours against PVMismatch | Its loss to optimisers |")
    for at, name in enumerate(SHADED_ROOFS):
        for turn, cells in enumerate(("full", "half-cut")):
            weather = climates[(at + turn) % 2]
            ours, strung, optimised = beside_pvmismatch(name, cells, weather, EVERY_HOURS)
            figures = f"{ours / strung - 1:+.2%} | {1 - strung / optimised:.2%}"
            print(f"| {name} | {cells} | {weather.station.name} | {figures} |", flush=True)


def sam() -> None:
    climates = [weather_of(DATA / "weather" / file) for file in CLIMATES.values()]
    print("| Module | Inverter |", " | ".join(CLIMATES), "|")
    for module, inverter, *strings in SYSTEMS:
        pairs = [beside_pvsam(module, inverter, weather, *strings) for weather in climates]
        figures = " | ".join(f"{ours / theirs - 1:+.2%}" for ours, theirs in pairs)
        print(f"| {module} | {inverter} | {figures} |", flush=True)


def speed() -> None:
    roofplan.demo(preset="paper", settings={"pv.wiring": "strings"}, workers=1)  # compiles
    seconds = {}
    for wiring in ("optimisers", "strings"):
        start = time.process_time()
        study = roofplan.plan(**shenzhen(DATA), settings={"pv.wiring": wiring}, workers=1)
        seconds[wiring] = time.process_time() - start
        totals = "{modules:,} modules, {energy_kwh:,.0f} kWh".format_map(study.summary)
        print(f"{wiring}: {seconds[wiring]:.1f} s of CPU, {totals}", flush=True)
    print(f"Strings add {seconds['strings'] / seconds['optimisers'] - 1:.0%}")
    keys = ("strings", "inverters", "ac_kw", "unstrung_modules", "optimiser_gain_kwh")
    print({key: study.summary[key] for key in keys}, study.summary["waterfall_kwh"])


if __name__ == "__main__":
    for part in (circuit, sam, speed):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
