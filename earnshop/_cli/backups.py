"""`earnshop backup` and `restore`."""

import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from earnshop._cli.options import PlantFile, Redis
from earnshop._cli.stored import DATA, Data, counted, existing_store
from earnshop_models.domain.faults import InputError

if TYPE_CHECKING:
    from earnshop_services.store.backups import Contents

_PIPE = Path("-")
# Between looks at whether a backup is due, and so also between tries after a failure.
_PAUSE = timedelta(minutes=1)

Target = Annotated[
    Path,
    typer.Argument(
        metavar="FILE", help="A new zip file, a folder for dated ones, or - for standard output.", show_default=False
    ),
]
Source = Annotated[
    Path, typer.Argument(metavar="FILE", help="The backup, a zip file, or - for standard input.", show_default=False)
]
Keep = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="In a folder, remove all but the plant's latest N backups.")
]
Every = Annotated[
    float | None, typer.Option(metavar="HOURS", help="Keep running, and save to the folder every so many hours.")
]


def _summary(contents: "Contents") -> str:
    orders, decisions = counted(contents.orders, "open order"), counted(contents.decisions, "decision")
    return f"{orders}, {counted(contents.waiting, 'waiting enquiry', 'waiting enquiries')} and {decisions}"


def backup(
    plant: PlantFile, file: Target, redis: Redis = None, data: Data = DATA, keep: Keep = None, every: Every = None
) -> None:
    """Save a plant's store and archive to one file. The services may go on running."""
    from earnshop._api.inputs import plant_of

    def save(path: Path) -> str:
        with existing_store(plant, redis, data) as (shop, store):
            return _summary(store.backups.save(shop, path))

    name = plant_of(plant).id
    if keep or every is not None or (file != _PIPE and file.is_dir()):
        _to_folder(save, name, file, keep, every)
    elif file == _PIPE:
        if sys.stdout.isatty():
            raise InputError("a backup is not for a terminal; add `> FILE`, and give Docker's `exec` the flag -T")
        with tempfile.TemporaryDirectory() as folder:
            summary = save(path := Path(folder, "backup.zip"))
            try:
                with path.open("rb") as saved, open(sys.stdout.fileno(), "wb", closefd=False) as output:
                    shutil.copyfileobj(saved, output)
            except OSError as error:
                raise InputError(f"cannot write to standard output ({error.strerror}); name another place") from None
        print(f"Saved {name}: {summary}.", file=sys.stderr)
    elif file.exists():
        raise InputError(f"{file} exists already; move it, name another file, or name a folder for dated backups")
    else:
        print(f"Saved {name} to {file}: {save(file)}.")


def _to_folder(save: Callable[[Path], str], plant: str, path: Path, keep: int | None, every: float | None) -> None:
    from earnshop_services.store.backup_folder import BackupFolder

    if not path.is_dir() and (path == _PIPE or path.suffix.lower() == ".zip"):
        raise InputError(f"--keep and --every are for a folder of backups; name one in place of {path}")
    if every is not None and not 0 < every <= 24 * 366:
        raise InputError(f"--every: {every:g} is out of range; give hours above 0, up to a year")
    folder = BackupFolder(path, plant)

    def once() -> None:
        file = folder.path_at(datetime.now(UTC))
        print(f"Saved {plant} to {file}: {save(file)}.", flush=True)
        for old in folder.thin(keep, file) if keep else ():
            print(f"Removed {old}.", flush=True)

    if every is None:
        once()
        return
    # As a container's first process it would ignore the signal, and otherwise leave half a file behind.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    period = timedelta(hours=every)
    pause = max(1.0, min(_PAUSE, period).total_seconds())
    print(f"Saving {plant} to {path} whenever the latest backup there is {every:g} h old.", flush=True)
    while True:
        try:
            if folder.due(period, datetime.now(UTC)):
                once()
        except (InputError, OSError) as error:
            print(f"error: {error}. The next try is in {pause:.0f} s.", file=sys.stderr, flush=True)
        time.sleep(pause)


def restore(
    plant: PlantFile,
    file: Source,
    redis: Redis = None,
    data: Data = DATA,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite what the store holds of this plant.")] = False,
) -> None:
    """Put a backup into a store. Stop the plant's services first."""
    from earnshop._api.inputs import plant_of
    from earnshop_services.runtime.access import opened_store
    from earnshop_services.runtime.ownership import is_root
    from earnshop_services.store.backups import opened_backup

    shop, content = plant_of(plant), None
    with ExitStack() as stack:
        if file == _PIPE:
            if sys.stdin.isatty():
                raise InputError("no backup is on standard input; add `< FILE`, and give Docker's `run` the flag -T")
            # A zip file is read from its end, which a pipe does not allow.
            file, content = Path("standard input"), stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(sys.stdin.buffer, content)
        found = stack.enter_context(opened_backup(file, shop, content))
        stack.enter_context(opened_store(shop, redis, data)).backups.restore(found, replace=replace)
    print(f"Restored {shop.id} as of {found.contents.time}: {_summary(found.contents)}.")
    print("Have the MES send its events since then again. Those that the backup holds count once.")
    if is_root() and data.exists() and data.stat().st_uid == 0:
        print(f"{data} belongs to root. If the services run as another user, give it to them: chown -R USER {data}")
