"""Generated customers: their enquiries, and their later changes and cancellations."""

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
from earnshop_simulation.shop import parameters
from earnshop_simulation.shop.truth import Truth


def enquiries(plant: Plant, truth: Truth, start: datetime, days: float) -> Iterator[Enquiry]:
    """Generates a Poisson stream of enquiries for the plant's products, priced at a random markup on their cost."""
    if not plant.products:
        raise InputError(f"plant {plant.id} has no products for a market to ask for; add some, or give --enquiries")
    return _poisson_enquiries(plant, truth, start, days)


def _poisson_enquiries(plant: Plant, truth: Truth, start: datetime, days: float) -> Iterator[Enquiry]:
    market, rng = plant.simulation, truth.stream("market")
    demand = market.demand or tuple(Demand(product=product.id) for product in plant.products)
    day, number = 0.0, 0
    while (day := day + rng.expovariate(market.enquiries_per_day)) < days:
        number += 1
        wanted = rng.choices(demand, [one.weight for one in demand])[0]
        received = local(start + timedelta(minutes=round(day * DAY)), plant.zone)
        enquiry = Enquiry(
            id=f"E{number:04}",
            product=wanted.product,
            quantity=rng.randint(wanted.least, wanted.most),
            received=received,
            reply_by=received + timedelta(hours=market.reply_hours),
            due=(received + timedelta(days=rng.uniform(*market.lead_days))).date(),
        ).in_zone(plant.zone)
        price = round(estimate(truth.plant(plant), enquiry, Models()).cost * rng.uniform(*market.markup), 2)
        yield enquiry.but(price=price, late_penalty_per_day=round(price * market.late_share_per_day, 2))


def customer_change(truth: Truth, order: Enquiry) -> tuple[int, OrderCancelled | OrderChanged] | None:
    """Draws the change or cancellation that a customer sends, if any, and how many minutes after the acceptance."""
    # The topic seeds the stream, so another name would change every run.
    rng, market = truth.stream("second thought", order.id), truth.settings
    draw, minutes = rng.random(), rng.randint(*parameters.CHANGE_AFTER_MIN)
    if truth.is_certain or draw >= market.cancel_share + market.change_share:
        return None
    if draw < market.cancel_share:
        return minutes, OrderCancelled(order=order.id)
    if order.due and rng.random() < parameters.DUE_CHANGE_SHARE:
        return minutes, OrderChanged(
            order=order.id, due=order.due + timedelta(days=rng.choice(parameters.DUE_CHANGE_DAYS))
        )
    quantity = max(1, round(order.quantity * rng.uniform(*parameters.QUANTITY_CHANGE)))
    price = round((order.price or 0) * quantity / order.quantity, 2)
    return minutes, OrderChanged(order=order.id, quantity=quantity, price=price)
