"""Commands that write and check files."""

import shlex
from pathlib import Path
from typing import Annotated, Literal

import typer


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")],
    format: Annotated[Literal["yaml", "xlsx", "csv"], typer.Option(help="How to write the plant.")] = "yaml",
) -> None:
    """Write an example plant and enquiries to start from."""
    from earnshop import _api

    plant, enquiries = _api.init(folder, format=format)
    print(f"Wrote {plant} and {enquiries}. Edit them, or try them as they are:\n")
    print(f"  earnshop plan {shlex.join(map(str, (plant, enquiries)))}")


def check(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="A plant, and enquiries to check against it.")],
) -> None:
    """Check plants and enquiries, and name every fault."""
    from earnshop import _api

    for line in _api.check(*files):
        print(f"ok: {line}")


def spec(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")]) -> None:
    """Write the AsyncAPI file and the JSON Schemas."""
    import json

    from earnshop_models.files.writing import writing
    from earnshop_models.shop.specification import documents

    for name, document in (written := documents()).items():
        with writing(path := folder / name):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")
    print(f"Wrote {len(written)} files to {folder}.")
