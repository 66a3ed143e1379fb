"""Each district's totals as its farms grow."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np
import pandas as pd

from roofplan.base.arrays import Floats, Ints
from roofplan.base.errors import InputError
from roofplan.features.farm.ledger import Ledger
from roofplan.formats.buildings.coordinates import centres
from roofplan.formats.buildings.files import read_features
from roofplan.formats.buildings.input_settings import InputSettings
from roofplan.formats.findings import Findings, said_of
from roofplan.formats.tables import Source
from roofplan.optimize.allocation.allocation_settings import AllocationSettings
from roofplan.optimize.allocation.problem import District
from roofplan.sim.year import DAYS
from roofplan.site.places.totals import districts_of
from roofplan.site.residents import residents_of
from roofplan.study.study import Study

_TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Account:
    """One district. ``rows`` are its steps in the ledger: first one for each of its ``buildings``.

    ``totals`` has a row with no farm, and one after each later step.
    """

    name: str
    ledger: Ledger
    buildings: int
    rows: Ints
    totals: pd.DataFrame
    residents: float
    need_kg: float
    demand_kwh: float

    def district(self) -> District:
        totals = {name: column.to_numpy() for name, column in self.totals.items()}
        return District(
            totals["vegetables_kg"] / max(self.need_kg, _TINY),
            totals["energy_kwh"] / max(self.demand_kwh, _TINY),
            totals["farm_npv"] + totals["pv_npv"],
            totals["farm_ghg_saved_t"] + totals["pv_ghg_saved_t"],
            totals["capacity_kw"],
        )

    def taken(self, step: int) -> pd.DataFrame:
        """The ledger's steps up to this one."""
        return self.ledger.steps.iloc[self.rows[: self.buildings + step]]


def district_names(
    studies: Sequence[Study], districts: Source | None, settings: InputSettings, findings: Findings
) -> list[list[str]]:
    """Each building's district, study by study. No name is that of a folder, which may move."""
    if districts is None:
        return [[f"study {n}"] * len(study.buildings) for n, study in enumerate(studies, 1)]
    site = studies[0].summary["site"]
    near = (site["longitude"], site["latitude"])
    shapes = read_features(
        districts, "area", settings=settings, findings=findings, near=near, label="districts"
    ).rename(columns={"id": "district"})
    found = [districts_of(centres(one.buildings.geometry.to_numpy()), shapes) for one in studies]
    if not any(map(any, found)):
        raise InputError("no building lies in any of the districts. Check their place and CRS.")
    if outside := sum(names.count("") for names in found):
        text = said_of(outside, "building", "in no district was put in one called 'other'")
        findings.add("districts", "assumed", text)
    prefix = "study {}: " if len(studies) > 1 else ""
    return [
        [prefix.format(number) + (name or "other") for name in names]
        for number, names in enumerate(found, 1)
    ]


def accounts_of(
    ledgers: Sequence[Ledger],
    names: Sequence[Sequence[str]],
    settings: AllocationSettings,
    findings: Findings,
) -> list[Account]:
    """Every district of every study."""
    accounts = []
    for ledger, own, residents in zip_longest(ledgers, names, settings.residents):
        each_m2 = settings.floor_m2_per_resident
        people = residents_of(ledger.study.buildings, residents, each_m2, "allocation", findings)
        accounts += _study_accounts(ledger, own, people, settings)
    return accounts


def _study_accounts(
    ledger: Ledger, names: Sequence[str], people: Floats, settings: AllocationSettings
) -> list[Account]:
    buildings, owner = ledger.study.buildings, ledger.steps["building"].to_numpy()
    changes = ledger.accounts - ledger.accounts.groupby(owner).shift(fill_value=0.0)
    accounts = []
    for name, members in pd.Series(names).groupby(list(names)).indices.items():
        rows = np.flatnonzero(np.isin(owner, members))
        totals = changes.iloc[rows].cumsum().iloc[len(members) - 1 :]
        totals = totals.round(6).reset_index(drop=True) + 0.0  # what cancels is a plain 0
        fed = float(people[members].sum())
        need_kg = fed * settings.vegetables_g_per_day / 1000 * DAYS
        demand_kwh = float(buildings["demand_kwh"].iloc[members].sum())
        accounts.append(Account(name, ledger, len(members), rows, totals, fed, need_kg, demand_kwh))
    return accounts
