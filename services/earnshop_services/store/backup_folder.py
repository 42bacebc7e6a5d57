"""A folder of one plant's backups, each named after its time."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from earnshop_models.domain.faults import InputError
from earnshop_models.protocol.envelopes import escape
from earnshop_services.store.archive import make_folder

_STAMP = "%Y-%m-%dT%H%M%SZ"


class BackupFolder:
    """Names a plant's backups, tells when the next is due, and removes the oldest. It touches no other file."""

    def __init__(self, folder: Path, plant: str) -> None:
        self._folder, self._start = folder, f"{escape(plant)}-"
        try:
            make_folder(folder)
        except OSError as error:
            raise InputError(f"{folder}: cannot use it as a folder ({error.strerror}); name another place") from None

    def path_at(self, time: datetime) -> Path:
        """The path of a backup that is made at that time."""
        return self._folder / f"{self._start}{time.astimezone(UTC):{_STAMP}}.zip"

    def _times(self) -> list[datetime]:
        times = []
        for path in self._folder.glob("*.zip"):
            with suppress(ValueError):
                time = datetime.strptime(path.stem.removeprefix(self._start), _STAMP).replace(tzinfo=UTC)
                times += [time] * (self.path_at(time) == path)
        return sorted(times)

    def due(self, every: timedelta, now: datetime) -> bool:
        """Whether no backup is younger than `every`. One that a wrong clock has put in the future does not count."""
        return not any(now - every < time <= now for time in self._times())

    def thin(self, keep: int, latest: Path) -> list[Path]:
        """Removes the oldest backups until `keep` are left, and returns their paths. `latest` always stays."""
        others = [path for path in map(self.path_at, reversed(self._times())) if path != latest]
        for path in others[keep - 1 :]:
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                raise InputError(f"--keep: cannot remove {path} ({error.strerror}); check its owner") from None
        return others[keep - 1 :]
