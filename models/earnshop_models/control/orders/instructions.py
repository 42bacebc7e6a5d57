"""The instructions and drawings of an order: its own, and those that its product has now.

An order keeps no copy of its product's, so a correction in the plant reaches the floor at once.
"""

from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.domain.bills import exploded
from earnshop_models.domain.instructions import WithInstructions
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Job

_NONE = WithInstructions()


class OrderInstructions:
    """Finds what the floor is told about an order as a whole, one of its jobs, or one step."""

    def __init__(self, plant: Plant, order: OpenOrder) -> None:
        self._order, self._product = order, plant.products_by_id.get(order.enquiry.product or "")
        jobs = exploded(self._product.jobs, plant.products_by_id) if self._product else ()
        self._jobs_of_product = {job.id: job for job in jobs}

    def of_order(self) -> WithInstructions:
        """The product's instructions followed by the order's. The order's drawing replaces the product's."""
        return _alone(self._order.enquiry).instructed_by(self._product or _NONE)

    def of_job(self, job: str) -> WithInstructions:
        """The job's, as the enquiry gave them, or else as the product has them.

        Where only one job is made, the order's drawing replaces that of the product's job too.
        """
        found, enquiry = next((one for one in self._versions(job) if one.instructs), _NONE), self._order.enquiry
        is_replaced = enquiry.drawing_url and sum(bool(one.routings) for one in enquiry.jobs) == 1
        return _alone(found.but(drawing_url=None) if is_replaced and found is not self._order.job(job) else found)

    def of_step(self, job: str, routing: str, operation: str) -> WithInstructions:
        """The same for one operation."""
        routings = (one for version in self._versions(job) for one in version.routings if one.id == routing)
        steps = (step for one in routings for step in one.operations if step.id == operation)
        return _alone(next((step for step in steps if step.instructs), _NONE))

    def _versions(self, job: str) -> list[Job]:
        return [one for one in (self._order.job(job), self._jobs_of_product.get(job)) if one]


def _alone(record: WithInstructions) -> WithInstructions:
    return _NONE.but(instructions=record.instructions, drawing_url=record.drawing_url)
