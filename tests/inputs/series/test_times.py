"""Synthetic series in the forms that operators publish. Each is written from true instants, which are the reference."""

import hypothesis
import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st

import auction_engine as ae
from auction_engine.capacity.settings import CapacitySettings
from auction_engine.inputs.case import read_case
from auction_engine.inputs.series.reading import read_hours, read_steps
from auction_engine.power_system.system import LOAD
from auction_engine.support.files import File


def _case(table, settings):
    text = table if isinstance(table, str) else table.to_csv(index=False)
    load = {"file": "load.csv", **settings}
    case = read_case(CapacitySettings, {"adequacy": {"load": load}}, (), {"load.csv": File("load.csv", text.encode())})
    return case, case.settings.adequacy.load


def hours(table, **settings):
    case, source = _case(table, settings)
    values = read_hours(case, source, ("load",), None, LOAD).values
    return values.round(9).tolist(), [warning.message for warning in case.warnings]


def steps(table, years=1, **settings):
    case, source = _case(table, settings)
    series = read_steps(case, source, ("load",), LOAD, years)
    return series.values.tolist(), series.step_h, [warning.message for warning in case.warnings]


def _elapsed(start, step):
    return (start - start.normalize()) // step + 1


def _by_end(start, step):
    """The end of each interval on the clock that ran during it, with 24:00 for midnight."""
    end = start.tz_localize(None) + step
    return np.where(end.normalize() == end, start.strftime("%m/%d/%Y 24:00"), end.strftime("%m/%d/%Y %H:%M"))


FORMS = {
    "stamps": lambda t, step: {"SETTLEMENTDATE": t.strftime("%Y/%m/%d %H:%M:%S")},
    "offsets": lambda t, step: {"when": t.strftime("%Y-%m-%dT%H:%M%z")},
    "zone column": lambda t, step: {"x": t.strftime("%d.%m.%Y %H:%M"), "Time Zone": t.strftime("%Z")},
    "local and UTC": lambda t, step: {"a": t.strftime("%Y-%m-%d %H:%M"), "a_utc": t.tz_convert(None)},
    "Unix": lambda t, step: {"x": t.as_unit("s").asi8},
    "Excel": lambda t, step: {"x": (t.tz_localize(None) - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)},
    "digits": lambda t, step: {"x": t.strftime("%Y%m%d%H%M")},
    "range": lambda t, step: {"MTU": t.strftime("%d.%m.%Y %H:%M - ") + (t + step).strftime("%d.%m.%Y %H:%M")},
    "short range": lambda t, step: {"MTU": t.strftime("%Y-%m-%d %H:%M-") + (t + step).strftime("%H:%M")},
    "date and time": lambda t, step: {"d": t.strftime("%d-%b-%Y"), "t": t.strftime("%I:%M %p")},
    "date and range": lambda t, step: {"d": t.date, "t": t.strftime("%H:%M - ") + (t + step).strftime("%H:%M")},
    "date and period": lambda t, step: {"Day": t.strftime("%d%b%Y").str.upper(), "Period": _elapsed(t, step)},
    "date and a count": lambda t, step: {"a": t.strftime("%Y%m%d"), "b": _elapsed(t, step) - 1},
    "calendar": lambda t, step: {"Year": t.year, "Month": t.month, "Day": t.day, "Period": _elapsed(t, step)},
    "clock": lambda t, step: {"yr": t.year, "mo": t.strftime("%b"), "day": t.day, "h": t.hour, "min": t.minute},
    "ends to 24:00": lambda t, step: {"x": _by_end(t, step)},
    "true ends": lambda t, step: {"Interval End": (t + step).strftime("%Y-%m-%d %H:%M")},
    "dates alone": lambda t, step: {"date": t.date},
    "published": lambda t, step: {"made": "2032-01-01 09:00", "date": t.date, "slot": _elapsed(t, step)},
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("zone", "first", "minutes", "order", "is_told"),
    [
        ("America/New_York", "2031-03-07", 60, 1, True),
        ("America/New_York", "2031-10-31", 60, -1, True),
        ("America/New_York", "2031-10-31", 15, 1, False),
        ("Europe/London", "2031-03-28", 30, -1, False),
        ("Europe/London", "2031-10-24", 30, 1, True),
        ("Europe/Berlin", "2031-10-24", 60, 1, False),
    ],
)
def test_every_form_gives_the_true_hours(form, zone, first, minutes, order, is_told):
    step = pd.Timedelta(minutes=minutes)
    starts = pd.date_range(first, pd.Timestamp(first) + pd.Timedelta(days=5), freq=step, tz=zone, inclusive="left")
    load = np.random.default_rng(minutes).integers(-50, 900, len(starts))
    table = pd.DataFrame(FORMS[form](starts, step)).assign(load=load)[::order]
    assert hours(table, **{"timezone": zone} if is_told else {}) == (
        load.reshape(-1, 60 // minutes).mean(1).tolist(),
        [],
    )


@pytest.mark.parametrize(
    "numbers",
    [["1", "2", "02X", "3"], ["HE01", "HE02", "HE02*", "HE03"], ["1", "2", "25", "3"], ["1", "1", "2", "3"]],
)
def test_names_for_the_repeated_hour(numbers):
    numbers = [*numbers, *map(str, range(4, 25))]
    table = pd.DataFrame({"Date": "2031-11-02", "HE": numbers, "load": range(25)})
    assert hours(table, timezone="America/Los_Angeles")[0] == list(range(25))


def test_numbered_hours_may_keep_standard_time_in_a_zone_that_does_not():
    table = pd.DataFrame(
        {"Date": np.repeat(["2031-03-09", "2031-03-10"], 24), "Hour": [*range(1, 25)] * 2, "load": range(48)}
    )
    assert hours(table, timezone="America/Toronto")[0] == list(range(48))


@pytest.mark.parametrize("by_zone", [False, True])
def test_zones_are_summed_across_a_clock_change(by_zone):
    starts = pd.date_range("2031-11-02", periods=25, freq="h", tz="America/Chicago").strftime("%Y-%m-%d %H:%M")
    zones = [
        pd.DataFrame({"t": starts, "zone": name, "load": np.arange(25) * size}) for name, size in (("N", 1), ("S", 100))
    ]
    table = pd.concat(zones) if by_zone else pd.concat(zones).sort_index(kind="stable")
    assert hours(table, repeated="sum")[0] == [101 * hour for hour in range(25)]
    with pytest.raises(ae.InputError, match="gap"):
        hours(table[:-1], repeated="sum")


def test_an_extra_reading_counts_for_its_own_length():
    text = "t,load\n" + "".join(f"2031-01-01 {time},{mw}\n" for time, mw in (
        ("00:00", 10), ("00:15", 10), ("00:24", 110), ("00:30", 10), ("00:45", 10)
    ))  # fmt: skip
    assert hours(text)[0] == [20]  # 100 MW more for six minutes.


def test_a_file_that_changes_its_step():
    starts = [
        *pd.date_range("2031-01-01", periods=24, freq="h"),
        *pd.date_range("2031-01-02", periods=96, freq="15min"),
    ]
    table = pd.DataFrame({"t": starts, "load": [*range(24), *np.repeat(range(24, 48), 4)]})
    assert hours(table)[0] == list(range(48))


def test_energy_in_each_half_hour_becomes_power():
    assert hours("t,Load (kWh)\n2031-01-01 00:00,500\n2031-01-01 00:30,1500\n")[0] == [2]


def test_a_net_load_from_summed_columns():
    columns = {"value": {"sum": ["North (GW)", "South"], "minus": ["Wind"]}}
    assert hours("North (GW),South,Wind\n0.1,50,20.1\n0.1,0,300\n", columns=columns)[0] == [129.9, -200]


def test_a_negative_net_load_is_spilt():
    case = {
        "demand": "load.csv",
        "technologies": {"gas": {}},
        "firms": {"A": {"gas": {"marginal_cost": 9, "capacity_mw": 99}}},
    }
    hourly = ae.equilibrium(case, files={"load.csv": pd.DataFrame({"load": [50, -20]})}).hourly.round(3)
    assert hourly[["load_mw", "curtailed_mw", "energy_price"]].to_numpy().tolist() == [[50, 0, 9], [-20, 20, 0]]


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"t": [f"{half // 2:02}:{half % 2 * 30:02}" for half in range(48)] * 2}, {}),
        ({"period": [*range(1, 49)] * 2}, {}),
        ({"Settlement period": range(1, 97)}, {}),
        ({}, {"step_minutes": 30}),
    ],
)
def test_half_hours_with_no_date(columns, settings):
    assert hours(pd.DataFrame({**columns, "load": np.repeat(range(48), 2)}), **settings) == (list(range(48)), [])


def test_times_that_are_not_understood_are_not_dropped_silently():
    values, warnings = hours("Zeit,load\nfrüh,1\nspät,2\n")
    assert (values, "not understood" in warnings[0]) == ([1, 2], True)


def test_one_bad_stamp_names_its_row():
    table = pd.DataFrame(
        {"x": ["2031-01-01 00:00", "2031-01-01 01:00", "2031-01-32 02:00", "2031-01-01 03:00"], "load": 1}
    )
    with pytest.raises(ae.InputError, match="row 4, column x"):
        hours(table)


def test_missing_days_and_missing_hours():
    starts = pd.date_range("2032-02-28", periods=72, freq="h")
    table = pd.DataFrame({"x": starts, "load": 1})
    values, (warning,) = hours(table[starts.day != 29])
    assert (len(values), "24 hours" in warning) == (48, True)
    for gappy in (table[starts.hour != 5], table[starts.day != 29].rename(columns={"x": "timestamp"})):
        with pytest.raises(ae.InputError, match="gap"):
            hours(gappy)
    values, _, (warning,) = steps(table[starts.hour != 5])
    assert (len(values), "3 hours" in warning) == (69, True)


def test_years_of_weather_on_one_calendar():
    table = pd.DataFrame({"t": [*pd.date_range("2031-01-01", periods=144, freq="30min")] * 2, "load": range(288)})
    assert steps(table, years=2) == (list(range(288)), 0.5, [])


def test_a_resource_serves_the_same_hours_at_any_step():
    load = 250 + 60 * np.sin(np.arange(8760) / 24 * 2 * np.pi) + np.arange(8760) % 97
    units = pd.DataFrame({"capacity_mw": [20], "forced_outage_rate": [0.08], "count": [22]})
    resource = {"name": "DR", "capacity_mw": 30, "max_hours_a_year": 200, "max_hours_a_day": 3}
    found = []
    for per_hour in (1, 4):
        adequacy = {"units": "u", "load": {"file": "l", "step_minutes": 60 // per_hour}, "resources": [resource]}
        result = ae.adequacy(
            {"adequacy": adequacy}, files={"u": units, "l": pd.DataFrame({"mw": load.repeat(per_hour)})}
        )
        found.append((result.lole_h, result.eeu_mwh, result.resources["elcc_mw"].item()))
    assert found[1] == pytest.approx(found[0])


HALF_HOURS = pd.date_range("2031-01-13", periods=96, freq="30min")
HOURS = pd.date_range("2031-01-13", periods=48, freq="h")
ENDS = HOURS + pd.Timedelta(hours=1)
SECONDS = HALF_HOURS.as_unit("s").asi8


@pytest.mark.parametrize(
    "columns",
    [
        {"Date": HOURS.date, "Hour Ending": ENDS.strftime("%H:%M")},
        {"Date": HOURS.date, "Hour": ENDS.hour},
        {"x": HOURS.strftime("%Y-%m-%d ") + ENDS.strftime("%H:%M")},
        {"trading day": HOURS.date, "from": (HOURS + pd.Timedelta(hours=8)).strftime("%H:%M")},
        {"timestamp": HOURS, "created_utc": pd.date_range("2031-02-01", periods=48, freq="min")},
        {"PublishTime": HOURS + pd.to_timedelta(np.arange(48) % 7, "min"), "Date": HOURS.date, "Hour": HOURS.hour + 1},
        {"time": range(48)},
        {"date": HOURS.date, "hour": range(1, 49)},
        {"hours": 1},
        {"d": HOURS.strftime("%d.%m.%Y"), "von": HOURS.strftime("%H:%M"), "z": ["CET"] * 47 + ["CEST"]},
        {"date": HOURS.date, "hour": HOURS.hour, "period": 1 + (HOURS.hour > 7)},
        {"date": np.where(HOURS.hour, "", HOURS.strftime("%Y-%m-%d")), "hour": HOURS.hour},
        {"ts": SECONDS.astype(float)},
        {"ts": SECONDS * 10**9},
        {"x": [f"/Date({second}000)/" for second in SECONDS]},
        {"x": HALF_HOURS.strftime("%Y年%m月%d日 %H時%M分")},
        {"Data": HALF_HOURS.date, "Ora": HALF_HOURS.hour + 1, "Periodo": [*range(1, 49)] * 2},
        {"date": HALF_HOURS.date, "Hour": HALF_HOURS.hour + HALF_HOURS.minute / 60},
    ],
)
def test_further_layouts_of_two_days(columns):
    rows = max(np.size(cells) for cells in columns.values())
    table = pd.DataFrame({**columns, "load": np.arange(48).repeat(max(rows // 48, 1))})
    assert hours(table) == (list(range(48)), [])


@pytest.mark.parametrize("way", ["frame", "parquet"])
@pytest.mark.parametrize(
    "index",
    [HALF_HOURS, HALF_HOURS.tz_localize("Asia/Tokyo"), HALF_HOURS.to_period("30min"), HALF_HOURS.astype(str)],
    ids=["naive", "zoned", "periods", "texts"],
)
def test_a_dataframes_index_is_its_time(index, way):
    frame = pd.DataFrame({"load": np.arange(48).repeat(2)}, index=index)[::-1]
    source = frame if way == "frame" else File("l", frame.to_parquet())
    case = read_case(CapacitySettings, {"adequacy": {"load": "l"}}, (), {"l": source})
    assert read_hours(case, case.settings.adequacy.load, ("load",), None, LOAD).values.tolist() == list(range(48))


@pytest.mark.parametrize(("repeated", "share"), [("sum", 1), ("mean", 0.5)])
def test_zones_sorted_by_time_and_name_across_a_clock_change(repeated, share):
    starts = pd.date_range("2031-11-02", periods=25, freq="h", tz="America/Chicago").strftime("%Y-%m-%d %H:%M")
    zones = [
        pd.DataFrame({"t": starts, "zone": name, "load": np.arange(25) * size}) for name, size in (("N", 1), ("S", 100))
    ]
    table = pd.concat(zones).sort_values(["t", "zone"], kind="stable")
    assert hours(table, repeated=repeated)[0] == [101 * hour * share for hour in range(25)]


def test_only_the_stamps_near_a_clock_change_name_their_zone():
    starts = pd.date_range("2031-10-26", periods=25, freq="h", tz="Europe/Berlin")
    texts = starts.strftime("%d/%m/%Y %H:%M:%S") + np.where(starts.hour == 2, starts.strftime(" (%Z)"), "")
    assert hours(pd.DataFrame({"x": texts, "load": range(25)}))[0] == list(range(25))


def test_a_filter_on_the_period_keeps_its_length():
    table = pd.DataFrame({"Date": HALF_HOURS.date, "SETTLEMENT_PERIOD": [*range(1, 49)] * 2, "load": 1})
    values, step_h, _ = steps(table, where={"SETTLEMENT_PERIOD": {"max": 24}})
    assert (len(values), step_h) == (48, 0.5)


def test_a_typical_year_keeps_its_order():
    year = pd.date_range("2031-01-01", periods=8760, freq="h")
    table = pd.DataFrame({"Year": 2001 + year.month * 5 % 12, "Month": year.month, "Day": year.day, "Hour": year.hour})
    assert hours(table.assign(load=range(8760))) == (list(range(8760)), [])


def test_energy_and_power_are_not_summed_as_one():
    text = "t,Load (MW),Wind (MWh)\n2031-01-01 00:00,1000,50\n2031-01-01 00:30,1000,50\n"
    with pytest.raises(ae.InputError, match="energies"):
        hours(text, columns={"value": {"sum": ["Load (MW)"], "minus": ["Wind (MWh)"]}})
    assert hours("t,load\n2031-01-01 00:00,50 MWh\n2031-01-01 00:30,50 MWh\n")[0] == [100]


def test_adequacy_counts_rows_whose_times_it_cannot_read():
    values, step_h, (warning,) = steps("time,load_mw\nt0001,5\nt0002,6\n")
    assert (values, step_h, "not understood" in warning) == ([5, 6], 1, True)


def test_a_total_among_the_zones_is_not_summed_with_them():
    table = pd.concat(
        pd.DataFrame({"t": HOURS, "zone": name, "load": np.arange(1, 49) * size})
        for name, size in (("A", 1), ("B", 3), ("RTO", 4))
    )
    with pytest.raises(ae.InputError, match="total of the others"):
        hours(table, repeated="sum")


def test_the_aggregators_half_hours_are_not_taken_for_hours():
    figures = dict.fromkeys(("programme_mwh", "metered_mwh", "day_ahead_price", "imbalance_price"), 1)
    case = {"aggregator": {"hours": "h"}}
    assert ae.aggregator(case, files={"h": pd.DataFrame({"time": HOURS, **figures})}).hours == 48
    with pytest.raises(ae.InputError, match="shorter than an hour"):
        ae.aggregator(case, files={"h": pd.DataFrame({"time": HALF_HOURS, **figures})})


_CELLS = st.sampled_from(
    [
        *("", "0", "1", "2", "24", "25", "48", "-3", "1e9", "x", "N/A", "Total", "kW", "5 MWh", "EST", "45000.5"),
        *("00:00", "00:30", "24:00", "1-2", "00:00 - 00:30", "2031-11-02", "2031-11-02 01:00", "2031-03-09 02:00"),
        *(
            "2031-11-02T01:00Z",
            "01/02/2031",
            "01.01.2031 00:00 - 01.01.2031 01:00",
            "9999-12-31",
            "1900-01-01",
            "2200-01-01",
        ),
    ]
)
_HEADINGS = st.sampled_from(["time", "Date", "Hour", "Period", "Year", "Month", "Day", "minute", "end", "tz", "x"])
_SETTINGS = st.fixed_dictionaries(
    {},
    optional={
        "timezone": st.just("America/Chicago"),
        "gaps": st.sampled_from(["skip", "previous"]),
        "repeated": st.sampled_from(["sum", "mean"]),
        "stamps": st.just("end"),
        "step_minutes": st.sampled_from([7, 30]),
    },
)


@hypothesis.settings(max_examples=80)
@hypothesis.given(st.data(), st.lists(_HEADINGS, max_size=4, unique=True), st.integers(1, 5), _SETTINGS)
def test_any_cells_give_a_series_or_a_clear_error(data, headings, rows, settings):
    def column(cells):
        return st.lists(cells, min_size=1, max_size=3).flatmap(
            lambda some: st.lists(st.sampled_from(some), min_size=rows, max_size=rows)
        )

    table = pd.DataFrame({heading: data.draw(column(_CELLS)) for heading in headings}, index=range(rows))
    table["load"] = data.draw(column(st.sampled_from(["1", "2", "", "5 MWh"])))
    for read in (hours, steps):
        try:
            is_sound = np.isfinite(read(table, **settings)[0]).all()
        except ae.InputError as error:
            is_sound = all(problem.message and problem.fix for problem in error.problems)
        assert is_sound
