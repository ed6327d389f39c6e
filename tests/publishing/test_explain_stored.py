"""`explain` with a stored result tells of that result, and without one says that it cleared afresh."""

import pytest

import auction_engine as ae
from tests.support.books import SLOPE, book
from tests.support.forging import forged, stopped
from tests.support.paths import example
from tests.support.publishing import own


def test_it_tells_of_the_stored_awards_where_a_fresh_clearing_gives_others():
    offers = book(("a", [(100, 250)]), ("b", [(100, 250)]))
    result = stopped(forged(offers, SLOPE, 0, 650), 1.0)
    (stored,), (afresh,) = ae.explain("a", offers, SLOPE, result=result), ae.explain("a", offers, SLOPE)
    assert (stored.cleared_mw, stored.cleared_afresh, stored.status) == (0, False, "time_limit")
    assert (afresh.cleared_mw, afresh.cleared_afresh) == (65, True)
    assert ("afresh" in afresh.text, "afresh" in stored.text) == (True, False)


@pytest.mark.parametrize("name", ["pjm", "ireland", "gb", "fcr", "linked-seasons"])
def test_it_gives_the_results_own_figures(name):
    result = ae.clear(*example(name))
    award = result.awards.iloc[len(result.awards) // 2]
    (why,) = ae.explain(award["offer_id"], *example(name), result=result.to_dict(), period=award["period"])
    assert (why.cleared_mw, why.price) == (award["cleared_mw"], award["price"])


def test_other_offers_other_settings_and_a_changed_result_are_refused(auction):
    offers, settings = auction
    document = ae.clear(*auction).to_dict()
    with pytest.raises(ae.InputError, match="not the offers"):
        ae.explain("a1", own(offers, "Acme"), settings, result=document)
    with pytest.raises(ae.InputError, match="not the settings"):
        ae.explain("a1", offers, settings, result=document, overrides={"market.max_mw": 60})
    for key, value in (("payment", 1.0), ("firm_mw", 900.0), ("firm_mw", -1e29)):
        document["periods"][0]["awards"][0][key] = value
        with pytest.raises(ae.InputError, match="Run verify"):
            ae.explain("a1", offers, settings, result=document)
