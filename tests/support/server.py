"""A real server process on a free loopback port."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil


@dataclass
class Server:
    process: subprocess.Popen
    url: str
    log_path: Path
    client: httpx.Client

    def log(self):
        return [json.loads(line) for line in self.log_path.read_text().splitlines()]

    def workers(self):
        return [
            child for child in psutil.Process(self.process.pid).children() if "spawn_main" in " ".join(child.cmdline())
        ]

    def metric(self, name):
        lines = self.client.get("/metrics").text.splitlines()
        return next(float(line.split()[-1]) for line in lines if line.startswith(name))


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.03)
    return found


@contextmanager
def serving(*options, keys=""):
    with tempfile.TemporaryDirectory() as place, Path(place, "log").open("w") as log:
        command = [sys.executable, "-m", "auction_engine", "serve", "--port", "0", *map(str, options)]
        environment = os.environ | {"AUCTION_ENGINE_API_KEYS": keys}
        process = subprocess.Popen(command, stdout=log, stderr=log, env=environment, start_new_session=True)
        try:
            first_line = eventually(
                lambda: (text := Path(log.name).read_text()).endswith("\n") and text.splitlines()[0]
            )
            url = json.loads(first_line)["url"]
            with httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
                client.get("/health").raise_for_status()
                yield Server(process, url, Path(log.name), client)
        finally:
            process.kill()
            process.wait()


def files(offers, config):
    return [("offers", (offers.name, offers.read_bytes())), ("config", (config.name, config.read_bytes()))]
