"""The studies' pages, run as they are printed."""

import re
from pathlib import Path

import pytest

from earnshop._studies.catalogue import KINDS
from earnshop_models.studies.workbooks import study_tables

PAGES = Path(__file__).parents[3] / "docs/studies"


def block(page, language):
    return re.search(rf"```{language}\n(.*?)```", (PAGES / f"{page}.md").read_text(), re.DOTALL)[1]


@pytest.mark.parametrize("name", KINDS)
def test_the_worked_example_gives_the_printed_answer(study, name):
    Path("worked.yaml").write_text(block(name, "yaml"))
    assert " ".join(block(name, "text").split()) in " ".join(study(name, "worked.yaml")[1].split())


@pytest.mark.parametrize("name", KINDS)
def test_every_field_is_documented(name):
    tables = study_tables(KINDS[name].read(None))
    del tables["help"]
    fields = {row["setting"] for row in tables.pop("study").rows} | tables.keys()
    fields |= {re.sub(r"_\d+$", "", column) for table in tables.values() for column in table.columns}
    owners = {"job", "product", "step", "part", "routing", "plan"}
    text = (PAGES / f"{name}.md").read_text() + (PAGES / "README.md").read_text()
    assert [field for field in fields - owners if f"`{field}`" not in text] == []


def test_the_python_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(code := block("README", "python"))
    assert code.endswith(f"# {capsys.readouterr().out}") and Path("report.html").exists()
