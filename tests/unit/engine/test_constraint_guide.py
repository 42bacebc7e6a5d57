"""The page on adding a constraint names real files, and quotes them as they are."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[3]
MODELS = ROOT / "models/earnshop_models"
PAGE = (ROOT / "docs/dev/adding-a-constraint.md").read_text()


def test_every_file_that_it_names_exists():
    names = set(re.findall(r"\w+/[\w/]+\.(?:py|md)", PAGE))
    assert names
    assert [name for name in names if not ((MODELS / name).exists() or (ROOT / name).exists())] == []


def test_every_excerpt_is_in_its_file():
    excerpts = re.findall(r"```python\n# (\S+)\n(.*?)```", PAGE, re.DOTALL)
    assert len(excerpts) == PAGE.count("```python") > 0
    for name, code in excerpts:
        assert " ".join(code.split()) in " ".join((MODELS / name).read_text().split()), name
