"""The web port's server."""

import socket
import threading

import uvicorn
from fastapi import FastAPI

from earnshop_services.runtime.embedded.servers import LOOPBACK

_LAST_REQUESTS_S = 2


def url_of(listener: socket.socket) -> str:
    """Returns a URL of the web port that works on this machine."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


class WebServer:
    """A thread that serves an application on a socket, and closes that in the end."""

    def __init__(self, app: FastAPI, listener: socket.socket) -> None:
        config = uvicorn.Config(
            app, log_config=None, access_log=False, lifespan="off", timeout_graceful_shutdown=_LAST_REQUESTS_S
        )
        self.app, self._server = app, uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=([listener],), name="web", daemon=True)

    def start(self) -> bool:
        """Starts to serve, and returns False where it has done so before."""
        if fresh := not self._thread.ident:
            self._thread.start()
        return fresh

    def ask_to_stop(self) -> None:
        """Has it finish its requests and end."""
        self._server.should_exit = True

    def close(self) -> None:
        """Stops it, and waits for that."""
        self.ask_to_stop()
        if self._thread.ident:
            self._thread.join(2 * _LAST_REQUESTS_S)
