"""Counts how often the job that a foreman has staged is taken from the head of its list."""

from earnshop_simulation.shop.reporting import Key


class ListChanges:
    """The starts on workstations, and the first waiting jobs that gave way to another or left without a start."""

    def __init__(self) -> None:
        self.starts = self.replacements = 0
        self._staged: dict[str, Key | None] = {}

    def listed(self, workstation: str, first_waiting: Key | None) -> None:
        """Takes the first job on a new list that has not begun."""
        self.replacements += self._staged.get(workstation) not in (None, first_waiting)
        self._staged[workstation] = first_waiting

    def started(self, workstation: str, job: Key) -> None:
        """Takes a start, of the staged job or of one behind it."""
        self.starts += 1
        if self._staged.get(workstation) == job:
            self._staged[workstation] = None
