"""Who may do what. A member holds the token, and a visitor at most a result's link.

Every request passes the gate before Dash sees it. A callback or a download is for members,
unless it is marked `for_visitors`.
"""

import hmac
import inspect
import os
import socket
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar
from urllib.parse import urlsplit

import dash
import psutil
from flask import Response, abort, current_app, g, has_request_context, request

from dashboard.serving import site
from dashboard.serving.sign_ins import LIFETIME_S, SignIns

_Function = TypeVar("_Function", bound=Callable[..., Any])

_COOKIE = "turnplan"
_MAX_VISITOR_BYTES = 10**6
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-IP")
_HEADERS = {
    # A link is the key to its run, so a tile server, which asks for a referrer, gets only the host.
    "Referrer-Policy": "strict-origin-when-cross-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "SAMEORIGIN",
}
_open_to_visitors: set[Callable[..., Any]] = set()


def for_visitors(function: _Function) -> _Function:
    """It must change nothing that users made, and show only what its arguments' ids name."""
    _open_to_visitors.add(function)
    return function


def is_member() -> bool:
    """Code that serves no request, such as a job that the gate let through, is trusted."""
    return not has_request_context() or bool(g.get("is_member"))


def is_signed_in() -> bool:
    return has_request_context() and is_member() and _COOKIE in request.cookies


def gate() -> "Gate":
    found: Gate = current_app.extensions["gate"]
    return found


class Gate:
    def __init__(self, app: dash.Dash, host: str) -> None:
        self._app, self._host, self._public = app, host, site.public_url()
        self.is_shared = bool(
            self._public or os.environ.get(site.TOKEN) or not site.is_loopback(host)
        )
        if self.is_shared:
            _ = self._token  # a bad one should stop the start
        app.server.extensions["gate"] = self
        app.server.before_request(self._check)
        app.server.after_request(_with_headers)

    def sign_in(self, token: str, response: Response) -> bool:
        if not _is_same(token.strip(), self._token):
            return False
        is_secure = bool(self._public and self._public.scheme == "https")
        response.set_cookie(
            _COOKIE,
            self._sign_ins.start(),
            max_age=LIFETIME_S,
            path=site.path_prefix() or "/",
            secure=is_secure,
            httponly=True,
            samesite="Lax",
        )
        return True

    def sign_out(self, response: Response) -> None:
        self._sign_ins.end(request.cookies.get(_COOKIE, ""))
        response.set_cookie(_COOKIE, "", max_age=0, path=site.path_prefix() or "/")

    @cached_property
    def _token(self) -> str:
        return site.token()

    @cached_property
    def _sign_ins(self) -> SignIns:
        return SignIns(self._token)

    @cached_property
    def _own_names(self) -> set[str | None]:
        """Any other name may be one that a foreign site has pointed at us."""
        name = socket.gethostname().lower()
        short = name.partition(".")[0]
        cards = (each.address for own in psutil.net_if_addrs().values() for each in own)
        public = [self._public.hostname] if self._public else []
        return {self._host.lower(), name, short, f"{short}.local", *cards, *public}

    def _check(self) -> None:
        host = _split(f"//{request.host}")[1]
        if not (site.is_loopback(host) or host in self._own_names):
            _refuse(f"This server is not {request.host}. If it is, start it with --public-url.")
        if request.method not in ("GET", "HEAD") and self._is_from_elsewhere():
            _refuse("Requests from other sites are refused. Behind a proxy, set --public-url.")
        g.is_member = self._is_at_the_machine(host) or self._has_token()
        if not (g.is_member or self._is_for_visitors()):
            _refuse(
                "This needs the server's token. Sign in, in another tab if need be, and try again."
            )

    def _is_from_elsewhere(self) -> bool:
        if request.headers.get("Sec-Fetch-Site", "same-origin") not in ("same-origin", "none"):
            return True
        own = [request.host_url, *([self._public.geturl()] if self._public else [])]
        return _split(request.headers.get("Origin", own[0])) not in map(_split, own)

    def _is_at_the_machine(self, host: str | None) -> bool:
        # Another WSGI server may listen anywhere, and a proxy may be there unannounced.
        is_direct = not any(header in request.headers for header in _PROXY_HEADERS)
        is_local = site.is_loopback(host) and site.is_loopback(request.remote_addr)
        return not self.is_shared and is_direct and is_local

    def _has_token(self) -> bool:
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        cookie = request.cookies.get(_COOKIE, "")
        return _is_same(bearer, self._token) or self._sign_ins.has(cookie)

    def _is_for_visitors(self) -> bool:
        if request.blueprint == "downloads":
            return current_app.view_functions[request.endpoint or ""] in _open_to_visitors
        if request.method in ("GET", "HEAD"):
            return True  # Dash's scripts, and the empty frame of a page
        if (request.content_length or 0) > _MAX_VISITOR_BYTES:
            return False
        body = request.get_json(silent=True)
        output = body.get("output") if isinstance(body, dict) else None
        function = self._app.callback_map.get(str(output), {}).get("callback")
        return function is not None and inspect.unwrap(function) in _open_to_visitors


def _split(url: str) -> tuple[str, str | None, int | None]:
    try:
        parts = urlsplit(url)
        return parts.scheme, parts.hostname, parts.port or {"https": 443}.get(parts.scheme, 80)
    except ValueError:
        return "", None, None


def _is_same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


def _refuse(cause: str) -> None:
    abort(Response(cause, 403, mimetype="text/plain"))


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response
