"""Notices when one market's figures are used in another."""

import shapely

from roofplan.layout.scene.projection import metres_apart
from roofplan.settings.currency import foreign_defaults, preset_prices
from roofplan.settings.record import Settings

_SHENZHEN = (22.55, 114.06)
_SHENZHEN_RADIUS_M = 60_000
# Rough outlines in longitude and latitude. They only choose which preset a warning suggests.
_MARKETS = {
    "nl": "(3.3 51.3, 4.3 51.4, 5.7 51.2, 5.6 50.75, 6.05 50.75, 6.2 51.5, 6 51.8, 6.8 52, "
    "7.05 52.3, 7.2 53.5, 4.6 53.4, 3.3 51.3)",
    "de": "(6 50.75, 6.5 49.3, 8.2 49, 7.6 47.6, 13 47.5, 13.8 48.7, 12.2 50.3, 15 51, 14.2 54.2, "
    "8.3 55, 6.7 53.6, 6 51.8, 6 50.75)",
    "uk": "(-6.5 49.8, 1.5 50.9, 2 53, -0.5 61, -8 58, -8.1 54.3, -5.5 54, -6.5 49.8)",
    "us": "(-125 48.5, -123 49, -95 49, -82.4 45.3, -83 42, -79 43.3, -75 45, -71.5 45, -69 47.5, "
    "-66.8 44.8, -80 24.3, -97.2 25.9, -106.5 31.7, -111 31.3, -117.2 32.5, -123 35, -125 48.5)), "
    "((-168 54, -141 59.5, -141 71.5, -168 71.5, -168 54)), "
    "((-160.5 18.8, -154.5 18.8, -154.5 22.4, -160.5 22.4, -160.5 18.8)",
    "au": "(112 -10.5, 154 -10.5, 154 -44, 112 -44, 112 -10.5)",
    "cn": "(73.5 39.5, 79 31, 86 28, 97.5 28, 97.7 24, 101.5 21.2, 105.3 23.3, 108 21.5, 108.5 18, "
    "111 18, 119.5 24.5, 123 30, 124.3 39.9, 130.8 42.7, 134.8 48.4, 123 53.6, 116 48, 119 46.7, "
    "105 41.6, 96.4 42.7, 87.5 49.2, 80 45, 73.5 39.5)",
}


def locality_warnings(
    latitude: float, longitude: float, settings: Settings, *, all_metered: bool = False
) -> list[str]:
    """At most one, which names what is still in force from elsewhere."""
    distance_m = metres_apart(_SHENZHEN, (latitude, longitude))
    names = _defaults_in_force(settings, all_metered)
    if settings.preset != "paper" or distance_m < _SHENZHEN_RADIUS_M or not names:
        return foreign_defaults(settings)
    spelled = " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
    return [
        f"finance: this site is not in Shenzhen, but uses the paper's {spelled}. "
        + _suggestion(latitude, longitude)
    ]


def _defaults_in_force(settings: Settings, all_metered: bool) -> list[str]:
    defaults, prices = Settings(), preset_prices(settings)
    same = {key for key, value in defaults.finance if getattr(settings.finance, key) == value}
    in_force = {
        f"prices in CNY ({', '.join(prices)})": bool(prices),
        "10-year horizon (finance.years)": "years" in same,
        "rent factor of 0.8 (finance.self_use_factor)": "self_use_factor" in same,
        "5% demand growth (finance.demand_growth)": "demand_growth" in same,
        "carbon factor (finance.carbon_kg_per_kwh)": "carbon_kg_per_kwh" in same,
        "demand intensities ([demand])": settings.demand == defaults.demand and not all_metered,
    }
    return [name for name, holds in in_force.items() if holds]


def _suggestion(latitude: float, longitude: float) -> str:
    site = shapely.Point(longitude, latitude)
    degrees_away = {
        name: shapely.from_wkt(f"MULTIPOLYGON (({rings}))").distance(site)
        for name, rings in _MARKETS.items()
    }
    nearest = min(degrees_away, key=degrees_away.__getitem__)
    if degrees_away[nearest] == 0:
        return f"Try --preset {nearest}."
    return f"No preset is for this place: try the nearest, --preset {nearest}, with your prices."
