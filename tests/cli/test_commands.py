import io
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import highspy
import pandas as pd
import pytest

from tests.support.paths import case, example


def inputs(name):
    offers, config = case(name)
    return offers, "--config", config


def test_a_newcomers_first_run(cli):
    assert "Next: auction-engine clear d/offers.csv --config d/case.toml" in cli("example", "ontario", "d").out
    run = cli("clear", "d/offers.csv", "--config", "d/case.toml", "--out", "out")
    assert (run.status, run.err) == (0, "")
    assert all(words in run.out for words in ("Proven optimal", "summer:", "Toronto", "group North"))
    assert cli("verify", "out/result.json", "--offers", "d/offers.csv", "--config", "d/case.toml").status == 0
    assert "Offer S012" in cli("explain", "S012", "--offers", "d/offers.csv", "--config", "d/case.toml").out
    assert "500 laminations" in cli("validate", "d/offers.csv", "--config", "d/case.toml").out


def test_json_has_the_documented_keys_and_equals_the_stored_result(cli):
    run = cli("clear", *inputs("zone-limit"), "--json", "--out", "out")
    assert run.out == Path("out/result.json").read_text()
    assert (run.json["format"], run.json["status"], run.json["welfare"]) == (1, "optimal", 20000)
    (period,) = run.json["periods"]
    assert (period["period"], period["cleared_mw"], period["system_price"]) == ("default", 60, 300)
    assert [(z["zone"], z["cleared_mw"], z["price"]) for z in period["zones"]] == [("East", 20, 130), ("West", 40, 300)]
    assert [(a["offer_id"], a["cleared_mw"], a["price"]) for a in period["awards"]] == [("A", 20, 130), ("B", 40, 300)]


def test_out_writes_the_tables_and_keeps_other_files(cli):
    Path("out").mkdir()
    Path("out/mine.txt").write_text("kept")
    cli("clear", *inputs("zone-limit"), "--out", "out")
    assert Path("out/mine.txt").read_text() == "kept"
    assert pd.read_csv("out/awards.csv")["payment"].tolist() == [2600, 12000]
    assert pd.read_csv("out/prices.csv")[["zone", "price", "system_price"]].values.tolist() == [
        ["East", 130, 300],
        ["West", 300, 300],
    ]
    laminations = pd.read_csv("out/laminations.csv")[["participant", "zone_price", "cleared_mw", "reason"]]
    assert laminations.values.tolist() == [
        ["PA", 130, 20, "cleared"],
        ["PA", 130, 0, "blocked_by_limit"],
        ["PB", 300, 40, "cleared"],
    ]


def test_an_empty_book_writes_every_file(cli):
    assert cli("clear", *inputs("no-offers"), "--out", "out").status == 0
    assert pd.read_csv("out/laminations.csv").empty


@pytest.mark.parametrize(
    ("extra", "status", "kind"),
    [(("--set", "market.max_wm=1"), 2, "bad_input"), (("--set", "market.min_mw=80"), 3, "infeasible")],
)
def test_errors_have_their_exit_status_and_write_nothing(cli, extra, status, kind):
    run = cli("clear", *inputs("zone-limit"), "--json", "--out", "out", *extra)
    assert (run.status, run.json["status"]) == (status, kind)
    assert "Fix:" in run.err
    assert list(Path().iterdir()) == []


def test_a_time_limit_exits_with_4_and_still_writes_the_result(cli):
    cli("generate", "d", "--full-share", 1)
    run = cli("clear", "d/offers.csv", "-c", "d/case.toml", "--time-limit", 0, "--out", "out")
    assert run.status == 4
    assert "gap" in run.out
    assert "optimal" not in run.out + Path("out/result.json").read_text()


def test_verify_exits_with_1_on_a_tampered_result(cli):
    offers, config = case("zone-limit")
    Path("r.json").write_text(
        cli("clear", *inputs("zone-limit"), "--json").out.replace('"payment": 2600.0', '"payment": 2601')
    )
    run = cli("verify", "r.json", "--offers", offers, "--config", config, "--optimal")
    assert run.status == 1
    assert "Offer 'A' has payment 2601.0, and the rules give 2600.0" in run.out


@pytest.mark.parametrize(
    "arguments",
    [
        ("clear", "missing.csv", "-c", case("zone-limit")[1]),
        ("clear", case("zone-limit")[0], "-c", "."),
        ("clear", ".", "-c", case("zone-limit")[1]),
        ("clear", *inputs("zone-limit"), "--out", case("zone-limit")[0]),
        ("export-model", *inputs("zone-limit"), "--out", "model.txt"),
        ("example", "ontaryo", "d"),
        ("example", "../tests", "d"),
        ("example", "ontario"),
    ],
)
def test_bad_paths_and_names_are_bad_input(cli, arguments):
    run = cli(*arguments)
    assert (run.status, run.out) == (2, "")
    assert "Fix:" in run.err


def test_an_example_does_not_replace_edits_unasked(cli):
    cli("example", "ontario", "d")
    Path("d/case.toml").write_text("mine")
    assert cli("example", "ontario", "d").status == 2
    assert Path("d/case.toml").read_text() == "mine"
    assert cli("example", "ontario", "d", "--overwrite").status == 0
    assert Path("d/case.toml").read_bytes() == example("ontario")[1].read_bytes()


def test_steps_cuts_partial_laminations_and_keeps_full_ones(cli):
    run = cli("steps", *inputs("partial-on-slope"))
    steps = pd.read_csv(io.StringIO(run.out))
    assert steps.groupby("offer_id")["quantity_mw"].agg(["count", "max"]).values.tolist() == [[1, 50], [300, 0.1]]
    assert steps.iloc[-1][["step", "cumulative_mw", "price"]].tolist() == [300, 30, 250.3]
    cli("steps", *inputs("partial-on-slope"), "--out", "steps.csv")
    assert Path("steps.csv").read_text() == run.out


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_an_exported_model_solves_to_the_cases_welfare(cli, ending):
    assert cli("export-model", *inputs("full-skipped"), "--out", f"model.{ending}").status == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(f"model.{ending}")
    highs.run()
    assert highs.getInfo().objective_function_value == pytest.approx(21280, abs=0.005)


@pytest.mark.parametrize("laminations", [1, 7, 2000])
def test_generate_is_seeded_and_clears(cli, laminations):
    for folder, seed in (("a", 1), ("b", 1), ("c", 2)):
        cli("generate", folder, "--laminations", laminations, "--seed", seed)
    assert Path("a/offers.csv").read_bytes() == Path("b/offers.csv").read_bytes() != Path("c/offers.csv").read_bytes()
    (period,) = cli("clear", "a/offers.csv", "-c", "a/case.toml", "--json").json["periods"]
    assert len(period["laminations"]) == laminations
    if laminations > 1000:
        assert {limit["kind"] for limit in period["limits"] if limit["reached"]} == {
            "zone",
            "group",
            "virtual",
            "participant",
        }


def test_help_loads_neither_pandas_nor_a_solver():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "auction_engine", "--help"], capture_output=True, text=True
    )
    assert "clear" in done.stdout
    assert not any(name in done.stderr for name in ("pandas", "numpy", "highspy", "pulp"))


def test_the_help_leaves_out_the_docstrings_examples(cli):
    listing = cli("--help").out
    names = re.findall(r"^  ([a-z][\w-]+) ", listing.partition("Commands:")[2], re.MULTILINE)
    assert names[:4] == ["clear", "validate", "explain", "verify"]
    assert [name for name in names if ">>>" in listing + cli(name, "--help").out] == []


@pytest.mark.parametrize("way", [("--formulation", "stepwise"), ("--set", "solver.dynamic_programme=false")])
def test_ctrl_c_stops_a_long_solve(cli, way):
    # Uninterrupted, either of these runs for minutes.
    cli("generate", "d", "--laminations", 6000, "--zones", 200, "--full-share", 0.9)
    script = "import sys, auction_engine.cli as c, auction_engine.reports.saving; print(flush=True); c.main()"
    command = [sys.executable, "-c", script, "clear", "d/offers.csv", "-c", "d/case.toml", "--out", "out", *way]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            process.stdout.readline()
            time.sleep(3)
            process.send_signal(signal.SIGINT)
            _, err = process.communicate(timeout=15)
        finally:
            process.kill()
    assert (process.returncode, err.strip()) == (130, "Interrupted.")
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("command", "name"), [("equilibrium", "irish-markets"), ("shedding", "irish-shedding"), ("study", "what-if")]
)
def test_every_long_model_takes_a_time_limit(cli, command, name):
    run = cli(command, example(name)[1], "--time-limit", 0)
    assert (run.status, "time limit" in run.err) == (4, True)
