"""A study as the hubs see it: zones, their demand and prices on typical days, and their roofs."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats, Ints
from roofplan.base.errors import InputError
from roofplan.features.hub.books import pv_at_papers_cost, pv_at_studys_worth
from roofplan.features.hub.demand_file import Need, read_demand
from roofplan.features.hub.roofs import roof_options
from roofplan.features.hub.today import Today, orderly
from roofplan.features.hub.zones import positions, zones_of
from roofplan.formats.findings import Findings
from roofplan.formats.tables import Source
from roofplan.optimize.hub.days import Days, typical_days
from roofplan.optimize.hub.hub_settings import HubSettings
from roofplan.optimize.hub.presets import Plant, plant_of
from roofplan.optimize.hub.problem import CARRIERS, Problem, Roofs
from roofplan.optimize.hub.zones import hub_sites
from roofplan.optimize.money.bills import first_tier_prices
from roofplan.optimize.money.tariffs import Customer
from roofplan.settings.record import Settings
from roofplan.sim.year import HOURS
from roofplan.site.choice.books import customers_of
from roofplan.site.side_books import follows_study, unseen_by
from roofplan.study.hourly_files import read_demand_shares, read_hourly
from roofplan.study.study import Study
from roofplan.study.tariff_files import stored_tariffs


@dataclass(frozen=True, eq=False)
class District:
    """``zone`` and ``points`` are each building's, and ``hubs`` are buildings by position.

    The series cover the whole year by zone: ``demand`` for each carrier, and ``prices`` for
    imports and exports.
    """

    study: Study
    names: list[str]
    zone: Ints
    points: Floats
    hubs: Ints
    demand: Floats
    pv: Floats
    prices: Floats
    days: Days
    plant: Plant
    options: pd.DataFrame
    export_limit_kw: Floats
    today: Today

    def problem(
        self, *, only: str | None = None, electricity: float = 0, gas: float = 0
    ) -> Problem:
        """With ``only`` this use on every roof that can take it, or with prices changed."""

        def by_zone(values: pd.Series) -> Floats:
            return np.asarray(values.to_numpy().reshape(len(self.names), -1))

        options, days, plant = self.options, self.days, self.plant
        empty, fits = by_zone(options["use"] == "empty"), by_zone(options["area_m2"] > 0)
        if only is None:
            allowed = np.logical_or(empty, fits)
        else:
            allowed = np.logical_and(fits, by_zone(options["use"] == only))
            allowed |= np.logical_and(empty, ~allowed.any(axis=1, keepdims=True))
        cost = options["annual_cost"] + electricity * options["energy_cost"]
        emissions_t, saving = by_zone(options["emissions_t"]), by_zone(options["thermal_saving"])
        roofs = Roofs(by_zone(cost), emissions_t, saving, allowed)
        prices = orderly(days.of(self.prices), 1 + electricity)
        plant = replace(
            plant,
            chp_gas_price=plant.chp_gas_price * (1 + gas),
            boiler_gas_price=plant.boiler_gas_price * (1 + gas),
        )
        hours = days.scaled(self.demand), days.scaled(self.pv), *prices
        limit_kw = self.export_limit_kw[:, None, None]
        return Problem(plant, roofs, self.points[self.hubs], days.weight, *hours, limit_kw)


def district_of(
    study: Study,
    zones: Source | None,
    demand: Source | None,
    settings: Settings,
    findings: Findings,
) -> District:
    hub, points = settings.hub, positions(study, findings)
    zone, names = zones_of(study, points, zones, settings, findings)
    given = {}
    if demand is not None:
        given = read_demand(
            demand,
            names={"building": study.buildings["building_id"].tolist(), "zone": names},
            utc_offset=study.summary["station"]["utc_offset"],
            settings=settings.loads,
            findings=findings,
        )
    needs, pv, building_kwh = _hours(study, zone, names, given, hub)
    if not needs.any():
        raise InputError(f"{study.path} has no demand for hubs to meet. Give some with --demand.")
    _warn_of_assumptions(given, settings, findings)
    prices = _prices(study, zone, settings, findings)
    days = typical_days(
        needs,
        np.stack([pv, prices[0]]),
        per_season=hub.days_per_season,
        peak_share=hub.peak_share,
        south=study.summary["site"]["latitude"] < 0,
    )
    finance, study_books = settings.finance, follows_study(settings)
    plant = plant_of(hub, finance, settings.crops.usd_rate, study_books=study_books)
    limits = [one.limit_kw(finance) for one in customers_of(study.buildings)]
    limit_kw = np.bincount(zone, limits).astype(float)
    today = Today.of(needs, pv, prices, limit_kw, days, hub)
    if study_books:  # which know only the study's own demand
        own = _hours(study, zone, names, {}, hub)[0] if given else needs
        alone = Today.of(own, pv, prices, limit_kw, days, hub).typical
        modules = pv_at_studys_worth(study, zone, alone, plant, settings)
    else:
        modules = pv_at_papers_cost(study, zone, plant, settings)
    options = roof_options(study, zone, modules, plant, settings, findings)
    places = study, names, zone, points, hub_sites(zone, building_kwh)
    return District(*places, needs, pv, prices, days, plant, options, limit_kw, today)


def _hours(
    study: Study, zone: Ints, names: list[str], given: dict[Need, Floats], hub: HubSettings
) -> tuple[Floats, Floats, Floats]:
    """Each zone's demand and PV in each hour, and each building's demand in a year.

    The electricity that the study spends on cooling and heating becomes thermal demand, and leaves
    the electric one. A series in the user's file replaces the study's.
    """
    generation, total = read_hourly(study.path)
    shares = read_demand_shares(study.path)
    to_thermal = np.array([1, hub.existing_cooling_cop, hub.existing_heating_cop])[:, None]
    demand, pv = np.zeros((len(CARRIERS), len(names), HOURS)), np.zeros((len(names), HOURS))
    building_kwh = np.zeros(len(zone))
    for at, (name, use) in enumerate(study.buildings[["building_id", "use"]].to_numpy()):
        own = total[at] * shares[use] * to_thermal
        for row, carrier in zip(own, CARRIERS, strict=True):
            row[:] = given.get(Need(name, kind="building", carrier=carrier), row)
        demand[:, zone[at]] += own
        pv[zone[at]] += generation[at]
        building_kwh[at] = own.sum()
    overall = demand.sum(axis=(0, 2))
    for rows, carrier in zip(demand, CARRIERS, strict=True):
        if (whole := given.get(Need("", carrier=carrier))) is not None:
            choices = (rows.sum(axis=1), overall, np.ones(len(names)))
            weights = next(one for one in choices if one.any())
            rows[:] = np.outer(weights / weights.sum(), whole)
        for row, name in zip(rows, names, strict=True):
            row[:] = given.get(Need(name, kind="zone", carrier=carrier), row)
    return demand, pv, building_kwh


def _warn_of_assumptions(given: dict[Need, Floats], settings: Settings, findings: Findings) -> None:
    hub, carriers = settings.hub, {need.carrier for need in given}
    if any(not need.name for need in given):
        text = "it names no zone or building, so zones share it as they do the study's demand"
        findings.add("demand", "assumed", text)
    if "electricity" in carriers and (absent := [c for c in CARRIERS if c not in carriers]):
        findings.add(
            "demand",
            "warning",
            f"the study's {' and '.join(absent)} is added to this electricity. If it already runs "
            "chillers or heaters, give it to `roofplan plan --loads` instead, which splits it",
        )
    usual_cop = hub.existing_heating_cop == HubSettings().existing_heating_cop
    factor = 1 if "heating" in carriers else settings.demand.heating_factor
    if factor == 0:
        findings.add(
            "hub",
            "warning",
            "the study buys no electricity for heat (demand.heating_factor is 0), so no heat is "
            "planned for, and today's cost has none. Give the heat with --demand",
        )
    elif factor != 1 and usual_cop:
        findings.add(
            "hub",
            "warning",
            f"demand.heating_factor is {factor:g}, but heat is worked out as if from heat pumps. "
            "Set hub.existing_heating_cop, or give the heat with --demand",
        )
    if hub.chp_gas_price is None or hub.boiler_gas_price is None:
        text = "gas prices are assumptions. Set hub.chp_gas_price and hub.boiler_gas_price"
        findings.add("hub", "assumed", text)


def _prices(study: Study, zone: Ints, settings: Settings, findings: Findings) -> Floats:
    """A hub has one meter, and pays the mean of its buildings' tariffs by their yearly demand."""
    finance, stored = settings.finance, stored_tariffs(study.path, settings.finance)
    customers = customers_of(study.buildings)
    for text in unseen_by("hub", customers, settings, stored):
        findings.add("hub", "warning", text)
    kinds = sorted({(one.use, one.tariff) for one in customers})
    kind = np.array([kinds.index((one.use, one.tariff)) for one in customers])
    weights = np.zeros((zone.max() + 1, len(kinds)))
    np.add.at(weights, (zone, kind), study.buildings["demand_kwh"].to_numpy().clip(1e-9))
    weights /= weights.sum(axis=1, keepdims=True)
    tariffs = np.stack([first_tier_prices(Customer(*one), finance, stored) for one in kinds], 1)
    prices: Floats = np.einsum("zu,kuh->kzh", weights, tariffs)
    for which, text in (
        (prices[1] > prices[0] + 1e-9, "the export price is capped at the import price"),
        ((prices < 0).any(axis=0), "a negative price counts as 0"),
    ):
        if hours := int(which.any(axis=0).sum()):
            findings.add("hub", "warning", f"{text} in {hours:,} of {HOURS:,} hours")
    return prices
