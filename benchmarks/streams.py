"""Runs streams of enquiries with exact times, and has a referee total each run's margin.

usage: python -m benchmarks.streams PLANT REFEREE POLICY STREAM...
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path


def main(plant: str, referee: str, policy: str, *streams: str) -> None:
    for stream in streams:
        began = time.monotonic()
        flags = ["--enquiries", stream, "--policy", policy, "--exact", "--json"]
        with tempfile.NamedTemporaryFile() as result:
            subprocess.run([sys.executable, "-m", "earnshop", "simulate", plant, *flags], stdout=result, check=True)
            seconds = time.monotonic() - began
            judged = subprocess.run(
                [sys.executable, referee, plant, stream, result.name], capture_output=True, text=True
            )
        print(f"{Path(stream).name:32}{seconds:6.0f} s   {judged.stdout.strip() or judged.stderr}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
