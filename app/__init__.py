"""Rooftop PV for building clusters: usable roof, every module, its yield, and what to build first.

The names in ``__all__`` are the public API, and keep working in every later release. Every
submodule is private and may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from roofplan.feature_list import FEATURES as _FEATURES
from roofplan.reporting.registry import add_section as _add_section

if _TYPE_CHECKING:
    from roofplan.base.errors import InputError
    from roofplan.exports.export import export
    from roofplan.features.budget.select import select
    from roofplan.features.budget.sensitivity import sensitivity
    from roofplan.features.city.city import city
    from roofplan.features.city.potential import potential
    from roofplan.features.farm.allocate import allocate
    from roofplan.features.fetch.fetch import fetch
    from roofplan.features.flex.flex import flex
    from roofplan.features.hub.hub import hub
    from roofplan.features.plan.check import check
    from roofplan.features.plan.demo import demo
    from roofplan.features.plan.init import init
    from roofplan.features.plan.lay_out import lay_out
    from roofplan.features.plan.plan import plan
    from roofplan.features.plan.read_weather import read_weather
    from roofplan.features.plan.simulate import simulate
    from roofplan.features.plan.usable_roof import usable_roof
    from roofplan.reporting.report import report
    from roofplan.settings.record import Settings
    from roofplan.study.study import Study, load

__all__ = [
    "InputError",
    "Settings",
    "Study",
    "allocate",
    "check",
    "city",
    "demo",
    "export",
    "fetch",
    "flex",
    "hub",
    "init",
    "lay_out",
    "load",
    "plan",
    "potential",
    "read_weather",
    "report",
    "select",
    "sensitivity",
    "simulate",
    "usable_roof",
]

_HOMES = {
    "InputError": "roofplan.base.errors",
    "Settings": "roofplan.settings.record",
    "Study": "roofplan.study.study",
    "load": "roofplan.study.study",
    "export": "roofplan.exports.export",
    "report": "roofplan.reporting.report",
    **{name: feature.module(name) for feature in _FEATURES for name in feature.functions},
}

for _feature in _FEATURES:
    for _sign, _module in _feature.sections.items():
        _add_section(_sign, _feature.module(_module))


def __getattr__(name: str) -> object:
    """Import a public name when it is first used, so that ``--help`` answers at once."""
    if name not in __all__:
        raise AttributeError(f"module 'roofplan' has no attribute {name!r}")
    return getattr(_import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
