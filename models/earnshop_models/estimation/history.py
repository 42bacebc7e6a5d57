"""Finished work, which is all that is learned from."""

from datetime import datetime

from pydantic import Field

from earnshop_models.domain.fields import Features, Record

HISTORY_LENGTH = 10_000


class FinishedWork(Record):
    """One row of a workstation's history."""

    workstation: str
    order: str = ""
    product: str | None = None
    job: str = ""
    operation: str = ""
    quantity: int
    scrap: int = 0
    stated_setup_min: float = 0
    stated_min_per_piece: float = 0
    minutes: float
    """Working minutes, without any changeover."""
    cost: float | None = None
    features: Features = Field(default_factory=dict)
    settings: Features = Field(default_factory=dict)
    end: datetime
    typical: bool = True
    """False for work that was moved, reworked or not well timed. Its hours count, but nothing is learned from it."""
    planned_minutes: float | None = None
    """What the plan allowed for it."""
    part: str = ""
    """Tells apart the rows of one operation: its lot, and the number of its part."""

    @property
    def key(self) -> tuple[str, str, str, str, float]:
        """What names the row in its workstation's history, so that a correction can take it back."""
        return self.order, self.job, self.operation, self.part, self.end.timestamp()
