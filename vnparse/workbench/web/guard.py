"""What every request must pass, before it reaches any route."""

import ipaddress
from collections.abc import Sequence
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

ANY_ADDRESS = ("0.0.0.0", "::")
_MAX_BODY = 1 << 20
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def is_local(name: str) -> bool:
    return address.is_loopback if (address := _address(name)) else name == "localhost"


class Guard:
    def __init__(self, app: ASGIApp, hosts: Sequence[str], max_upload: int) -> None:
        self.app, self.hosts, self.max_upload = app, {h.lower() for h in hosts}, max_upload

    def _known(self, host: str) -> bool:
        """Another site can point its own name at us, but it cannot have a number as its name."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        by_number = _address(name) and self.hosts.intersection(ANY_ADDRESS)
        return is_local(name) or name in self.hosts or bool(by_number)

    def _objection(self, scope: Scope, headers: Headers) -> str | None:
        host = headers.get("host", "")
        if not self._known(host):
            return "this server does not go by that name; see allowed_hosts="
        link = (scope["method"], scope["path"]) == ("GET", "/")
        foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        origin = headers.get("origin", f"://{host}").partition("://")[2]
        if (foreign and not link) or origin.lower() != host.lower():
            return "requests from other sites are refused"
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        headers, size = Headers(scope=scope), 0
        is_upload = scope["path"].endswith("/imports")
        most = self.max_upload if is_upload else _MAX_BODY

        async def limited() -> Message:
            nonlocal size
            message = await receive()
            if (size := size + len(message.get("body", b""))) > most:
                advice = "; raise max_upload_mb" * is_upload
                raise HTTPException(413, f"the request is over {most:,} bytes{advice}")
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        objection = self._objection(scope, headers)
        app = JSONResponse({"detail": objection}, 403) if objection else self.app
        return await app(scope, limited, with_headers)
