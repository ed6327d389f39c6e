"""Synthetic auctions in which a careless label would say something untrue."""

import pytest

import auction_engine as ae


def case(folder, rows, settings):
    (folder / "offers.csv").write_text("offer_id,zone,mw,price,flag\n" + "\n".join(rows))
    (folder / "case.toml").write_text("demand.points = [[0, 500], [100, 500], [200, 0]]\n" + settings)
    return folder / "offers.csv", folder / "case.toml"


@pytest.mark.parametrize(
    ("price", "rule", "is_binding"),
    [(50, "curve_or_offer", False), (450, "curve_or_offer", True), (450, "curve", True), (450, "marginal_offer", True)],
)
def test_a_minimum_is_called_binding_only_if_it_costs_something(tmp_path, cli, price, rule, is_binding):
    # The East sets a price of 200. The City's only block is three times its minimum.
    rows = [f"c,City,30,{price},full", "e,East,300,200,partial"]
    book, config = case(
        tmp_path, rows, f'zones = {{ East = {{}}, City = {{ min_mw = 10 }} }}\npricing.system = "{rule}"'
    )
    result = ae.clear(book, config)
    assert result.limits.set_index("limit")["minimum_binds"]["zone City"]
    assert [">Binding<" in result.to_html(public=public) for public in (False, True)] == [is_binding] * 2
    assert ("Binding minimum" in cli("clear", book, "--config", config).out) == is_binding


def test_a_comparison_names_a_changed_price_cap(tmp_path):
    files = case(tmp_path, ["e,East,90,20,partial", "w,West,5,9,partial"], "zones = { East = {}, West = {} }")
    capped = ae.clear(*files, overrides={"market.price_cap": 400, "zones.West.price_cap": 300})
    assert ae.compare(ae.clear(*files), capped).differences[["what", "a", "b"]].to_numpy().tolist() == [
        ["highest price cap", "500 per MW-day", "400 per MW-day"],
        ["lower price cap of zone West", "none", "300 per MW-day"],
    ]


def study(folder, rest):
    (folder / "study.toml").write_text('auction = { offers = "offers.csv", case = "case.toml" }\n' + rest)
    return ae.study(folder / "study.toml", workers=1)


def test_a_limits_shadow_price_is_in_the_auctions_price_unit(tmp_path):
    market = 'market = { price_unit = "kW-month", period_length = 6, currency = "USD" }\n'
    case(tmp_path, ["e,East,300,12,partial", "w,West,50,5,partial"], market + "zones = { East = {}, West.max_mw = 20 }")
    found = study(tmp_path, "analyses.limits = true")
    # One more MW at 5 in place of one at 12, for 1,000 kW and six months.
    assert found.limit_values[["shadow_price", "value"]].to_numpy().tolist() == [[7, 42_000]]
    assert ("(USD/kW-month)" in found.to_html(), "MW-day" in found.to_html()) == (True, False)


def test_a_study_and_a_comparison_say_which_awards_are_not_proven(tmp_path):
    rows = ["z1,City,5,0,partial", "z2,City,5,400,partial", "z3,City,10,240,full", "r,East,90,40,partial"]
    files = case(tmp_path, rows, "zones = { East = {}, City = { min_mw = 10, max_mw = 10 } }")
    found = study(tmp_path, "variants.Tight.auction.market.budget = 3200")
    assert found.warnings == ("A budget binds in 'Tight', where the awards are not proven best.",)
    compared = ae.compare(ae.clear(*files), ae.clear(*files, overrides={"market.budget": 3200}))
    assert compared.notes == ("B's awards are not proven best.",)


def test_a_setting_is_not_given_the_effect_of_another_on_its_grid(tmp_path):
    case(tmp_path, ["e,East,300,12,partial", "w,West,50,5,partial"], "zones = { East = {}, West.max_mw = 20 }")
    grid = 'grids.g.auction = { zones.West.max_mw = [30, 50], pricing.system = ["curve", "pay_as_bid"] }'
    lowers, raises = study(tmp_path, grid).plot("Total welfare: what moves it most").data
    # The price rule moves no welfare. Each MW in the West saves 12 - 5, and the grid's mean is 40 MW.
    assert ("rule" in raises.y[0], lowers.x, raises.x) == (True, (0, -70), (0, 70))
