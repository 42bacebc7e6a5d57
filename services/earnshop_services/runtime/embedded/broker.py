"""The embedded MQTT broker. It is run as a script, with its settings file as the argument."""

import os
import socket
import stat
import sys
import threading
import time
from contextlib import suppress

from iotcore import IotCoreBroker


def _send_without_delay(expected: int) -> None:
    """Sets TCP_NODELAY on the broker's listeners, whose connections inherit it.

    iotcore has no setting for it, and a round trip takes 90 ms otherwise.
    """
    rounds = 0
    for _ in range(2500):
        time.sleep(0.002)
        listeners = set()
        for number in range(3, 64):
            with suppress(OSError):
                if stat.S_ISSOCK(os.fstat(number).st_mode):
                    with socket.socket(fileno=os.dup(number)) as found:
                        if found.getsockopt(socket.SOL_SOCKET, socket.SO_ACCEPTCONN):
                            found.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                            listeners.add(found.getsockname())
        # The broker first tries the port on a socket that it closes again.
        if (rounds := rounds + (len(listeners) >= expected)) > 50:
            return


if __name__ == "__main__":
    broker = IotCoreBroker(config_path=sys.argv[1])
    threading.Thread(target=_send_without_delay, args=(len(broker.listeners()),), daemon=True).start()
    broker.run_forever()
