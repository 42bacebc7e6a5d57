"""What really happens in the virtual shop. The controller sees only the reports."""

import math
import random

from earnshop_models.domain.plant import Plant
from earnshop_models.domain.settings import Simulation


class Truth:
    """The source of all chance in the virtual shop, and of the formulas that its workstations really follow.

    Each topic has its own stream of random numbers, so two policies meet the same luck on the same work.
    """

    def __init__(self, settings: Simulation, seed: int, *, exact: bool) -> None:
        self.settings, self._seed, self.exact = settings, seed, exact
        self._plant: Plant | None = None

    def stream(self, *topic: object) -> random.Random:
        """Returns the random numbers for a topic. The same seed and topic give the same stream."""
        return random.Random(repr((self._seed, *topic)))

    def happens(self, share: float, *topic: object) -> random.Random | None:
        """Draws whether something with that chance happens. If so, it returns the random numbers for its details."""
        if self.exact or not share:
            return None
        rng = self.stream(*topic)
        return rng if rng.random() < share else None

    def plant(self, described: Plant) -> Plant:
        """Returns the plant with the formulas that its workstations really follow."""
        if self._plant is None:
            hidden = {} if self.exact else self.settings.true_formulas
            stations = (s.as_in_truth(hidden[s.id]) if s.id in hidden else s for s in described.workstations)
            self._plant = described.but(workstations=tuple(stations))
        return self._plant

    def pace(self, place: str, *work: str) -> float:
        """Real minutes for each stated minute: the place's lasting bias, times noise with a mean of one."""
        if self.exact:
            return 1.0
        bias, noise = self.settings.bias, self.settings.noise
        lasting = 1 + self.stream("bias", place).uniform(-bias, bias)
        return lasting * self.stream("noise", *work).lognormvariate(-(noise**2) / 2, noise)

    def scrap(self, pieces: int, *work: str) -> int:
        """Draws how many of an operation's pieces are scrapped."""
        share = self.settings.scrap_share
        if self.exact or not share:
            return 0
        rng, lost, made = self.stream("scrap", *work), 0, 0
        # Skipping from one bad piece to the next takes no longer for a large lot.
        while (made := made + 1 + int(math.log(1 - rng.random()) / math.log(1 - share))) <= pieces:
            lost += 1
        return lost
