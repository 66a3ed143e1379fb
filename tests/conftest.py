import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import roofplan
from helpers.sites import QUICK, WEATHER
from helpers.sized_site import SIZED, sized_street

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of real buildings, weather, loads and measurements."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the real data sets are not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def demo_study(tmp_path_factory):
    """The demo by the paper's method. Copy its folder before changing anything."""
    out = tmp_path_factory.mktemp("demo") / "study"
    return roofplan.demo(out=out, preset="paper", settings=QUICK, workers=1)


@pytest.fixture(scope="session")
def sized_study(tmp_path_factory):
    """A study with sizes and phases. Copy its folder before changing anything."""
    out = tmp_path_factory.mktemp("sized") / "study"
    return roofplan.plan(sized_street(), weather=WEATHER, out=out, settings=SIZED, workers=1)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"a skip fails in CI: {report.longrepr}"
    return report
