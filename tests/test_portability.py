"""What goes wrong on Windows, as far as any system can show it."""

import _thread
import os
import signal
import threading
from concurrent.futures import CancelledError, Future
from types import SimpleNamespace

import pytest

from auction_engine.studies import pool
from auction_engine.support.deadlines import Deadline
from auction_engine.support.files import text_writer, write_file, write_folder
from auction_engine.support.futures import result_of
from auction_engine.support.workers import Worker


@pytest.fixture
def shared_umask():
    before = os.umask(0o002)
    yield
    os.umask(before)


@pytest.mark.usefixtures("shared_umask")
@pytest.mark.parametrize("way", ["file", "new folder", "existing folder"])
def test_files_are_made_in_folders_with_ordinary_permissions(tmp_path, way):
    """On Windows a file keeps the permissions of the folder that it was made in, wherever it is moved."""
    home, modes = tmp_path / "home", set()
    home.mkdir()
    (home / "plain").write_text("")

    def write(path):
        modes.update(folder.stat().st_mode for folder in path.parents if home in folder.parents)
        text_writer("text")(path)

    folder = home / "new" if way == "new folder" else home
    if way == "file":
        write_file(folder / "result", write)
    else:
        write_folder(folder, {"result": write})
    assert modes == {home.stat().st_mode} == {folder.stat().st_mode}
    assert (folder / "result").stat().st_mode == (home / "plain").stat().st_mode


def wait_for_a_study(future, monkeypatch):
    class IdleWorker:
        def submit(self, *_):
            return future

    monkeypatch.setattr(pool, "Worker", IdleWorker)
    list(pool.Pool(2).run(["job", "job"], Deadline()))


WAITS = {
    "a result": lambda future, _: result_of(future),
    "a study's workers": wait_for_a_study,
    "a worker that is starting": lambda future, _: Worker.kill(SimpleNamespace(started=future)),
}


@pytest.mark.parametrize("wait", WAITS)
def test_ctrl_c_ends_a_wait_without_waking_it(wait, monkeypatch):
    """`interrupt_main` acts as Ctrl-C does on Windows: it is noticed only once the thread runs again."""
    future = Future()
    ctrl_c, rescue = threading.Timer(0.2, _thread.interrupt_main), threading.Timer(20, future.set_result, [0])
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        rescue.start()
        with pytest.raises(KeyboardInterrupt):  # noqa: PT012 - the interrupt may come at any moment after the start
            ctrl_c.start()
            WAITS[wait](future, monkeypatch)
    finally:
        ctrl_c.cancel()
        rescue.cancel()
        signal.signal(signal.SIGINT, handler)
    assert not future.done()


def test_a_wait_ends_with_the_error_or_the_cancellation():
    failed, cancelled = Future(), Future()
    failed.set_exception(TimeoutError("the work's own"))
    cancelled.cancel()
    with pytest.raises(TimeoutError, match="the work's own"):
        result_of(failed)
    with pytest.raises(CancelledError):
        result_of(cancelled)
