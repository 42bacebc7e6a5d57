"""What `earnshop serve` and its child processes tell each other, as lines of JSON."""

import json
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict

from earnshop_models.domain.plant_data import PlantData
from earnshop_models.protocol.messages import Clock
from earnshop_services.runtime.metric_sums import Family

COMPILE_ONLY = "compile\n"
"""Stands for an assignment where a child is to run no service."""


class _Line(BaseModel):
    """One line. It is ASCII, so that the locale does not matter."""

    model_config = ConfigDict(frozen=True, hide_input_in_errors=True)

    def text(self) -> str:
        """Returns it with its line end."""
        return json.dumps(self.model_dump(), default=str) + "\n"

    @classmethod
    def of(cls, text: str | bytes) -> Self:
        """Reads one back."""
        return cls.model_validate(json.loads(text))


class Assignment(_Line):
    """What a child is to run. It goes through a pipe, since arguments would show the store's password."""

    services: tuple[str, ...]
    plant: PlantData
    flags: tuple[str, ...]
    redis: str
    data: Path
    clock: Clock
    log_level: str


class Report(_Line):
    """A child's news."""

    states: dict[str, str] | None = None
    metrics: list[Family] | None = None
    problems: tuple[str, ...] = ()
    """Those of an `InputError`, which another start would not cure."""
