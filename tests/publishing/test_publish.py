"""The folder that `publish` writes, what it refuses, and the auditor's check of it."""

import errno
import json
import os
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import auction_engine as ae
from auction_engine.examples.generator import toml_text
from auction_engine.publishing import folders
from tests.support.books import SLOPE, book
from tests.support.forging import stopped
from tests.support.publishing import own, published, resealed

INPUTS = ("--offers", "offers.csv", "--config", "case.toml")


@pytest.fixture
def cleared(cli, auction):
    auction[0].to_csv("offers.csv", index=False)
    Path("case.toml").write_text(toml_text(auction[1]))
    assert cli("clear", "offers.csv", "--config", "case.toml", "--out", "out").status == 0
    return cli


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")
    }


def test_from_the_result_to_a_bidders_check(cleared, auction):
    heading = cleared("publish", "out/result.json", *INPUTS, "--out", "p", "--json").json
    files = {place: data.decode() for place, data in contents("p").items() if data}
    assert sorted(place for place in files if "Acme" in place or "participants" not in place) == [
        "audit/evidence.json",
        "participants/Acme/statement.html",
        "participants/Acme/statement.json",
        "payables-by-month.csv",
        "payables.csv",
        "public/public.html",
        "public/public.json",
    ]
    assert all(heading["result_id"] in text and heading["published"][:10] in text for text in files.values())
    # At 250.30 in the East and 120.05 in the West, for 21 days.
    assert pd.read_csv("p/payables.csv")["amount"].tolist() == [208_110, 57_819.3, 0, 21_025.2]
    own(auction[0], "Acme").to_csv("mine.csv", index=False)
    runs = [
        cleared(
            "check", f"p/participants/{name}/statement.json", "--public", "p/public/public.json", "--offers", "mine.csv"
        )
        for name in ("Acme", "Beta", "Nobody")
    ]
    assert [run.status for run in runs] == [0, 1, 2]
    assert "Only an auditor with the whole book can confirm" in runs[0].out


def test_a_result_that_fails_or_is_unproven_is_not_published(cleared):
    document = json.loads(Path("out/result.json").read_text())
    Path("stopped.json").write_text(json.dumps(stopped(ae.read_result(document), 5.0)))
    document["periods"][0]["awards"][0]["payment"] += 0.01
    Path("wrong.json").write_text(json.dumps(document))
    runs = [cleared("publish", name, *INPUTS, "--out", "p") for name in ("wrong.json", "stopped.json")]
    assert [run.status for run in runs] == [1, 2]
    assert ("has payment" in runs[0].err, "--allow-unproven" in runs[1].err, Path("p").exists()) == (True, True, False)
    assert cleared("publish", "stopped.json", *INPUTS, "--out", "p", "--allow-unproven").status == 0
    assert all("not proven best" in page.read_text(encoding="utf-8") for page in Path("p").rglob("*.html"))


def test_the_same_result_publishes_the_same_and_another_leaves_nothing_stale(auction, tmp_path):
    offers, settings = auction
    (tmp_path / "notes.txt").write_text("Ours.")
    ae.publish(ae.clear(*auction), *auction, tmp_path)
    first = contents(tmp_path)
    ae.publish(ae.clear(offers[::-1], settings), *auction, tmp_path)
    assert contents(tmp_path) == first
    other = ae.publish(ae.clear(own(offers, "Beta"), SLOPE), own(offers, "Beta"), SLOPE, tmp_path)
    assert [place for place in contents(tmp_path) if "Acme" in place or "month" in place] == []
    assert all(other.result_id.encode() in data for data in contents(tmp_path).values() if data and data != b"Ours.")
    assert (tmp_path / "notes.txt").exists()


@pytest.mark.parametrize(
    "place", ["participants/acme.csv", "public/Acme/statement.json", "public/public.html", "audit", "payables.csv"]
)
def test_a_file_that_publishing_would_remove_stops_it(auction, tmp_path, place):
    (tmp_path / place).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / place).write_text("Ours.")
    before = contents(tmp_path)
    with pytest.raises(ae.InputError, match="no part of a publication"):
        ae.publish(ae.clear(*auction), *auction, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(("owner", "name", "calls"), [(os, "fsync", 3), (Path, "rename", 9)])
@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()], ids=["full", "ctrl-c"])
def test_a_failure_at_any_step_leaves_the_earlier_publication(
    auction, tmp_path, monkeypatch, owner, name, calls, error
):
    ae.publish(ae.clear(*auction), *auction, tmp_path)
    before, real, other = contents(tmp_path), getattr(owner, name), (auction[0], SLOPE)
    result = ae.clear(*other)
    for failing in range(0, calls, 2):
        count = iter(range(1_000))

        def fail_once(*arguments, failing=failing, count=count):
            if next(count) == failing:
                raise error
            return real(*arguments)

        monkeypatch.setattr(owner, name, fail_once)
        with pytest.raises((ae.InputError, KeyboardInterrupt)):
            ae.publish(result, *other, tmp_path)
        assert contents(tmp_path) == before


def test_a_second_clearing_removes_what_was_made_of_the_first(cleared):
    for command in (("report", "out", "--public"), ("report", "out", "--participant", "Acme")):
        cleared(*command)
    Path("out/statement-of-intent.html").write_text("Ours.")
    cleared("publish", "out", *INPUTS, "--out", "out")
    first = contents("out")
    cleared("clear", "offers.csv", "--config", "case.toml", "--out", "out")
    assert contents("out") == first
    again = cleared("clear", "offers.csv", "--config", "case.toml", "--out", "out", "--set", "market.max_mw=50")
    assert "Removed what was made of the earlier result: 'audit'" in again.out
    kept = "awards.csv laminations.csv prices.csv report.html result.json statement-of-intent.html"
    assert sorted(contents("out")) == kept.split()


def test_a_signed_publication_is_neither_cleared_away_nor_replaced_by_an_unsigned_one(cleared):
    cleared("keygen", "key.pem")
    cleared("publish", "out", *INPUTS, "--out", "out", "--key", "key.pem")
    before = contents("out")
    assert cleared("publish", "out", *INPUTS, "--out", "out").status == 2
    assert (
        cleared("clear", "offers.csv", "--config", "case.toml", "--out", "out", "--set", "market.max_mw=50").status == 2
    )
    assert contents("out") == before


NAMES = [
    "Acme",
    "ACME",
    "acme",
    "A/B",
    "A\\B",
    "A-B",
    "..",
    ".",
    "../../up",
    "Co.",
    "Co",
    "NUL",
    "Zoë",
    "北",
    "x" * 300,
    "=1+1",
]


def test_any_names_get_safe_and_distinct_folders(tmp_path):
    offers = book(*((f"o{at}", [(2, 10)], {"participant": name}) for at, name in enumerate(NAMES)))
    payables = ae.publish(ae.clear(offers, SLOPE), offers, SLOPE, tmp_path / "p").payables
    assert [path.name for path in tmp_path.iterdir()] == ["p"]
    assert len({folder.lower() for folder in payables["folder"]}) == len(NAMES)
    assert set(payables["folder"]) & set(NAMES) == {"A-B", "Co"}
    for name, folder in payables[["participant", "folder"]].values:
        assert re.fullmatch(r"[A-Za-z0-9][\w~-]{0,60}", folder, re.ASCII)
        assert ae.check(tmp_path / "p" / "participants" / folder, tmp_path / "p" / "public", own(offers, name))
    assert '"\'=1+1"' in (tmp_path / "p" / "payables-excel.csv").read_text(encoding="utf-8-sig")


def test_names_whose_short_hashes_agree_get_long_ones(monkeypatch):
    monkeypatch.setattr(folders, "_DIGITS_OF_THE_HASH", 0)
    assert len(set(folders.folder_names(["a/b", "a.b"]).values())) == 2


def test_reports_for_names_that_differ_by_case_do_not_share_a_file(cli):
    ae.clear(book(*((name, [(2, 10)], {"participant": name}) for name in ("Acme", "ACME"))), SLOPE).save("out")
    written = {cli("report", "out", "--participant", name).out.lower() for name in ("Acme", "ACME")}
    assert len(written) == 2


def write(files, folder):
    shutil.rmtree(folder, ignore_errors=True)
    for place, content in files.items():
        (folder / place).parent.mkdir(parents=True, exist_ok=True)
        (folder / place).write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
    return folder


def test_an_auditor_confirms_the_committed_book_and_every_file(auction, tmp_path):
    files, result = published(*auction), ae.clear(*auction)

    def failures(files, result=result, offers=auction[0]):
        return " ".join(ae.verify(result, offers, auction[1], published=write(files, tmp_path / "p")).failures)

    assert failures(files) == ""
    assert failures({place: files[place] for place in ("public/public.json", "audit/evidence.json")}) == ""
    # An hour later for everyone is the same result, and another book.
    assert "not the book" in failures(files, offers=auction[0].replace("T09", "T10", regex=True))
    assert "not of this result" in failures(files, ae.clear(auction[0][:-1], auction[1]), auction[0][:-1])
    assert "payables.csv is not" in failures(files | {"payables.csv": files["payables.csv"].replace("0.00", "9.00")})
    page = "participants/Acme/statement.html"
    assert "does not show" in failures(files | {page: files[page].replace("208,110.00", "20,811.00")})
    assert "no part of the publication" in failures(files | {"participants/Ghost/statement.json": "{}"})
    for changed, notes in ((files, 1), (files | {page: files[page].replace("is above", "came after")}, 2)):
        assert len(ae.verify(result, *auction, published=write(changed, tmp_path / "p")).notes) == notes
    for message, change in {
        "not the book": lambda _, statements: statements["Cato"]["offers"][0].update(price=1),
        "in 'periods'": lambda public, _: public["periods"][0].update(system_price=1.0),
        "'Cato': The statement does not": lambda _, statements: statements["Cato"]["awards"][0].update(payment=1.0),
    }.items():
        assert message in failures(resealed(files, change))
    with pytest.raises(ae.InputError, match=r"lacks audit/evidence\.json"):
        failures({"public/public.json": files["public/public.json"]})
