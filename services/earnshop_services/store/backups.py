"""One plant's store and archive as one zip file, and back.

Keys are written as JSON, since Redis and Valkey cannot read each other's dumps.
"""

import json
import shutil
import time
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import IO, Any, NamedTuple

import redis

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.plant_data import data_of
from earnshop_services import tuning
from earnshop_services.store import keys, retention, scripts
from earnshop_services.store.archive import ArchivedStream, make_folder, written_whole
from earnshop_services.store.connection import Connection
from earnshop_services.store.formats import FORMAT, READABLE

_LEFT_OUT = {key.name for key in keys.ALL if not key.backed_up}
_NO_SUCH_KEY = -2


class SavedKey(NamedTuple):
    """A key's Redis type and its whole value."""

    kind: str
    value: Any


SavedKeys = dict[str, SavedKey]
"""By name, without the plant's prefix."""


class Contents(NamedTuple):
    """When a backup was made, and how much it holds."""

    time: str
    orders: int
    waiting: int
    decisions: int
    archive_files: int


class Backup(NamedTuple):
    """A backup file that is open and has been checked."""

    bundle: zipfile.ZipFile
    contents: Contents
    saved: SavedKeys


class Backups:
    """The part of the store that saves all of a plant's keys and archive files, and puts them back."""

    def __init__(self, connection: Connection, streams: Iterable[ArchivedStream]) -> None:
        self._connection, self._streams = connection, {stream.name: stream for stream in streams}

    def save(self, plant: Plant, path: Path) -> Contents:
        """Writes a backup to the path. The services may go on meanwhile."""
        saved, now = self._snapshot(), datetime.now(UTC).isoformat(timespec="seconds")
        if not saved.keys() - {keys.FORMAT.name}:
            raise InputError(f"the store holds nothing of plant {plant.id!r}; check the plant's id, --redis and --data")
        sections = [field.partition(":")[0] for field in _value(saved, keys.BOOK.name)]
        decisions = len(_value(saved, keys.DECISIONS.name))
        try:
            with written_whole(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as bundle:
                for stream, name in _files(saved):
                    # Reading it proves that it is whole.
                    decisions += len(self._streams[stream].read_file(name)) * (stream == keys.DECISIONS.name)
                    bundle.write(self._streams[stream].file_path(name), f"archive/{stream}/{name}", zipfile.ZIP_STORED)
                contents = Contents(
                    time=now,
                    orders=sections.count("orders"),
                    waiting=sections.count("portfolio"),
                    decisions=decisions,
                    archive_files=len(_files(saved)),
                )
                number = int(_value(saved, keys.FORMAT.name) or FORMAT)
                about = {"format": number, "plant": plant.id, "earnshop": version("earnshop"), **contents._asdict()}
                pairs = {name: [key.kind, key.value] for name, key in saved.items()}
                bundle.writestr("backup.json", json.dumps(about, indent=2))
                bundle.writestr("plant.json", json.dumps(_plant_of(saved) or data_of(plant), indent=2))
                bundle.writestr("store.json", json.dumps(pairs, sort_keys=True))
        except OSError as error:
            raise InputError(f"{path}: cannot write it ({error.strerror}); name another place") from None
        return contents

    def restore(self, backup: Backup, *, replace: bool) -> None:
        """Puts a backup into the store. The keys change in one transaction, after the archive's files are in place.

        The store gets the backup's format, and the planner upgrades it when it starts.
        """
        self._require_unused(replace=replace)
        for stream, name in _files(backup.saved):
            path = self._streams[stream].file_path(name)
            try:
                make_folder(path.parent)
                with backup.bundle.open(f"archive/{stream}/{name}") as source, written_whole(path) as file:
                    shutil.copyfileobj(source, file)
            except OSError as error:
                raise InputError(f"--data: cannot write {path} ({error.strerror}); nothing is restored yet") from None
        key = self._connection.key
        with self._connection.client() as client, client.pipeline() as writes:
            writes.watch(key(keys.LEASE), key(keys.JOURNAL))
            self._require_unused(replace=replace)
            # A number that no reader has seen, even of a store that was wiped, makes each read the whole book again.
            known = writes.get(key(keys.REVISION)), _value(backup.saved, keys.REVISION.name), 1000 * time.time()
            revision = 1 + max(int(number or 0) for number in known)
            writes.multi()
            writes.delete(*map(self._full_name, self._key_kinds()))
            for name, saved in backup.saved.items():
                _write(writes, self._full_name(name), saved)
            writes.set(key(keys.REVISION), revision).set(key(keys.RESTORED), revision)
            try:
                writes.execute()
            except redis.OutOfMemoryError:
                text = f"{self._connection.address} is too small for this backup; raise its maxmemory"
                raise InputError(f"--redis: {text}") from None

    def _full_name(self, name: str) -> str:
        return f"{self._connection.namespace}:{name}"

    def _key_kinds(self) -> dict[str, str]:
        """Returns the type of each of the plant's keys that does not expire, by name without the plant's prefix."""
        found = self._connection.run(scripts.KEY_NAMES, [self._connection.namespace], self._full_name("*"))
        return {name.removeprefix(self._full_name("")): kind for name, kind in found}

    def _snapshot(self) -> SavedKeys:
        """Reads the keys as of one moment."""
        kinds = self._key_kinds()
        while True:
            reads = self._connection.reads()
            for name, kind in kinds.items():
                _read(reads, self._full_name(name), kind)
            values = self._connection.read_together(reads)
            # A key may have been made between the listing and the reading.
            if (there := self._key_kinds()).items() <= kinds.items():
                return {
                    name: SavedKey(kind=kind, value=value)
                    for (name, kind), value in zip(kinds.items(), values, strict=True)
                    if value and name not in _LEFT_OUT
                }
            kinds |= there

    def _require_unused(self, *, replace: bool) -> None:
        # The lease of a planner that was killed runs out. One that is renewed has a planner at work.
        deadline, left = time.monotonic() + tuning.LEASE_MS / 1000 + 1, tuning.LEASE_MS
        with self._connection.client() as client:
            while (now_left := client.pttl(self._connection.key(keys.LEASE))) != _NO_SUCH_KEY:
                if now_left > left or time.monotonic() > deadline:
                    raise InputError("this plant's planner is at work on the store; stop its services first")
                left = now_left
                time.sleep(0.05)
        if not replace and self._key_kinds().keys() - {keys.FORMAT.name}:
            remedy = "back that up, and give --replace to overwrite it"
            raise InputError(f"the store already holds data of this plant; {remedy}")


@contextmanager
def opened_backup(path: Path, plant: Plant, content: IO[bytes] | None = None) -> Iterator[Backup]:
    """Opens a backup of that plant. All of it is checked before anything is written.

    With `content`, the path is only what a fault calls it.
    """
    try:
        bundle = zipfile.ZipFile(content or path)
    except PermissionError:
        remedy = "let this user read it, or send it to standard input: `earnshop restore PLANT - < FILE`"
        raise InputError(f"{path}: cannot read it (Permission denied); {remedy}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}); name a file of `earnshop backup`") from None
    except zipfile.BadZipFile:
        raise InputError(f"{path}: this is not a whole file of `earnshop backup`; use another backup") from None
    with bundle:
        try:
            backup = _checked(bundle, path, plant)
        except InputError:
            raise
        except (zipfile.BadZipFile, zlib.error, OSError, EOFError, KeyError, ValueError, TypeError, AttributeError):
            raise InputError(f"{path}: this is not a whole file of `earnshop backup`; use another backup") from None
        yield backup


def _checked(bundle: zipfile.ZipFile, path: Path, plant: Plant) -> Backup:
    about = json.loads(bundle.read("backup.json"))
    if about["format"] not in READABLE:
        raise InputError(f"{path}: it has format {about['format']}; this Earnshop reads up to {FORMAT}, so upgrade it")
    if about["plant"] != plant.id:
        raise InputError(f"{path}: it is of plant {about['plant']!r}, not {plant.id!r}; name that plant's file")
    pairs = json.loads(bundle.read("store.json"))
    saved = {name: SavedKey(kind=kind, value=value) for name, (kind, value) in pairs.items()}
    saved[keys.FORMAT.name] = SavedKey(kind="string", value=about["format"])
    for stream, name in _files(saved):
        if Path(name).name != name or bundle.getinfo(f"archive/{stream}/{name}").is_dir():
            raise ValueError(name)
    if bundle.testzip():
        raise ValueError(path)
    return Backup(bundle=bundle, contents=Contents(**{name: about[name] for name in Contents._fields}), saved=saved)


def _value(saved: SavedKeys, name: str) -> Any:
    return saved[name].value if name in saved else ()


def _plant_of(saved: SavedKeys) -> Any:
    """Returns the plant in force as plain data, or None where there is no version of it."""
    digest = json.loads(dict(_value(saved, keys.BOOK.name)).get("head:", "{}")).get("plant_digest")
    return json.loads(_value(saved, keys.PLANTS.name)[digest]) if digest else None


def _files(saved: SavedKeys) -> list[tuple[str, str]]:
    """Returns the stream and the name of each archive file that the keys list."""
    streams = retention.FILE_LENGTHS
    return [(stream, name) for stream in streams for name in _value(saved, f"{keys.ARCHIVED.name}:{stream}")]


def _read(reads: Any, name: str, kind: str) -> None:
    match kind:
        case "string":
            reads.get(name)
        case "hash":
            reads.hgetall(name)
        case "list":
            reads.lrange(name, 0, -1)
        case "zset":
            reads.zrange(name, 0, -1, withscores=True)
        case "stream":
            reads.xrange(name)
        case _:
            raise InputError(f"--redis: the key {name} is a {kind}, which Earnshop did not write; remove it")


def _write(writes: Any, name: str, key: SavedKey) -> None:
    if key.kind == "string":
        writes.set(name, key.value)
    elif key.kind == "hash":
        writes.hset(name, mapping=key.value)
    elif key.kind == "stream":
        for entry, fields in key.value:
            writes.xadd(name, fields, entry)
    else:
        for start in range(0, len(key.value), tuning.RESTORE_BATCH):
            part = key.value[start : start + tuning.RESTORE_BATCH]
            writes.rpush(name, *part) if key.kind == "list" else writes.zadd(name, dict(part))
