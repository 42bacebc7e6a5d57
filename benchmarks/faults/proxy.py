"""A TCP proxy on loopback that can break its connections at the worst moment."""

import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

from benchmarks.rig import LOOPBACK, Process

Harm = Literal["lose request", "lose reply", "deliver late"]
Watcher = Callable[[bytes, bool], None]
"""Sees one connection's bytes, and whether they come from the client."""
_LATE_S = 1.5


@dataclass
class Trap:
    """A fault that waits for the first request that holds the marker."""

    marker: bytes
    harm: Harm
    sprung: threading.Event = field(default_factory=threading.Event)


class Proxy:
    """A loopback port that passes connections on to a server, through `trap` if one is set."""

    def __init__(self, server: Process, watcher: Callable[[], Watcher] | None = None) -> None:
        self._server, self._watcher = server, watcher
        self._listener = socket.create_server((LOOPBACK, 0))
        self.port = str(self._listener.getsockname()[1])
        self._open = set[socket.socket]()
        self.trap: Trap | None = None
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self) -> None:
        """Breaks every open connection."""
        _shut(*self._open.copy())

    def _accept(self) -> None:
        while True:
            threading.Thread(target=self._serve, args=(self._listener.accept()[0],), daemon=True).start()

    def _serve(self, client: socket.socket) -> None:
        with client, socket.socket() as server, suppress(OSError):
            # A server that is down has no port: another program may have it by now.
            if self._server.running.poll() is not None:
                return
            server.connect((LOOPBACK, int(self._server.port)))
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            watch, deaf = self._watcher() if self._watcher else lambda *_: None, threading.Event()
            replies = threading.Thread(target=self._pass_replies, args=(server, client, watch, deaf), daemon=True)
            self._open.add(client)
            replies.start()
            with suppress(OSError):
                self._pass_requests(client, server, watch, deaf)
            self._open.discard(client)
            _shut(client, server)
            replies.join()

    def _pass_replies(
        self, server: socket.socket, client: socket.socket, watch: Watcher, deaf: threading.Event
    ) -> None:
        with suppress(OSError):
            while (data := server.recv(1 << 16)) and not deaf.is_set():
                watch(data, False)
                client.sendall(data)
        _shut(client)

    def _pass_requests(
        self, client: socket.socket, server: socket.socket, watch: Watcher, deaf: threading.Event
    ) -> None:
        while data := client.recv(1 << 16):
            watch(data, True)
            if (trap := self.trap) and trap.marker in data and not trap.sprung.is_set():
                trap.sprung.set()
                if trap.harm == "lose request":
                    return
                deaf.set()
                if trap.harm == "deliver late":
                    data += _rest(client)
                    _shut(client)
                    time.sleep(_LATE_S)
                    server.sendall(data)
                    time.sleep(0.2)
                    return
            server.sendall(data)


def _rest(client: socket.socket) -> bytes:
    data = b""
    client.settimeout(0.1)
    with suppress(TimeoutError):
        while more := client.recv(1 << 16):
            data += more
    return data


def _shut(*ends: socket.socket) -> None:
    for end in ends:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
