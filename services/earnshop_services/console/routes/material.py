"""Material: what must be ordered, and by when."""

from fastapi import APIRouter

from earnshop_models.control.material.purchases import to_order
from earnshop_models.domain.fields import Record
from earnshop_models.domain.results import Shortfall
from earnshop_services.console.service import Console


class Material(Record):
    """The material that the open orders lack."""

    to_order: tuple[Shortfall, ...]
    """The most urgent first."""


def routes(console: Console) -> APIRouter:
    """Returns the route that reads the material."""
    router = APIRouter(tags=["floor"])

    @router.get("/material")
    def material() -> Material:
        """Lists what stock and receipts do not cover: item, quantity, order-by date, needed date and orders."""
        snapshot = console.snapshot()
        return Material(to_order=to_order(snapshot.floor.plant, snapshot.book, snapshot.floor.now))

    return router
