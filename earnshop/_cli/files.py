"""Commands that write and check files."""

import shlex
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

_OF_EXPORTS = "With --from, where the exports lack it"


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")],
    format: Annotated[Literal["yaml", "xlsx", "csv"], typer.Option(help="How to write the plant.")] = "yaml",
    example: Annotated[
        Literal["pumpworks", "simple", "rod-and-plate"] | None,
        typer.Option(
            help="`simple` is three machines in 25 lines. `rod-and-plate` has machine settings, and a generated "
            "history to learn from. Default: pumpworks, which shows most of what a plant can say."
        ),
    ] = None,
    exports: Annotated[
        Path | None,
        typer.Option("--from", metavar="EXPORTS", help="Make the plant from this folder or workbook of ERP exports."),
    ] = None,
    rate: Annotated[
        list[str] | None, typer.Option(metavar="[NAME=]N", help=f"{_OF_EXPORTS}: cost per hour, of all or of one.")
    ] = None,
    asset: Annotated[
        list[str] | None, typer.Option(metavar="[NAME=]N", help=f"{_OF_EXPORTS}: asset value, of each or of one.")
    ] = None,
    shifts: Annotated[
        list[str] | None, typer.Option(metavar="[NAME=]TEXT", help=f"{_OF_EXPORTS}: such as 'mon-fri 06:00-14:00'.")
    ] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="With --from: such as Europe/Berlin.")] = None,
    currency: Annotated[str | None, typer.Option(metavar="CODE", help="With --from: such as EUR.")] = None,
    ask: Annotated[bool, typer.Option(help="With --from, on a terminal: ask for what is still missing.")] = True,
) -> None:
    """Write a plant to start from: an example with enquiries, or your own from another system's exports."""
    from earnshop._examples import write_starter_files
    from earnshop_models.domain.faults import InputError

    given = {"cost_per_hour": rate or [], "asset": asset or [], "shifts": shifts or []}
    given |= {"timezone": [timezone] if timezone else [], "currency": [currency] if currency else []}
    if exports and example:
        raise InputError("--from makes your own plant, and --example an invented one; leave one out")
    if exports:
        _convert(folder, exports, format, given, ask and sys.stdin.isatty())
        return
    if any(given.values()):
        raise InputError(
            "--rate, --asset, --shifts, --timezone and --currency complete exports; name those with --from"
        )
    plant, enquiries, history = write_starter_files(folder, format, example or "pumpworks")
    if history:
        print(f"Wrote {plant}, {enquiries} and {history}. The history is generated, not measured. Try:\n")
        print(f"  earnshop quote {shlex.join(map(str, (plant, enquiries, '--history', history)))}")
        return
    if example is None:
        print(
            "`--example simple` writes three machines in 25 lines, and `--from` reads an ERP's exports.",
            file=sys.stderr,
        )
    print(f"Wrote {plant} and {enquiries}. Edit them, or try them as they are:\n")
    print(f"  earnshop plan {shlex.join(map(str, (plant, enquiries)))}")


def _prompt(question: str, fault: str) -> str:
    if fault:
        print(f"  {fault}")
    return str(typer.prompt(question, default="", show_default=False))


def _convert(
    folder: Path, exports: Path, layout: Literal["yaml", "xlsx", "csv"], given: dict[str, list[str]], ask: bool
) -> None:
    from earnshop._api.functions import contents
    from earnshop._api.moving_in import convert

    done = convert(folder, exports, layout, given, _prompt if ask else None)
    print(f"Wrote {done.file}: {', '.join(contents(done.plant))}.")
    if done.assumptions:
        print(
            "\nThe exports do not say these, so they are ASSUMED. Correct them in the file before you trust a price:\n"
        )
        print("\n".join(f"  {text}" for text in done.assumptions))
    progress = [("--progress", file) for kind, file in done.others if kind == "progress"]
    commands = [
        ("--orders", file, *(progress[0] if progress else ())) for kind, file in done.others if kind == "orders"
    ]
    commands += [(file,) for kind, file in done.others if kind == "enquiries"]
    print("\nNext:\n" if commands else "\nNext, list some orders with the columns id, product, quantity and due:\n")
    for arguments in commands or [("--orders", "orders.csv")]:
        print(f"  earnshop plan {shlex.join(map(str, (done.file, *arguments)))}")
    for file in (file for kind, file in done.others if kind == "history"):
        print(f"  earnshop learn {shlex.join(map(str, (file, '--plant', done.file)))}")


def check(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="A plant, and enquiries to check against it.")],
    orders: Annotated[Path | None, typer.Option(metavar="FILE", help="Orders that are already promised.")] = None,
    progress: Annotated[Path | None, typer.Option(metavar="FILE", help="How far those orders have got.")] = None,
) -> None:
    """Check plants, enquiries and orders, and name every fault."""
    from earnshop._api import functions

    for line in functions.check(*files, orders=orders, progress=progress):
        print(f"ok: {line}")


def draft_map(
    tables: Annotated[
        list[str],
        typer.Argument(
            metavar="[KIND=]FILE...",
            help="Tables, or folders of them. Where it is not recognised, give a table's kind: orders, progress, "
            "enquiries, routings, boms, workstations, items or history.",
        ),
    ],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The .yaml to write. Default: print it.")] = None,
) -> None:
    """Draft a mapping for another system's tables, to edit and then name with --map."""
    from earnshop._examples import check_free
    from earnshop_models.domain.faults import InputError, unknown
    from earnshop_models.files.drafting import draft
    from earnshop_models.files.layouts import LAYOUTS
    from earnshop_models.files.writing import writing

    named: list[tuple[str | None, Path]] = []
    for text in tables:
        kind, has_kind, file = text.partition("=")
        if has_kind and kind not in LAYOUTS and not Path(text).exists():
            raise InputError(unknown("kind of table", kind, LAYOUTS))
        named.append((kind, Path(file)) if has_kind and kind in LAYOUTS else (None, Path(text)))
    if out is None:
        print(draft(named), end="")
        return
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"cannot write {out.name}; end the name in .yaml")
    check_free(out)
    text = draft(named)
    with writing(out):
        out.write_text(text, encoding="utf-8")
    print(f"Wrote {out}. Look at the lines marked CHECK or NEEDED, and then add --map {shlex.quote(str(out))}.")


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
