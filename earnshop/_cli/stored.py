"""`earnshop backup`, `restore` and `set-aside`: an operator's hand on a plant's store."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from earnshop._cli.options import Json, PlantFile, Redis
from earnshop_models.domain.faults import InputError, unknown

if TYPE_CHECKING:
    from earnshop_models.domain.plant import Plant
    from earnshop_services.store.backups import Contents
    from earnshop_services.store.store import Store

_DATA = Path("earnshop-data")
Data = Annotated[
    Path, typer.Option(envvar="EARNSHOP_DATA", metavar="DIR", help="The folder of the archive and the embedded store.")
]
File = Annotated[Path, typer.Argument(metavar="FILE", help="The backup, a zip file.", show_default=False)]
Entries = Annotated[
    list[str] | None, typer.Argument(metavar="[ENTRY]...", help="As `list` names them.", show_default=False)
]
All = Annotated[bool, typer.Option("--all", help="Every event that is set aside.")]

set_aside = typer.Typer(no_args_is_help=True, help="List, replay or discard events on which the planner failed.")


@contextmanager
def _existing_store(file: Path, redis: str | None, data: Path) -> Iterator[tuple["Plant", "Store"]]:
    from earnshop._api.inputs import plant_of
    from earnshop_services.runtime.access import opened_store

    plant = plant_of(file)
    if redis is None and not (data / "store.lock").is_file():
        raise InputError(f"--data: {data} holds no store; name the folder of `earnshop serve`, or give --redis")
    with opened_store(plant, redis, data) as store:
        yield plant, store


def _some(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def _say(contents: "Contents") -> str:
    orders, decisions = _some(contents.orders, "open order"), _some(contents.decisions, "decision")
    return f"{orders}, {_some(contents.waiting, 'waiting enquiry', 'waiting enquiries')} and {decisions}"


def backup(plant: PlantFile, file: File, redis: Redis = None, data: Data = _DATA) -> None:
    """Save a plant's store and archive to one file. The services may go on running."""
    from earnshop_services.store.backups import back_up

    if file.exists():
        raise InputError(f"{file} exists already; move it, or name another file")
    with _existing_store(plant, redis, data) as (shop, store):
        contents = back_up(store, shop, file)
    print(f"Saved {shop.id} to {file}: {_say(contents)}.")


def restore(
    plant: PlantFile,
    file: File,
    redis: Redis = None,
    data: Data = _DATA,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite what the store holds of this plant.")] = False,
) -> None:
    """Put a backup into a store. Stop the plant's services first."""
    from earnshop._api.inputs import plant_of
    from earnshop_services.runtime.access import opened_store
    from earnshop_services.store import backups

    shop = plant_of(plant)
    with backups.opened_backup(file, shop) as found, opened_store(shop, redis, data) as store:
        backups.restore(store, found, replace=replace)
    print(f"Restored {shop.id} as of {found.contents.time}: {_say(found.contents)}.")
    print("Have the MES send its events since then again. Those that the backup holds count once.")


@set_aside.command("list")
def show(plant: PlantFile, redis: Redis = None, data: Data = _DATA, as_json: Json = False) -> None:
    """Show each event and its error."""
    from earnshop_services.store.set_aside import listed

    with _existing_store(plant, redis, data) as (_, store):
        events = listed(store)
    if as_json:
        print(json.dumps({"events": [event._asdict() for event in events]}, ensure_ascii=False))
        return
    for event in events:
        print(f"{event.entry}  {event.path}  id {event.id!r} from {event.source!r}  {event.time}")
        print(f"  data:  {json.dumps(event.data, ensure_ascii=False)[:200]}\n  error: {event.error}")
    print(f"{_some(len(events), 'event is', 'events are')} set aside.")


def _chosen(store: "Store", entries: list[str] | None, every: bool) -> set[str]:
    from earnshop_services.store.set_aside import listed

    known = [event.entry for event in listed(store)]
    if bool(entries) == every:
        raise InputError("name entries from `earnshop set-aside list`, or give --all, but not both")
    if odd := [entry for entry in entries or () if entry not in known]:
        raise InputError(*(unknown("entry", entry, known) for entry in odd))
    return set(entries or known)


@set_aside.command()
def replay(
    plant: PlantFile, entries: Entries = None, every: All = False, redis: Redis = None, data: Data = _DATA
) -> None:
    """Give events to the planner again. One that fails again is set aside again."""
    from earnshop_services.store.set_aside import replay

    with _existing_store(plant, redis, data) as (_, store):
        print(f"Put {_some(replay(store, _chosen(store, entries, every)), 'event')} back for the planner.")


@set_aside.command()
def discard(
    plant: PlantFile, entries: Entries = None, every: All = False, redis: Redis = None, data: Data = _DATA
) -> None:
    """Take events off the list without handling them."""
    from earnshop_services.store.set_aside import discard

    with _existing_store(plant, redis, data) as (_, store):
        print(f"Discarded {_some(discard(store, _chosen(store, entries, every)), 'event')}.")
