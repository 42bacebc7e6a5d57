"""What a solver prints from C, which only a process of its own can show."""

import subprocess
import sys


def test_json_stays_alone_on_standard_output_when_the_solver_prints():
    code = """
import ctypes
from earnshop._studies.catalogue import solver_silenced
with solver_silenced():
    ctypes.CDLL(None).puts(b"stray")
print("{}")
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "{}\n"
