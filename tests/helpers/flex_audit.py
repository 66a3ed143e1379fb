"""Checks a flex dispatch table against the rules, with nothing from the model."""

import numpy as np
from numpy.testing import assert_allclose

STORES = ("daily_store", "seasonal_store", "battery")


def audit(hours, figures, flex, charger_kw):
    """``figures`` is the scenario's row, and ``flex`` its settings as a dict."""
    h = {name: hours[name].to_numpy() for name in hours if name != "time"}
    tiny = 1e-5 * max(h["grid_import"].max(), h["pv_available"].max(), 1)

    def same(first, second):
        assert_allclose(first, second, atol=tiny, rtol=1e-6)

    def under(first, second):
        assert np.all(first <= second + tiny)

    def daily(values):
        return values.reshape(-1, 24).sum(axis=1)

    assert all((values >= 0).all() for name, values in h.items() if "price" not in name)
    same(
        h["pv_used"] + h["grid_import"] + h["battery_discharge"],
        h["base_load"] + h["ev_load"] + h["hvac_load"] + h["battery_charge"] + h["grid_export"],
    )
    under(h["pv_used"], h["pv_available"])
    under(h["grid_export"], h["pv_used"])
    under(np.minimum(h["grid_import"], h["grid_export"]), 0)
    under(np.maximum(h["grid_import"], h["grid_export"]), figures["connection_kw"])
    if flex["export_limit_kw"] is not None:
        under(h["grid_export"], flex["export_limit_kw"])
    on_site = (h["pv_used"] - h["grid_export"]).sum() / h["pv_available"].sum()
    assert_allclose(on_site, figures["pv_share"], atol=1e-5)
    assert on_site >= flex["pv_share"] - 1e-5

    same(daily(h["ev_load"]), daily(h["ev_original"]))
    same(h["ev_slow"] + h["ev_quick"], h["ev_load"])
    for kind, power_kw in charger_kw.items():
        under(h[f"ev_{kind}"], power_kw)

    for name in STORES:
        charge, discharge, level = (
            h[f"{name}_{part}"] for part in ("charge", "discharge", "level")
        )
        each_way = flex[name]["efficiency"] ** 0.5
        # Rolling makes the first hour follow the last, which closes the year.
        before = np.roll(level, 1) * (1 - flex[name]["loss_per_day"]) ** (1 / 24)
        same(level, before + charge * each_way - discharge / each_way)
        under(level, figures[f"{name}_kwh"])
        under(np.maximum(charge, discharge), figures[f"{name}_kw"])
        under(np.minimum(charge, discharge), 0)
    same(h["daily_store_level"][23::24], h["daily_store_level"][23])
    given = h["daily_store_discharge"] + h["seasonal_store_discharge"]
    under(given, h["hvac_original"])
    taken = h["daily_store_charge"] + h["seasonal_store_charge"]
    same(h["hvac_load"], h["hvac_original"] + taken - given)
    bill = (h["grid_import"] * h["import_price"] - h["grid_export"] * h["export_price"]).sum()
    assert_allclose(bill, figures["energy_cost"], rtol=1e-5, atol=tiny)
