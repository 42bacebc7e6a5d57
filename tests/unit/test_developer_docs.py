"""The pages for developers name real files and real code, and quote them as they are."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MODELS, SERVICES = ROOT / "models/earnshop_models", ROOT / "services/earnshop_services"
PAGES = {path.name: path.read_text() for path in (ROOT / "CONTRIBUTING.md", *(ROOT / "docs/dev").glob("*.md"))}


def file_named(name):
    return next((folder / name for folder in (MODELS, SERVICES, ROOT) if (folder / name).exists()), None)


def defines(text, name):
    return all(re.search(rf"(class|def) {part}\b|^{part}\b", text, re.MULTILINE) for part in name.split("."))


@pytest.mark.parametrize("page", PAGES)
def test_every_file_that_a_page_names_exists(page):
    names = set(re.findall(r"\w+/[\w/]+\.(?:py|md)", PAGES[page]))
    assert names
    assert [name for name in names if not file_named(name)] == []


def test_every_step_of_the_architecture_is_in_the_file_that_it_names():
    steps = re.findall(r"\| `(\S+\.py)`, `(\S+)` \|", PAGES["architecture.md"])
    assert len(steps) > 15
    assert [(file, name) for file, name in steps if not defines(file_named(file).read_text(), name)] == []


def test_every_class_of_the_glossary_exists():
    source = "".join(
        path.read_text() for folder in (MODELS, SERVICES, ROOT / "simulation") for path in folder.rglob("*.py")
    )
    names = re.findall(r"`([A-Z][a-z]\w+)`", PAGES["glossary.md"])
    assert names
    assert [name for name in names if not defines(source, name)] == []


def test_every_excerpt_is_in_its_file():
    page = PAGES["adding-a-constraint.md"]
    excerpts = re.findall(r"```python\n# (\S+)\n(.*?)```", page, re.DOTALL)
    assert len(excerpts) == page.count("```python") > 0
    for name, code in excerpts:
        assert " ".join(code.split()) in " ".join((MODELS / name).read_text().split()), name
