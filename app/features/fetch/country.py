"""What a site's country settles: the preset and the clock."""

import re
import time
from importlib.resources import files

from roofplan.base.extras import require
from roofplan.features.fetch.area import Point
from roofplan.formats.zones import standard_offset
from roofplan.layout.scene.projection import metres_apart
from roofplan.settings.preset import PRESETS

# A line of the tz database's zone.tab: country, ±DDMM[SS]±DDDMM[SS] of its city, and zone.
_ZONE = re.compile(r"^(\w\w)\t([-+])(\d\d)(\d\d)\d*([-+])(\d{3})(\d\d)\d*\t(\S+)", re.MULTILINE)
# Xinjiang's own time is informal: its meters and tariffs keep Beijing's.
_INFORMAL = "Asia/Urumqi"
# A zone whose city is within twice the nearest one's distance, and this, may hold (assumption).
_MARGIN_M = 500_000
# Land further than this from all of them is overseas, with a clock of its own (assumption).
_OVERSEAS_M = 2_500_000


def preset_of(country: str) -> str | None:
    name = "uk" if country == "gb" else country
    return name if name in PRESETS else None


def utc_offset_at(point: Point, country: str) -> float | None:
    """Standard time, if the country's zones near the point agree on it.

    PVGIS's hours are in UTC, and the longitude alone would put Delft or Madrid an hour out.
    """
    table = (files(require("tzdata", "fetch")) / "zoneinfo" / "zone.tab").read_text("utf-8")
    away_m = {}
    for code, *figures, zone in _ZONE.findall(table):
        if code.lower() == country and zone != _INFORMAL:
            city = _degrees(*figures[:3]), _degrees(*figures[3:])
            away_m[zone] = metres_apart(city, point)
    if not away_m or (nearest_m := min(away_m.values())) > _OVERSEAS_M:
        return None
    reach_m = 2 * nearest_m + _MARGIN_M
    offsets = {standard_offset(zone, time.time()) for zone in away_m if away_m[zone] <= reach_m}
    return offsets.pop() if len(offsets) == 1 else None


def _degrees(sign: str, degrees: str, minutes: str) -> float:
    return (int(degrees) + int(minutes) / 60) * (-1 if sign == "-" else 1)
