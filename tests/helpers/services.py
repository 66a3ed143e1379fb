"""Nominatim, Overpass and PVGIS on loopback, with replies in their documented forms."""

import json
import re
import socket
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import quoteattr

import numpy as np
import pandas as pd
import pvlib

from roofplan.layout.scene.projection import Projection

LOOPBACK = "127.0.0.1"
DELFT = (52.0116, 4.3571)
AT_SEA = {"message": "Location over the sea. Please, select another location", "status": 400}


def allow_only_loopback(monkeypatch):
    """Any other look-up or connection fails before it is made. Returns those that were tried."""
    tried = []

    def guard(owner, name, host_of):
        real = getattr(owner, name)

        def guarded(*arguments, **keywords):
            if (host := host_of(*arguments, **keywords)) != LOOPBACK:
                tried.append(host)
                raise AssertionError(f"{name} was called for {host}")
            return real(*arguments, **keywords)

        monkeypatch.setattr(owner, name, guarded)

    for name in ("getaddrinfo", "gethostbyname", "gethostbyname_ex", "gethostbyaddr"):
        guard(socket, name, lambda host, *_, **__: host)
    for name in ("connect", "connect_ex", "sendto"):
        guard(socket.socket, name, lambda *arguments: arguments[-1][0])
    monkeypatch.setenv("no_proxy", "*")
    return tried


@dataclass
class Reply:
    """``missing`` bytes are promised, and never sent."""

    body: object = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    missing: int = 0


@dataclass
class Request:
    method: str
    path: str
    query: dict
    agent: str


class _Handler(BaseHTTPRequestHandler):
    def answer(self):
        address = urlsplit(self.path)
        posted = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        query, name = dict(parse_qsl(address.query or posted)), address.path.rpartition("/")[2]
        self.server.requests.append(Request(self.command, name, query, self.headers["User-Agent"]))
        queue = self.server.replies.get(name, [Reply(status=404)])
        reply = queue.pop(0) if len(queue) > 1 else queue[0]
        body = reply.body(query) if callable(reply.body) else reply.body
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(reply.status)
        for key, value in (reply.headers | {"Content-Length": len(body) + reply.missing}).items():
            self.send_header(key, str(value))
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_POST = answer  # noqa: N815

    def log_message(self, *_):
        pass


class Services(HTTPServer):
    """``replies`` has a queue for each endpoint, whose last reply repeats."""

    def __init__(self):
        super().__init__((LOOPBACK, 0), _Handler)
        self.requests, self.replies = [], {}

    def server_bind(self):
        """Without HTTPServer's look-up of its own name."""
        self.socket.bind(self.server_address)
        self.server_address = self.socket.getsockname()

    @property
    def addresses(self):
        base = f"http://{LOOPBACK}:{self.server_address[1]}"
        return {
            f"fetch.{name}_url": f"{base}/{name}" for name in ("nominatim", "overpass", "pvgis")
        }

    def asked(self):
        return [request.path for request in self.requests]


@contextmanager
def serving():
    with Services() as server:
        thread = threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.01})
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


def match(name, point, *, importance=0.6, country="nl", kind="city", reach=0.03, **address):
    """One of Nominatim's places, as jsonv2."""
    latitude, longitude = point
    box = (latitude - reach, latitude + reach, longitude - reach, longitude + reach)
    return {
        "place_id": 1,
        "licence": "Data © OpenStreetMap contributors, ODbL 1.0. https://osm.org/copyright",
        "lat": str(latitude),
        "lon": str(longitude),
        "importance": importance,
        "addresstype": kind,
        "display_name": name,
        "address": {"country_code": country, **address},
        "boundingbox": [str(edge) for edge in box],
    }


class Drawing:
    """A map drawn in metres around a point, which answers as Overpass does for a box."""

    def __init__(self, at=DELFT):
        self._projection, self._nodes, self._ways, self._relations = Projection(*at), [], [], []

    def node(self, x, y, **tags):
        longitude, latitude = self._projection.to_lonlat(np.array([x, y]))
        self._nodes.append((latitude, longitude, tags))
        return len(self._nodes)

    def way(self, nodes, **tags):
        self._ways.append((nodes, tags))
        return len(self._ways)

    def corners(self, west, south, east, north):
        points = ((west, south), (east, south), (east, north), (west, north))
        return [self.node(*point) for point in points]

    def box(self, *bounds, **tags):
        nodes = self.corners(*bounds)
        return self.way([*nodes, nodes[0]], **tags)

    def multipolygon(self, outer, inner, **tags):
        members = [(way, "outer") for way in outer] + [(way, "inner") for way in inner]
        self._relations.append((members, tags | {"type": "multipolygon"}))

    def __call__(self, query):
        south, west, north, east = map(
            float, re.search(r"\]\((.*?)\)", query["data"])[1].split(",")
        )
        seen = {
            number
            for number, (latitude, longitude, _) in enumerate(self._nodes, 1)
            if south <= latitude <= north and west <= longitude <= east
        }
        ways = {n: way for n, way in enumerate(self._ways, 1) if seen & set(way[0])}
        nodes = seen.union(*(way[0] for way in ways.values()))
        lines = [
            f'<node id="{n}" lat="{latitude:.7f}" lon="{longitude:.7f}">{_tags(tags)}</node>'
            for n, (latitude, longitude, tags) in enumerate(self._nodes, 1)
            if n in nodes
        ]
        for n, (members, tags) in ways.items():
            inner = "".join(f'<nd ref="{node}"/>' for node in members)
            lines.append(f'<way id="{n}">{inner}{_tags(tags)}</way>')
        for n, (members, tags) in enumerate(self._relations, 1):
            if any(way in ways for way, _ in members):
                inner = "".join(f'<member type="way" ref="{w}" role="{r}"/>' for w, r in members)
                lines.append(f'<relation id="{n}">{inner}{_tags(tags)}</relation>')
        return osm("\n".join(lines))


def _tags(tags):
    """Two underscores in a key stand for a colon."""
    pairs = ((key.replace("__", ":"), str(value)) for key, value in tags.items())
    return "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in pairs)


def osm(elements=""):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6" generator="Overpass API">\n'
        "<note>The data included in this document is from www.openstreetmap.org.</note>\n"
        f'<meta osm_base="2025-06-01T12:00:00Z"/>\n{elements}\n</osm>\n'
    ).encode()


@cache
def typical_year(latitude, longitude):
    """PVGIS's JSON for a hazy, cloudless year."""
    times = pd.date_range("2019-01-01", periods=8760, freq="h", tz="UTC")
    sun = pvlib.solarposition.get_solarposition(
        times + pd.Timedelta(minutes=10), latitude, longitude
    )
    height = np.sin(np.radians(sun["apparent_elevation"].to_numpy())).clip(0)
    beam, diffuse = 350 * np.sqrt(height), 200 * height
    columns = {"G(h)": beam * height + diffuse, "Gb(n)": beam, "Gd(h)": diffuse}
    hours = pd.DataFrame({"T2m": 6 + 15 * height, **columns, "WS10m": 3.0, "SP": 101_300.0}).round(
        2
    )
    hours.insert(0, "time(UTC)", times.strftime("%Y%m%d:%H%M"))
    location = {"latitude": latitude, "longitude": longitude, "elevation": 1.0}
    document = {
        "inputs": {
            "location": location | {"irradiance_time_offset": 0.1667},
            "meteo_data": {"radiation_db": "PVGIS-SARAH3", "use_horizon": True},
        },
        "outputs": {
            "months_selected": [{"month": month, "year": 2019} for month in range(1, 13)],
            "tmy_hourly": hours.to_dict("records"),
        },
        "meta": {"inputs": {}, "outputs": {}},
    }
    return json.dumps(document).encode()
