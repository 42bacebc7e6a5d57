"""Generated customers: their enquiries, and their second thoughts."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.settings import Demand
from earnshop_models.domain.times import DAY, local
from earnshop_models.economics.scoring import estimate
from earnshop_models.estimation.models import Models
from earnshop_models.protocol.messages import OrderCancelled, OrderChanged
from earnshop_simulation.shop.truth import Truth


def enquiries(plant: Plant, truth: Truth, start: datetime, days: float) -> Iterator[Enquiry]:
    """A Poisson stream over the plant's products, priced at a random markup on their cost."""
    if not plant.products:
        raise InputError(f"plant {plant.id} has no products for a market to ask for; add some, or give --enquiries")
    return _stream(plant, truth, start, days)


def _stream(plant: Plant, truth: Truth, start: datetime, days: float) -> Iterator[Enquiry]:
    market, dice = plant.simulation, truth.dice("market")
    demand = market.demand or tuple(Demand(product=product.id) for product in plant.products)
    day, number = 0.0, 0
    while (day := day + dice.expovariate(market.enquiries_per_day)) < days:
        number += 1
        wanted = dice.choices(demand, [one.weight for one in demand])[0]
        received = local(start + timedelta(minutes=round(day * DAY)), plant.zone)
        enquiry = Enquiry(
            id=f"E{number:04}",
            product=wanted.product,
            quantity=dice.randint(wanted.least, wanted.most),
            received=received,
            reply_by=received + timedelta(hours=market.reply_hours),
            due=(received + timedelta(days=dice.uniform(*market.lead_days))).date(),
        ).in_zone(plant.zone)
        price = round(estimate(truth.plant(plant), enquiry, Models()).cost * dice.uniform(*market.markup), 2)
        yield enquiry.but(price=price, late_penalty_per_day=round(price * market.late_share_per_day, 2))


def second_thought(truth: Truth, order: Enquiry) -> tuple[int, OrderCancelled | OrderChanged] | None:
    """What a customer sends after the acceptance, if anything, and how many minutes after it."""
    dice, market = truth.dice("second thought", order.id), truth.settings
    draw, minutes = dice.random(), dice.randint(60, 3 * DAY)
    if truth.exact or draw >= market.cancel_share + market.change_share:
        return None
    if draw < market.cancel_share:
        return minutes, OrderCancelled(order=order.id)
    if order.due and dice.random() < 0.5:
        return minutes, OrderChanged(order=order.id, due=order.due + timedelta(days=dice.choice((-1, 2, 4))))
    quantity = max(1, round(order.quantity * dice.uniform(0.7, 1.3)))
    price = round((order.price or 0) * quantity / order.quantity, 2)
    return minutes, OrderChanged(order=order.id, quantity=quantity, price=price)
