"""Rooftop PV for building clusters: usable roof, every module, its yield, and what to build first.

The names in ``__all__`` are the public API, and keep working in every later release. Every
submodule is private and may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from .commands.allocate import allocate
    from .commands.check import check
    from .commands.city import city
    from .commands.demo import demo
    from .commands.export import export
    from .commands.flex import flex
    from .commands.hub import hub
    from .commands.init import init
    from .commands.lay_out import lay_out
    from .commands.plan import plan
    from .commands.potential import potential
    from .commands.read_weather import read_weather
    from .commands.report import report
    from .commands.select import select
    from .commands.sensitivity import sensitivity
    from .commands.usable_roof import usable_roof
    from .errors import InputError
    from .settings.record import Settings
    from .study.study import Study, load

__all__ = [
    "InputError",
    "Settings",
    "Study",
    "allocate",
    "check",
    "city",
    "demo",
    "export",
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
    "usable_roof",
]

# Any other public name is the function in the module of that name under commands/.
_HOMES = {
    "InputError": "errors",
    "Settings": "settings.record",
    "Study": "study.study",
    "load": "study.study",
}


def __getattr__(name: str) -> object:
    """Import a public name when it is first used, so that ``--help`` answers at once."""
    if name not in __all__:
        raise AttributeError(f"module 'roofplan' has no attribute {name!r}")
    return getattr(_import_module(f".{_HOMES.get(name, f'commands.{name}')}", __name__), name)


def __dir__() -> list[str]:
    return __all__
