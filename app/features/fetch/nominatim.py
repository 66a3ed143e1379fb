"""Finds a place by its name, and a point's country."""

import json
from dataclasses import dataclass
from typing import Any

from roofplan.base.errors import InputError
from roofplan.features.fetch.area import Point
from roofplan.features.fetch.client import Client, Service, cut_off, one_line
from roofplan.layout.scene.projection import metres_apart

# Its usage policy allows one request a second.
_NOMINATIM = Service("Nominatim", "nominatim_url", pause_s=1.0)
# Without a language, it ranks by local names, which "Cologne" and "Munich" are not.
_FORM = {"format": "jsonv2", "addressdetails": 1, "accept-language": "en"}
_STATE_ZOOM = 5
# A match this close to the best in Nominatim's importance, from 0 to 1, is a rival (assumption).
_RIVAL_IMPORTANCE = 0.1
# Matches this near to each other, such as the pieces of a street, are one place (assumption).
_SAME_PLACE_M = 500.0
_MOST_LISTED = 5
_TOWNS = ("city", "town", "village")
_REGIONS = ("state", "province", "region", "state_district", "county", "district")
# Parts of a country that have a country code, a clock and a power market of their own.
_APART = ("CN-HK", "CN-MO", "NL-AW", "NL-BQ", "NL-CW", "NL-SX", "US-GU", "US-PR", "US-VI")


@dataclass(frozen=True)
class Place:
    """``country`` is an ISO code in lower case, or "". ``box`` is south, north, west and east."""

    name: str
    kind: str
    point: Point
    country: str
    importance: float
    box: tuple[float, ...]

    def holds(self, other: "Place") -> bool:
        (south, north, west, east), (latitude, longitude) = self.box, other.point
        apart_m = metres_apart(self.point, other.point)
        return apart_m < _SAME_PLACE_M or (south <= latitude <= north and west <= longitude <= east)

    def rivals(self, best: "Place") -> bool:
        return self.importance > best.importance - _RIVAL_IMPORTANCE


def find_place(name: str, client: Client) -> Place:
    """The best match, unless one that lies elsewhere is about as likely."""
    query = {"q": " ".join(name.split()), "limit": 10, **_FORM}
    matches = client.ask(_NOMINATIM, "search", query, _matches)
    if not matches:
        raise InputError(
            f"Nominatim knows no place {name!r}. Check the spelling, leave out a part of it, or "
            "give a point such as 52.012,4.359."
        )
    likely = matches[:1]
    for match in matches[1:]:
        is_elsewhere = not any(one.holds(match) or match.holds(one) for one in likely)
        if is_elsewhere and match.rivals(matches[0]):
            likely.append(match)
    if len(likely) > 1:
        choices = ("{} at {:.5f},{:.5f}".format(one.name, *one.point) for one in likely)
        raise InputError(
            f"{name!r} is ambiguous: {'; or '.join(list(choices)[:_MOST_LISTED])}. Add the "
            "country, the region or a house number, or give the point."
        )
    return next((one for one in matches if _is_town_of(one, matches[0])), matches[0])


def _is_town_of(match: Place, best: Place) -> bool:
    """A municipality often comes before its town, and its point is only the middle of its land."""
    is_namesake = match.name.partition(",")[0] == best.name.partition(",")[0]
    # A state may also hold a village of its name, which nobody means.
    is_meant = best.kind == "municipality" or (best.kind in _REGIONS and match.rivals(best))
    return is_namesake and is_meant and match.kind in _TOWNS and best.holds(match)


def country_at(point: Point, client: Client) -> str:
    """Empty on the open sea."""
    query = {"lat": f"{point[0]:.5f}", "lon": f"{point[1]:.5f}", "zoom": _STATE_ZOOM, **_FORM}
    return client.ask(_NOMINATIM, "reverse", query, _country_in)


def _matches(reply: bytes) -> list[Place]:
    try:
        matches = json.loads(reply)
        if isinstance(matches, list):
            return [_place(match) for match in matches]
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        pass
    raise cut_off()


def _country_in(reply: bytes) -> str:
    try:
        match = json.loads(reply)
        return "" if match.get("error") == "Unable to geocode" else _place(match).country
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise cut_off() from None


def _place(match: dict[str, Any]) -> Place:
    latitude, longitude = float(match["lat"]), float(match["lon"])
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise cut_off()
    south, north, west, east = map(
        float, match.get("boundingbox") or [latitude] * 2 + [longitude] * 2
    )
    address = match.get("address") or {}
    regions = (code[:5] for key, code in address.items() if key.startswith("ISO3166-2"))
    country = next(
        (code[3:] for code in regions if code in _APART), address.get("country_code", "")
    )
    return Place(
        one_line(match["display_name"]),
        str(match.get("addresstype")),
        (latitude, longitude),
        one_line(country).lower(),
        float(match.get("importance") or 0),
        (south, north, west, east),
    )
