import gzip
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import meter_files as files
from helpers.damage import damaged
from helpers.meter_files import JULY_FILES, KWH, METER_FILES, TIMES, csv, register, simple
from helpers.weather import GREENSBORO, weather_in
from roofplan.base.errors import InputError
from roofplan.formats.findings import Findings
from roofplan.formats.loads import nem12
from roofplan.formats.loads.doubts import doubt_intensity
from roofplan.formats.loads.loads_settings import LoadsSettings
from roofplan.formats.loads.read import read_loads
from roofplan.formats.loads.totals import increments
from roofplan.sim.demand_settings import DemandSettings
from roofplan.sim.weather import Station
from roofplan.site.demand import demand_of

OFFICE = SimpleNamespace(id="B1", use="office", annual_kwh=None, floor_area_m2=2400.0)
MONTHS = KWH.resample("MS").sum()


def read_in(folder, *texts, ids=("B1",), utc_offset=1, **options):
    paths = [folder / f"meter{number}.gz" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_bytes(gzip.compress(text if isinstance(text, bytes) else text.encode(), 1))
    findings, station = Findings(), Station("", 50, 10, 0, utc_offset)
    loads = read_loads(
        paths,
        building_ids=ids,
        station=station,
        settings=LoadsSettings(**options),
        findings=findings,
    )
    return loads, "\n".join(f"{item.kind}: {item.text}" for item in findings.items)


@pytest.fixture
def read(tmp_path):
    return lambda *texts, **options: read_in(tmp_path, *texts, **options)


@pytest.mark.parametrize("name", METER_FILES)
def test_each_export_gives_the_same_hours(read, name):
    loads, told = read(METER_FILES[name]())
    np.testing.assert_allclose(loads.metered["B1"], KWH, rtol=1e-7)
    assert "warning" not in told


@pytest.mark.parametrize("name", JULY_FILES)
def test_stamps_keep_their_dates_wherever_and_however_they_stand(read, name):
    np.testing.assert_array_equal(read(JULY_FILES[name](), align="date")[0].metered["B1"], KWH)


def test_settings_choose_columns_and_overrule_a_unit(read):
    loads, _ = read(files.channels(), value_column="Read Value", unit="kW")
    np.testing.assert_array_equal(loads.metered["B1"], KWH)
    text = csv({"time": TIMES, "Hall (Wh)": KWH - 1, "Shop (Wh)": 1})
    loads, told = read(text, value_column="Hall (Wh) + Shop (Wh)", unit="kWh")
    np.testing.assert_array_equal(loads.metered["B1"], KWH)
    assert "the file says Wh, and loads.unit overrules it" in told


def test_check_names_the_columns_used_and_not_used(read):
    _, told = read(files.pge().replace(",0,$", ",1,$", 5).replace(",0,$", ",2,$", 5))
    assert "time is from 'DATE', 'START TIME'" in told
    assert f"'IMPORT (kWh)' is the demand of building 'B1', typically {KWH.median():g} kWh" in told
    assert "not used: 'EXPORT (kWh)'" in told
    assert "generation on site already" in told


def test_nem12_is_on_the_markets_clock_and_null_readings_are_gaps(read):
    text = files.nem12().replace(",A,,,20240102000000,\n", ",V,,,,\n400,1,2,N,,\n400,3,48,A,,\n", 1)
    text = text.replace(",E2,N1,", ",K2,N1,")
    hourly = read(text, utc_offset=9.5, align="date")[0].metered["B1"]
    np.testing.assert_allclose(hourly[1:-1], (0.375 * (KWH + KWH.shift(-1)))[1:-1])
    assert np.isnan(read(text, utc_offset=10)[0].metered["B1"][0])


def test_several_files_of_one_meter_are_joined(read):
    local = files.civil(KWH).tz_localize(None)
    # Out of order, overlapping, one newest first and one in Wh. No change of clocks shows in July.
    parts = [local.iloc[5000:][::-1], local.iloc[:4400], local.iloc[4300:5100] * 1000]
    texts = map(simple, parts, ["B1 (kWh)", "B1 (kWh)", "B1 (Wh)"])
    np.testing.assert_allclose(read(*texts)[0].metered["B1"], KWH)
    with pytest.raises(InputError, match=r"second series.*another reading at 2023-01-05 04:00"):
        read(simple(KWH.iloc[:200]), simple(KWH.iloc[100:] + 1))


def with_values(series, rows, values):
    series = series.copy()
    series.iloc[rows] = values
    return series


@pytest.mark.parametrize("zeros", [[3000], [1000, 3000, 5000]])
def test_a_running_total_is_bridged_where_it_drops_out(read, zeros):
    text = simple(with_values(register(), zeros, 0))
    with pytest.raises(InputError, match=r"loads\.cumulative"):
        read(text)
    hourly = read(text, cumulative=True)[0].metered["B1"]
    assert hourly.sum() == pytest.approx(KWH.sum())
    assert hourly.max() == KWH.max()


@pytest.mark.parametrize("step", [-270_000, 5_000_000])
def test_a_new_meter_costs_one_hour(read, step):
    total = register() + step * (np.arange(8761) > 4000)
    hourly = read(simple(total), cumulative=True)[0].metered["B1"]
    np.testing.assert_allclose(hourly, with_values(KWH, 4000, np.nan))


@given(
    st.lists(
        st.tuples(st.integers(1, 19), st.integers(1, 9)), unique_by=lambda x: x[0], max_size=6
    ),
    st.sampled_from([0, np.nan, 123, 9e9]),
)
def test_dropouts_lose_no_energy(runs, stray):
    times = 3600.0 * np.arange(220)
    totals = register().to_numpy()[:220].copy()
    for start, length in runs:
        totals[10 * start : 10 * start + length] = stray
    energy = increments(times, totals, times).energy
    assert energy.sum() == pytest.approx(KWH.iloc[:219].sum())


def test_codes_are_gaps_and_their_line_is_named(read):
    loads, told = read(simple(with_values(KWH, [98, 99, 500], 99999)))
    np.testing.assert_array_equal(loads.metered["B1"], with_values(KWH, [98, 99, 500], np.nan))
    assert "a code (99999, first in line 100)" in told


@pytest.mark.parametrize(
    ("series", "doubt"),
    [
        (KWH * ~TIMES.month.isin([6, 7, 8]), "2,208 zero hours from 1 Jun 00:00 to 31 Aug 23:00"),
        (with_values(KWH, 98, 43_210), "reads 43,210 in line 100"),
        (KWH.groupby(TIMES.date).cumsum(), "like a total that is reset"),
    ],
)
def test_what_is_hard_to_believe_gives_a_warning(read, series, doubt):
    assert any(x.startswith("warning") and doubt in x for x in read(simple(series))[1].splitlines())


@pytest.mark.parametrize(("factor", "doubted"), [(1, False), (1000, True), (0.001, True)])
def test_demand_is_held_against_the_floor_area(read, factor, doubted):
    doubt_intensity(read(simple(KWH * factor))[0], {"B1": 2400}, findings := Findings())
    assert any("hard to believe" in text for text in findings.warnings) == doubted


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (
            lambda: "Total for the year: 74653 kWh\n" + simple(files.finer(KWH, 30), "Load"),
            "kW or kWh",
        ),
        (lambda: simple(KWH, "Load (kVA)"), "in kVA, which does not convert"),
        (lambda: csv({"at": TIMES.strftime("%Y-W%W-%w %H:%M"), "kWh": KWH}), "column 'at'"),
        (lambda: csv({"time": TIMES.strftime("day %j, %H h"), "kWh": KWH}), "column 'time'"),
        (lambda: files.channels().replace("Import", "Export"), "do not say which rows"),
        (lambda: files.nem12(2).replace(",A,", ",1,A,", 2), "line 3: a NEM12 day"),
        (lambda: "100,NEM13,202401020000,A,B\n250,1\n", "NEM13"),
        (lambda: files.green_button(9)[:-20], "damaged or cut off"),
        (lambda: files.green_button(9).replace(">72<", ">169<"), "no readings of electricity"),
        (lambda: "%PDF-1.7\n", "a PDF"),
        (lambda: "UNB+UNOC:3+99", "MSCONS"),
        (lambda: simple(MONTHS.iloc[:6]), r"loads\.min_coverage"),
        (lambda: simple(MONTHS, "Peak (kW)"), "a bill must give"),
    ],
)
def test_a_refusal_gives_the_true_cause(read, write, cause):
    with pytest.raises(InputError, match=cause):
        read(write())


def test_green_button_takes_in_no_other_file(read, tmp_path):
    (other := tmp_path / "other.txt").write_text("123456")
    doctype = f'<!DOCTYPE feed [<!ENTITY x SYSTEM "{other.as_uri()}">]>\n<feed'
    with pytest.raises(InputError, match="DOCTYPE"):
        read(files.green_button(9).replace("<feed", doctype).replace(">40000<", ">&x;<"))


def test_nem12_has_a_limit(read, monkeypatch):
    monkeypatch.setattr(nem12, "MAX_READINGS", 100)
    with pytest.raises(InputError, match="past the limit of 100"):
        read(files.nem12(3))


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"Month": MONTHS.index.strftime("%B"), "kWh": MONTHS, "Cost": 99, "Peak kW": 21}, {}),
        ({"month": range(1, 13), "B1": MONTHS}, {}),
        ({"Period": MONTHS.index.strftime("%m/%Y"), "MWh": MONTHS / 1000}, {}),
        ({"Date": MONTHS.index.strftime("%d/%m/%Y"), "kWh": MONTHS}, {}),
        ({"Date": MONTHS.index + pd.offsets.MonthEnd(), "kWh": MONTHS}, {}),
        ({"id": ["B1"], **{f"{month:%b}": [kwh] for month, kwh in MONTHS.items()}}, {}),
        (
            {
                "Date": register().index[::24][register().index[::24].day == 1],
                "kWh": np.cumsum([7, *MONTHS]),
            },
            {"cumulative": True},
        ),
    ],
)
def test_twelve_bills_scale_the_estimate(read, columns, options):
    loads, _ = read(csv(columns), **options)
    weather = weather_in(GREENSBORO)
    billed, estimated = (
        demand_of([OFFICE], weather, given, DemandSettings()).total_kwh[0]
        for given in (loads, None)
    )
    np.testing.assert_allclose(np.bincount(TIMES.month - 1, billed), MONTHS, rtol=1e-6)
    assert np.ptp((billed / estimated)[TIMES.month == 3]) < 1e-5


def test_bills_keep_their_own_periods_and_only_the_last_year_counts(read):
    starts = pd.date_range("2021-11", periods=16, freq="MS") + pd.Timedelta(days=14)
    columns = {"From": starts[:-1], "To": starts[1:], "kWh": [900, 100, 500] * 5}
    bills = read(csv(columns))[0].bills["B1"]
    assert (bills[0].first_day, bills[0].days, bills[0].kwh) == (14, 31, 500)
    assert sum(bill.kwh for bill in bills) == 4 * 1500
    assert sorted(np.concatenate([bill.hours for bill in bills])) == list(range(8760))


def weekday_totals(year):
    days = pd.date_range(f"{year}-01-01", f"{year}-12-31")
    return pd.Series(np.where(days.day_of_week < 5, 200.0, 90.0), days)


@pytest.mark.parametrize("year", [2021, 2023, 2024])
@pytest.mark.parametrize("as_register", [False, True])
def test_daily_totals_scale_the_estimate_on_their_own_weekdays(read, year, as_register):
    days = weekday_totals(year)
    columns = {"Date": days.index.strftime("%m/%d/%Y"), "Usage (kWh)": days, "Demand (kW)": 21}
    if as_register:  # It is read at local midnight, which is stamped in UTC, and drops out once.
        times = pd.date_range(str(year), str(year + 1), tz="Europe/Berlin").tz_convert("UTC")
        totals = np.cumsum([5000, *days]) * (np.arange(len(times)) != 101)
        columns = {"Date": times.astype(str), "Index (kWh)": totals}
        with pytest.raises(InputError, match="keep rising"):
            read(csv(columns))
    loads, told = read(csv(columns), cumulative=as_register)
    hourly = demand_of([OFFICE], weather_in(GREENSBORO), loads, DemandSettings()).total_kwh[0]
    daily = hourly.reshape(365, 24).sum(axis=1)
    assert daily.sum() == pytest.approx(days.sum() - 200 * (year == 2024))
    assert ("200 kWh on 29 February" in told) == (year == 2024)
    assert np.isclose(daily, weekday_totals(2023)).sum() >= 360


@pytest.mark.parametrize(
    ("first", "spelling", "later"),
    [
        ("2023-01-01", "%Y-%m-%d", 0),
        ("2022-03-15", "%d/%m/%Y", 0),
        ("2022-03-15", "%Y-%m-%d 23:59", 0),
        ("2023-01-01", "%Y-%m-%d 00:00:00", 0),  # as a workbook holds a date
        ("2023-01-01", "%Y-%m-%d", 1),
        ("2022-03-15", "%Y-%m-%d 00:00", 1),
    ],
)
def test_a_daily_rows_end_is_its_own_date_or_the_midnight_after(read, first, spelling, later):
    days = pd.date_range(first, periods=365)
    ends = (days + pd.Timedelta(days=later)).strftime(spelling)
    text = csv({"Period end": ends, "kWh": np.where(days.strftime("%m%d") == "0704", 900, 100)})

    def peak_day(**options):
        bills = read(text, align="date", **options)[0].bills["B1"]
        return max(bills, key=lambda bill: bill.kwh).first_day

    fourth_of_july = 184
    assert peak_day() == fourth_of_july
    assert peak_day(stamps="end") == fourth_of_july + later - 1


def test_a_daily_row_stamped_at_its_last_second_keeps_its_day(read):
    days = pd.date_range("2023-01-01", periods=365)
    text = csv({"Timestamp": days.strftime("%Y-%m-%d 23:59:59"), "kWh": [900] + [100] * 364})
    bills = read(text, align="date")[0].bills["B1"]
    assert max(bills, key=lambda bill: bill.kwh).first_day == 0


def test_zeros_and_gaps_among_totals_are_reported(read):
    days = weekday_totals(2023)
    _, told = read(simple((days * (days.index.month != 6)).drop(days.index[40:50])))
    assert "720 zero hours from 1 Jun" in told
    assert "240 hours with no reading" in told


def test_a_known_export_with_no_unit_is_taken_as_kwh(read):
    loads, told = read(simple(files.finer(KWH, 30) / 2, "ProfileReadValue"))
    np.testing.assert_array_equal(loads.metered["B1"], KWH)
    assert "assumed: meter0.gz: the unit is taken as kWh" in told


def test_weekly_totals_cover_their_weeks(read):
    weeks = pd.date_range("2023-01-01", periods=52, freq="7D")
    bills = read(csv({"Week from": weeks, "kWh": [700, 900] * 26}))[0].bills["B1"]
    assert [(one.first_day, one.days, one.kwh) for one in bills[:2]] == [
        (357, 7, 900),
        (350, 7, 700),
    ]


def test_a_long_column_is_named_by_a_part_of_it(read):
    text = csv({"time": TIMES, "Hall, meter 0012345 [kWh]": KWH, "Shop, meter 0054321 [kWh]": 1})
    np.testing.assert_array_equal(read(text, value_column="hall")[0].metered["B1"], KWH)
    with pytest.raises(InputError, match="no column 'meter'"):
        read(text, value_column="meter")


SMALL = [
    files.nem12(2),
    files.green_button(30),
    files.day_rows([f"HH{n}" for n in range(1, 49)])[:1500],
    csv({"Month": MONTHS.index.strftime("%b %Y"), "kWh": MONTHS}),
    simple(weekday_totals(2024)[50:70]),
]


@settings(max_examples=80)
@given(st.sampled_from(SMALL), st.integers(0, 10**6))
def test_a_damaged_export_gives_loads_or_an_input_error(tmp_path_factory, text, seed):
    try:
        folder = tmp_path_factory.getbasetemp()
        loads, _ = read_in(folder, damaged(text.encode(), seed), min_coverage=0.001)
    except InputError:
        return
    billed = [bill.kwh for bills in loads.bills.values() for bill in bills]
    assert 0 <= np.nansum([*loads.metered.values()]) + sum(billed) < np.inf
