import pytest

import auction_engine as ae


def load(tmp_path, text, **settings):
    (tmp_path / "load.csv").write_text(text)
    return ae.equilibrium(
        {
            "demand": {"file": str(tmp_path / "load.csv"), **settings},
            "technologies": {"gas": {}},
            "firms": {"A": {"gas": {"marginal_cost": 1, "capacity_mw": 1000}}},
        }
    )


def rows(day, *cells):
    return "time,demand\n" + "".join(f"{day} {cell}\n" for cell in cells)


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        ("demand\n10\n20\n", {}, [10, 20]),
        ("demand\n10\n20\n40\n", {"skip_hours": 1, "peak_mw": 100}, [50, 100]),
        (rows("2015-01-05", "00:00,10", "00:15,20", "00:30,30", "00:45,40"), {}, [25]),
        (rows("2015-01-05", "01:00,20", "00:00,10", "00:00,10"), {}, [10, 20]),
        (rows("2015-01-05", "00:00,10", "00:00,30", "01:00,5"), {"repeated": "mean"}, [20, 5]),
        (rows("2015-03-29", "00:00,10", "01:00,", "02:00,30"), {"timezone": "Europe/Dublin"}, [10, 30]),
        (rows("2015-10-25", "00:00,1", "01:00,2", "01:00,3", "02:00,4"), {"timezone": "Europe/Dublin"}, [1, 2, 3, 4]),
        (rows("2015-01-05", "00:00,10", "02:00,30"), {"gaps": "previous"}, [10, 10, 30]),
        (
            "2015-01-05 00:00,x,7\n2015-01-05 01:00,x,8\n",
            {"header": False, "columns": {"time": "1", "value": "3"}},
            [7, 8],
        ),
    ],
)
def test_a_table_becomes_hours(tmp_path, text, settings, expected):
    assert load(tmp_path, text, **settings).hourly["load_mw"].tolist() == pytest.approx(expected, abs=1e-4)


def test_filled_hours_are_reported(tmp_path):
    found = load(tmp_path, rows("2015-01-05", "00:00,10", "01:00,", "02:00,30"), gaps="interpolate")
    assert found.hourly["load_mw"][1] == pytest.approx(20)
    assert found.filled_hours == {"demand": (2,)}


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (("00:00,10", "01:00,", "02:00,30"), r"load.csv, row 3, column demand: The series has a gap"),
        (("00:00,10", "00:00,11"), r"row 3, column time: This time stamp is repeated"),
    ],
)
def test_faults_name_their_cell(tmp_path, cells, words):
    with pytest.raises(ae.InputError, match=words):
        load(tmp_path, rows("2015-01-05", *cells))
