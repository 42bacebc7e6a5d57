"""One plant's store and archive as one zip file, and back.

Keys are written as JSON, since Redis and Valkey cannot read each other's dumps.
"""

import json
import shutil
import time
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import redis

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_services.store import archive, scripts
from earnshop_services.store.lease import TERM_MS
from earnshop_services.store.store import FORMAT, Store

# They describe the processes at work on a store, and its readers' copies.
_LEFT_OUT = ("changes", "attempts", "restored")
_AT_ONCE = 10_000


class Key(NamedTuple):
    kind: str
    value: Any


class Contents(NamedTuple):
    time: str
    orders: int
    waiting: int
    decisions: int
    archive_files: int


def _key_kinds(store: Store) -> dict[str, str]:
    """Of the plant's keys that do not expire, by name without the plant's prefix."""
    found = store.run(scripts.KEY_NAMES, [store.key()], f"{store.key()}:*")
    return {name.removeprefix(f"{store.key()}:"): kind for name, kind in found}


def _snapshot(store: Store) -> dict[str, Key]:
    """As of one moment, while the services go on."""
    kinds = _key_kinds(store)
    while True:
        reads = store.redis.pipeline()
        for name, kind in kinds.items():
            key = f"{store.key()}:{name}"
            match kind:
                case "string":
                    reads.get(key)
                case "hash":
                    reads.hgetall(key)
                case "list":
                    reads.lrange(key, 0, -1)
                case "zset":
                    reads.zrange(key, 0, -1, withscores=True)
                case "stream":
                    reads.xrange(key)
                case _:
                    raise InputError(f"--redis: the key {key} is a {kind}, which Earnshop did not write; remove it")
        values = store.together(reads)
        # A key may have been made between the listing and the reading.
        if (there := _key_kinds(store)).items() <= kinds.items():
            pairs = zip(kinds.items(), values, strict=True)
            return {name: Key(kind, value) for (name, kind), value in pairs if value and name not in _LEFT_OUT}
        kinds |= there


def _value(keys: dict[str, Key], name: str) -> Any:
    return keys[name].value if name in keys else ()


def _files(keys: dict[str, Key]) -> list[tuple[str, str]]:
    return [(stream, name) for stream in archive.FILE_LENGTHS for name in _value(keys, f"archived:{stream}")]


def back_up(store: Store, plant: Plant, path: Path) -> Contents:
    keys, now = _snapshot(store), datetime.now(UTC).isoformat(timespec="seconds")
    if not keys.keys() - {"format"}:
        raise InputError(f"the store holds nothing of plant {plant.id!r}; check the plant's id, --redis and --data")
    sections, decisions = [field.partition(":")[0] for field in _value(keys, "book")], len(_value(keys, "decisions"))
    try:
        with archive.written_whole(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as bundle:
            for stream, name in _files(keys):
                # Reading it proves that it is whole.
                decisions += len(archive.read_file(store, stream, name)) * (stream == "decisions")
                bundle.write(archive.path_of(store, stream, name), f"archive/{stream}/{name}", zipfile.ZIP_STORED)
            contents = Contents(
                now, sections.count("orders"), sections.count("portfolio"), decisions, len(_files(keys))
            )
            about = {"format": FORMAT, "plant": plant.id, "earnshop": version("earnshop"), **contents._asdict()}
            bundle.writestr("backup.json", json.dumps(about, indent=2))
            bundle.writestr("plant.json", plant.model_dump_json(indent=2, exclude_defaults=True))
            bundle.writestr("store.json", json.dumps(keys, sort_keys=True))
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror}); name another place") from None
    return contents


class Backup(NamedTuple):
    bundle: zipfile.ZipFile
    contents: Contents
    keys: dict[str, Key]


@contextmanager
def opened_backup(path: Path, plant: Plant) -> Iterator[Backup]:
    """All of it is checked before anything is written."""
    try:
        bundle = zipfile.ZipFile(path)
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
    if about["format"] != FORMAT:
        raise InputError(f"{path}: it has format {about['format']}; this Earnshop reads {FORMAT}, so upgrade it")
    if about["plant"] != plant.id:
        raise InputError(f"{path}: it is of plant {about['plant']!r}, not {plant.id!r}; name that plant's file")
    keys = {name: Key(*key) for name, key in json.loads(bundle.read("store.json")).items()}
    for stream, name in _files(keys):
        if Path(name).name != name or bundle.getinfo(f"archive/{stream}/{name}").is_dir():
            raise ValueError(name)
    if bundle.testzip():
        raise ValueError(path)
    return Backup(bundle, Contents._make(about[name] for name in Contents._fields), keys)


def restore(store: Store, backup: Backup, *, replace: bool) -> None:
    """The store changes in one transaction, after the archive's files are in place."""
    _require_room(store, replace=replace)
    for stream, name in _files(backup.keys):
        path = archive.path_of(store, stream, name)
        try:
            archive.make_folder(path.parent)
            with backup.bundle.open(f"archive/{stream}/{name}") as source, archive.written_whole(path) as file:
                shutil.copyfileobj(source, file)
        except OSError as error:
            raise InputError(f"--data: cannot write {path} ({error.strerror}); nothing is restored yet") from None
    with store.redis.pipeline() as writes:
        writes.watch(store.key("lease"), store.key("journal"))
        _require_room(store, replace=replace)
        # A number that no reader has seen, even of a store that was wiped, makes each read the whole book again.
        known = writes.get(store.key("revision")), _value(backup.keys, "revision"), 1000 * time.time()
        revision = 1 + max(int(number or 0) for number in known)
        writes.multi()
        writes.delete(*(f"{store.key()}:{name}" for name in _key_kinds(store)))
        for name, key in backup.keys.items():
            _write(writes, f"{store.key()}:{name}", key)
        writes.set(store.key("revision"), revision).set(store.key("restored"), revision)
        try:
            writes.execute()
        except redis.OutOfMemoryError:
            raise InputError(f"--redis: {store.address} is too small for this backup; raise its maxmemory") from None


def _require_room(store: Store, *, replace: bool) -> None:
    # The lease of a planner that was killed runs out. One that is renewed has a planner at work.
    deadline, left = time.monotonic() + TERM_MS / 1000 + 1, TERM_MS
    while (now_left := store.redis.pttl(store.key("lease"))) != -2:
        if now_left > left or time.monotonic() > deadline:
            raise InputError("this plant's planner is at work on the store; stop its services first")
        left = now_left
        time.sleep(0.05)
    if not replace and _key_kinds(store).keys() - {"format"}:
        raise InputError("the store already holds data of this plant; back that up, and give --replace to overwrite it")


def _write(writes: Any, name: str, key: Key) -> None:
    if key.kind == "string":
        writes.set(name, key.value)
    elif key.kind == "hash":
        writes.hset(name, mapping=key.value)
    elif key.kind == "stream":
        for entry, fields in key.value:
            writes.xadd(name, fields, entry)
    else:
        for part in (key.value[start : start + _AT_ONCE] for start in range(0, len(key.value), _AT_ONCE)):
            writes.rpush(name, *part) if key.kind == "list" else writes.zadd(name, dict(part))
