import pandas as pd
import pytest

from auction_engine import clear, validate
from tests.support.books import SLOPE, awards
from tests.support.inputs import HEADER, csv, places, problems, toml

STAMP = "2026-11-18T09:00:00"


def rows(*lines):
    return HEADER + "".join(f"{STAMP},{line}\n" for line in lines)


def test_every_problem_is_reported_at_once_with_its_place():
    offers = rows(
        "A,East,P,physical,1,10,100,partial",
        "A,East,P,physical,2,10,90,partial",
        "B,East,P,physical,1,0.5,100,partial",
        "C,East,P,physical,1,10.05,100,partial",
        "D,East,P,physical,1,0,100,partial",
        "E,East,P,physical,1,-3,100,partial",
        "F,East,P,physical,1,10,NaN,partial",
        "G,East,P,physical,1,10,100,partial",
        "G,East,P,physical,1,10,110,partial",
        "H,Eats,P,physical,1,10,100,partial",
        "I,East,P,physical,1,10,100,partial",
        "I,West,P,physical,2,10,100,partial",
        "J,East,P,solar,1,10,100.001,maybe",
        "K,East,P,physical,2,,inf,full",
    )
    settings = toml("[demand]\npoints = [[0, 100], [50, 200]]\n[zones.East]\n[zones.West]\n")
    found = problems(offers, settings)
    expected = [
        ("case.toml", 2, "demand.points", "rises"),
        ("offers.csv", 3, "price", "falls to 90 from 100 at row 2"),
        ("offers.csv", 4, "quantity_mw", "under the minimum of 1 MW"),
        ("offers.csv", 5, "quantity_mw", "Round it to 10 or 10.1"),
        ("offers.csv", 7, "quantity_mw", "not above zero"),
        ("offers.csv", 8, "price", "'NaN' is not a number"),
        ("offers.csv", 10, "lamination", "repeated from row 9"),
        ("offers.csv", 11, "zone", "Did you mean 'East'?"),
        ("offers.csv", 13, "zone", "spans zones"),
        ("offers.csv", 14, "flag", "full or partial"),
        ("offers.csv", 14, "resource_type", "physical or virtual"),
        ("offers.csv", 14, "price", "finer than 0.01"),
        ("offers.csv", 15, "quantity_mw", "empty"),
        ("offers.csv", 15, "price", "'inf' is not a number"),
        ("offers.csv", 15, "lamination", "has lamination 2 but not 1"),
    ]
    assert [(problem.file, problem.row, problem.column) for problem in found] == [entry[:3] for entry in expected]
    for problem, entry in zip(found, expected, strict=True):
        assert entry[3] in str(problem)


@pytest.mark.parametrize(
    ("second", "column"),
    [
        ("A,East,Q,physical,2,5,9,full", "lamination"),
        ("A,East,P,virtual,2,5,9,full", "resource_type"),
        ("A,East,P,physical,1.5,5,9,full", "lamination"),
        (",East,P,physical,2,5,9,full", "offer_id"),
        ("A,East,P,physical,2,1e12,9,full", "quantity_mw"),
        ("A,East,P,physical,2,5,1e300,full", "price"),
    ],
)
def test_one_bad_cell_gives_one_problem(second, column):
    assert places(problems(rows("A,East,P,physical,1,5,9,full", second))) == [(3, column)]


def test_nan_in_a_dataframe_is_a_problem():
    frame = pd.DataFrame({"quantity_mw": [5, float("nan")], "price": [None, 3]})
    assert places(problems(frame)) == [(2, "price"), (3, "quantity_mw")]


def test_the_noise_of_binary_arithmetic_is_not_a_fault():
    frame = pd.DataFrame({"quantity_mw": [1.1 + 2.2], "price": [0.1 + 0.2]})
    assert list(awards(clear(frame, SLOPE)).values()) == [3.3]
    assert list(awards(clear(csv(frame.to_csv()), SLOPE)).values()) == [3.3]


def test_two_columns_are_enough():
    result = clear(csv("price,quantity_mw\n300,50\n100,30\n"), SLOPE)
    assert awards(result) == {"offer-1": 30, "offer-2": 30}
    assert result.awards[["period", "zone", "resource_type"]].values.tolist() == [["default", "all", "physical"]] * 2


def test_without_numbers_laminations_go_in_price_order():
    result = clear(csv("offer_id,quantity_mw,price\nA,0.5,200\nA,3,100\n"), SLOPE)
    assert result.laminations[["lamination", "quantity_mw"]].values.tolist() == [[1, 3], [2, 0.5]]


def test_without_ids_rows_group_by_owner_and_split_by_time_where_numbers_repeat():
    text = (
        "timestamp,participant,zone,lamination,quantity_mw,price\n"
        "2026-11-18 09:00,Acme,East,1,1,10\n2026-11-18 09:00,Acme,East,2,2,20\n2026-11-18 10:00,Acme,East,1,4,10\n"
        "2026-11-18 09:00,Acme,West,1,8,10\n2026-11-18 09:30,Acme,West,2,16,10\n"
    )
    assert awards(clear(csv(text), SLOPE)) == {"Acme-1": 3, "Acme-2": 4, "Acme-3": 24}


def test_made_up_ids_do_not_depend_on_row_order():
    lines = [f"{mw},{price},{flag}" for mw in (5, 30) for price in (100, 300) for flag in ("full", "partial")]
    one, other = (clear(csv("\n".join(["quantity_mw,price,flag", *some])), SLOPE) for some in (lines, lines[::-1]))
    assert awards(one) == awards(other)


def test_cumulative_mw():
    text = "offer_id,lamination,cumulative_mw,price\nA,1,10,100\nA,2,25.5,120\n"
    assert list(clear(csv(text), SLOPE).laminations["quantity_mw"]) == [10, 15.5]
    assert places(problems(text.replace("25.5", "10"))) == [(3, "cumulative_mw")]
    both = "offer_id,lamination,quantity_mw,cumulative_mw,price\nA,1,10,10,100\nA,2,5,16,120\n"
    assert places(problems(both)) == [(3, "cumulative_mw")]


@pytest.mark.parametrize(("heading", "flags"), [("full", ["full", "partial"]), ("partial", ["partial", "full"])])
@pytest.mark.parametrize("values", [("1", "0"), ("yes", "No"), ("TRUE", "FALSE")])
def test_yes_or_no_columns(heading, flags, values):
    text = (
        f"offer_id,quantity_mw,price,{heading},virtual\nA,5,1,{values[0]},{values[0]}\nB,5,1,{values[1]},{values[1]}\n"
    )
    result = clear(csv(text), SLOPE)
    assert (list(result.laminations["flag"]), list(result.awards["resource_type"])) == (flags, ["virtual", "physical"])


@pytest.mark.parametrize("one", ["1", "yes"])
def test_a_flag_of_one_is_ambiguous_until_a_setting_settles_it(one):
    text = f"quantity_mw,price,flag\n5,1,{one}\n"
    (problem,) = problems(text)
    assert "input.flag_one" in problem.fix
    for meaning in ("full", "partial"):
        assert clear(csv(text), SLOPE, overrides={"input.flag_one": meaning}).laminations["flag"].item() == meaning


RESUBMITTED = (
    HEADER + "2026-11-18T09:00,A,East,P,physical,1,10,100,full\n2026-11-18T09:00,A,East,P,physical,2,-1,120,full\n"
    "2026-11-18T11:00,A,East,P,physical,1,7,100,full\n2026-11-18T09:00,B,East,P,physical,1,3,100,full\n"
)


def test_a_resubmitted_offer_is_an_error_unless_the_latest_wins():
    assert "input.resubmitted" in problems(RESUBMITTED)[0].fix
    result = clear(csv(RESUBMITTED), SLOPE, overrides={"input.resubmitted": "latest"})
    assert awards(result) == {"A": 7, "B": 3}
    assert result.rejected[["offer_id", "row"]].values.tolist() == [["A", 2]]


def test_a_resubmission_without_lamination_numbers_is_not_added_to_the_first():
    assert "submitted again" in problems("timestamp,offer_id,mw,price\n2026-11-18,A,5,1\n2026-11-19,A,5,2\n")[0].message


def test_reject_invalid_drops_the_whole_offer_and_lists_it():
    offers = rows("A,East,P,physical,1,10,100,full", "A,East,P,physical,2,x,120,full", "B,East,P,physical,1,5,100,full")
    result = clear(csv(offers), SLOPE, overrides={"input.reject_invalid": True})
    assert awards(result) == {"B": 5}
    assert result.rejected[["offer_id", "file", "row", "column"]].values.tolist() == [
        ["A", "offers.csv", 3, "quantity_mw"]
    ]


def test_a_row_of_no_known_offer_cannot_just_be_dropped():
    offers = rows("A,East,P,physical,1,10,100,full", ",East,P,physical,2,5,120,full")
    assert places(problems(offers, overrides={"input.reject_invalid": True})) == [(3, "offer_id")]


def test_validate_counts_what_it_read():
    found = validate(csv(rows("A,East,P,physical,1,10,100,full", "A,East,P,physical,2,0.5,120,full")), SLOPE)
    assert (found.offers, found.laminations, found.offered_mw, found.periods) == (1, 2, 10.5, ("default",))


def test_a_limit_that_misses_its_participant_by_a_capital_is_an_error():
    limit = {"participant": "acme", "zone": "East", "max_mw": 5}
    offers = rows("A,East,Acme,physical,1,10,100,full")
    assert "'Acme'" in problems(offers, SLOPE | {"participant_limits": [limit]})[0].message
    (warning,) = validate(csv(offers), SLOPE | {"participant_limits": [limit | {"participant": "Other"}]}).warnings
    assert warning.startswith("Limits name 'Other', which no offer has.")


def test_quantities_and_prices_that_pass_64_bits_on_their_own_are_refused():
    settings = {"demand": {"points": [[0, 9], [1e9, 0]]}, "market": {"step_mw": 0.000001}}
    assert "too many steps" in problems("mw,price,derating\n9,1,0.9137\n", settings)[0].message
    days = {"a": {"market": {"business_days": 30.4166666666667}}, "b": {"market": {"business_days": 31}}}
    offers = "offer_id,period,mw,price,linked\nA,a,9,1,yes\nA,b,9,1,yes\n"
    assert "too many digits" in problems(offers, SLOPE | {"periods": days})[0].message
