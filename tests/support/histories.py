"""Generated histories for one workstation `a`, and what is estimated after them."""

from datetime import UTC, datetime, timedelta

from earnshop._api.inputs import enquiries_of, plant_of
from earnshop_models.economics.scoring import estimate
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.estimation.learning import Learning
from earnshop_models.estimation.models import Models
from shops import enquiry, op, plant, station

START = datetime(2026, 1, 5, tzinfo=UTC)


def shop_with(**knowledge):
    return plant_of(plant(station("a", **knowledge)))


def finished(rows, first=0):
    """Each row is a dict with at least `minutes`."""
    return [
        FinishedWork(**{"workstation": "a", "order": f"H{n}", "product": "p", "quantity": 1, **row}, end=end)
        for n, row in enumerate(rows, first)
        for end in [START + timedelta(hours=n)]
    ]


def learned(shop, rows):
    return Learning(shop, finished(rows)).models


def scored(shop, models=None, option=None, **terms):
    asked = enquiry("E", op("x", {"workstation": "a", **(option or {"modelled": True})}), **{"product": "p", **terms})
    return estimate(shop, enquiries_of([asked], shop)[0], models or Models())


def estimated(*arguments, **terms):
    """The one operation's share of the estimate, with its minutes, settings and basis."""
    return scored(*arguments, **terms).jobs[0].operations[0]
