"""Listens on this machine only, and serves the page until Ctrl-C."""

from __future__ import annotations

import errno
import importlib.util
import os
import secrets
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

from markovail.errors import InputError
from markovail.tables.text import read_bytes
from markovail.web import files
from markovail.web.guard import HOST, MAX_UPLOAD, Guard
from markovail.web.workers import workers_ready

_RECONNECT_SECONDS = 30  # that a tab may be silent before its work is stopped
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><rect width="16" height="16" rx="3" fill="#0072b2"/>'
    '<path d="M3 4c2 6 4 7 10 7.5" fill="none" stroke="#fff" stroke-width="2" stroke-linecap="round"/></svg>'
)


def serve(source: str | None, port: int, browser: bool, announce: Callable[[str], None]) -> None:
    """`announce` is given the address as soon as it can be opened. Port 0 is any that is free."""
    if importlib.util.find_spec("nicegui") is None:
        raise InputError(
            "the page needs the extra web, which is not installed.",
            'Run pip install "markovail[web]", or in a clone pip install ".[web]".',
        )
    if source is not None and (files.is_table(source) or files.is_model(source)):
        read_bytes(source, max_bytes=MAX_UPLOAD)
    elif source is not None:
        files.opened(source)
    _tidy_up_on_hanging_up()
    with (
        _listening(port) as listener,
        tempfile.TemporaryDirectory(prefix="markovail-") as uploads,
        workers_ready("markovail.web.preload"),
    ):
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        announce(address := f"http://{HOST}:{port}/?token={token}")
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        _run(listener, token, source, Path(uploads))


def _tidy_up_on_hanging_up() -> None:
    """A terminal that closes ends the server as a request to end does, so that no upload is left. nohup still holds."""
    for name in ("SIGHUP", "SIGBREAK"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, lambda *_: signal.raise_signal(signal.SIGTERM))


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        reason = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({os.strerror(error.errno or 0)})"
        raise InputError(f"port {port} {reason}.", "Give another --port, or leave it out for a free one.") from None


def _run(listener: socket.socket, token: str, source: str | None, uploads: Path) -> None:
    os.environ["NICEGUI_STORAGE_PATH"] = str(uploads)  # its default is a folder in the current one
    import fastapi
    import uvicorn
    from nicegui import core, ui

    from markovail.web.views.page import build

    @ui.page("/", response_timeout=_RECONNECT_SECONDS)
    async def page() -> None:
        await build(source, uploads)

    application = fastapi.FastAPI(openapi_url=None)
    ui.run_with(
        application,
        title="Markovail",
        favicon=_ICON,
        dark=None,
        language="en-GB",
        binding_refresh_interval=None,
        reconnect_timeout=_RECONNECT_SECONDS,
        gzip_middleware_factory=None,
        tailwind=False,
        show_welcome_message=False,
    )
    core.sio.eio.max_http_buffer_size = 2 * MAX_UPLOAD  # for text that is pasted, and a file in base64
    guarded = Guard(application, listener.getsockname()[1], token)
    config = uvicorn.Config(
        guarded, log_level="error", proxy_headers=False, timeout_graceful_shutdown=2, ws_max_size=2 * MAX_UPLOAD
    )
    uvicorn.Server(config).run([listener])
