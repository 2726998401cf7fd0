"""Starting and restarting the server, and keeping its socket and its home."""

import os
import socket
import sys
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx

from umlauf.flows.shared import children
from umlauf.validation.errors import Fault, InputError, UmlaufError

LOOPBACK = "127.0.0.1"
START_TIMEOUT_S = 300
MOST_RESTARTS = 3
"""Within `START_TIMEOUT_S`."""
FROZEN_AFTER_S = 60
"""Without an answer, from a server that has answered since its start."""
LOG_BYTES = 10_000_000


class OwnServer:
    """A server process. The socket stays open here, so a restart keeps the address."""

    def __init__(self, home: Path, listener: socket.socket, temporary: bool) -> None:
        self.url, self.log = _api_url(listener), home / "server.log"
        self._home, self._listener, self._temporary = home, listener, temporary
        self._address = listener.getsockname()[:2]
        self._running = ExitStack()
        self._starts: list[float] = []
        self._has_answered = False
        self._start()

    def lives(self) -> bool:
        return self._process.poll() is None

    def wait_until_healthy(self) -> None:
        if not self.answers_in_time(threading.Event()):
            raise self._failure("The Prefect server did not start.")
        (self._home / "ready").touch()

    def answers_in_time(self, stop: threading.Event) -> bool:
        """Waits until it answers, has ended, or must be frozen."""
        deadline = time.monotonic() + FROZEN_AFTER_S
        if not self._has_answered:
            deadline = max(deadline, self._starts[-1] + START_TIMEOUT_S)
        while self.lives() and time.monotonic() < deadline and not stop.wait(0.2):
            with suppress(httpx.TransportError):
                if httpx.get(f"{self.url}/health", timeout=2).is_success:
                    self._has_answered = True
                    return True
        return False

    def restart(self) -> None:
        """Raises if it has kept stopping."""
        recent = [start for start in self._starts if start > time.monotonic() - START_TIMEOUT_S]
        self.stop()
        if len(recent) > MOST_RESTARTS:
            self._listener.close()
            raise self._failure(f"The Prefect server keeps stopping. See {self.log}.")
        self._start()

    def stop(self) -> None:
        self._running.close()

    def _start(self) -> None:
        self._has_answered = False
        if self.log.exists() and self.log.stat().st_size > LOG_BYTES:
            self.log.replace(self.log.with_suffix(".log.1"))
        if sys.platform == "win32":
            # There a socket cannot be handed down, so the server binds the address anew.
            self._listener.close()
            where, descriptors = "{}:{}".format(*self._address), []
        else:
            where, descriptors = str(self._listener.fileno()), [self._listener.fileno()]
        with self.log.open("ab", buffering=0) as output:
            with suppress(OSError):  # A full disk.
                output.write(f"--- Started at {time.strftime('%Y-%m-%d %H:%M:%S %Z')}\n".encode())
            child = children.child(
                "umlauf.flows.server_process",
                where,
                "temporary" if self._temporary else "lasting",
                env=_environment(self._home, self.url, self._temporary),
                pass_fds=descriptors,
                stdout=output,
                stderr=output,
            )
            self._process = self._running.enter_context(child)
        self._starts.append(time.monotonic())
        if self._temporary:
            # It is never restarted, so requests must fail once it is gone.
            self._listener.close()

    def _failure(self, heading: str) -> UmlaufError:
        last_lines = self.log.read_text(errors="replace").splitlines()[-5:]
        return UmlaufError("\n".join([heading, *last_lines]))


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        problem = f"Cannot listen here: {os.strerror(error.errno or 0)}."
        raise InputError([Fault(f"{host}:{port}", problem, "Change --host or --port.")]) from None


def _api_url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    return str(httpx.URL(scheme="http", host=host, port=port, path="/api"))


def prepare_home(home: Path) -> None:
    home.mkdir(parents=True, exist_ok=True)
    if not (home / "ready").exists():
        # A first start that was cut short may have left half a schema.
        for file in [*home.glob("prefect.db*"), *home.glob("memo_store.toml")]:
            file.unlink()


def _environment(home: Path, url: str, temporary: bool) -> dict[str, str]:
    defaults = {
        "PREFECT_UI_URL": url.removesuffix("/api"),
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": url.removesuffix("/api"),
        "PREFECT_UI_API_URL": "/api",
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),
        # Runs, with their logs and artifacts, go after Prefect's default of 90 days.
        "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
    }
    fixed = {"PREFECT_HOME": str(home)}
    if temporary and sys.platform != "win32":
        fixed["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = "false"
    if temporary:
        fixed |= {
            "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{home}/prefect.db",
            "PREFECT_SERVER_UI_ENABLED": "false",
            "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        }
    return defaults | dict(os.environ) | fixed
