"""A quote for the command, made just as the services make theirs."""

import re
import sys
from datetime import datetime
from pathlib import Path

from earnshop._api.learning import DATA, models_for
from earnshop._api.warmup import get_ready
from earnshop_models.control.book.book import Book
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.quoting.lines import quote_lines
from earnshop_models.control.quoting.quotes import as_waiting, date_faults
from earnshop_models.control.quoting.trial_schedule import TrialSchedule
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.domain.advice import FullQuote
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import local, minute_after
from earnshop_models.domain.validation import Invalid, validate
from earnshop_models.economics.advice import full_quote
from earnshop_models.economics.scoring import estimate


def with_quantities(plant: Plant, enquiry: Enquiry, quantities: str | None) -> Enquiry:
    """Adds the further quantities of `--quantities` to an enquiry, and checks them."""
    if quantities is None:
        return enquiry
    try:
        listed = {"id": enquiry.id, "quantity": 1, "quantities": _listed(quantities)}
        enquiry = enquiry.but(quantities=validate(Enquiry, listed).quantities)
        faults = enquiry.faults(plant)
    except Invalid as error:
        faults = list(error.faults)
    if faults:
        raise InputError(f"--quantities: {faults[0].text}; write up to ten whole numbers, such as 10,50,200")
    return enquiry


def _listed(text: str) -> list[str]:
    """Where blanks or semicolons divide the quantities, a comma before three digits divides thousands."""
    words = re.split(r",?[;\s]+", text.strip())
    if len(words) > 1:
        words = [word.replace(",", "") if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", word) else word for word in words]
    return [part for word in words for part in re.split(",+", word)]


def quote_on_the_book(
    plant: Plant, enquiry: Enquiry, now: datetime, history: Path | None, redis: str | None, data: Path | None
) -> list[FullQuote]:
    """Quotes an enquiry, or each of its lines, beside the open orders in the plant's store or else in an empty shop."""
    models, book = models_for(plant, history, redis, data), _book(plant, redis, data or DATA)
    now = local(max(now, book.head.clock or now), plant.zone)
    if faults := date_faults(enquiry, now):
        raise InputError(*(f"enquiry {enquiry.id}: {fault}" for fault in faults))
    get_ready()
    enquiry = enquiry.but(received=enquiry.received or now)
    trial = TrialSchedule.of(FloorState(plant, book, minute_after(now)), book, Problems(plant, book))
    lines = enquiry.each_line()
    plain = quote_lines(trial, [as_waiting(plant, line, estimate(plant, line, models)) for line in lines], now, models)
    return [full_quote(plant, line, models, one) for line, one in zip(lines, plain, strict=True)]


def _book(plant: Plant, redis: str | None, data: Path) -> Book:
    if redis is None and not (data / "store.lock").is_file():
        print("There is no order book to ask, so the dates are for an empty shop.", file=sys.stderr)
        return Book()
    from earnshop_models.control.orders.plant_changes import adapt
    from earnshop_services.runtime.access import opened_store

    with opened_store(plant, redis, data) as store:
        book = store.book.read().book
        adapt(plant, book, store.models.latest(), store.plants.planned_for(book.head))
    print(f"The dates allow for {len(book.orders)} open orders.", file=sys.stderr)
    return book
