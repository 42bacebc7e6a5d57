"""Sets up a what-if question: from flags, a file or plain data, on the live book or on a batch of enquiries."""

import os
import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from earnshop._api.inputs import EnquirySource, File, PlantSource, enquiries_of, plant_of, time_of
from earnshop._api.learning import DATA, models_for
from earnshop._api.warmup import get_ready
from earnshop_models.control.book.book import Book
from earnshop_models.control.parameters import WHAT_IF_SECONDS
from earnshop_models.control.scenarios.what_if import batch_book, what_if
from earnshop_models.domain.enquiries import Enquiry, lines_of
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import local
from earnshop_models.domain.validation import Invalid, validate
from earnshop_models.engine.budget import Budget
from earnshop_models.estimation.models import Models
from earnshop_models.files.documents import Document, read_document
from earnshop_models.protocol.envelopes import without_nulls
from earnshop_models.protocol.what_if import Answer, Question

QuestionSource = File | Mapping[str, Any]


def plant_for(
    source: PlantSource,
    enquiries: EnquirySource | None,
    *,
    redis: str | None,
    data: File | None,
    policy: str | None,
    time_limit: float | None,
) -> Plant:
    """Reads the plant that a question is asked in: the one in force, unless it is about a batch and names no store."""
    seconds = WHAT_IF_SECONDS if time_limit is None else time_limit
    if enquiries is not None and not (redis or data):
        return plant_of(source, policy=policy, time_limit_s=seconds)
    from earnshop._api.stored_plant import plant_in_force

    return plant_in_force(source, redis, Path(data) if data else None, policy=policy, time_limit_s=seconds)


class Baseline:
    """The order book that what-if questions start from: the live one, or that of a batch of enquiries.

    Budgets have no clock, so the same question gets the same answer.
    """

    def __init__(
        self,
        plant: Plant,
        enquiries: EnquirySource | None,
        *,
        now: datetime | str | None,
        redis: str | None,
        data: File | None,
    ) -> None:
        self._plant, self.now, self._models = plant, time_of(now, plant, "now"), Models()
        self._batch: list[Enquiry] = [] if enquiries is None else enquiries_of(enquiries, plant)
        self._book: Book | None = None
        if enquiries is None:
            self._book, self._models = _live(plant, redis, Path(data or DATA))
            clock = self._book.head.clock or self.now
            if now is not None and self.now < clock:
                raise InputError(f"now: the order book stands at {clock:%Y-%m-%d %H:%M}; give no earlier time")
            self.now = local(max(self.now, clock), plant.zone)
        elif redis or data:
            self._models = models_for(plant, None, redis, Path(data) if data else None)

    def _budget(self) -> Budget:
        return Budget(self._plant.control.time_limit_s)

    def answer(self, question: Question) -> Answer:
        """Plans with and without the question's changes, and returns the difference."""
        get_ready()
        book = self._book or batch_book(self._plant, self._batch, self._models, self.now, self._budget)
        rejected = [one for one in lines_of(self._batch) if one.id in book.decisions and one.id not in book.orders]
        again = [one for one in rejected if one.id not in book.portfolio]
        return what_if(self._plant, book, question, self._models, self.now, self._budget, again)


def _live(plant: Plant, redis: str | None, data: Path) -> tuple[Book, Models]:
    from earnshop_models.control.orders.plant_changes import adapt
    from earnshop_services.runtime.access import opened_store

    remedy = "name the store of `earnshop serve` with --data or --redis, or a batch with --enquiries"
    if redis is None and not (data / "store.lock").is_file():
        raise InputError(f"there is no order book in {data}; {remedy}")
    with opened_store(plant, redis, data) as store:
        book = store.book.read().book
        if book.head.clock is None:
            raise InputError(
                f"there is no order book of plant {plant.id} in {store.address if redis else data}; {remedy}"
            )
        models = store.histories.models_for(plant) if plant.control.learning else Models()
        # The file may have been edited since the services read it.
        adapt(plant, book, models, store.plants.planned_for(book.head))
    return book, models


def question_of(source: QuestionSource) -> Question:
    """Reads and checks a question from a file or from plain data."""
    is_file = isinstance(source, str | os.PathLike)
    document = read_document(Path(str(source))) if is_file else Document("question", without_nulls(source))
    try:
        return validate(Question, document.data, unknown_fields="refuse")
    except Invalid as error:
        raise InputError(*map(document.describe, error.faults)) from None


def _parts(flag: str, text: str, pattern: str, forms: str) -> tuple[Any, ...]:
    if not (match := re.fullmatch(pattern, text.strip(), re.IGNORECASE)):
        raise InputError(f"{flag}: cannot read {text!r}; write {forms}")
    return match.groups()


def stop_from(text: str, now: datetime) -> dict[str, Any]:
    """Reads a value of `--down` as the fields of a `Stop`."""
    forms = 'mill=8h, mill=2d, mill=2027-01-05 or "mill=2027-01-05 06:00..2027-01-06 14:00"'
    pattern = r"(.+?) *= *(?:(\d{1,4}(?:\.\d+)?) *([hd])|(.*?) *\.\. *(.+)|(\d{4}-\d\d-\d\d))"
    name, length, unit, start, end, day = _parts("--down", text, pattern, forms)
    if length:
        end = now + timedelta(hours=float(length) * (24 if unit.lower() == "d" else 1))
    return {"workstation": name, "start": day or start or None, "end": day or end}


def shifts_from(text: str) -> dict[str, Any]:
    """Reads a value of `--shift` as the fields of `ExtraShifts`."""
    forms = 'mill=22:00-06:00, "mill=sat,sun 06:00-14:00" or "mill=sat 06:00-14:00 until 2027-01-31"'
    pattern = r"(.+?) *= *(?:([a-z, ]+) +)?(\d[\d:, \u2013-]+?)(?: +until +(.+))?"
    name, days, hours, until = _parts("--shift", text, pattern, forms)
    named = (days or "").replace(",", " ").lower().split()
    return {"workstation": name, "days": named, "hours": hours.split(","), "until": until}


def pin_from(text: str) -> dict[str, Any]:
    """Reads a value of `--pin` as the fields of a pin."""
    forms = 'ORDER/JOB/OPERATION=WORKSTATION, with "@2027-01-05 08:00" after or in place of the workstation'
    order, job, operation, name, start = _parts("--pin", text, r"(.+)/(.+?)/(.+?) *= *([^@]*?) *(?:@ *(.+))?", forms)
    return {"order": order, "job": job, "operation": operation, "workstation": name or None, "start": start}
