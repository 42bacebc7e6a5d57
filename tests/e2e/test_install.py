import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from servers import ROOT

PACKAGES = ("earnshop", "models/earnshop_models", "services/earnshop_services", "simulation/earnshop_simulation")


def test_the_wheel_holds_every_file_of_the_four_packages(tmp_path):
    uv = Path(sys.executable).with_name("uv")
    if not uv.exists():
        pytest.skip("uv is not installed; `make install` brings it")
    subprocess.run([uv, "build", "--quiet", "--wheel", "--out-dir", tmp_path, ROOT], check=True, timeout=240)
    packed = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    for package in (ROOT / name for name in PACKAGES):
        files = {path for path in package.rglob("*") if path.is_file() and "__pycache__" not in path.parts}
        assert {str(path.relative_to(package.parent)) for path in files} <= packed
