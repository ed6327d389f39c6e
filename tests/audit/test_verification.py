import copy

import pytest

from auction_engine import clear, verify
from tests.support.books import SLOPE, book, random_auction
from tests.support.forging import forged
from tests.support.paths import case, example


def tampered(value):
    if isinstance(value, bool):
        return not value
    return value + 0.1 if isinstance(value, float) else value + 1 if isinstance(value, int) else f"{value}x"


@pytest.fixture(scope="module")
def stored():
    return clear(*case("group-limit")).to_dict()


def test_changing_any_figure_of_a_period_fails(stored):
    period = stored["periods"][0]
    places = [(key,) for key, value in period.items() if not isinstance(value, list)]
    places += [
        (table, index, key)
        for table, rows in period.items()
        if isinstance(rows, list)
        for index, row in enumerate(rows)
        for key in row
        if row[key] is not None
    ]
    assert len(places) > 90
    for *path, key in places:
        document = copy.deepcopy(stored)
        row = document["periods"][0]
        for part in path:
            row = row[part]
        row[key] = "kW-year" if key == "price_unit" else tampered(row[key])
        assert not verify(document, *case("group-limit")), (path, key)


@pytest.mark.parametrize("table", ["awards", "laminations", "zones", "limits"])
@pytest.mark.parametrize("change", [list.pop, list.clear, lambda rows: rows.append(rows[0])])
def test_a_missing_or_repeated_row_fails(stored, table, change):
    document = copy.deepcopy(stored)
    change(document["periods"][0][table])
    assert not verify(document, *case("group-limit"))


def test_the_total_welfare_and_the_status_are_checked(stored):
    assert not verify(stored | {"welfare": stored["welfare"] + 0.01}, *case("group-limit"))
    assert not verify(stored | {"status": "time_limit"}, *case("group-limit"))


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize(("key", "change"), [("cleared_mw", 0.5), ("price", 0.01), ("payment", -0.01)])
def test_a_tampered_award_price_or_payment_fails(seed, key, change):
    offers, settings = random_auction(seed, offers=10)
    settings["market"].pop("min_mw", None)
    document = clear(offers, settings).to_dict()
    awards = document["periods"][0]["awards"]
    awards[seed % len(awards)][key] += change
    assert not verify(document, offers, settings)


def test_other_inputs_fail_and_the_same_ones_saved_again_pass(tmp_path):
    offers, config = example("ontario")
    result = clear(offers, config)
    assert "override" in verify(result, offers, config, overrides={"zones.Bruce.max_mw": 26}).failures[0]
    header, *rows = offers.read_text().splitlines()
    (tmp_path / "again.csv").write_text("\r\n".join([header, *rows[::-1]]))
    again = verify(result, tmp_path / "again.csv", config)
    assert again.passed
    assert "hash" in again.notes[0]
    (tmp_path / "later.csv").write_text("\n".join([header, rows[0].replace("2026", "2027"), *rows[1:]]))
    assert "not the offers" in verify(result, tmp_path / "later.csv", config).failures[0]


FIXED = {"demand": {"points": [[0, 500], [10, 500]]}}


@pytest.mark.parametrize(
    ("offers", "settings", "steps", "complaint"),
    [
        (book(("A", [(20, 100)])), SLOPE, [100], "did not clear"),
        (book(("A", [(80, 400)])), SLOPE, [800], "costs more than it is worth"),
        (book(("A", [(10, 100)]), ("B", [(10, 90)])), FIXED, [100, 0], "is cheaper"),
        (book(("A", [(10, 100)]), ("B", [(10, 100)])), FIXED, [0, 100], "came earlier"),
        (
            book(("A", [(10, 100)]), ("B", [(10, 100)])),
            FIXED | {"pricing": {"tie_break": "pro_rata"}},
            [60, 40],
            "is due 5 MW",
        ),
        (book(("A", [(10, 100, "full")])), SLOPE, [50], "only part of"),
        (book(("A", [(10, 100)])), SLOPE, [5], "minimum award"),
        (book(("A", [(10, 501)])), SLOPE, [100], "price cap"),
        (book(("A", [(10, 100)])), SLOPE | {"zones": {"East": {"max_mw": 5}}}, [100], "maximum of 5 MW"),
    ],
)
def test_consistent_figures_on_the_wrong_awards_fail(offers, settings, steps, complaint):
    assert complaint in " ".join(verify(forged(offers, settings, *steps), offers, settings).failures)
