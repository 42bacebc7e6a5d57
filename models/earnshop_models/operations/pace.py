"""Learns how each workstation's real times relate to the stated ones."""

import math
from collections.abc import Sequence
from datetime import datetime
from statistics import median

from pydantic import Field

from earnshop_models.shop.fields import Features, Record

HISTORY_LENGTH = 10_000
RECENT = 50
# The stated time counts as this many observations, so that a few odd reports move little.
_TRUST_IN_STATED = 4
_WORTH_A_VERSION = 0.02
# In shorter work, reporting by the minute drowns the signal.
_SHORTEST_MINUTES = 5


class FinishedWork(Record):
    """One row of a workstation's history."""

    workstation: str
    order: str
    product: str | None
    job: str
    operation: str
    quantity: int
    scrap: int
    stated_minutes: float
    minutes: float
    cost: float | None = None
    features: Features = Field(default_factory=dict)
    settings: Features = Field(default_factory=dict)
    end: datetime


class Models(Record):
    """What has been learned. The version rises with each change."""

    version: int = 0
    paces: dict[str, float] = Field(default_factory=dict)

    def after(self, workstation: str, history: Sequence[FinishedWork]) -> "Models":
        """The models given a workstation's history, oldest first: these same ones where little has changed."""
        ratios = [
            math.log(row.minutes / row.stated_minutes)
            for row in history[-RECENT:]
            if row.stated_minutes >= _SHORTEST_MINUTES and row.minutes > 0
        ]
        if len(ratios) < 3:
            return self
        # The median, since one operation left running over a weekend must not count for much.
        pace = round(math.exp(median(ratios) * len(ratios) / (len(ratios) + _TRUST_IN_STATED)), 3)
        pace = min(max(pace, 0.2), 5.0)
        if abs(pace / self.paces.get(workstation, 1.0) - 1) < _WORTH_A_VERSION:
            return self
        return Models(version=self.version + 1, paces={**self.paces, workstation: pace})
