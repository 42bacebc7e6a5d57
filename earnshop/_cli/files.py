"""Commands that write and check files."""

import shlex
from pathlib import Path
from typing import Annotated, Literal

import typer


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")],
    format: Annotated[Literal["yaml", "xlsx", "csv"], typer.Option(help="How to write the plant.")] = "yaml",
    example: Annotated[
        Literal["pumpworks", "rod-and-plate"],
        typer.Option(help="`rod-and-plate` has machine settings, and a generated history to learn from."),
    ] = "pumpworks",
) -> None:
    """Write an example plant and enquiries to start from."""
    from earnshop._examples import write_starter_files

    plant, enquiries, history = write_starter_files(folder, format, example)
    if history:
        print(f"Wrote {plant}, {enquiries} and {history}. The history is generated, not measured. Try:\n")
        print(f"  earnshop quote {shlex.join(map(str, (plant, enquiries, '--history', history)))}")
        return
    print(f"Wrote {plant} and {enquiries}. Edit them, or try them as they are:\n")
    print(f"  earnshop plan {shlex.join(map(str, (plant, enquiries)))}")


def check(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="A plant, and enquiries to check against it.")],
) -> None:
    """Check plants and enquiries, and name every fault."""
    from earnshop._api import functions

    for line in functions.check(*files):
        print(f"ok: {line}")


def spec(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")]) -> None:
    """Write the AsyncAPI file and the JSON Schemas."""
    import json

    from earnshop_models.files.writing import writing
    from earnshop_models.protocol.specification import documents

    for name, document in (written := documents()).items():
        with writing(path := folder / name):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")
    print(f"Wrote {len(written)} files to {folder}.")
