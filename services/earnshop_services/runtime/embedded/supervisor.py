"""Runs a command until standard input closes, which happens however the parent ends, SIGKILL included.

It is run as a script with the standard library alone.
"""

import os
import signal
import subprocess
import sys
import threading


def main() -> int:
    """Runs the command in the arguments, and returns its exit code."""
    # Inherited descriptors stay open, so the data folder's lock lasts as long as the server does.
    server = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL, close_fds=False)

    def stop_at_end_of_input() -> None:
        os.read(0, 1)
        server.terminate()
        try:
            server.wait(10)
        except subprocess.TimeoutExpired:
            server.kill()

    signal.signal(signal.SIGTERM, lambda *_: server.terminate())
    threading.Thread(target=stop_at_end_of_input, daemon=True).start()
    return server.wait()


if __name__ == "__main__":
    sys.exit(main())
