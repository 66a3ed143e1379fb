"""PVGIS's typical year."""

import io
import json

from roofplan.base.errors import InputError
from roofplan.features.fetch.area import Point
from roofplan.features.fetch.client import Client, RefusedError, Service, cut_off
from roofplan.formats.credits import PVGIS
from roofplan.sim.year import HOURS

WEATHER = "weather.json"

_PVGIS = Service("PVGIS", "pvgis_url")


class AtSeaError(InputError):
    """PVGIS has no weather over the sea."""


def download_weather(point: Point, client: Client) -> bytes:
    """The reply with a credit added. Only its JSON says that the hills' shade is in the figures."""
    latitude, longitude = (f"{degrees:.3f}" for degrees in point)
    query = {"lat": latitude, "lon": longitude, "usehorizon": 1, "outputformat": "json"}
    try:
        return client.ask(_PVGIS, "tmy", query, _credited)
    except RefusedError as error:
        if "over the sea" in error.reason.lower():
            raise AtSeaError(
                f"{latitude},{longitude} is at sea, says PVGIS. Give a place further inland, and "
                "check the order: a point is latitude,longitude, and --bbox west,south,east,north."
            ) from None
        if error.reason:
            raise InputError(
                f"PVGIS has no typical year for {latitude},{longitude} ({error.reason}). Check the "
                "place, or give `roofplan plan` files of your own."
            ) from None
        raise


def _credited(reply: bytes) -> bytes:
    from pvlib.iotools import read_pvgis_tmy

    try:
        hours, _ = read_pvgis_tmy(io.BytesIO(reply), pvgis_format="json")
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        raise cut_off() from None
    if len(hours) < HOURS or "ghi" not in hours:
        raise cut_off()
    return json.dumps({"attribution": PVGIS} | json.loads(reply)).encode()
