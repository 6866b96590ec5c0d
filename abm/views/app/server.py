"""Serving the page from this process, to this machine alone."""

import socket
import threading
import time
from collections.abc import Callable
from pathlib import Path

import streamlit as st
import uvicorn
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.web.bootstrap import load_config_options

from abm.errors import InputError

ADDRESS = "127.0.0.1"
MOST_UPLOAD_MB = 50
SCRIPT_SECONDS = 5
STOP_SECONDS = 3

OPTIONS = {
    "browser.gatherUsageStats": False,
    "client.showErrorDetails": "none",  # a traceback holds paths
    "client.showErrorLinks": False,
    "client.toolbarMode": "minimal",
    "logger.level": "warning",
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,
    "server.address": ADDRESS,
    "server.baseUrlPath": "",
    "server.enableAgentApi": False,
    "server.enableCORS": True,
    "server.enableStaticServing": False,
    "server.enableXsrfProtection": True,
    "server.fileWatcherType": "none",
    "server.headless": True,
    "server.maxUploadSize": MOST_UPLOAD_MB,
    "server.showEmailPrompt": False,
    "theme.base": "light",
    "theme.primaryColor": "#0072B2",
}
"""These hold over a user's own Streamlit settings."""

# The browser itself then refuses any other host, such as one for a font in the user's theme.
CONTENT_POLICY = "default-src 'self' data: blob: 'unsafe-inline' 'wasm-unsafe-eval'"


def local_only(app: ASGIApp) -> ASGIApp:
    """Turns away other sites' requests. Streamlit would judge them by looking up our public IP."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).append("Content-Security-Policy", CONTENT_POLICY)
            await send(message)

        if scope["type"] == "lifespan" or _is_local(Headers(scope=scope)):
            await app(scope, receive, with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse(f"Open this page at {ADDRESS}.", 403)(scope, receive, send)

    return guarded


def _is_local(headers: Headers) -> bool:
    host = headers.get("host", "")
    own = f"http://{host}"
    return host.split(":")[0] in (ADDRESS, "localhost") and headers.get("origin", own) == own


def _let_scripts_end() -> None:
    """A script stops at its next picture. Cut off inside a C++ library, it aborts the process."""
    deadline = time.monotonic() + SCRIPT_SECONDS
    for thread in threading.enumerate():
        if thread.name.startswith("ScriptRunner"):
            thread.join(max(deadline - time.monotonic(), 0))


def serve(port: int, announce: Callable[[str], None]) -> None:
    """Serves until KeyboardInterrupt. `announce` is given the page's address. Port 0 is any."""
    try:
        listener = socket.create_server((ADDRESS, port))
    except OSError:
        raise InputError(
            f"Port {port} is in use, or not allowed. Choose another with --port."
        ) from None
    with listener:
        port = listener.getsockname()[1]
        load_config_options(OPTIONS | {"server.port": port})
        app = local_only(st.App(Path(__file__).resolve().with_name("script.py")))
        settings = uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=STOP_SECONDS)
        server = uvicorn.Server(settings)
        # The threads that it starts are daemons too, so a long run cannot hold up the exit.
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            announce(f"http://{ADDRESS}:{port}")
            while thread.is_alive():
                thread.join(0.5)  # on Windows, an endless wait would miss Ctrl-C
        finally:
            server.should_exit = True
            thread.join(STOP_SECONDS)
            _let_scripts_end()
    raise InputError("The page's server stopped. Its message is above.")
