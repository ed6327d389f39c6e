import pytest

from auction_engine import clear
from tests.support.books import SLOPE, awards
from tests.support.inputs import csv, places, problems, toml

OFFERS = "offer_id,zone,quantity_mw,price\nA,East,80,100\n"
CURVE = "[demand]\npoints = [[0, 500], [40, 500], [90, 0]]\n"


@pytest.mark.parametrize(
    ("text", "line", "key", "words"),
    [
        (CURVE + "[market]\nmax_wm = 3\n", 4, "market.max_wm", "Did you mean 'max_mw'?"),
        (CURVE + "[zone.East]\n", 3, "zone", "Did you mean 'zones'?"),
        (CURVE + "[imput]\n", 3, "imput", "Did you mean 'input'?"),
        (CURVE + "[zones.East]\nvirtual_mw = 3\n", 4, "zones.East.virtual_mw", "'virtual_max_mw'"),
        (CURVE + "[periods.winter.market]\nprice_kap = 3\n", 4, "periods.winter.market.price_kap", "'price_cap'"),
        (CURVE + '[market]\nmax_mw = "80"\n', 4, "market.max_mw", "must be a number"),
        (CURVE + "[market]\nmax_mw = nan\n", 4, "market.max_mw", "finite"),
        (CURVE + "[market]\nmax_mw = -1\n", 4, "market.max_mw", "greater than or equal to 0"),
        (CURVE + "[market]\nstep_mw = 0\n", 4, "market.step_mw", "greater than"),
        (CURVE + '[pricing]\nsystem = "lowest"\n', 4, "pricing.system", "'pay_as_bid'"),
        (CURVE + '[input]\nencoding = "hex"\n', 4, "input.encoding", "not a known text encoding"),
        (CURVE + '[input.columns]\nquantity = "x"\n', 4, "input.columns.quantity", "'quantity_mw'"),
        (
            CURVE + '[[participant_limits]]\nparticipant = "A"\nzone = "East"\n',
            3,
            "participant_limits.0.max_mw",
            "missing",
        ),
        (CURVE + '[zones.East]\n[groups.N]\nzones = ["Est"]\n', 5, "groups.N.zones", "Did you mean 'East'?"),
        (CURVE + '[groups.N]\nzones = ["A", "B"]\n[groups.S]\nzones = ["B", "C"]\n', 6, "groups.S.zones", "nest"),
        (CURVE + "target_mw = 5\nreference_price = 3\n", 3, "demand.target_mw", "one of the two"),
        ("[demand]\npoints = [[5, 500], [90, 0]]\n", 2, "demand.points", "start at 0"),
        ("[demand]\npoints = [[0, 500], [90, 9], [80, 0]]\n", 2, "demand.points", "goes back"),
        ("[demand]\npoints = [[0, 500]]\n", 2, "demand.points", "two or more"),
        ("[demand]\ntarget_mw = 5\n", 1, "demand.reference_price", "also needs"),
        ("demand = 3\n", 1, "demand", "table of keys"),
        ("", None, "demand", "no demand curve"),
        ("[demand]\npoints = [[0, 500]\nx = 1,5\n", 3, None, "not valid TOML"),
    ],
)
def test_a_fault_names_its_line_key_and_fix(text, line, key, words):
    (problem,) = problems(OFFERS, toml(text))
    assert (problem.file, problem.row, problem.column) == ("case.toml", line, key)
    assert words in str(problem)


def test_faults_of_single_keys_and_of_the_curve_come_together():
    text = "[demand]\npoints = [[0, 1], [5, 2]]\n[market]\nmax = 3\n[zones.West]\nmax_mw = true\n"
    found = places(problems(OFFERS, toml(text)))
    assert found == [(2, "demand.points"), (4, "market.max"), (6, "zones.West.max_mw"), (2, "zone")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_saved_on_windows(encoding):
    text = (CURVE + '[zones."Québec"]\nmax_mw = 7\n').replace("\n", "\r\n").encode(encoding)
    assert awards(clear(csv(OFFERS.replace("East", "Québec")), toml(text))) == {"A": 7}


@pytest.mark.parametrize(
    "overrides",
    [
        ["zones.East.max_mw=12"],
        ['zones."East".max_mw = 12'],
        {"market.max_mw": 12},
        ["demand.points=[[0,500],[12,500]]"],
        ["participant_limits.0.max_mw=12", "pricing.system=curve"],
        ["participant_limits[0].max_mw=12.05"],
    ],
)
def test_overrides(overrides):
    settings = SLOPE | {"participant_limits": [{"participant": "A", "zone": "East", "max_mw": 50}]}
    assert awards(clear(csv(OFFERS), settings, overrides=overrides)) == {"A": 12}
    assert settings["participant_limits"][0]["max_mw"] == 50


@pytest.mark.parametrize("override", ["market.max_wm=3", "market.max_mw", "=3", "demand.points.7=1", "markt.max_mw=3"])
def test_a_bad_override_is_blamed_on_the_override(override):
    (problem,) = problems(OFFERS, toml(CURVE + "[market]\nmin_mw = 0\n"), overrides=[override])
    assert "override" in str(problem)


PERIODS = "period,offer_id,zone,quantity_mw,price\nwinter,A,East,80,100\nsummer,A,East,80,100\nspring,A,East,80,100\n"


def test_each_period_clears_under_its_own_settings():
    text = CURVE + (
        "[zones.East]\nmax_mw = 70\nprice_cap = 450\n"
        "[periods.winter.demand]\ntarget_mw = 20\nreference_price = 100\n"
        "[periods.summer.zones.East]\nmax_mw = 30\n[periods.autumn]\n"
    )
    result = clear(csv(PERIODS), toml(text))
    assert result.periods[["period", "cleared_mw"]].values.tolist() == [
        ["winter", 20],
        ["summer", 30],
        ["autumn", 0],
        ["spring", 70],
    ]
    assert list(result.zones["price"]) == [100, 100, 450, 100]
    assert result.welfare == (16 * 25 + 4 * 12.5) + 30 * 400 + (40 * 500 + 30 * 350 - 7000)
    assert (len(result.notes), len(result.warnings)) == (1, 1)


def test_a_period_without_a_curve_is_an_error():
    text = "[periods.winter.demand]\npoints = [[0, 9], [9, 0]]\n[periods.summer.demand]\npoints = [[0, 9], [9, 0]]\n"
    assert "'spring' has no curve" in problems(PERIODS, toml(text))[0].message


def test_a_period_that_differs_only_in_case_is_an_error():
    assert "'winter'" in problems(PERIODS, toml(CURVE + "[periods.Winter.market]\nmax_mw = 1\n"))[0].message
