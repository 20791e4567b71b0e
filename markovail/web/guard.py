"""Lets through only the requests of the user who started the server. It stands before every route and websocket."""

from __future__ import annotations

import hmac
from collections.abc import Awaitable, Callable, MutableMapping
from typing import Any
from urllib.parse import parse_qs

HOST = "127.0.0.1"
MAX_UPLOAD = 20_000_000
"""Bytes, for all the files of one upload."""

_FORM_BYTES = 100_000  # what a form adds to its files
# The page's library compiles its templates in the browser, which takes inline scripts and eval.
_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'; form-action 'self'"

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
Application = Callable[[Message, Receive, Send], Awaitable[None]]


class Guard:
    """An ASGI application around another. The token comes in the address once, and after that in a cookie."""

    def __init__(self, application: Application, port: int, token: str) -> None:
        self._application, self._token = application, token
        self._host = HOST if port == 80 else f"{HOST}:{port}"
        self._cookie = f"markovail-{port}"  # a browser shares cookies among ports

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._application(scope, receive, send)
        elif not (refusal := self._refusal(scope)):
            await self._application(scope, receive, self._with_headers(send, self._is_in_address(scope)))
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before it is accepted, this is a 403
        else:
            headers = [(b"content-type", b"text/plain; charset=utf-8")]
            await send({"type": "http.response.start", "status": refusal[0], "headers": headers})
            await send({"type": "http.response.body", "body": f"{refusal[1]}\n".encode()})

    def _refusal(self, scope: Message) -> tuple[int, str] | None:
        def header(name: str) -> list[str]:
            return [value.decode("latin-1") for key, value in scope["headers"] if key == name.encode()]

        if header("host") != [self._host]:
            return 403, f"This page is served only as {self._host}."
        if header("origin") not in ([], [f"http://{self._host}"]):
            return 403, "Another site may not use this page."
        cookies = (each.strip().partition("=") for each in ";".join(header("cookie")).split(";"))
        # A page on another port of this machine would be lent the cookie, and sends no Origin with an image.
        is_own = header("sec-fetch-site") in ([], ["same-origin"], ["none"])
        has_cookie = is_own and any(name == self._cookie and self._is_token(value) for name, _, value in cookies)
        if not (has_cookie or self._is_in_address(scope)):
            return 403, "Open the whole address that markovail serve printed, with its token."
        if header("transfer-encoding"):
            return 411, "An upload must state its length."
        if any(not each.isdecimal() or int(each) > MAX_UPLOAD + _FORM_BYTES for each in header("content-length")):
            return 413, f"An upload may have at most {MAX_UPLOAD // 10**6} MB."
        return None

    def _is_in_address(self, scope: Message) -> bool:
        return any(map(self._is_token, parse_qs(scope["query_string"].decode("latin-1")).get("token", [])))

    def _is_token(self, text: str) -> bool:
        return hmac.compare_digest(text.encode(), self._token.encode())

    def _with_headers(self, send: Send, sets_cookie: bool) -> Send:
        added = {"content-security-policy": _POLICY, "referrer-policy": "same-origin"}
        added["x-content-type-options"] = "nosniff"
        if sets_cookie:
            added["set-cookie"] = f"{self._cookie}={self._token}; Path=/; HttpOnly; SameSite=Strict"

        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = [(name.encode(), value.encode()) for name, value in added.items()]
                message["headers"] = [*message.get("headers", ()), *headers]
            await send(message)

        return sending
