"""What really happens in the virtual shop. The controller sees only the reports."""

import copy
import math
import random

from earnshop_models.domain.plant import Plant
from earnshop_models.domain.settings import Simulation
from earnshop_models.files.actuals import Actuals
from earnshop_simulation.shop import parameters

_SLIPS_IN_REPORTS = tuple(
    f"{kind}_share"
    for kind in ("miscount", "wrong_start", "late_finish", "delay", "repeat", "missing_start", "missing_step")
)


class Truth:
    """The source of all chance in the virtual shop, and of the formulas that its workstations really follow.

    Each topic has its own stream of random numbers, so two policies meet the same luck on the same work.
    """

    def __init__(self, settings: Simulation, seed: int, *, exact: bool, actuals: Actuals | None = None) -> None:
        self.settings, self._seed, self.actuals = settings, seed, actuals or {}
        self.is_certain = exact or actuals is not None
        """Whether nothing is left to chance: work takes its stated or its given time, and nothing goes wrong."""
        self.starts_early = not (settings.wait_for_start or (exact and actuals is None))
        """Whether workers take the first listed job that is there. On stated times they keep to the plan."""
        self._plant: Plant | None = None

    def without_a_plan(self) -> "Truth":
        """The same luck in a shop that has no planned start to wait for, and no reports to make a slip in."""
        other = copy.copy(self)
        other.settings, other.starts_early = self.settings.but(**dict.fromkeys(_SLIPS_IN_REPORTS, 0)), True
        return other

    def stream(self, *topic: object) -> random.Random:
        """Returns the random numbers for a topic. The same seed and topic give the same stream."""
        return random.Random(repr((self._seed, *topic)))

    def happens(self, share: float, *topic: object) -> random.Random | None:
        """Draws whether something with that chance happens. If so, it returns the random numbers for its details."""
        if self.is_certain or not share:
            return None
        rng = self.stream(*topic)
        return rng if rng.random() < share else None

    def plant(self, described: Plant) -> Plant:
        """Returns the plant with the formulas that its workstations really follow."""
        if self._plant is None:
            hidden = {} if self.is_certain else self.settings.true_formulas
            stations = (s.as_in_truth(hidden[s.id]) if s.id in hidden else s for s in described.workstations)
            self._plant = described.but(workstations=tuple(stations))
        return self._plant

    def pace(self, place: str, order: str, *work: str) -> float:
        """Real minutes for each stated minute: the place's lasting bias, times skewed noise with a mean of one."""
        if self.is_certain:
            return 1.0
        bias, noise, shared = self.settings.bias, self.settings.noise, self.settings.noise_correlation
        lasting = 1 + self.stream("bias", place).uniform(-bias, bias)
        of_order, own = self.stream("order noise", order).gauss(), self.stream("noise", order, *work).gauss()
        sigma = max(noise, parameters.SKEW_SIGMA)
        factor = math.exp(sigma * (math.sqrt(shared) * of_order + math.sqrt(1 - shared) * own) - sigma**2 / 2)
        # Drawn towards one, it keeps its skew and has the spread of a log-normal with the deviation `noise`.
        return lasting * (1 + (factor - 1) * math.sqrt(math.expm1(noise**2) / math.expm1(sigma**2)))

    def scrap(self, pieces: int, *work: str) -> int:
        """Draws how many of an operation's pieces are scrapped."""
        share = self.settings.scrap_share
        if self.is_certain or not share:
            return 0
        rng, lost, made = self.stream("scrap", *work), 0, 0
        # Skipping from one bad piece to the next takes no longer for a large lot.
        while (made := made + 1 + int(math.log(1 - rng.random()) / math.log(1 - share))) <= pieces:
            lost += 1
        return lost
