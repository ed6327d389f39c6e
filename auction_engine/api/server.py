"""Opens the port and runs the application on uvicorn."""

import ipaddress
import logging
import os
import signal
import socket
from collections.abc import Callable

import uvicorn

from auction_engine.api.app import create_app
from auction_engine.api.observing import log, log_as_json
from auction_engine.api.settings import KEYS_VARIABLE, ServiceSettings
from auction_engine.support.errors import bad_input
from auction_engine.support.messages import quoted


def serve(
    host: str, port: int, settings: ServiceSettings, allow_no_key: bool, announce: Callable[[str], None] | None = None
) -> None:
    """Serves until SIGTERM or Ctrl-C, and returns once the requests that were already admitted have their answers.

    The port is opened first, so that a bad address is an `InputError` and no worker is started for nothing.
    `announce` is told the service's URL, in the place of a log of every request.

    >>> with socket.create_server(("127.0.0.1", 0)) as taken:
    ...     serve("127.0.0.1", taken.getsockname()[1], ServiceSettings(), allow_no_key=False)
    Traceback (most recent call last):
    auction_engine.support.errors.InputError: Cannot listen on '127.0.0.1', ... Fix: Choose another --host or --port.
    """
    listener = _listen(host, port, is_guarded=bool(settings.keys) or allow_no_key)
    address, port = listener.getsockname()[:2]
    log_as_json()
    if announce:
        log.setLevel(logging.WARNING)
    config = uvicorn.Config(
        create_app(settings),
        log_config=None,
        access_log=False,
        server_header=False,
        lifespan="on",
        timeout_keep_alive=75,  # Longer than a load balancer's usual minute, so that it is the one to close.
        timeout_graceful_shutdown=int(
            settings.upload_seconds
            + (settings.max_seconds + settings.grace_seconds) * (2 + settings.queue // settings.workers)
        ),
    )
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: None)  # uvicorn raises the signal again when it has finished.
    url = f"http://{f'[{address}]' if ':' in address else address}:{port}"
    fields = {"url": url, "workers": settings.workers, "queue": settings.queue, "needs_key": bool(settings.keys)}
    log.info("listening", extra={"fields": fields})
    if announce:
        announce(url)
    uvicorn.Server(config).run([listener])
    log.info("stopped")


def _listen(host: str, port: int, is_guarded: bool) -> socket.socket:
    try:
        choices = socket.getaddrinfo(host or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
        family, kind, protocol, _, address = min(choices, key=lambda choice: choice[0] != socket.AF_INET)
        if not is_guarded and not ipaddress.ip_address(address[0]).is_loopback:
            message = f"{quoted(host)} can be reached from other machines, and no API key is set."
            raise bad_input(message, f"Put one or more keys in {KEYS_VARIABLE}, or pass --allow-no-key.")
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, os.name == "posix")
        listener.bind(address)
        listener.listen(1024)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or "that is not a host name"
        raise bad_input(
            f"Cannot listen on {quoted(host)}, port {port}: {cause}.", "Choose another --host or --port."
        ) from None
    return listener
