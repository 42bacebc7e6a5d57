"""The flags `--encoding` and `--map`, which all commands that read tables share."""

import functools
import inspect
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Annotated, Any

import typer

Encoding = Annotated[
    str | None,
    typer.Option(
        envvar="EARNSHOP_ENCODING", metavar="NAME", help="Of text files that are not Unicode, such as cp1250."
    ),
]
Map = Annotated[
    Path | None,
    typer.Option("--map", metavar="FILE", help="How to read another system's tables. `earnshop map` drafts one."),
]


def add_reading_flags(app: typer.Typer, *, mapped: Collection[str] = (), none: Collection[str] = ()) -> None:
    """Gives each command `--encoding`, and those in `mapped` also `--map`. They hold for every file that it reads."""
    for command in app.registered_commands:
        assert command.callback
        name = command.name or command.callback.__name__
        if name not in none:
            command.callback = _with_flags(command.callback, mapped=name in mapped)


def _with_flags(command: Callable[..., None], *, mapped: bool) -> Callable[..., None]:
    flags = {"map_file": Map, "encoding": Encoding} if mapped else {"encoding": Encoding}

    @functools.wraps(command)
    def run(*, map_file: Path | None = None, encoding: str | None = None, **arguments: Any) -> None:
        from earnshop_models.files.mapping_files import reading

        with reading(map_file, encoding):
            command(**arguments)

    signature = inspect.signature(command)
    added = (
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flags[name]) for name in flags
    )
    run.__signature__ = signature.replace(parameters=[*signature.parameters.values(), *added])  # type: ignore[attr-defined]
    run.__annotations__ = command.__annotations__ | flags
    return run
