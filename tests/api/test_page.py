"""The page at /, driven in Chromium."""

from playwright.sync_api import expect

from auction_engine import clear, verify
from tests.support.paths import example
from tests.support.server import serving

expect.set_options(timeout=30_000)


def download(tab, name, folder):
    with tab.expect_download() as started:
        tab.get_by_role("button", name=name, exact=True).click()
    started.value.save_as(folder / name)
    return folder / name


def choose(tab, name, text):
    tab.get_by_label("Drop offer files").set_input_files(
        {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    )


def test_clear_change_a_limit_compare_and_download(server, tab, tmp_path):
    offers, config = example("ontario")
    tab.goto(server.url)
    tab.get_by_label("synthetic example").select_option("ontario")
    expect(tab.get_by_label("Target MW")).to_have_value("700")
    tab.get_by_role("button", name="Clear the auction").click()
    report = tab.frame_locator("#report")
    expect(report.locator(".headline").first).to_contain_text(f"{clear(offers, config).periods['cost'][0]:,.2f}")
    expect(report.locator(".chart .legend").first).to_contain_text("Demand curve")

    tab.get_by_label("Group North maximum MW").fill("150")
    expect(tab.locator("#stale")).to_be_visible()
    tab.get_by_label("Period", exact=False).first.select_option("winter")
    tab.get_by_label("applies to all periods").uncheck()
    tab.get_by_label("Toronto virtual maximum MW").fill("")
    tab.get_by_label("Target MW").fill("600")
    tab.get_by_role("button", name="Clear the auction").click()
    changes = {
        "groups.North.max_mw": 150,
        "periods.winter.zones.Toronto.virtual_max_mw": None,
        "periods.winter.demand.target_mw": 600,
    }
    expected = clear(offers, config, overrides=changes)
    for period in expected.periods.itertuples():
        expect(tab.locator("#moved").get_by_role("row", name=f"{period.period} Cost")).to_contain_text(
            f"{period.cost:,.2f}"
        )

    assert verify(download(tab, "result.json", tmp_path), offers, download(tab, "case.toml", tmp_path))
    expected.save(tmp_path / "expected")
    assert download(tab, "awards.csv", tmp_path).read_bytes() == (tmp_path / "expected" / "awards.csv").read_bytes()


def test_one_periods_own_curve_brings_no_warning_about_the_others(server, tab):
    tab.goto(server.url)
    case = 'demand = { target_mw = 10, reference_price = 9 }\nmarket.currency = "GBP"'
    files = {"o.csv": "period,mw,price\nam,5,1\npm,5,1", "c.toml": case}
    tab.get_by_label("Drop offer files").set_input_files(
        [{"name": name, "mimeType": "text/plain", "buffer": text.encode()} for name, text in files.items()]
    )
    expect(tab.locator("#curve")).to_contain_text("Reference price (GBP/MW-day)")
    tab.get_by_label("Reference price").fill("8")
    tab.get_by_role("button", name="Clear the auction").click()
    report = tab.frame_locator("#report")
    expect(report.locator(".headline").first).to_contain_text("10.00")
    expect(report.locator(".warning")).to_have_count(0)


def test_bad_rows_show_in_place_and_a_mended_file_keeps_the_form(server, tab):
    text = "offer_id,zone,mw,price\n" + "".join(f"O{n},<b>x</b>,5,{n}\n" for n in range(30))
    tab.goto(server.url)
    choose(tab, "mine.csv", text.replace("O20,<b>x</b>,5", "O20,<b>x</b>,5.55"))
    expect(tab.locator("td.bad")).to_have_text("5.55")
    expect(tab.locator("tr.why")).to_contain_text("Round it to 5.5 or 5.6")
    tab.get_by_label("<b>x</b> maximum MW").fill("12")
    choose(tab, "mine.csv", text)
    expect(tab.locator("td.bad")).to_have_count(0)
    tab.get_by_role("button", name="Clear the auction").click()
    expect(tab.frame_locator("#report").locator(".headline strong").first).to_have_text("12.0")
    expect(tab.locator("b")).to_have_count(0)

    tab.get_by_label("Point 2 price").fill("9999")
    tab.get_by_role("button", name="Clear the auction").click()
    expect(tab.get_by_role("alert")).to_contain_text("demand.points: The demand curve rises")


def test_a_dropped_file_whose_ambiguity_a_setting_settles(server, tab):
    tab.goto(server.url)
    expect(tab.locator("#example option").nth(1)).to_be_attached()
    tab.evaluate("""() => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File(["mw,price,flag\\n5,10,1\\n"], "dropped.csv"));
        document.getElementById("drop").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    }""")
    expect(tab.locator("tr.why")).to_contain_text("input.flag_one")
    tab.get_by_text("Other settings").click()
    tab.locator("#overrides").fill("input.flag_one=full")
    tab.locator("#overrides").blur()
    expect(tab.get_by_label("Point 1 price")).to_have_value("10")
    tab.get_by_role("button", name="Clear the auction").click()
    expect(tab.locator("#status")).to_have_text("Cleared to a proven optimum.")


def test_by_keyboard_alone_on_a_narrow_screen_behind_a_key(tab):
    with serving("--workers", 1, keys="sesame") as server:
        tab.set_viewport_size({"width": 360, "height": 700})
        tab.goto(server.url)
        expect(tab.locator("#example option").nth(1)).to_be_attached()

        def tab_to(label):
            for _ in range(80):
                tab.keyboard.press("Tab")
                if tab.get_by_label(label).first.evaluate("(field) => field === document.activeElement"):
                    return
            raise AssertionError(f"Tab never reached {label}.")

        tab_to("synthetic example")
        tab.keyboard.type("o")
        expect(tab.get_by_label("API key")).to_be_focused()
        tab.keyboard.type("sesame\n")
        expect(tab.get_by_label("Target MW")).to_be_visible()
        tab_to("System maximum MW")
        tab.keyboard.type("300\n")
        expect(tab.locator("#result-title")).to_be_focused()
        expect(tab.frame_locator("#report").locator(".headline strong").first).to_have_text("300.0")
        assert tab.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_reference_loads_nothing_from_the_network(server, tab):
    tab.goto(f"{server.url}/docs")
    expect(tab.get_by_role("heading", name="POST /v1/clear")).to_be_visible()


def test_columns_and_warnings_show_before_clearing(server, tab, tmp_path):
    tab.goto(server.url)
    choose(tab, "bids.csv", "Bid,Qty (kW),Price ($/MW-year),<b>Memo\nZoë,5000,100,x\n")
    expect(tab.locator(".columns-read dd").first).to_contain_text("Qty (kW) (as quantity_mw)")
    expect(tab.locator(".columns-read dd").last).to_have_text("<b>Memo")
    expect(tab.locator("#remarks .warning")).to_contain_text("$/MW-year")
    expect(tab.locator("main")).not_to_contain_text("MW-day")
    tab.get_by_role("button", name="Clear the auction").click()
    plain, for_excel = (download(tab, name, tmp_path).read_bytes() for name in ("awards.csv", "awards-excel.csv"))
    assert for_excel == b"\xef\xbb\xbf" + plain
