import multiprocessing
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import distributed
import pandas as pd
import psutil
import pytest

import auction_engine as ae
from tests.support.paths import EXAMPLES

STUDY = EXAMPLES / "what-if" / "case.toml"
SMALLER = ["monte_carlo.draws=40", "grids={}", "analyses={}"]
SCENARIOS = 47


@pytest.fixture(scope="module")
def alone():
    return ae.study(STUDY, overrides=SMALLER, workers=1).scenarios


def midway(action):
    """A progress report that acts once, when a third of the scenarios are done."""
    calls = []

    def report(stage):
        calls.append(stage)
        if len(calls) == SCENARIOS // 3:
            action()

    return report


def test_a_lost_local_worker_changes_nothing(alone):
    others = set(multiprocessing.active_children())
    kill = midway(lambda: (set(multiprocessing.active_children()) - others).pop().kill())
    pd.testing.assert_frame_equal(
        ae.study(STUDY, overrides=SMALLER, workers=3, progress=kill).scenarios, alone, check_exact=True
    )


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_table(alone, tmp_path):
    """The workers start in an empty folder and are told no path, so they see only what the scheduler brings."""
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
        workers = [subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=60)
            kill = midway(workers[0].kill)
            found = ae.study(STUDY, overrides=SMALLER, scheduler=cluster.scheduler_address, progress=kill)
            assert (workers[0].wait(10), workers[1].poll()) == (-9, None)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    pd.testing.assert_frame_equal(found.scenarios, alone, check_exact=True)


def finished(cache):
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"file:{cache}?mode=ro", uri=True)) as connection:
        return connection.execute("SELECT COUNT(*) FROM outcomes").fetchone()[0]
    return 0


def test_a_killed_study_resumes_to_the_same_table(alone, tmp_path):
    options = [f"--set={change}" for change in SMALLER]
    process = psutil.Popen([sys.executable, "-m", "auction_engine", "study", STUDY, "--out", tmp_path, *options])
    cache = tmp_path / "stages.sqlite"
    while finished(cache) < 10 and process.poll() is None:
        time.sleep(0.01)
    children = process.children()
    process.kill()
    process.wait()
    done = finished(cache)
    assert 10 <= done < SCENARIOS
    resumed = ae.study(STUDY, overrides=SMALLER, workers=1, cache=cache)
    assert resumed.stages_run == {"auction": SCENARIOS - done}
    pd.testing.assert_frame_equal(resumed.scenarios, alone, check_exact=True)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in psutil.wait_procs(children, timeout=1)[1])


@pytest.mark.parametrize(("name", "old", "new"), [("offers.csv", "60,100", "60,150"), ("auction.toml", "40", "20")])
def test_a_result_is_reused_until_its_inputs_change(small, tmp_path, name, old, new):
    def run():
        found = ae.study(small, cache=tmp_path / "cache")
        return found.stages_run["auction"], found.scenarios["welfare"][0]

    assert [run(), run()] == [(1, 29_000), (0, 29_000)]
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
    assert run() == (1, 27_000)


def test_a_damaged_cache_is_an_error_with_a_fix(small, tmp_path):
    (tmp_path / "cache").write_text("not a database" * 100)
    with pytest.raises(ae.InputError, match="delete it"):
        ae.study(small, cache=tmp_path / "cache")
