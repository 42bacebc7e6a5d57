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
    """False for work that was interrupted, moved or amended. Its hours count, but nothing is learned from it."""
    planned_minutes: float | None = None
    """What the plan allowed for it."""
