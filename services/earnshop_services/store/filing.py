"""What a run of entries from the `finished` stream does to the workstations' histories."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple, Self

from earnshop_models.estimation.history import FinishedWork
from earnshop_services.store.streams import Entry


class Filing(NamedTuple):
    """By workstation, the rows that leave its history and those that join it, each as its stored JSON."""

    removed: defaultdict[str, list[str]]
    added: defaultdict[str, list[str]]

    @classmethod
    def of(cls, entries: Iterable[Entry], history_of: Callable[[str], list[str]]) -> Self:
        """Goes through the entries in order. A withdrawal takes the latest row with its key, if there is one.

        `history_of` is asked for a workstation's stored rows only where a withdrawal needs them.
        """
        filing, stored = cls(removed=defaultdict(list), added=defaultdict(list)), dict[str, list[str]]()
        for entry in entries:
            work = FinishedWork.model_validate_json(entry.fields.get("work") or entry.fields["withdrawn"])
            name = work.workstation
            if "work" in entry.fields:
                filing.added[name].append(entry.fields["work"])
            elif not _take(filing.added[name], work):
                if name not in stored:
                    stored[name] = list(history_of(name))
                if text := _take(stored[name], work):
                    filing.removed[name].append(text)
        return filing

    def kept(self, workstation: str, history: list[str]) -> list[str]:
        """Returns a workstation's stored rows without those that are removed."""
        newest_first = history[::-1]
        for text in self.removed[workstation]:
            newest_first.remove(text)
        return newest_first[::-1]


def _take(rows: list[str], work: FinishedWork) -> str | None:
    """Removes and returns the latest row with that work's key."""
    for place in reversed(range(len(rows))):
        if FinishedWork.model_validate_json(rows[place]).key == work.key:
            return rows.pop(place)
    return None
