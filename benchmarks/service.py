"""Many clients clear over loopback at once, beside the same clearings called directly on as many processes."""

import argparse
import hashlib
import http.client
import json
import multiprocessing
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import httpx
import psutil

from auction_engine import clear
from auction_engine.examples.generator import generate_files
from auction_engine.support.files import File
from auction_engine.support.workers import usable_cores
from benchmarks.measure import ENGINE, timed

Book = dict[str, bytes]


def clear_directly(book: Book) -> str:
    result = clear(File("offers.csv", book["offers.csv"]), File("case.toml", book["case.toml"]))
    return hashlib.sha256(result.to_json().encode()).hexdigest()


def directly(books: list[Book], workers: int) -> tuple[float, list[str]]:
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(clear_directly, books[: 10 * workers]))
        return timed(lambda: list(pool.map(clear_directly, books)))


def encoded(book: Book) -> tuple[bytes, dict[str, str]]:
    parts = {"offers": ("offers.csv", book["offers.csv"]), "config": ("case.toml", book["case.toml"])}
    request = httpx.Request("POST", "http://127.0.0.1/", files=parts)
    return request.read(), {"Content-Type": request.headers["Content-Type"]}


def over_http(books: list[Book], workers: int, clients: int) -> tuple[float, list[str], list[float]]:
    """The time, each answer's hash, and the megabytes of all the server's processes after each tenth of the work."""
    requests, client, memory = list(map(encoded, books)), threading.local(), []
    with tempfile.TemporaryDirectory() as place, Path(place, "log").open("w") as log:
        server = subprocess.Popen([*ENGINE, "serve", "--port", "0", "--workers", str(workers)], stderr=log)
        try:
            while not (text := Path(log.name).read_text()).endswith("\n") and server.poll() is None:
                time.sleep(0.1)
            port = int(json.loads(text.splitlines()[0])["url"].rpartition(":")[2])
            family = psutil.Process(server.pid)

            def send(number: int) -> str:
                if not hasattr(client, "connection"):
                    client.connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
                client.connection.request("POST", "/v1/clear", *requests[number])
                answer = hashlib.sha256(client.connection.getresponse().read()).hexdigest()
                if (number + 1) % max(len(books) // 10, 1) == 0:
                    memory.append(sum(each.memory_info().rss for each in (family, *family.children())) / 1e6)
                return answer

            with ThreadPoolExecutor(clients) as threads:
                list(threads.map(send, range(10 * workers)))
                memory.clear()
                seconds, answers = timed(lambda: list(threads.map(send, range(len(books)))))
        finally:
            server.terminate()
            server.wait()
    return seconds, answers, memory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clearings", type=int, default=1000)
    parser.add_argument("--clients", type=int, default=32)
    parser.add_argument("--workers", type=int, default=usable_cores())
    arguments = parser.parse_args()
    books = [generate_files(500, seed) for seed in range(arguments.clearings)]
    direct_seconds, expected = directly(books, arguments.workers)
    seconds, answers, memory = over_http(books, arguments.workers, arguments.clients)
    right = sum(answer == due for answer, due in zip(answers, expected, strict=True))
    print(f"Answers equal to the direct call's, byte for byte: {right:,} of {len(books):,}, each for another book.")
    print(f"Directly: {len(books) / direct_seconds:.1f} a second. Over HTTP: {len(books) / seconds:.1f} a second.")
    print(f"Throughput over HTTP: {direct_seconds / seconds:.0%}.")
    print("Memory in MB after each tenth:", ", ".join(f"{megabytes:.0f}" for megabytes in memory))
    sys.exit(right != len(books))


if __name__ == "__main__":
    main()
