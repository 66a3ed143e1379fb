"""How the services are asked, and what is made of their bad days."""

import json
import os
import socket
from pathlib import Path

import osmnx
import pytest

from helpers.services import DELFT, LOOPBACK, Reply, osm, typical_year
from roofplan import InputError


def test_three_named_requests_and_no_trace_in_the_process(fetch, services, waits):
    before = dict(vars(osmnx.settings)), socket.getaddrinfo
    fetch(settings={"fetch.contact": "me@example.org"})
    search, interpreter, tmy = services.requests
    assert (search.query["q"], waits) == ("Delft, Netherlands", [1.0])
    assert (interpreter.method, tmy.method) == ("POST", "GET")
    assert interpreter.query["data"].startswith("[out:xml][timeout:90];")
    assert tmy.query == {"lat": "52.012", "lon": "4.357", "usehorizon": "1", "outputformat": "json"}
    for request in services.requests:
        assert request.agent.startswith("roofplan/")
        assert "me@example.org" in request.agent
    assert (vars(osmnx.settings), socket.getaddrinfo) == before


def test_only_a_stale_or_damaged_reply_is_asked_for_again(fetch, services, tmp_path):
    fetch()
    search, _, tmy = sorted((tmp_path / "cache").iterdir(), key=lambda one: one.stat().st_size)
    os.utime(search, (0, 0))
    tmy.write_bytes(tmy.read_bytes()[:-100])
    fetch()
    assert services.asked() == ["search", "interpreter", "tmy", "search", "tmy"]


def test_a_cache_that_cannot_be_written_is_one_warning(fetch):
    Path("taken").touch()
    (warning,) = fetch(settings={"fetch.cache_dir": "taken"}).warnings
    assert "Set fetch.cache_dir" in warning


def test_it_backs_off_as_long_as_it_is_told_to(fetch, services, waits):
    busy = [Reply(status=429), Reply(status=504), Reply(status=429, headers={"Retry-After": 200})]
    services.replies["interpreter"][:0] = busy
    services.replies["tmy"][:0] = [Reply(status=529)]
    assert fetch().buildings == 5
    assert waits == [1, 30, 60, 200, 30]


@pytest.mark.parametrize(
    ("headers", "attempts", "said"),
    [
        ({}, 4, "HTTP 504, after 4 attempts"),
        ({"Retry-After": 3600}, 1, "a pause of 60 minutes"),
        ({"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"}, 1, "a pause of"),
    ],
)
def test_it_gives_up(fetch, services, headers, attempts, said):
    services.replies["interpreter"] = [Reply(status=504, headers=headers)]
    with pytest.raises(InputError, match=said):
        fetch()
    assert services.asked().count("interpreter") == attempts


def short_year(_):
    document = json.loads(typical_year(round(DELFT[0], 1), round(DELFT[1], 1)))
    del document["outputs"]["tmy_hourly"][8000:]
    return document


TIMED_OUT = (
    '<remark> runtime error: Query timed out in "print" at line 1 after 91 seconds. </remark>'
)


@pytest.mark.parametrize(
    ("endpoint", "reply", "said"),
    [
        ("interpreter", Reply(osm(TIMED_OUT)), "Query timed out"),
        ("interpreter", Reply(osm()[:-8]), "cut off"),
        ("interpreter", Reply(osm(), missing=10), "cut off"),
        ("interpreter", Reply(b"<html><p>Too busy</p></html>"), "documented form"),
        ("interpreter", Reply(osm('<way id="1"><tag k="building" v="yes"/></way>')), "form"),
        ("search", Reply(b'[{"lat": "52'), "cut off"),
        ("search", Reply([{"lat": "nan", "lon": "4"}]), "documented form"),
        ("search", Reply({"lat": "52"}), "documented form"),
        ("tmy", Reply(short_year), "cut off"),
        ("tmy", Reply([]), "documented form"),
    ],
)
def test_a_broken_reply_is_neither_written_nor_cached(fetch, services, endpoint, reply, said):
    services.replies[endpoint] = [reply]
    for _ in range(2):
        with pytest.raises(InputError, match=said):
            fetch()
    assert services.asked().count(endpoint) == 2
    assert not list(Path().iterdir())


def test_a_redirect_is_not_followed(fetch, services):
    elsewhere = services.addresses["fetch.pvgis_url"] + "/elsewhere"
    services.replies["search"] = [Reply(status=302, headers={"Location": elsewhere})]
    with pytest.raises(InputError, match=f"has moved to {elsewhere}"):
        fetch()
    assert services.asked() == ["search"]


def test_a_service_that_is_not_listening(fetch):
    with socket.socket() as closed:
        closed.bind((LOOPBACK, 0))
        address = f"http://{LOOPBACK}:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match=r"fetch\.overpass_url = .* cannot be reached"):
            fetch(settings={"fetch.overpass_url": address})


def test_a_service_that_never_answers(fetch, monkeypatch):
    monkeypatch.setattr("roofplan.features.fetch.client._QUEUE_S", -0.9)
    with socket.create_server((LOOPBACK, 0)) as silent:
        address = f"http://{LOOPBACK}:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="gave no answer"):
            fetch(settings={"fetch.nominatim_url": address, "fetch.timeout_s": 1})
