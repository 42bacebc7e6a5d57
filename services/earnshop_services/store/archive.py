"""Old entries of the streams that only grow, as compressed files, and reading across files and stream.

A file is named after its first and last entry and never changes. The store lists the files that belong to it, so one
that a crash or an earlier store left behind does no harm, and one that is missing is noticed.
"""

import gzip
import json
import os
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from earnshop_models.domain.faults import InputError
from earnshop_services import tuning
from earnshop_services.store import keys, retention, scripts
from earnshop_services.store.connection import Connection
from earnshop_services.store.streams import Entry, Stream, entries_of, position

_SUFFIX = ".jsonl.gz"


class ArchiveUnavailable(InputError):
    """A file of the archive is missing or damaged, or no data folder was named."""


class ArchivedStream(Stream):
    """A stream whose oldest entries move to files in the data folder."""

    def __init__(self, connection: Connection, key: keys.Key, archive: Path | None) -> None:
        super().__init__(connection, key)
        self._archive, self._file_list = archive, connection.key(keys.ARCHIVED, key.name)

    def oldest_first(self) -> Iterator[Entry]:
        """Yields every entry, from the files and then from the store."""
        after, files = "0", 0
        while True:
            # In one transaction, since entries may move to a file meanwhile.
            reads = self._connection.reads().lrange(self._file_list, files, -1)
            names, held = self._connection.read_together(reads.xrange(self._key, f"({after}", "+", tuning.STREAM_PAGE))
            for name in names:
                yield from (entry for entry in self.read_file(name) if position(entry.id) > position(after))
            if not (entries := entries_of(held)):
                return
            yield from entries
            after, files = entries[-1].id, files + len(names)

    def newest_first(self, before: str | None = None) -> "BackwardReader":
        """Returns a reader of the entries before that id, or of all, which passes over files that it cannot read."""
        return BackwardReader(self._backwards(before))

    def _backwards(self, before: str | None) -> Iterator[Entry | None]:
        """Yields None in place of a file that cannot be read."""
        while entries := self._page_before(before):
            yield from entries
            before = entries[-1].id
        for name in reversed(self.file_names()):
            if before is None or position(name.partition("_")[0]) < position(before):
                try:
                    entries = self.read_file(name)
                except ArchiveUnavailable:
                    yield None
                else:
                    yield from (e for e in reversed(entries) if before is None or position(e.id) < position(before))

    def _page_before(self, before: str | None) -> list[Entry]:
        with self._connection.client() as client:
            return entries_of(client.xrevrange(self._key, f"({before}" if before else "+", "-", tuning.STREAM_PAGE))

    def archive_oldest(self) -> int:
        """Moves one file's worth out of the store, if there is enough. Returns how many entries."""
        connection, length = self._connection, retention.FILE_LENGTHS[self.name]
        reads = connection.reads().xlen(self._key).get(connection.key(keys.CURSOR))
        held, cursor = connection.read_together(reads)
        if held < 2 * length:
            return 0
        # What the planner has yet to read stays, and so does the entry at its cursor, which later ids must follow.
        last = (cursor or "0") if self.name == keys.JOURNAL.name else "+"
        with connection.client() as client:
            oldest = entries_of(client.xrange(self._key, "-", last, length + 1))
        if len(oldest) <= length:
            return 0
        *moved, kept = oldest
        path = self.file_path(f"{moved[0].id}_{moved[-1].id}{_SUFFIX}")
        make_folder(path.parent)
        lines = "".join(json.dumps({"id": entry.id, "fields": entry.fields}) + "\n" for entry in moved)
        with written_whole(path) as file:
            file.write(gzip.compress(lines.encode(), 6, mtime=0))
        return int(connection.run(scripts.ARCHIVED, [self._key, self._file_list], moved[0].id, kept.id, path.name))

    def file_names(self) -> list[str]:
        """Returns the names of the stream's files, the oldest first."""
        with self._connection.client() as client:
            return list(client.lrange(self._file_list, 0, -1))

    def file_path(self, name: str) -> Path:
        """Returns where the stream's file of that name belongs."""
        if self._archive is None:
            text = f"older entries of `{self.name}` are archived; name the learner's data folder"
            raise ArchiveUnavailable(f"--data: {text}")
        return self._archive / self.name / name

    def read_file(self, name: str) -> list[Entry]:
        """Returns the entries in one of the stream's files, the oldest first."""
        path = self.file_path(name)
        try:
            lines = gzip.decompress(path.read_bytes()).splitlines()
            if not lines:
                raise EOFError
        except (OSError, EOFError, zlib.error) as error:
            why = getattr(error, "strerror", None) or "it is damaged"
            remedy = "name the learner's data folder, or copy the file from a backup"
            raise ArchiveUnavailable(f"--data: cannot read {path} of the archive ({why}); {remedy}") from None
        return [Entry(**json.loads(line)) for line in lines]


class BackwardReader:
    """An iterator over a stream and its archive, from the newest entry back."""

    def __init__(self, entries: Iterator[Entry | None]) -> None:
        self._entries = entries
        self.missing = False
        """Whether it has passed over an archive file that this process cannot read."""

    def __iter__(self) -> Iterator[Entry]:
        return self

    def __next__(self) -> Entry:
        while (entry := next(self._entries)) is None:
            self.missing = True
        return entry


@contextmanager
def written_whole(path: Path) -> Iterator[BinaryIO]:
    """Opens a file for writing that appears only when all of it is on the disk."""
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o640)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    _sync(path.parent)


def _sync(folder: Path) -> None:
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def make_folder(folder: Path) -> None:
    """Makes a folder and its parents, so that they outlast a power cut."""
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        _sync(folder.parent)
