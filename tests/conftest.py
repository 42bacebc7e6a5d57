import os
import sys

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

for name in [name for name in os.environ if name.startswith("EARNSHOP_") and name != "EARNSHOP_CACHE"]:
    del os.environ[name]


@pytest.fixture(scope="session", autouse=True)
def compiled_engine():
    from earnshop_models.engine.warmup import warm_up

    warm_up()


@pytest.fixture
def study(tmp_path, monkeypatch, capsys):
    """Runs `earnshop study` in this process and in an empty folder, and gives its exit code, output and errors."""
    from earnshop._cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["earnshop", "study", *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run
