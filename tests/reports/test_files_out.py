"""What leaves the engine: files for Excel, files that are locked, figures in notebooks, and warnings."""

import csv as csv_module
import os
from pathlib import Path

import pytest

import auction_engine as ae
from tests.support.books import SLOPE
from tests.support.inputs import csv


def cleared(name="Acme", price=5):
    return ae.clear(csv(f"offer_id,participant,mw,price\nA,{name},10,{price}\n"), SLOPE)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_accents_get_a_twin_for_excel_and_scripts_keep_theirs(tmp_path):
    cleared("Hydro-Québec").save(tmp_path)
    with (tmp_path / "awards.csv").open(encoding="utf-8") as stream:
        assert [(row["period"], row["participant"]) for row in csv_module.DictReader(stream)] == [
            ("default", "Hydro-Québec")
        ]
    assert (tmp_path / "awards-excel.csv").read_bytes() == b"\xef\xbb\xbf" + (tmp_path / "awards.csv").read_bytes()
    cleared().save(tmp_path)
    assert not list(tmp_path.glob("*-excel.csv"))


@pytest.mark.parametrize("locked", ["awards.csv", "prices.csv", "result.json", "result.xlsx"])
@pytest.mark.parametrize("has_links", [True, False])
def test_a_locked_file_is_named_and_the_earlier_result_stays_whole(tmp_path, monkeypatch, locked, has_links):
    cleared().save(tmp_path, xlsx=True)
    before = contents(tmp_path)

    def as_on_windows(act):
        def guarded(*paths, **options):
            if tmp_path / locked in map(Path, paths):
                raise PermissionError(13, "The file is being used by another process")
            return act(*paths, **options)

        return guarded

    for name in ("replace", "unlink"):
        monkeypatch.setattr(os, name, as_on_windows(getattr(os, name)))
    if not has_links:
        monkeypatch.setattr(os, "link", lambda *_: (_ for _ in ()).throw(OSError("Not supported")))
    with pytest.raises(ae.InputError, match=f"{locked}: It cannot be written.*Close it"):
        cleared("Zoë", 7).save(tmp_path)
    assert contents(tmp_path) == before


def test_a_notebook_figure_has_no_upload_button(tab, tmp_path):
    def buttons(figure):
        figure.write_html(tmp_path / "figure.html")
        tab.goto((tmp_path / "figure.html").as_uri())
        tab.wait_for_selector(".modebar-btn", state="attached")
        return " ".join(tab.eval_on_selector_all(".modebar-btn", "all => all.map(each => each.dataset.title)")).lower()

    shown = buttons(cleared().plot())
    assert ("download" in shown, [word for word in ("share", "cloud", "studio") if word in shown]) == (True, [])


def test_a_warning_stands_first_and_only_the_full_report_quotes_it():
    result = ae.read_result(
        ae.clear(csv("offer_id,mw,price\nA,5,1\nB,5,2\nTotal,10,\n", "secret.csv"), SLOPE).to_dict()
    )
    body = result.to_html().partition("<body")[2]
    assert body.index("Warning: secret.csv, row 4") < body.index("Cleared")
    for page in (result.to_html(public=True), result.to_html(participant="A")):
        assert ("secret.csv" in page, "read with warnings" in page) == (False, True)


@pytest.mark.parametrize("command", ["adequacy", "study"])
def test_strict_holds_in_the_models(cli, command):
    Path("load.csv").write_text("load\n" + "90\n" * 8760)
    Path("units.csv").write_text("unit,mw,for\nA,60,0.1\nB,60,0.1\nTotal,120,\n")
    Path("adequacy.toml").write_text('[adequacy]\nunits = "units.csv"\nload = "load.csv"\n')
    Path("offers.csv").write_text("offer_id,mw,price\nA,5,1\nB,5,2\nTotal,10,\n")
    Path("case.toml").write_text("[demand]\npoints = [[0, 9], [9, 9]]\n")
    Path("study.toml").write_text('[auction]\noffers = "offers.csv"\ncase = "case.toml"\n')
    arguments = [command, f"{command}.toml", *(["--workers", 1] * (command == "study"))]
    assert cli(*arguments).out.splitlines()[1].startswith("Warning: ")
    strict = cli(*arguments, "--strict")
    assert (strict.status, "row 4" in strict.err) == (2, True)
