"""Keeps other sites' pages, open in the user's browser, away from a server on loopback.

Browsers name a page's origin on every request that could change something, WebSockets included.
A page that has made its own name point here still gives that name as the host.
"""

import ipaddress
from collections.abc import Awaitable, Callable, Iterable
from typing import Any
from urllib.parse import urlsplit

App = Callable[[Any, Any, Any], Awaitable[None]]

_REFUSAL = (
    b"This request comes from another site, or under an unknown name. "
    b"If people reach this server at that address, set PREFECT_UI_URL to it.\n"
)


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def guarded(app: App, trusted: Iterable[str], *, any_host: bool) -> App:
    """`trusted` are further origins. A server with a password may answer under `any_host`."""
    origins = {_origin(url.strip()) for url in trusted if url.strip()}
    hosts = {urlsplit(origin).hostname for origin in origins} - {None}

    def allows(headers: dict[bytes, bytes]) -> bool:
        host = headers.get(b"host", b"").decode("latin-1").lower()
        origin = headers.get(b"origin", b"").decode("latin-1").lower()
        try:
            name, own = urlsplit(f"//{host}").hostname, urlsplit(origin).netloc == host
        except ValueError:
            return False
        known_host = any_host or is_loopback(name) or name in hosts
        return known_host and (not origin or own or not origins.isdisjoint({origin, "*"}))

    async def serve(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan" or allows(dict(scope["headers"])):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            headers = [(b"content-type", b"text/plain")]
            await send({"type": "http.response.start", "status": 403, "headers": headers})
            await send({"type": "http.response.body", "body": _REFUSAL})

    return serve


def _origin(url: str) -> str:
    parts = urlsplit(url.lower())
    return f"{parts.scheme}://{parts.netloc}" if parts.netloc else url
