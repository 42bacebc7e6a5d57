"""Gives what root has written in a data folder to the folder's owner, so that the services can still write there."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# All that a command writes in the folder. Anything else may be the user's own.
_WRITTEN = ("archive", "appendonlydir", "store.lock", "store.log")


def is_root() -> bool:
    """Whether this process runs as root."""
    return hasattr(os, "geteuid") and os.geteuid() == 0


@contextmanager
def owner_kept(data: Path) -> Iterator[None]:
    """Hands over root's files when the block ends. A new data folder goes to the owner of the folder above it."""
    if not is_root():
        yield
        return
    folders = [data := data.resolve(), *data.parents]
    new = [folder for folder in folders if not folder.exists()]
    owner = folders[len(new)].stat()
    try:
        yield
    finally:
        if owner.st_uid and data.is_dir():
            for folder in new:
                os.chown(folder, owner.st_uid, owner.st_gid, follow_symlinks=False)
            for folder_name, folder_names, files, handle in os.fwalk(data):
                if Path(folder_name) == data:
                    folder_names[:], files[:] = ([n for n in names if n in _WRITTEN] for names in (folder_names, files))
                for name in (*folder_names, *files):
                    _hand_over(name, handle, owner)


def _hand_over(name: str, folder: int, owner: os.stat_result) -> None:
    # A running store replaces its files.
    with suppress(FileNotFoundError):
        found = os.stat(name, dir_fd=folder, follow_symlinks=False)
        # A link may lead to a file of root's elsewhere.
        if found.st_uid == 0 and (stat.S_ISDIR(found.st_mode) or found.st_nlink == 1):
            os.chown(name, owner.st_uid, owner.st_gid, dir_fd=folder, follow_symlinks=False)
