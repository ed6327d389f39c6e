"""The service under load, under faults and behind a key. Each test has a server of its own."""

import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from auction_engine.examples.generator import generate_files
from tests.support.paths import case
from tests.support.server import eventually, files, serving

QUICK = files(*case("zone-limit"))


@pytest.fixture(scope="module")
def slow():
    """A request that HiGHS alone works on for minutes, so that its time limit decides when it ends."""
    book = generate_files(6000, 1, zones=200, full_share=0.9)
    return {"offers": book["offers.csv"], "config": book["case.toml"], "set": (None, "solver.dynamic_programme=false")}


@pytest.fixture
def background():
    with ThreadPoolExecutor(4) as threads:
        yield threads.submit


def test_health_answers_during_a_solve_and_a_full_queue_is_refused(slow, background):
    with serving("--workers", 1, "--queue", 1, "--time-limit", 4) as server:
        running = background(server.client.post, "/v1/clear?time_limit_s=9999", files=slow)
        eventually(lambda: server.metric("auction_workers_busy"))
        queued = background(server.client.post, "/v1/clear", files=QUICK)
        eventually(lambda: server.metric("auction_requests_waiting"))
        turned_away = server.client.post("/v1/clear", files=QUICK)
        assert (turned_away.status_code, turned_away.headers["retry-after"]) == (503, "2")
        assert server.client.get("/health").json()["status"] == "ok"
        assert not running.done()
        assert (running.result().json()["status"], queued.result().json()["welfare"]) == ("time_limit", 20000)
        assert server.metric('auction_requests_total{route="/v1/clear",status="503"}') == 1


def test_a_killed_worker_fails_only_its_own_request_and_is_replaced(slow, background):
    with serving("--workers", 2, "--time-limit", 4) as server:
        requests = [background(server.client.post, "/v1/clear", files=slow) for _ in range(2)]
        eventually(lambda: server.metric("auction_workers_busy") == 2)
        server.workers()[0].kill()
        assert sorted(request.result().status_code for request in requests) == [200, 500]

        idle = eventually(lambda: len(server.workers()) == 2 and server.workers())
        for worker in idle:
            worker.kill()
        eventually(lambda: not any(worker.is_running() for worker in idle))
        assert [server.client.post("/v1/clear", files=QUICK).status_code for _ in range(3)] == [200] * 3


def test_a_worker_that_overruns_is_stopped():
    with serving("--workers", 1, "--time-limit", 1, "--grace", 2) as server:
        (stuck,) = server.workers()
        stuck.suspend()
        assert server.client.post("/v1/clear", files=QUICK).status_code == 504
        assert server.client.post("/v1/clear", files=QUICK).status_code == 200
        assert not stuck.is_running()


def test_sigterm_lets_running_and_queued_requests_finish(slow, background):
    with serving("--workers", 1, "--time-limit", 3) as server:
        running = background(server.client.post, "/v1/clear", files=slow)
        eventually(lambda: server.metric("auction_workers_busy"))
        queued = background(server.client.post, "/v1/clear", files=QUICK)
        eventually(lambda: server.metric("auction_requests_waiting"))
        workers = server.workers()
        os.killpg(server.process.pid, signal.SIGTERM)
        assert (running.result().status_code, queued.result().status_code, server.process.wait(60)) == (200, 200, 0)
        assert psutil.wait_procs(workers, timeout=20)[1] == []
        assert server.log()[-1]["message"] == "stopped"


def test_keys_guard_the_work_and_stay_out_of_the_log():
    with serving("--workers", 1, keys="first-secret, second-secret") as server:

        def status(**headers):
            return server.client.post("/v1/clear", files=QUICK, headers=headers).status_code

        assert [status(), status(**{"X-API-Key": "first-secre"}), status(Authorization="Basic first-secret")] == [
            401
        ] * 3
        assert [status(**{"X-API-Key": "first-secret"}), status(Authorization="Bearer second-secret")] == [200] * 2
        assert [server.client.get(path).status_code for path in ("/health", "/", "/metrics")] == [200, 200, 401]
        bad = {"offers": "mw,price\n5,987.654\n", "config": {}}
        headers = {"X-API-Key": "first-secret", "X-Request-ID": "trace-7"}
        assert "987.654" in server.client.post("/v1/clear?time_limit_s=987.654", json=bad, headers=headers).text
        server.client.get("/first-secret?key=first-secret")
        eventually(lambda: server.log()[-1].get("status") == 404)
        (entry,) = (entry for entry in server.log() if entry.get("request_id") == "trace-7")
        assert (entry["route"], entry["status"]) == ("/v1/clear", 422)
        assert not any(secret in server.log_path.read_text() for secret in ("secre", "987.654"))


def test_serving_beyond_loopback_needs_a_key(cli, monkeypatch):
    monkeypatch.delenv("AUCTION_ENGINE_API_KEYS", raising=False)
    run = cli("serve", "--host", "0.0.0.0", "--port", 0)
    assert run.status == 2
    assert "--allow-no-key" in run.err


def test_a_port_in_use_is_a_clear_error(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = cli("serve", "--port", taken.getsockname()[1])
    assert (run.status, "another --host or --port" in run.err) == (2, True)
