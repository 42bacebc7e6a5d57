import sys

import pytest

from earnshop._cli import main


@pytest.fixture
def study(tmp_path, monkeypatch, capsys):
    """Runs `earnshop study` in an empty folder, and gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["earnshop", "study", *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return run
