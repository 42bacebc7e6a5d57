"""A signal stops a command, also where Python swallows the interrupt that it raises."""

import subprocess
import sys

SWALLOWING = """
import signal, time
from earnshop._cli.serve import stop_on_signals

class Swallows:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)

stop_on_signals()
try:
    Swallows()
    time.sleep(30)
except KeyboardInterrupt:
    print("stopped")
"""


def test_a_signal_in_a_destructor_still_stops_the_command():
    done = subprocess.run([sys.executable, "-c", SWALLOWING], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("stopped\n", "")
