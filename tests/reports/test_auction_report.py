import io
import json
import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from playwright.sync_api import expect

from auction_engine import InputError, clear
from auction_engine.cli.summary import print_summary
from auction_engine.examples.generator import binding_settings, generate_offers
from auction_engine.reports import workbook
from auction_engine.reports.page import plotly_script
from tests.support.books import SLOPE, book
from tests.support.paths import case, example


def shown(tab, tmp_path, page):
    (tmp_path / "page.html").write_text(page, encoding="utf-8")
    tab.goto((tmp_path / "page.html").as_uri())
    return tab


def hover_over(tab, trace, point=0):
    chart = tab.locator(".chart").first
    chart.scroll_into_view_if_needed()
    at = chart.evaluate(
        """(chart, [name, point]) => {
            const trace = chart.data.find((trace) => trace.name === name && trace.hovertext);
            const { xaxis, yaxis } = chart._fullLayout;
            return { x: xaxis._offset + xaxis.l2p(trace.x[point]), y: yaxis._offset + yaxis.l2p(trace.y[point]) };
        }""",
        [trace, point],
    )
    chart.hover(position=at, force=True)
    return chart.locator(".hovertext")


def test_the_report_in_a_browser(tab, tmp_path):
    result = clear(*example("ontario"))
    shown(tab, tmp_path, result.to_html())
    summer = result.periods.iloc[0]
    expect(tab.locator(".headline").first).to_contain_text(f"{summer['cost']:,.2f}")
    expect(tab.locator(".chart .legend")).to_have_count(2)
    for name in (
        "Welfare",
        "Cleared",
        "Held back by a limit",
        "Paradoxically rejected",
        "Demand curve",
        "Clearing point",
    ):
        expect(tab.locator(".chart .legend").first).to_contain_text(name)
    expect(hover_over(tab, "Cleared")).to_contain_text("lamination 1")
    expect(tab.get_by_role("row", name="Toronto").first).to_be_visible()

    expect(tab.locator(".count")).to_have_text("Rows 1 to 50 of 500")
    tab.get_by_role("button", name="Next").click()
    expect(tab.locator(".count")).to_have_text("Rows 51 to 100 of 500")
    tab.get_by_label("Search").fill("s012 blocked")
    expect(tab.locator(".search tbody tr")).to_have_count(1)
    expect(tab.locator(".search tbody tr")).to_contain_text("Blocked by a limit: virtual offers in Toronto")
    assert tab.pdf(format="A4").startswith(b"%PDF")

    tab.set_viewport_size({"width": 360, "height": 700})
    tab.wait_for_function("() => document.documentElement.scrollWidth <= 360")


def test_the_shaded_area_is_the_welfare():
    figure = clear(*case("full-skipped")).plot()
    (shade,) = (trace for trace in figure.data if trace.name == "Welfare")
    corners = list(zip(shade.x, shade.y, strict=True))
    twice = sum(
        x * y_next - x_next * y for (x, y), (x_next, y_next) in zip(corners, corners[1:] + corners[:1], strict=True)
    )
    assert abs(twice) / 2 == pytest.approx(21280)
    assert [trace.y for trace in figure.data if trace.name == "Paradoxically rejected"] == [(240,)]


def test_a_book_of_100000_laminations_stays_small_and_searchable(tab, tmp_path):
    offers = generate_offers(100_000, 1)
    page = clear(offers, binding_settings(offers)).to_html()
    assert len(page) - len(plotly_script()) < 5e6
    shown(tab, tmp_path, page)
    assert tab.evaluate("document.querySelectorAll('*').length") < 6000
    last = offers["offer_id"].iloc[-1]
    tab.get_by_label("Search").fill(last)
    expect(tab.locator(".search tbody tr")).to_have_count(int((offers["offer_id"] == last).sum()))


def test_many_periods_fold_and_draw_when_opened(tab, tmp_path):
    offers = book(*((f"O{number}", [(10, number)], {"period": f"h{number:02}"}) for number in range(60)))
    result = clear(offers, SLOPE)
    shown(tab, tmp_path, result.to_html())
    expect(tab.locator("details")).to_have_count(48)
    tab.get_by_text("Period h07").click()
    expect(tab.locator(".chart .legend")).to_have_count(1)
    assert "Period h59" in result.to_html(period="h59")


NAMES = [
    "=1+1",
    "<b>x</b>",
    "</script><script>alert(1)</script>",
    "[red]r[/red]\x1b[2J",
    "@SUM(A1)",
    "<r>{{7*7}}</r>",
    "-2+3",
]


def named_book():
    return book(
        *(
            (name, [(5, 100 + at)], {"participant": name, "zone": name, "period": NAMES[1]})
            for at, name in enumerate(NAMES)
        )
    )


@pytest.mark.parametrize("view", [{}, {"public": True}, {"participant": NAMES[2]}])
def test_names_stay_text_in_the_page(tab, tmp_path, view):
    shown(
        tab,
        tmp_path,
        clear(named_book(), SLOPE | {"title": NAMES[2], "market": {"currency": NAMES[1]}}).to_html(**view),
    )
    expect(tab.locator("h1")).to_contain_text(NAMES[2])
    expect(tab.get_by_role("cell", name=NAMES[2]).first).to_be_visible()
    expect(tab.locator("b")).to_have_count(0)
    if not view:
        expect(hover_over(tab, "Cleared", 1)).to_contain_text("Offer <b>x</b>, lamination 1")
        expect(tab.locator(".ytitle")).to_contain_text("<b>x</b>")


def test_names_stay_text_in_files_and_in_the_terminal(cli):
    named_book().to_csv("offers.csv", index=False)
    Path("case.toml").write_text(f"[demand]\npoints = {SLOPE['demand']['points']}")
    run = cli("clear", "offers.csv", "-c", "case.toml", "--out", "out", "--xlsx")
    assert "[red]r[/red]\\x1b[2J" in run.out
    assert "\x1b" not in run.out + cli("explain", NAMES[3], "--offers", "offers.csv", "-c", "case.toml").out
    safe = sorted(f"'{name}" if name[0] in "=@-" else name for name in NAMES)
    for name in ("awards", "laminations", "prices"):
        assert sorted(pd.read_csv(f"out/{name}.csv")["zone"]) == safe
    assert sorted(set(pd.read_csv(io.StringIO(cli("steps", "offers.csv", "-c", "case.toml").out))["zone"])) == safe
    sheet = openpyxl.load_workbook("out/result.xlsx")["awards"]
    cells = [row[1] for row in sheet.iter_rows(min_row=2)]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [cell.value.replace("_x001B_", "\x1b") for cell in cells] == sorted(NAMES)
    (written,) = cli("report", "out/result.json", "--participant", NAMES[2], "--json").json["files"]
    assert re.fullmatch(r"out/statement-[\w-]+\.html", written)


SECRETS = book(
    ("mine-1", [(20, 111.11), (20, 444.44)], {"participant": "Acme"}),
    ("theirs-1", [(31.7, 123.45, "full")], {"participant": "Rival"}),
    ("theirs-2", [(17.3, 432.19)], {"participant": "Loser"}),
    ("theirs-3", [(5, 222.22), (5, 211.11)], {"participant": "Sloppy"}),
)


def without_plotly(page):
    return page.replace(plotly_script(), "")


@pytest.mark.parametrize("rule", ["curve_or_offer", "curve", "pay_as_bid"])
def test_the_narrower_pages_hold_no_secrets_anywhere(rule):
    limit = {"participant": "Rival", "zone": "East", "max_mw": 77.7}
    settings = {"pricing": {"system": rule}, "input": {"reject_invalid": True}, "participant_limits": [limit]}
    result = clear(SECRETS, SLOPE | settings)
    others = [
        "123.45",
        "432.19",
        "222.22",
        "211.11",
        "theirs",
        "Loser",
        "Sloppy",
        "77.7",
        "17.3",
        f"{result.welfare:,.2f}",
    ]
    assert all(secret in without_plotly(result.to_html()) for secret in others if secret != "17.3")
    public, statement = without_plotly(result.to_html(public=True)), result.to_html(participant="Acme")
    assert [secret for secret in [*others, "111.11", "444.44", "mine"] if secret in public] == []
    assert [secret for secret in [*others, "Rival", "31.7"] if secret in statement] == []
    assert "51.7" in public
    assert all(text in statement for text in ("mine-1", "111.11", "444.44"))


@pytest.mark.parametrize(("currency", "per"), [("USD", "USD/"), ("$", "$/"), ("", "per ")])
def test_units_are_written_as_the_field_writes_them(capsys, currency, per):
    result = clear(book(("A", [(10, 50)])), SLOPE | {"market": {"currency": currency}})
    print_summary(result)
    for shown in (capsys.readouterr().out, without_plotly(result.to_html())):
        assert f"{per}MW-day" in shown
        assert f"{per}day" in shown


def test_an_unknown_participant_is_an_error():
    with pytest.raises(InputError, match="Did you mean 'PA'"):
        clear(*case("zone-limit")).to_html(participant="pa")


def test_report_rebuilds_the_same_page_and_workbook(cli):
    offers, config = example("ontario")
    cli("clear", offers, "-c", config, "--out", "out", "--xlsx")
    assert cli("report", "out/result.json", "--out", "again", "--xlsx").status == 0
    for name in ("report.html", "result.xlsx"):
        assert Path("again", name).read_bytes() == Path("out", name).read_bytes()
    stored = json.loads(Path("out/result.json").read_text())
    assert pd.read_excel("out/result.xlsx", "periods", engine="openpyxl")["cost"].tolist() == [
        period["cost"] for period in stored["periods"]
    ]
    cli("clear", offers, "-c", config, "--out", "out")
    assert not Path("out/result.xlsx").exists()


def test_a_table_too_long_for_one_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_A_SHEET", 2)
    tables = pd.read_excel(
        io.BytesIO(workbook.workbook_bytes({"rows": pd.DataFrame({"n": range(5)})})), None, engine="openpyxl"
    )
    assert {name: list(sheet["n"]) for name, sheet in tables.items()} == {
        "rows": [0, 1],
        "rows 2": [2, 3],
        "rows 3": [4],
    }
