"""The Prefect server that a command talks to: the configured one, or one started for it."""

import logging
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import httpx

from umlauf.flows.server_process.guard import is_loopback
from umlauf.flows.server_process.hosting import LOOPBACK, OwnServer, listen, prepare_home
from umlauf.flows.shared import process
from umlauf.validation.errors import Fault, InputError, UmlaufError

if TYPE_CHECKING:
    from prefect.client.orchestration import SyncPrefectClient

T = TypeVar("T")

ANSWER_S = 15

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


def every(read: Callable[..., list[T]], **arguments: object) -> list[T]:
    """All that a list call finds. The server sets the size of a page, which is 200 by default."""
    found: list[T] = []
    while page := read(**arguments, offset=len(found)):
        found += page
    return found


def answers() -> bool:
    with suppress(httpx.HTTPError), impatient_client() as client:
        return client.request("GET", "/health").is_success
    return False


def is_temporary() -> bool:
    """Whether the server ends with this command, so that nobody else listens to it."""
    return _temporary.get()


@contextmanager
def any_server() -> Iterator[Callable[[], None]]:
    """The configured server, or else a temporary one. Yields a function that waits for it."""
    if configured_url():
        try:
            yield require_server
        finally:
            if not answers():
                process.skip_exit_handlers()
        return
    log.info("Starting a temporary Prefect server, since PREFECT_API_URL names none.")
    home = Path(tempfile.mkdtemp(prefix="umlauf-prefect-"))
    try:
        with own_server(home, LOOPBACK, 0, temporary=True) as server:
            try:
                yield server.wait_until_healthy
            finally:
                if not server.lives():
                    process.skip_exit_handlers()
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
        prepare_home(home)
        server = OwnServer(home, stack.enter_context(listen(host, port)), temporary)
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


def _bypass_proxy(host: str) -> None:
    known = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if known != "*":
        os.environ["no_proxy"] = ",".join(filter(None, [known, host]))
