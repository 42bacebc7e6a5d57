"""The virtual shop's operators and tools, and the workstations that have them just now."""

from collections import defaultdict
from collections.abc import Iterable

import simpy

from earnshop_models.domain.plant import Plant
from earnshop_simulation.shop import parameters


class Resources:
    """Who minds which workstation, and where each tool is. The lots of one load need an operator only once."""

    def __init__(self, env: simpy.Environment, plant: Plant) -> None:
        self._env, self._stations = env, plant.stations
        self._counts = {tool.id: tool.count for tool in plant.tools}
        self._minded: dict[str, dict[object, str]] = defaultdict(dict)
        self._lent: dict[str, set[object]] = defaultdict(set)
        self._freed: simpy.Event | None = None

    def can_mind(self, operator: str, place: str) -> bool:
        """Whether an operator has attention left for that workstation."""
        places = {place, *self._minded[operator].values()}
        return sum(self._stations[one].operator_share for one in places) < parameters.MOST_ATTENTION

    def has_tools(self, tools: Iterable[str], user: object = None) -> bool:
        """Whether one of each kind is free, or already with that user."""
        return all(len(self._lent[tool] - {user}) < self._counts[tool] for tool in tools)

    def take_operator(self, operator: str, place: str, user: object) -> None:
        """Has an operator mind a workstation, in place of any other that the user had."""
        if user not in self._minded[operator]:
            self.free_operator(user)
            self._minded[operator][user] = place

    def take_tools(self, tools: Iterable[str], user: object) -> None:
        """Lends one of each kind."""
        for tool in tools:
            self._lent[tool].add(user)

    def free_operator(self, user: object) -> None:
        """Frees the operator that a user has, if any."""
        for minded in self._minded.values():
            if minded.pop(user, None):
                self._wake()

    def free_tools(self, user: object) -> None:
        """Takes back all the tools that a user has."""
        for users in self._lent.values():
            if user in users:
                users.remove(user)
                self._wake()

    def next_freed(self) -> simpy.Event:
        """The event that any operator or tool is freed."""
        self._freed = self._freed or self._env.event()
        return self._freed

    def _wake(self) -> None:
        if self._freed:
            self._freed.succeed()
            self._freed = None
