"""The embedded MQTT broker. It is run as a script, with the host and the port as arguments."""

import os
import socket
import stat
import sys
import threading
import time
from contextlib import suppress

from iotcore import IotCoreBroker

# Well above the gateway's own limit, so that a payload too large gets a refusal rather than a dropped connection.
_LARGEST_PAYLOAD = 16 << 20


def _send_without_delay() -> None:
    """Sets TCP_NODELAY on the broker's listener, whose connections inherit it.

    iotcore has no setting for it, and a round trip takes 90 ms otherwise.
    """
    listeners = 0
    for _ in range(2500):
        time.sleep(0.002)
        for number in range(3, 64):
            with suppress(OSError):
                if stat.S_ISSOCK(os.fstat(number).st_mode):
                    with socket.socket(fileno=os.dup(number)) as found:
                        if found.getsockopt(socket.SOL_SOCKET, socket.SO_ACCEPTCONN):
                            found.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                            listeners += 1
        # The broker first tries the port on a socket that it closes again.
        if listeners > 50:
            return


if __name__ == "__main__":
    broker = IotCoreBroker(listen=sys.argv[1], port=int(sys.argv[2]), max_payload_size=_LARGEST_PAYLOAD)
    threading.Thread(target=_send_without_delay, daemon=True).start()
    broker.run_forever()
