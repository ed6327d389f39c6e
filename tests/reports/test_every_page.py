"""What holds for every kind of result: units, words for keys, a phone's screen, and the notebook's view."""

import re
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import auction_engine as ae
from auction_engine.cli import terminal
from auction_engine.reports.auction import report_page
from auction_engine.reports.page import Chart, Headline, Notes, SearchTable, Section, Table
from auction_engine.reports.pages import model_result_page
from auction_engine.reports.setting_names import setting_name, setting_unit
from tests.support.paths import EXAMPLES

# Synthetic, at the size of a large market. Each of the two periods has its own length.
OFFERS = pd.DataFrame(
    {
        "period": ["summer", "summer", "summer", "winter", "winter"],
        "participant": ["Lakeshore Generating Company", "Acme", "<b>Beta</b>", "Acme", "<b>Beta</b>"],
        "zone": ["North", "South", "North", "South", "North"],
        "quantity_mw": [60_000, 50_000, 30_000, 40_000, 30_000],
        "price": [100, 200, 150, 200, 150],
    }
)
CONFIG = """
demand.points = [[0, 900], [120000, 900], [150000, 0]]
market.currency = "USD"
zones = { North = { max_mw = 70000 }, South = {} }
periods = { summer.market.business_days = 126, winter.market.business_days = 100 }
"""
KINDS = ("auction", "statement", "menu", "subscriptions", "adequacy", "demand_curve", "aggregator", "equilibrium")
KINDS += ("shedding", "study", "comparison")

RAW_KEY = re.compile(r"[a-z]_[a-z]|[a-z]{3}\.[a-zA-Z]+\.[a-zA-Z]")
FIGURE = re.compile(r"-?[\d,]+(\.\d+)?")
UNIT = re.compile(r"MW|kW|%|USD|GBP|EUR|hours|\(s\)")
COUNTS = re.compile(r"Tiers|Consumers|Scenarios|Draws|Lamination|HHI|index|Pivotal suppliers|Offers whose")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    (folder / "bids").mkdir()
    (folder / "bids" / "notes.docx").touch()
    (folder / "auction.toml").write_text(CONFIG)
    for at, (_, rows) in enumerate(OFFERS.groupby("participant")):
        rows.to_csv(folder / "bids" / f"{at}.csv", index=False)
    (folder / "study.toml").write_text("""
        auction = { offers = "bids", case = "auction.toml" }
        variants.Longer.auction.periods.winter.market.business_days = 101
        grids.g.auction.zones.North.max_mw = [6e4, 8e4]
        grids.g.auction.pricing.system = ["curve_or_offer", "pay_as_bid"]
        monte_carlo = { draws = 3, seed = 1, vary.offers.price_scale = { uniform = [0.9, 1.1] } }
        analyses = { limits = true, price_rules = true, market_power = true, markups = [0.1], withholding = [0.1] }
    """)
    a = ae.clear(folder / "bids", folder / "auction.toml")
    a.save(folder / "a")
    b = ae.clear(OFFERS, folder / "auction.toml", overrides={"zones.North.max_mw": 80_000})
    capacity = EXAMPLES / "gb-2027" / "case.toml"
    return {
        **dict.fromkeys(("auction", "statement"), a),
        **{kind: getattr(ae, kind)(capacity) for kind in KINDS[2:7]},
        "equilibrium": ae.equilibrium(
            EXAMPLES / "irish-markets" / "case.toml", overrides={"hours": 48}, all_cases=True
        ),
        "shedding": ae.shedding(EXAMPLES / "irish-shedding" / "case.toml", overrides={"rolls": 2, "horizon_h": 3}),
        "study": ae.study(folder / "study.toml", workers=1),
        "comparison": ae.compare(folder / "a", b),
    }


def page_of(results, kind):
    if kind in ("auction", "statement"):
        return report_page(results[kind], participant="Acme" if kind == "statement" else None)
    return model_result_page(results[kind])


def labels(page):
    for block in page.blocks:
        match block:
            case Headline():
                yield from (text for figure in block.figures for text in figure)
            case Table():
                yield from (block.title, *block.headings, *(c for row in block.rows for c in row if isinstance(c, str)))
            case Notes():
                yield from (subject for subject, _ in block.entries)
            case Chart():
                yield from (
                    block.title,
                    *(block.figure["layout"][axis]["title"]["text"] for axis in ("xaxis", "yaxis")),
                )
                # The names of technologies and generators are the user's.
                traces = [] if re.match("Capacity mix|Expected profit", block.title) else block.figure["data"]
                yield from (
                    each for t in traces for each in (t.get("name", ""), *t["x"], *t["y"]) if isinstance(each, str)
                )
    yield from page.small_print


def figures_with_their_words(page):
    for block in page.blocks:
        match block:
            case Headline():
                yield from ((value, f"{label} {unit}") for label, value, unit in block.figures)
            case Table():
                for row in block.rows:
                    words = " ".join(row[at] for at in block.left if at == 0 or block.headings[at] == "Unit")
                    yield from (
                        (cell, f"{block.title} {words} {name}") for name, cell in zip(block.headings, row, strict=True)
                    )
            case SearchTable():
                yield from ((column.texts[0], column.heading) for column in block.columns)


@pytest.mark.parametrize("kind", KINDS)
def test_every_figure_has_a_unit_and_all_money_a_time_and_no_label_is_a_key(results, kind):
    page = page_of(results, kind)
    assert [label for label in labels(page) if RAW_KEY.search(label)] == []
    described = {words for cell, words in figures_with_their_words(page) if FIGURE.fullmatch(str(cell))}
    assert described
    assert [words for words in described if not UNIT.search(words) and not COUNTS.search(words)] == []
    money = [words for words in described if re.search("USD|GBP|EUR", words)]
    assert [words for words in money if not re.search(r"(USD|GBP|EUR)(/| over )|^Totals", words)] == []


TOO_WIDE = """[document.documentElement, ...document.querySelectorAll('.scroll')]
    .filter(each => each.scrollWidth > each.clientWidth + 1).length"""
BROKEN = """[...document.querySelectorAll('.headline strong, td.number')].filter(each => {
    const range = new Range();
    range.selectNodeContents(each);
    return /^[-0-9,.]+$/.test(each.textContent) && range.getClientRects().length > 1;
}).length"""


def test_nothing_falls_off_a_phones_screen_and_no_figure_breaks(results, browser):
    for kind in KINDS:
        whole = page_of(results, kind)
        without_charts = [block for block in whole.blocks if not isinstance(block, Chart)]
        with closing(browser.new_page(viewport={"width": 340, "height": 700})) as page:
            page.set_content(replace(whole, sections=[Section("", without_charts)]).html())
            assert (kind, page.evaluate(TOO_WIDE), page.evaluate(BROKEN)) == (kind, 0, 0)
            assert not any(bar.is_visible() for bar in page.locator(".track").all())


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "statement"])
def test_every_result_has_a_plot_a_display_and_tables(results, kind):
    result = results[kind]
    assert len(result.plot().data[0].x) > 0
    assert ("<script" in result._repr_html_(), "<b>Beta" in result._repr_html_()) == (False, False)
    assert re.search(r"\d</(td|strong)>", result._repr_html_())
    main = {"auction": "awards", "demand_curve": "points", "shedding": "policies", "equilibrium": "cost_a_year"}
    assert len(result.tables[main.get(kind) or next(iter(result.tables))]) > 0


def test_a_chart_is_chosen_by_its_title(results):
    assert results["shedding"].plot("expected price").layout.title.text == "Expected price"
    with pytest.raises(ae.InputError, match="'Expected price'"):
        results["shedding"].plot("price")


def test_a_study_reads_a_folder_as_clear_does_and_says_when_units_differ(results):
    study, auction = results["study"], results["auction"]
    assert study.scenarios["cost"][0] == auction.periods["cost"].sum()
    assert ("notes.docx" in auction.warnings[0], auction.warnings[0] in study.warnings) == (True, True)
    assert (study.units["cost"], study.units["system_price"]) == ("USD over 226 business days", "USD/MW-day")
    assert "'Longer' has it in 'USD over 227 business days'" in study.warnings[-1]


def test_a_comparison_says_what_a_and_b_are_and_adds_no_mw_across_periods(results):
    comparison = results["comparison"]
    assert (comparison.names["a"].endswith("a."), comparison.names["b"]) == (True, "The second result given.")
    assert comparison.differences.to_numpy().tolist()[-1] == [
        "winter",
        "maximum of zone North",
        "70,000 MW",
        "80,000 MW",
    ]
    # Acme clears 50,000 MW in summer and 40,000 MW in winter.
    html = comparison.to_html()
    assert (">50,000.0<" in html, ">90,000.0<" in html) == (True, False)


@pytest.mark.parametrize("method", ["breakpoints", "blended", "rationing", "voll"])
def test_the_demand_curves_tables_are_on_its_chart_which_shows_net_cone(method):
    curve = ae.demand_curve(EXAMPLES / "gb-2027" / "case.toml", overrides={"curve.method": method})
    blocks = model_result_page(curve).blocks
    chart = next(block.figure for block in blocks if isinstance(block, Chart))
    assert 49 < chart["layout"]["yaxis"]["range"][1] < 3 * 49
    drawn, compared = chart["data"][0], 0
    for table in (block for block in blocks if isinstance(block, Table) and "Firm capacity (MW)" in block.headings):
        for row in (dict(zip(table.headings, row, strict=True)) for row in table.rows):
            mw, price = (float(row[name].replace(",", "")) for name in row if re.search(r"capacity|/kW-year", name))
            left, right = np.interp([mw - 0.01, mw + 0.01], drawn["x"], drawn["y"])
            assert right - 0.01 <= price <= left + 0.01
            compared += 1
    assert compared >= 5


@pytest.mark.parametrize(
    ("key", "name", "unit"),
    [
        ("auction.zones.North.max_mw", "Maximum, zone North", "MW"),
        ("auction.periods.winter.market.price_cap", "Price cap, period winter", "USD/kW-month"),
        ("auction.demand.points.1.0", "MW of the demand curve, point 2", "MW"),
        ("auction.groups.max_mw.max_mw (unset)", "Maximum removed, group max_mw", ""),
        ("auction.pricing.zone", "Zonal price rule", ""),
        ("offers.zone.East.mw_scale", "Offered MW, zone East", "× the base case"),
        ("demand_curve.menu.tiers.0.valuation", "Valuation, tier 1", "GBP/MWh"),
        ("equilibrium.firms.f1.peaking.marginal_cost", "Marginal cost, peaking, firm f1", "EUR/MWh"),
        ("system.technologies.gas.investment_cost", "Investment cost, gas", "GBP/MW-year"),
        ("shedding.groups.shops.auxiliary.fuel_mwh", "Fuel, auxiliary, group shops", "MWh"),
    ],
)
def test_a_setting_in_words(key, name, unit):
    currencies = {"auction": "USD", "demand_curve": "GBP", "equilibrium": "EUR"}
    assert (setting_name(key), setting_unit(key, currencies, "USD/kW-month")) == (name, unit)


def test_a_narrow_terminal_gets_several_tables_and_whole_figures(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_console", lambda: terminal.Console(width=50))
    figures = [f"{number},234,567,890.12" for number in range(1, 6)]
    terminal.print_table(["Name", *["Revenue (USD over 126 business days)"] * 5], [["Lakeshore", *figures]])
    printed = capsys.readouterr().out
    assert (all(figure in printed for figure in figures), printed.count("Lakeshore")) == (True, 3)
    assert max(map(len, printed.splitlines())) <= 50


def test_a_notebook_shows_the_small_results_as_sentences(tmp_path):
    offers, config = OFFERS[:1], {"demand": {"points": [[0, 900], [120_000, 900]]}, "market": {"currency": "USD"}}
    result, shown = ae.clear(offers, config), []
    publication = ae.publish(result, offers, config, tmp_path)
    check = ae.check(tmp_path / "participants" / OFFERS["participant"][0], tmp_path / "public", offers)
    explanation = ae.explain(result.awards["offer_id"][0], offers, config)[0]
    for each in (ae.validate(offers, config), ae.verify(result, offers, config), explanation, publication, check):
        each._repr_pretty_(SimpleNamespace(text=shown.append), False)
    expected = ("60,000 MW in 1 period", "Verified", "54,000,000.00 USD", "54,000,000.00 USD", "passed every check")
    assert [words in " ".join(text.split()) for words, text in zip(expected, shown, strict=True)] == [True] * 5


def test_the_change_in_welfare_weighs_each_period_by_its_length():
    """11 months lose 100 a month and one gains 200, so the year loses 900."""
    offers = pd.DataFrame({"period": ["long", "short"], "quantity_mw": 10, "price": 50})
    periods = {"long": {"market": {"period_length": 11}}, "short": {"market": {"period_length": 1}}}
    config = {"demand": {"points": [[0, 90], [10, 90]]}, "market": {"price_unit": "MW-month"}, "periods": periods}
    comparison = ae.compare(ae.clear(offers, config), ae.clear(offers.assign(price=[60, 30]), config))
    assert (comparison.welfare_change, comparison.total_welfare_change) == (100, -900)
    assert "<strong>-900.00</strong> <span>over 12 months" in comparison.to_html()


def test_a_blended_curve_with_no_subscribers_saves_no_capacity():
    curve = ae.demand_curve(
        EXAMPLES / "gb-2027" / "case.toml", overrides={"curve.subscribed_share": 0, "operator.consumers": []}
    )
    assert curve.at_net_cone_mw["with_contracts"] == curve.at_net_cone_mw["without_contracts"] > 0
