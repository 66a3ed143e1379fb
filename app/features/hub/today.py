"""The district as it is today, with no hub: what it buys, and what PV alone would change."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from roofplan.base.arrays import Floats
from roofplan.optimize.hub.days import Days
from roofplan.optimize.hub.hub_settings import HubSettings


@dataclass(frozen=True, eq=False)
class Year:
    """Each zone's year, with its existing chillers and heaters."""

    cost: Floats
    bought_kwh: Floats
    pv_saving: Floats
    pv_on_site_kwh: Floats
    pv_export_kwh: Floats


@dataclass(frozen=True, eq=False)
class Today:
    """Over all 8,760 hours, and as the typical days see them."""

    whole: Year
    typical: Year

    @classmethod
    def of(
        cls,
        demand: Floats,
        pv: Floats,
        prices: Floats,
        export_limit_kw: Floats,
        days: Days,
        hub: HubSettings,
    ) -> Self:
        priced = np.stack(orderly(prices))
        whole = _year(
            _drawn(demand, hub), pv, priced, export_limit_kw[:, None], lambda x: x.sum(axis=-1)
        )
        hours = _drawn(days.scaled(demand), hub), days.scaled(pv), days.of(priced)
        return cls(whole, _year(*hours, export_limit_kw[:, None, None], days.total))


def orderly(prices: Floats, import_factor: float = 1) -> tuple[Floats, Floats]:
    """Import and export prices of which none is negative, and the second never the higher."""
    buying, selling = prices.clip(0)
    buying = buying * import_factor
    return buying, np.minimum(selling, buying)


def _drawn(demand: Floats, hub: HubSettings) -> Floats:
    electricity, cooling, heating = demand
    thermal = cooling / hub.existing_cooling_cop + heating / hub.existing_heating_cop
    return np.asarray(electricity + thermal)


def _year(
    load: Floats, pv: Floats, prices: Floats, limit_kw: Floats, total: Callable[[Floats], Floats]
) -> Year:
    buying, selling = prices
    used, sold = np.minimum(pv, load), np.clip(pv - load, 0, limit_kw)
    saving = total(used * buying + sold * selling)
    return Year(total(load * buying), total(load), saving, total(used), total(sold))
