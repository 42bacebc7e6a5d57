"""The planned dates in a plant's store, as tables."""

from pathlib import Path

from earnshop._api.learning import DATA
from earnshop_models.control.book.planned_dates import planned_operations, planned_orders
from earnshop_models.control.floor.state import FloorState
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import minute_after
from earnshop_models.files import results
from earnshop_models.files.writing import Table
from earnshop_services.runtime.access import opened_store


def stored_dates(plant: Plant, redis: str | None, data: Path | None) -> dict[str, Table]:
    """The tables `orders` and `operations`, as the stored plan has them."""
    data, remedy = data or DATA, "name the store of `earnshop serve` or `earnshop import` with --data or --redis"
    if redis is None and not (data / "store.lock").is_file():
        raise InputError(f"there is no order book in {data}; {remedy}")
    with opened_store(plant, redis, data) as store:
        book = store.book.read().book
        planned_for = store.plants.planned_for(book.head) or plant
        if book.head.clock is None:
            raise InputError(
                f"there is no order book of plant {plant.id} in {store.address if redis else data}; {remedy}"
            )
    floor = FloorState(planned_for, book, minute_after(book.head.clock))
    return {
        "orders": results.orders_table(planned_orders(floor, book)),
        "operations": results.operations_table(planned_operations(floor, book)),
    }
