import pytest

import roofplan
from helpers.services import (
    DELFT,
    Drawing,
    Reply,
    allow_only_loopback,
    match,
    serving,
    typical_year,
)
from roofplan.features.fetch import client


@pytest.fixture(autouse=True)
def _only_loopback(monkeypatch):
    tried = allow_only_loopback(monkeypatch)
    yield
    assert tried == []


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds that would have been slept."""
    seconds = []
    monkeypatch.setattr(client, "sleep", lambda wait_s: wait_s and seconds.append(wait_s))
    return seconds


def town():
    """Five buildings within 100 m, two in the ring, and one beyond it."""
    drawing = Drawing()
    drawing.box(0, 0, 12, 10, building="house", height="8", name="Café 楼", id="a tag")
    drawing.box(20, 0, 32, 10, building="office", building__levels=4)
    drawing.box(40, 0, 52, 10, building="yes")
    # A courtyard, whose outer ring is two ways.
    a, b, c, d = drawing.corners(-50, 0, -20, 30)
    outer = [drawing.way([a, b, c]), drawing.way([c, d, a])]
    drawing.multipolygon(outer, [drawing.box(-40, 10, -30, 20)], building="school", height=9)
    # The edge of the circle runs between the middles of these outlines and of their towers.
    drawing.box(80, -5, 110, 5, building="hotel", height=10)
    drawing.box(102, -5, 110, 5, building__part="yes", height=30)
    drawing.box(-120, -5, -90, 5, building="yes", height=10)
    drawing.box(-98, -5, -90, 5, building__part="yes", height=40)
    drawing.box(0, -250, 20, -230, building="yes", height=60)
    drawing.box(0, 400, 20, 420, building="yes", height=5)
    drawing.node(5, -8, natural="tree", height=14)
    drawing.way(
        [drawing.node(20, -9), drawing.node(50, -9, building="entrance")], natural="tree_row"
    )
    return drawing


@pytest.fixture
def services():
    with serving() as server:
        delft = match("Delft, Zuid-Holland, Nederland", DELFT)
        server.replies = {
            "search": [Reply([delft])],
            "reverse": [Reply(delft)],
            "interpreter": [Reply(town())],
            "tmy": [
                Reply(
                    lambda asked: typical_year(*(round(float(asked[k]), 1) for k in ("lat", "lon")))
                )
            ],
        }
        yield server


@pytest.fixture
def local(services, tmp_path, monkeypatch):
    """Settings with every address on loopback, in an empty working folder."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    return services.addresses | {"fetch.cache_dir": str(tmp_path / "cache")}


@pytest.fixture
def fetch(local):
    def run(place="Delft, Netherlands", settings=None, **keywords):
        area = {} if "bbox" in keywords else {"radius": 100}
        return roofplan.fetch(place, settings=[local, settings], **area | keywords)

    return run
