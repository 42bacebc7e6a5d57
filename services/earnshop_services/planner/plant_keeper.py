"""Makes the plant's versions: from an edited file at a start, and from the journal's changes."""

import json
from datetime import UTC, datetime, timedelta
from typing import Any

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.plant_versions import LoadedFile
from earnshop_models.control.orders.plant_changes import adapt, require_live
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.plant_data import PlantData, data_of, digest_of, plant_in, shortened, summary, with_flags_of
from earnshop_models.domain.times import local
from earnshop_models.protocol.messages import Message, PlantChanged
from earnshop_services.runtime.plant_file import reconciled
from earnshop_services.runtime.service import ServiceContext
from earnshop_services.store import retention
from earnshop_services.store.journal import role_of, user_of
from earnshop_services.store.plants import STALE, PlantChange
from earnshop_services.store.streams import Entry


class PlantKeeper:
    """The planner's part that changes the plant. It writes to the book, and holds the rest for the next commit."""

    def __init__(self, context: ServiceContext) -> None:
        self._context, self._store = context, context.store
        self._found: list[LoadedFile | None] = []
        """The file that the store had last loaded when this process first looked."""
        self.texts: dict[str, str | None] = {}
        """By digest: plants to store, and None for those to drop."""
        self.messages: list[Message] = []

    def forget_writes(self) -> None:
        """Drops the texts and messages, once they are committed or given up."""
        self.texts, self.messages = {}, []

    def load(self, book: Book, now: datetime | None) -> Plant:
        """Returns the plant for a book that has just been read, with the edits of this process's file.

        A file counts once. A standby that takes over later must not undo a file that another planner has loaded since.
        """
        self.forget_writes()
        store, head = self._store, book.head
        self._found = self._found or [head.plant_file]
        before = store.plants.planned_for(head)
        if before and head.plant_file and head.plant_file != self._found[0]:
            return before
        own, flags = data_of(self._context.plant), tuple(sorted(self._context.flags))
        if before and head.plant_file and (head.plant_file.digest, head.plant_file.flags) == (digest_of(own), flags):
            return before
        found = reconciled(store, self._context.plant, flags, head)
        if found.file_is_ahead:
            adapt(found.plant, book, store.models.latest(), before, time=now)
            lines = summary(data_of(before), found.data) if before else ()
            self._add(
                book, found.data, found.plant, "", source="file", summary=lines, overruled=shortened([*found.conflicts])
            )
        self.texts[digest_of(own)] = json.dumps(own)
        self._drop_unused(book, LoadedFile(digest=digest_of(own), version=book.head.plant_version, flags=flags))
        return found.plant

    def change(self, entry: Entry, book: Book, before: Plant) -> Plant:
        """Returns the plant that a journal entry asks for, with the book adapted to it. Raises `InputError`."""
        change, head, cause = PlantChange.model_validate_json(entry.fields["data"]), book.head, entry.fields["id"]
        if change.if_version is not None and head.plant_version not in change.if_version:
            raise InputError(f"{STALE}, and is at version {head.plant_version}; read it again, and edit that")
        current = data_of(before)
        # A flag holds for as long as the services run with it.
        data = with_flags_of(change.plant, current, head.plant_file.flags if head.plant_file else ())
        if data == current:
            return before
        plant = plant_in(data)
        require_live(plant, before)
        waited = timedelta(seconds=self._store.health.age_of(entry.id))
        time = datetime.now(UTC) - waited if head.on_wall_clock else None
        what = f"a change of the plant (version {head.plant_version + 1})"
        adapt(plant, book, self._store.models.latest(), before, time=time, what=what, cause=cause)
        source, lines = "api" if role_of(entry) else "command", summary(current, data)
        self._add(
            book, data, plant, cause, source=source, summary=lines, takes_back=change.takes_back, user=user_of(entry)
        )
        self._drop_unused(book, head.plant_file)
        return plant

    def _add(self, book: Book, data: PlantData, plant: Plant, cause: str, **about: Any) -> None:
        number, digest = book.head.plant_version + 1, digest_of(data)
        time = local(datetime.now(UTC).replace(microsecond=0), plant.zone)
        book.plant_versions[str(number)] = version = PlantChanged(version=number, time=time, digest=digest, **about)
        book.note(plant_version=number, plant_digest=digest)
        self.texts[digest] = json.dumps(data)
        if number > 1:
            self.messages.append(Message(data=version, time=book.head.clock, cause=cause))

    def _drop_unused(self, book: Book, file: LoadedFile | None) -> None:
        """Notes the loaded file, and forgets the oldest versions and the texts that nothing names any more."""

        def named() -> set[str]:
            return {one.digest for one in (*book.plant_versions.values(), book.head.plant_file) if one}

        before = named()
        book.note(plant_file=file)
        book.plant_versions.pop(str(book.head.plant_version - retention.PLANT_VERSIONS), None)
        self.texts |= dict.fromkeys(before - named())
