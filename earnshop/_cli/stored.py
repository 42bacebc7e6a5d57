"""`earnshop set-aside`, and what the commands on a plant's store share."""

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
    from earnshop_services.store.store import Store

DATA = Path("earnshop-data")
Data = Annotated[
    Path, typer.Option(envvar="EARNSHOP_DATA", metavar="DIR", help="The folder of the archive and the embedded store.")
]
Entries = Annotated[
    list[str] | None, typer.Argument(metavar="[ENTRY]...", help="As `list` names them.", show_default=False)
]
All = Annotated[bool, typer.Option("--all", help="All that is set aside.")]

set_aside = typer.Typer(
    no_args_is_help=True, help="List, replay or discard what the planner failed on or the broker refused."
)


@contextmanager
def existing_store(file: Path, redis: str | None, data: Path) -> Iterator[tuple["Plant", "Store"]]:
    """Reads a plant file and opens its store, which is not made where there is none."""
    from earnshop._api.inputs import plant_of
    from earnshop_services.runtime.access import opened_store

    plant = plant_of(file)
    if redis is None and not (data / "store.lock").is_file():
        raise InputError(f"--data: {data} holds no store; name the folder of `earnshop serve`, or give --redis")
    with opened_store(plant, redis, data) as store:
        yield plant, store


def counted(count: int, one: str, many: str = "") -> str:
    """Writes a count with its noun, as in `2 orders`."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


@set_aside.command("list")
def show(plant: PlantFile, redis: Redis = None, data: Data = DATA, as_json: Json = False) -> None:
    """Show each event and each message, with its error."""
    with existing_store(plant, redis, data) as (_, store):
        events, messages = store.set_aside.events(), store.unsent.messages()
    if as_json:
        unsent = [message.model_dump(mode="json") for message in messages]
        print(json.dumps({"events": [event._asdict() for event in events], "messages": unsent}, ensure_ascii=False))
        return
    for event in events:
        print(f"{event.entry}  {event.path}  id {event.id!r} from {event.source!r}  {event.time}")
        print(f"  data:  {json.dumps(event.data, ensure_ascii=False)[:200]}\n  error: {event.error}")
    print(f"{counted(len(events), 'event is', 'events are')} set aside.")
    for message in messages:
        sent = "sent shortened" if message.shortened else "not sent"
        print(f"{message.entry}  out/{message.path}  {sent}  {message.time:%Y-%m-%d %H:%M} UTC")
        print(f"  data:  {json.dumps(json.loads(message.payload)['data'])[:200]}\n  error: {message.error}")
    if messages:
        print(f"{counted(len(messages), 'message', 'messages')} to the MES did not go out in full.")


def _chosen(store: "Store", entries: list[str] | None, every: bool) -> set[str]:
    known = [*(event.entry for event in store.set_aside.events()), *store.unsent.entries()]
    if bool(entries) == every:
        raise InputError("name entries from `earnshop set-aside list`, or give --all, but not both")
    if odd := [entry for entry in entries or () if entry not in known]:
        raise InputError(*(unknown("entry", entry, known) for entry in odd))
    return set(entries or known)


@set_aside.command()
def replay(
    plant: PlantFile, entries: Entries = None, every: All = False, redis: Redis = None, data: Data = DATA
) -> None:
    """Give events to the planner again, and messages to the broker. What fails again is set aside again."""
    with existing_store(plant, redis, data) as (_, store):
        chosen = _chosen(store, entries, every)
        print(f"Put {counted(store.set_aside.replay(chosen), 'event')} back for the planner.")
        if messages := store.unsent.replay(chosen):
            print(f"Put {counted(messages, 'message')} back for the gateway.")


@set_aside.command()
def discard(
    plant: PlantFile, entries: Entries = None, every: All = False, redis: Redis = None, data: Data = DATA
) -> None:
    """Take events and messages off the list without handling them."""
    with existing_store(plant, redis, data) as (_, store):
        chosen = _chosen(store, entries, every)
        events, messages = store.set_aside.discard(chosen), store.unsent.discard(chosen)
    print(f"Discarded {counted(events, 'event')}{' and ' + counted(messages, 'message') if messages else ''}.")
