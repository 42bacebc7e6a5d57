"""The `earnshop` command. Each command imports what it needs when it runs, so that `--help` is instant."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from earnshop._cli import (
    account,
    backups,
    compare,
    demo,
    files,
    learn,
    orders,
    plan,
    plant,
    quote,
    schedule,
    serve,
    simulate,
    stored,
    study,
    what_if,
)
from earnshop._cli.reading import add_reading_flags
from earnshop_models.domain.faults import InputError
from earnshop_models.files.notes import listening

_MOST_PROBLEMS = 50

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    demo.demo,
    files.init,
    files.check,
    files.draft_map,
    plan.plan,
    quote.quote,
    what_if.what_if,
    learn.learn,
    serve.serve,
    backups.backup,
    backups.restore,
    simulate.simulate,
    compare.compare,
    schedule.schedule,
    files.spec,
):
    app.command("map" if command is files.draft_map else None)(command)
app.command("import")(orders.import_orders)
app.command()(orders.export)
app.add_typer(account.app, name="account")
app.add_typer(plant.app, name="plant")
app.add_typer(study.app, name="study")
app.add_typer(stored.set_aside, name="set-aside")
add_reading_flags(
    app,
    mapped=("init", "check", "map", "plan", "import", "quote", "what_if", "simulate", "compare"),
    none=("demo", "spec"),
)
add_reading_flags(study.app, mapped=("costing", "investment", "machines", "rates"))
add_reading_flags(stored.set_aside)
add_reading_flags(plant.app)
add_reading_flags(account.app)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"earnshop {version('earnshop')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Decides which orders a job shop takes, plans them, and replans when the floor deviates."""


def main() -> None:
    """Runs the command line. Bad input ends it with a line for each fault, and exit code 2."""
    # The matrices are small. Threads only spin, and take a core from the search.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Ids are any text, and JSON is UTF-8 whatever the locale.
        sys.stdout.reconfigure(encoding="utf-8")
    # Or else the interpreter's last collection walks all that numba has loaded.
    atexit.register(gc.freeze)
    try:
        with listening(lambda text: print(f"note: {text}", file=sys.stderr)):
            app(prog_name="earnshop")
    except InputError as error:
        for problem in error.problems[:_MOST_PROBLEMS]:
            print(f"error: {problem}", file=sys.stderr)
        if (more := len(error.problems) - _MOST_PROBLEMS) > 0:
            print(f"... and {more} more", file=sys.stderr)
        sys.exit(2)
    except ConnectionError as error:
        sys.exit(f"error: {error}")
