import subprocess
import sys

import pytest

import auction_engine as ae
from tests.support.fuzzing import TARGETS, fuzz
from tests.support.paths import example

OFFERS, SETTINGS = example("ontario")
CLEAR = ["clear", str(OFFERS), "-c", str(SETTINGS), "--out", "out"]

# Dies, as by kill -9, when the third new file has been written.
KILLED = """
import os, signal
from auction_engine.cli import main
written = []
os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL) if len(written) == 2 else written.append(1)
main()
"""


@pytest.mark.parametrize("target", TARGETS)
def test_sound_input_is_answered(target):
    assert fuzz(target, None) == "answered"


@pytest.mark.parametrize("target", TARGETS)
def test_some_damaged_input_is_answered_and_some_refused(target):
    outcomes = [fuzz(target, seed) for seed in range(15 if target.startswith(("study", "system")) else 35)]
    assert {"answered", "refused"} <= set(outcomes)


@pytest.mark.parametrize("error", [ae.SolverError("failed"), ae.TimeLimitError("late"), ae.InputError([])])
def test_an_error_that_names_no_fault_in_the_input_is_not_a_refusal(monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(ae, "clear", fail)
    with pytest.raises(type(error)):
        fuzz("csv", 0)


def _little_room():
    import resource

    resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has neither file size limits nor SIGKILL.")
@pytest.mark.parametrize(
    ("start", "limit", "status"), [(["-m", "auction_engine"], _little_room, 2), (["-c", KILLED], None, -9)]
)
def test_no_room_or_a_kill_while_writing_leaves_the_earlier_result(cli, tmp_path, start, limit, status):
    def stored():
        return {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir() if path.is_file()}

    cli(*CLEAR)
    before = stored()
    command = [sys.executable, *start, *CLEAR, "--set=market.max_mw=300"]
    run = subprocess.run(command, cwd=tmp_path, preexec_fn=limit, capture_output=True, text=True)
    assert (run.returncode, "Traceback" in run.stderr) == (status, False)
    assert stored() == before != {}
