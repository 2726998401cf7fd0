"""The Prefect server that a command talks to: the configured one, or one started for it."""

import logging
import os
import shutil
import socket
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

import httpx

from umlauf.flows import lifeline, process
from umlauf.flows.guard import is_loopback
from umlauf.validation.errors import Fault, InputError, UmlaufError

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

LOOPBACK = "127.0.0.1"
START_TIMEOUT_S = 300
ANSWER_S = 15
MOST_RESTARTS = 3
"""Within `START_TIMEOUT_S`."""
LOG_BYTES = 10_000_000

log = logging.getLogger(__name__)

_temporary: ContextVar[bool] = ContextVar("temporary", default=False)


def configured_url() -> str | None:
    """PREFECT_API_URL, from the environment or from Prefect's own settings files."""
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


def require_auth_beyond_loopback(host: str, secret: object, setting: str) -> None:
    if not is_loopback(host) and not secret:
        problem = (
            "Whoever reaches a Prefect server can run code through it, and this is not loopback."
        )
        raise InputError([Fault(host, problem, f"Set {setting} to user:password.")])


@contextmanager
def reaching_server() -> Iterator[None]:
    """Put the failures of requests into words."""
    try:
        yield
    except httpx.HTTPStatusError as error:
        status = error.response.status_code
        advice = "Check PREFECT_API_AUTH_STRING." if status == 401 else "Check PREFECT_API_URL."
        raise UmlaufError(f"The Prefect server answered with status {status}. {advice}") from error
    except httpx.TransportError as error:
        raise UmlaufError(
            f"The Prefect server at {configured_url()} cannot be reached ({error}). "
            "Start it, or correct PREFECT_API_URL."
        ) from error


def require_server() -> None:
    from prefect import get_client

    with reaching_server(), get_client(sync_client=True) as client:
        client.request("POST", "/flows/count")


@contextmanager
def impatient_client(retries: int = 0) -> Iterator["SyncPrefectClient"]:
    """Prefect's usual client tries for a minute at each request."""
    from prefect import get_client, settings

    with (
        settings.temporary_settings({settings.PREFECT_CLIENT_MAX_RETRIES: retries}),
        get_client(sync_client=True, httpx_settings={"timeout": ANSWER_S}) as client,
    ):
        yield client


def answers() -> bool:
    with suppress(httpx.HTTPError), impatient_client() as client:
        return client.request("GET", "/health").is_success
    return False


def is_temporary() -> bool:
    """Whether the server ends with this command, so that nobody else listens to it."""
    return _temporary.get()


class OwnServer:
    """A server process. The socket stays open here, so a restart keeps the address."""

    def __init__(self, home: Path, listener: socket.socket, temporary: bool) -> None:
        self.url, self.log = _api_url(listener), home / "server.log"
        self._home, self._listener, self._temporary = home, listener, temporary
        self._address = listener.getsockname()[:2]
        self._running = ExitStack()
        self._starts: list[float] = []
        self._start()

    def lives(self) -> bool:
        return self._process.poll() is None

    def wait_until_healthy(self) -> None:
        deadline = time.monotonic() + START_TIMEOUT_S
        while self.lives() and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                if httpx.get(f"{self.url}/health", timeout=2).is_success:
                    (self._home / "ready").touch()
                    return
            time.sleep(0.2)
        raise self._failure("The Prefect server did not start.")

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
        if self.log.exists() and self.log.stat().st_size > LOG_BYTES:
            self.log.replace(self.log.with_suffix(".log.1"))
        if sys.platform == "win32":
            # There a socket cannot be handed down, so the server binds the address anew.
            self._listener.close()
            where, descriptors = "{}:{}".format(*self._address), []
        else:
            where, descriptors = str(self._listener.fileno()), [self._listener.fileno()]
        with self.log.open("ab", buffering=0) as output:
            output.write(f"--- Started at {time.strftime('%Y-%m-%d %H:%M:%S %Z')}\n".encode())
            child = lifeline.child(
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


@contextmanager
def any_server() -> Iterator[Callable[[], None]]:
    """The configured server, or else a temporary one. Yields a function that waits for it."""
    if configured_url():
        try:
            yield require_server
        finally:
            if not answers():
                process.skip_goodbyes()
        return
    log.info("Starting a temporary Prefect server, since PREFECT_API_URL names none.")
    home = Path(tempfile.mkdtemp(prefix="umlauf-prefect-"))
    try:
        with own_server(home, LOOPBACK, 0, temporary=True) as server:
            try:
                yield server.wait_until_healthy
            finally:
                if not server.lives():
                    process.skip_goodbyes()
    finally:
        shutil.rmtree(home, ignore_errors=True)


@contextmanager
def own_server(home: Path, host: str, port: int, *, temporary: bool = False) -> Iterator[OwnServer]:
    """Start a server with its database in `home`, and point this process's Prefect at it."""
    from prefect import settings

    secret = settings.get_current_settings().server.api.auth_string
    auth = secret.get_secret_value() if secret else None
    require_auth_beyond_loopback(host, auth, "PREFECT_SERVER_API_AUTH_STRING")
    with ExitStack() as stack:
        _prepare_home(home)
        server = OwnServer(home, stack.enter_context(_listen(host, port)), temporary)
        stack.callback(server.stop)
        _bypass_proxy(httpx.URL(server.url).host)
        stack.enter_context(
            settings.temporary_settings({"api.url": server.url, "api.auth_string": auth})
        )
        stack.callback(_temporary.reset, _temporary.set(temporary))
        stack.callback(flush_prefect)
        yield server


def flush_prefect() -> None:
    """Send queued logs and events now. At exit, Prefect would keep trying a server that is gone."""
    from prefect.logging.handlers import APILogHandler

    APILogHandler().flush()
    # Events have no public way. Without this one, Prefect sends them at exit as best it can.
    with suppress(ImportError, AttributeError, TypeError):
        from prefect.events.worker import EventsWorker

        EventsWorker.drain_all(timeout=5)


def _listen(host: str, port: int) -> socket.socket:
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


def _prepare_home(home: Path) -> None:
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


def _bypass_proxy(host: str) -> None:
    known = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if known != "*":
        os.environ["no_proxy"] = ",".join(filter(None, [known, host]))
