"""Synthetic files that release 397efd7 misread or refused. The right values are worked out by hand."""

import pandas as pd
import pytest

import auction_engine as ae
from tests.support.books import awards, system_price
from tests.support.inputs import problems
from tests.support.paths import FAULTS

FILES = FAULTS / "files"
PER_MW_DAY = {"market.price_unit": "MW-day"}


def clear(folder, offers="offers.csv", **overrides):
    return ae.clear(FILES / folder / offers, FILES / folder / "case.toml", overrides=overrides)


def refusal(folder, offers="offers.csv"):
    return problems(FILES / folder / offers, FILES / folder / "case.toml")[0]


def load(folder, **overrides):
    return ae.equilibrium(FILES / folder / "case.toml", overrides=overrides).hourly["load_mw"].round(3).tolist()


def adequacy(folder, case="case.toml", **overrides):
    return ae.adequacy(FILES / folder / case, overrides=overrides)


def test_a_time_column_is_found_under_any_heading():
    assert load("series-rows-taken-as-hours") == [100] * 24


def test_a_row_for_each_zone_is_not_an_hour():
    with pytest.raises(ae.InputError, match="row 3, column datetime_beginning_utc: This time stamp is repeated"):
        load("series-rows-taken-as-hours", demand="zones.csv")
    assert set(load("series-rows-taken-as-hours", demand={"file": "zones.csv", "repeated": "sum"})) == {1000}
    assert set(load("series-rows-taken-as-hours", demand={"file": "zones.csv", "where": {"zone": "S"}})) == {900}


def test_half_hours_count_as_half_hours():
    found = adequacy("adequacy-half-hours")
    assert (round(found.lole_h, 2), round(found.eeu_mwh), found.warnings) == (301.58, 16_801, ())


def test_a_price_per_year_is_converted_for_a_curve_per_day():
    result = clear("price-unit-in-heading", **PER_MW_DAY)
    assert (awards(result), system_price(result), result.warnings) == ({"A": 30, "B": 20}, 200, ())
    assert "converted from $/MW-year" in result.notes[0]


def test_a_row_of_units_above_the_header():
    result = clear("price-unit-in-heading", "above.csv", **PER_MW_DAY)
    # 4 and 6 a kW-month are 48,000 and 72,000 a MW-year.
    assert (awards(result), result.laminations["price"].tolist()) == ({"A": 3, "B": 5}, [131.51, 197.26])
    assert "rounded" in result.warnings[0]


@pytest.mark.parametrize(
    ("offers", "prices", "mw"), [("offers.csv", [36_500, 73_000], 60), ("above.csv", [4, 6], 8000)]
)
def test_with_no_price_unit_the_numbers_stay_and_nothing_calls_them_per_day(cli, offers, prices, mw):
    result = clear("price-unit-in-heading", offers)
    assert (result.laminations["price"].tolist(), result.periods["offered_mw"].item()) == (prices, mw)
    inputs = FILES / "price-unit-in-heading" / offers, "--config", FILES / "price-unit-in-heading" / "case.toml"
    summary = cli("clear", *inputs).out
    assert summary.startswith("Warning: ")
    outputs = [summary, cli("explain", "A", "--offers", *inputs).out, result.to_json(), repr(result)]
    outputs += [result.to_html(), result.to_html(public=True), result.to_html(participant="A")]
    assert [text for text in outputs if "MW-day" in text or "per day" in text] == []
    assert cli("clear", *inputs, "--strict").status == 2
    assert ae.verify(result, inputs[0], inputs[2]).passed


def test_an_outage_rate_in_percent():
    found = adequacy("outage-rate-percent-heading")
    assert (round(found.lole_h, 3), "0.8 is 0.8%" in found.warnings[0]) == (3.328, True)
    at_5 = adequacy("outage-rate-percent-heading", **{"adequacy.units": "units5.csv"})
    assert at_5.lole_h == pytest.approx(8760 * (1 - 0.95**4 - 4 * 0.05 * 0.95**3))


def test_a_total_row_is_no_offer_and_no_unit():
    result = clear("total-row")
    assert (awards(result), system_price(result)) == ({"A": 10, "B": 20, "C": 20}, 300)
    assert "row 5" in result.warnings[0]
    assert round(adequacy("total-row", "fleet.toml").lole_h, 1) == 1249.4


def test_indivisible_is_a_word_for_full():
    result = clear("flag-column", "bids")
    assert (awards(result), system_price(result)) == ({"A": 30, "B": 0, "C": 20}, 300)


def test_two_bidders_may_each_number_an_offer_1():
    result = clear("same-ids", "bids")
    assert (awards(result), system_price(result)) == ({"Acme/1": 30, "Borealis/1": 20}, 200)


@pytest.mark.parametrize("name", ["formula-uncached", "formula-zero"])
def test_a_formula_with_no_value_is_named(name):
    problem = refusal("workbooks", f"{name}.xlsx")
    assert f"{problem.row} was never calculated" in problem.message


@pytest.mark.parametrize("name", ["styled", "merged", "other-sheet"])
def test_formatted_workbooks(name):
    assert awards(clear("workbooks", f"{name}.xlsx")) == {"A": 55, "B": 0}


def test_a_stray_quote_is_refused():
    problem = refusal("stray-quote")
    assert (problem.row, "quotation mark" in problem.message) == (2, True)


@pytest.mark.parametrize("page", ["cp932", "cp1252"])
def test_names_are_read_as_written(page):
    written = (FILES / "encodings" / f"{page}.csv").read_bytes().decode(page).splitlines()[1].split(",")[0]
    assert clear("encodings", f"{page}.csv").awards["participant"].tolist() == [written]


def test_a_date_names_one_period_by_path_and_through_pandas():
    by_path = clear("dataframe-date-periods", "offers.xlsx")
    frame = pd.read_excel(FILES / "dataframe-date-periods" / "offers.xlsx", engine="openpyxl")
    by_frame = ae.clear(frame, FILES / "dataframe-date-periods" / "case.toml")
    assert (by_path.periods["cleared_mw"].item(), system_price(by_path)) == (20, 100)
    assert by_frame.to_dict()["periods"] == by_path.to_dict()["periods"]


def test_wide_offers_that_could_be_either_need_a_setting():
    assert "input.wide_mw" in refusal("wide-offers").fix
    own = clear("wide-offers", **{"input.wide_mw": "own"})
    assert (awards(own), system_price(own)) == ({"A": 30, "B": 20}, 200)
    assert awards(clear("wide-offers", **{"input.wide_mw": "cumulative"})) == {"A": 20, "B": 30}


def test_rows_of_0_mw_and_blocks_from_0():
    result = clear("zero-mw-rows")
    assert (awards(result), system_price(result)) == ({"A": 35, "B": 15}, 50)
    assert adequacy("zero-mw-rows", "fleet.toml").lole_h == pytest.approx(21.9)


def test_a_zipped_csv():
    result = clear("zip-called-a-workbook", "offers.csv.zip")
    assert (result.periods["cleared_mw"].item(), system_price(result)) == (50, 200)


@pytest.mark.parametrize("folder", ["entsoe-time-range", "stamps-off-the-minute"])
def test_four_hours(folder):
    assert load(folder) == [500, 501, 502, 503]


@pytest.mark.parametrize(("name", "hours"), [("spring", 23), ("autumn", 25), ("autumn25", 25)])
def test_hours_named_by_their_end_on_the_day_of_a_clock_change(name, hours):
    assert load("hour-ending-clock-change", **{"demand.file": f"{name}.csv"}) == list(range(100, 100 + hours))


def test_newest_first_across_the_repeated_hour():
    assert load("newest-first-autumn") == [100, 200, 300, 400]
