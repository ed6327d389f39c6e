"""A study learns from the loader's data, and not from its sentences, that a change applies to no offer."""

import pytest

import auction_engine as ae
from auction_engine.offers.mismatches import Mismatch

IDLE_LIMIT = {"auction.limits.east.where.zone": ["East"], "auction.limits.east.max_mw": 5}
IDLE_NAME = {"auction.participant_limits": [{"participant": "Nobody", "zone": "North", "max_mw": 5}]}
IDLE_PERIOD = {"auction.periods.default.market.max_mw": 90, "auction.periods.winter.market.max_mw": 90}


@pytest.mark.parametrize("changes", [IDLE_LIMIT, IDLE_NAME, IDLE_PERIOD])
def test_an_idle_change_is_refused_whatever_its_note_says(small, monkeypatch, changes):
    monkeypatch.setattr(Mismatch, "note", "Other words.")
    with pytest.raises(ae.InputError, match="Other words"):
        ae.study(small | {"variants": {"idle": changes}}, workers=1)


def test_a_note_that_only_starts_like_a_mismatch_is_none(small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "Limits name.csv"
    (tmp_path / name).write_text(
        "offer_id,participant,zone,quantity_mw,price,flag,remark\nN,New,South,5,50,partial,late\n"
    )
    assert ae.study(small | {"variants": {"entrant": {"offers.add": name}}}, workers=1).failed == 0
