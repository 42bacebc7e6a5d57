"""Old entries of the streams that only grow, as compressed files, and reading across files and stream.

A file is named after its first and last entry and never changes. The store lists the files that belong to it, so one
that a crash or an earlier store left behind does no harm, and one that is missing is noticed.
"""

import gzip
import json
import os
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

from earnshop_models.domain.faults import InputError
from earnshop_services.store import scripts
from earnshop_services.store.store import Entry, Store, position

FILE_LENGTHS = {"journal": 5000, "sent": 500, "decisions": 100}
"""Entries in a file, by stream. At least as many again stay in the store."""
_SUFFIX = ".jsonl.gz"
_READ_AT_ONCE = 200


class Page(NamedTuple):
    entries: list[Entry]
    """The newest first."""
    older: str | None
    """The `before` of the next page. None on the last."""
    missing: bool
    """Whether it passes over a file that cannot be read from here."""


class Unavailable(InputError):
    pass


@contextmanager
def written_whole(path: Path) -> Iterator[BinaryIO]:
    """The file appears only when all of it is on the disk."""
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
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        _sync(folder.parent)


def path_of(store: Store, stream: str, name: str) -> Path:
    if store.archive is None:
        raise Unavailable(f"--data: older entries of `{stream}` are archived; name the learner's data folder")
    return store.archive / stream / name


def move_oldest(store: Store, stream: str) -> int:
    """Moves one file's worth out of the store, if there is enough. Returns how many entries."""
    key, length = store.key(stream), FILE_LENGTHS[stream]
    held, cursor = store.together(store.redis.pipeline().xlen(key).get(store.key("cursor")))
    if held < 2 * length:
        return 0
    # What the planner has yet to read stays, and so does the entry at its cursor, which later ids must follow.
    *entries, kept = store.redis.xrange(key, "-", cursor or "0" if stream == "journal" else "+", length + 1) or [None]
    if len(entries) < length:
        return 0
    path = path_of(store, stream, f"{entries[0][0]}_{entries[-1][0]}{_SUFFIX}")
    make_folder(path.parent)
    lines = "".join(json.dumps({"id": name, "fields": fields}) + "\n" for name, fields in entries)
    with written_whole(path) as file:
        file.write(gzip.compress(lines.encode(), 6, mtime=0))
    return int(store.run(scripts.ARCHIVED, [key, store.key("archived", stream)], entries[0][0], kept[0], path.name))


def read_file(store: Store, stream: str, name: str) -> list[Entry]:
    path = path_of(store, stream, name)
    try:
        lines = gzip.decompress(path.read_bytes()).splitlines()
        if not lines:
            raise EOFError
    except (OSError, EOFError, zlib.error) as error:
        why = getattr(error, "strerror", None) or "it is damaged"
        remedy = "name the learner's data folder, or copy the file from a backup"
        raise Unavailable(f"--data: cannot read {path} of the archive ({why}); {remedy}") from None
    return [Entry(**json.loads(line)) for line in lines]


def _span(name: str) -> list[tuple[int, int]]:
    return [position(part) for part in name.removesuffix(_SUFFIX).split("_")]


def everything(store: Store, stream: str) -> Iterator[Entry]:
    """The oldest first."""
    after, files = "0", 0
    while True:
        # In one transaction, since entries may move to a file meanwhile.
        reads = store.redis.pipeline().lrange(store.key("archived", stream), files, -1)
        names, held = store.together(reads.xrange(store.key(stream), f"({after}", "+", _READ_AT_ONCE))
        for name in names:
            yield from (entry for entry in read_file(store, stream, name) if position(entry.id) > position(after))
        yield from map(Entry._make, held)
        if not held:
            return
        after, files = held[-1][0], files + len(names)


def newest_first(store: Store, stream: str, before: str | None = None) -> Iterator[Entry | None]:
    """None stands for a file that cannot be read."""
    while held := store.redis.xrevrange(store.key(stream), f"({before}" if before else "+", "-", _READ_AT_ONCE):
        yield from map(Entry._make, held)
        before = held[-1][0]
    for name in reversed(store.redis.lrange(store.key("archived", stream), 0, -1)):
        if before is None or _span(name)[0] < position(before):
            try:
                entries = read_file(store, stream, name)
            except Unavailable:
                yield None
            else:
                yield from (e for e in reversed(entries) if before is None or position(e.id) < position(before))


def page(
    store: Store,
    stream: str,
    before: str | None = None,
    count: int = 50,
    matching: Callable[[Entry], bool] | None = None,
) -> Page:
    entries, missing = list[Entry](), False
    for entry in newest_first(store, stream, before):
        if entry is None:
            missing = True
        elif matching is None or matching(entry):
            if len(entries) == count:
                return Page(entries, entries[-1].id, missing)
            entries.append(entry)
    return Page(entries, None, missing)
