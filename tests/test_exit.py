"""A program that uses the library ends cleanly, although a solver that it abandoned is still running."""

import subprocess
import sys

import pytest

HIGHS_IS_ABANDONED = """
import sys, time, types
import highspy
from auction_engine.support.deadlines import Deadline, OutOfTimeError, interruptibly

class SlowToFree:
    '''Stands for a program with much to tear down, so that HiGHS calls back while Python is shutting down.'''
    def __del__(self, sleep=time.sleep):
        sleep(0.5)

sys.modules["large"] = types.ModuleType("large")
sys.modules["large"].data = SlowToFree()

highs = highspy.Highs()
highs.setOptionValue("log_to_console", False)
highs.addIntegral(ub=3)
naps = iter(range(200))
highs.cbLogging.subscribe(lambda event: [time.sleep(0.01) for _ in naps])
try:
    interruptibly(highs.run, highs.cancelSolve, Deadline.after(0))
except OutOfTimeError:
    print("abandoned")
sys.exit(7)
"""

WORK_NEVER_ENDS = """
import threading
from auction_engine.support import deadlines

deadlines._EXIT_WAIT_S = 0.2
try:
    deadlines.interruptibly(threading.Event().wait, lambda: None, deadlines.Deadline.after(0))
except deadlines.OutOfTimeError:
    print("abandoned")
"""

CTRL_C = """
import signal, threading, time
from auction_engine.support.deadlines import interruptibly

signal.signal(signal.SIGINT, signal.default_int_handler)
cancelled = threading.Event()

def work():
    time.sleep(0.25)
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    cancelled.wait()
    time.sleep(1)
    print("ended")

try:
    interruptibly(work, cancelled.set)
except KeyboardInterrupt:
    pass
"""


def ending_of(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60)
    return done.returncode, done.stdout.strip(), done.stderr


def test_an_abandoned_highs_does_not_abort_python():
    assert ending_of(HIGHS_IS_ABANDONED) == (7, "abandoned", "")


def test_work_that_never_ends_does_not_hold_up_the_exit_for_ever():
    assert ending_of(WORK_NEVER_ENDS) == (0, "abandoned", "")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot signal one thread.")
def test_ctrl_c_cancels_the_work_and_the_exit_waits_for_it():
    assert ending_of(CTRL_C) == (0, "ended", "")
