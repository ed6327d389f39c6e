"""Whatever users stored with a release still opens whole. Every expected value was written by that release."""

import json
import re

import pandas as pd
import pytest

import auction_engine as ae
from tests.released.surface import run

TABLES = ("demand", "zones", "limits", "awards", "laminations")

# Release 397efd7 moved a derated partial lamination in steps of offered MW, and the rule is steps of firm MW.
CORRECTED = {("397efd7", "derated-partial")}


def inputs(folder, auction):
    return next((folder / auction).glob("offers.*")), folder / auction / "case.toml"


def stored(folder, auction):
    return json.loads((folder / auction / "result" / "result.json").read_bytes())


def overrides(document):
    """A result that was stopped is checked under the option that stopped it."""
    return {"solver.time_limit_s": 0} if document["status"] == "time_limit" else {}


def cut_to(released, today):
    """`today` without the keys that were added since `released` was written."""
    if isinstance(released, dict) and isinstance(today, dict):
        return {key: cut_to(released[key], today[key]) for key in released if key in today}
    if isinstance(released, list) and isinstance(today, list) and len(released) == len(today):
        return list(map(cut_to, released, today))
    return today


def assert_same_csv(released, today):
    """Columns may be added at the end."""
    before, after = (pd.read_csv(path, dtype=str, keep_default_na=False) for path in (released, today))
    pd.testing.assert_frame_equal(after.iloc[:, : len(before.columns)], before)


def test_a_result_opens_with_every_value(folder, auction):
    document, result = stored(folder, auction), ae.read_result(folder / auction / "result" / "result.json")
    assert cut_to(document, result.to_dict()) == document
    for name in TABLES:
        rows = [{"period": period["period"], **row} for period in document["periods"] for row in period[name]]
        table = getattr(result, name)
        assert cut_to(rows, table.astype(object).where(table.notna(), None).to_dict("records")) == rows


def test_a_result_is_saved_again_as_it_was(folder, auction, tmp_path):
    ae.read_result(folder / auction / "result").save(tmp_path / auction / "result")
    document = stored(folder, auction)
    assert cut_to(document, stored(tmp_path, auction)) == document
    for name in ("awards.csv", "laminations.csv", "prices.csv"):
        assert_same_csv(folder / auction / "result" / name, tmp_path / auction / "result" / name)


def test_a_result_verifies_and_a_changed_one_does_not(folder, auction):
    document = stored(folder, auction)
    assert ae.verify(document, *inputs(folder, auction), overrides=overrides(document)).failures == ()
    document["periods"][0]["awards"][0]["payment"] += 1
    assert not ae.verify(document, *inputs(folder, auction), overrides=overrides(document)).passed


def test_a_result_is_published_checked_and_explained(folder, auction, tmp_path):
    document, (offers, config) = stored(folder, auction), inputs(folder, auction)
    options = {"overrides": overrides(document)}
    award = max(document["periods"][0]["awards"], key=lambda award: award["cleared_mw"])
    payables = ae.publish(document, offers, config, tmp_path / "p", allow_unproven=True, **options).payables
    statement = tmp_path / "p" / "participants" / payables.set_index("participant")["folder"][award["participant"]]
    assert ae.check(statement, tmp_path / "p" / "public", offers).failures == ()
    if document["status"] == "optimal":
        assert ae.explain(award["offer_id"], offers, config, result=document)[0].cleared_mw == award["cleared_mw"]


def test_a_result_is_reported_in_every_form(folder, auction):
    document = stored(folder, auction)
    result, period = ae.read_result(document), document["periods"][0]
    winner = max(period["awards"], key=lambda award: award["cleared_mw"])
    assert f"{period['cost']:,.2f}" in result.to_html()
    assert f"{period['cost']:,.2f}" in result.to_html(public=True)
    assert f"{winner['payment']:,.2f}" in result.to_html(participant=winner["participant"])
    assert result.plot().data


def test_settings_and_offers_clear_to_the_stored_result(release, folder, auction):
    document, today = stored(folder, auction), ae.clear(*inputs(folder, auction))
    comparison = ae.compare(folder / auction / "result", today)
    assert today.status == "optimal"
    assert comparison.welfare_change == pytest.approx(today.welfare - document["welfare"], abs=1e-6)
    if document["status"] == "time_limit":
        assert -1e-6 <= comparison.welfare_change <= document["gap"] + 1e-6
    elif (release.name, auction) in CORRECTED:
        assert ae.verify(today, *inputs(folder, auction)).failures == ()
    else:
        assert comparison.offers.empty
        for key in ("title", "welfare", "periods"):
            assert cut_to(document[key], today.to_dict()[key]) == document[key]
        places = [(row["offer_id"], row["row"], row["column"]) for row in document["rejected"]]
        assert list(today.rejected[["offer_id", "row", "column"]].itertuples(index=False, name=None)) == places


def test_a_column_is_read_under_each_of_its_headings(pinned, folder, column):
    """The hash of a book covers the meaning of its offers, and a column that is not read gets a note."""
    for auction in ("rules", "product", "stepwise", "switches"):
        path, config = inputs(folder, auction)
        header, rows = path.read_text(encoding="utf-8").split("\n", 1)
        if column in header.split(","):
            break
    assert column in header.split(",")
    document = stored(folder, auction)
    for heading in (column, *pinned["headings"][column]):
        renamed = re.sub(rf"\b{column}\b", heading, header)
        path.write_text(f"{renamed}\n{rows}", encoding="utf-8")
        result = ae.clear(path, config)
        found = result.inputs["book_sha256"], len(result.notes)
        assert found == (document["inputs"]["book_sha256"], len(document["notes"])), heading


def test_a_curve_is_the_demand_of_an_auction_point_for_point(folder, curve):
    path = folder / "curves" / curve / "curve.json"
    points = json.loads(path.read_bytes())["points"]
    # Over 1,000 days, a price a kW-year is the same number as a price a MW-day.
    config = {"demand": {"file": str(path), "business_days": 1000}}
    demand = ae.clear(folder / "on-curve" / "offers.csv", config).demand
    assert demand["mw"].tolist() == pytest.approx([mw for mw, _ in points])
    assert demand["price"].tolist() == pytest.approx([price for _, price in points])


def test_a_curve_still_names_the_offers_that_it_has_counted(folder):
    config = {"demand": {"file": str(folder / "curves" / "blended" / "curve.json")}}
    counted = pd.read_csv(folder / "curves" / "blended" / "demand_side.csv")[["participant", "offer_id"]].head(1)
    with pytest.raises(ae.InputError, match="as demand"):
        ae.clear(counted.assign(quantity_mw=10, price=1), config)


def test_a_curves_settings_give_the_stored_curve(folder, curve, tmp_path):
    place = folder / "curves" / curve
    document = json.loads((place / "curve.json").read_bytes())
    changes = {"curve.method": curve} | ({"auction.mode": "price_responsive"} if curve == "rationing" else {})
    auction = folder / "product" / "result" if document["demand_side"] else None
    today = ae.demand_curve(folder / "models" / "capacity.toml", auction=auction, overrides=changes)
    assert [*sum(today.points, ())] == pytest.approx([number for point in document["points"] for number in point])
    today.save(tmp_path / "curve")
    for path in place.glob("*.csv"):
        assert_same_csv(path, tmp_path / "curve" / path.name)


def test_a_study_runs_again_in_its_stored_folder(folder):
    """Another engine opens the cache, and works every stage out again."""
    before = pd.read_csv(folder / "study" / "scenarios.csv")
    assert run("study models/study.toml --workers 1 --out study", folder).exit_code == 0
    after = pd.read_csv(folder / "study" / "scenarios.csv")
    pd.testing.assert_frame_equal(after[before.columns], before, rtol=1e-5, atol=1e-3)
