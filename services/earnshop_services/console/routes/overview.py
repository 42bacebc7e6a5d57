"""The plant, its state, and its figures at a glance."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter

from earnshop_models.control.book.figures import Figures, figures
from earnshop_models.domain.bills import exploded
from earnshop_models.domain.fields import Record, unwritten
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.routings import Product, each_option
from earnshop_models.domain.settings import DecisionMode, Policy
from earnshop_models.domain.techniques import Feature, Setting
from earnshop_models.protocol.messages import Clock
from earnshop_services import tuning
from earnshop_services.console.authentication import Authentication
from earnshop_services.console.chart import OrderRow, by_promise, order_rows
from earnshop_services.console.roles import Role, User
from earnshop_services.console.service import Baseline, Console

_NEXT_DUE = 5


class PlantStatus(Record):
    """The plant's time, the state of its planner, and the caller's role."""

    time: datetime | None
    """The plant's. Null until an event has set an events clock."""
    clock: Clock
    version: str
    """It changes whenever there is something new to read."""
    plant_version: int
    planner_at_work: bool
    compiling: bool
    """Whether a planner waits for the planning engine to be compiled, as at the first start on a machine."""
    set_aside: int
    """Events that the planner failed on, which `earnshop set-aside` lists."""
    unsent: int
    """Messages that the broker would not take whole, which it lists too."""
    session_lost: datetime | None
    """When the broker was found to have lost the gateway's session, if that was within the last day."""
    role: Role
    user: str | None
    """The name of the caller's personal account."""
    prices: bool
    """Whether the caller may see them."""
    login: bool
    """Whether this console asks for one."""


class StationOutline(Record):
    """A workstation, with the settings that Earnshop may choose on it."""

    id: str
    settings: tuple[Setting, ...]


class ProductOutline(Record):
    """A product, with what an enquiry for it may say."""

    id: str
    features: tuple[Feature, ...]
    """Those that its workstations ask for and its routings leave to the enquiry."""
    has_settings: bool


class PlantOutline(Record):
    """The plant in brief: what a form needs to know to enter an event."""

    id: str
    currency: str
    timezone: str
    mode: DecisionMode
    policy: Policy
    operator_sees_prices: bool
    workstations: tuple[StationOutline, ...]
    products: tuple[ProductOutline, ...]


class Overview(Record):
    """The plant's figures, and the orders that need attention."""

    figures: Figures
    at_risk: tuple[OrderRow, ...]
    next_due: tuple[OrderRow, ...]
    """The first few of the other open orders."""
    baseline: Baseline | None = unwritten(None)
    """Only in the demo."""


def _outline(plant: Plant, product: Product) -> ProductOutline:
    jobs = exploded(product.jobs, plant.products_by_id)
    used = [(plant.stations[o.workstation], o) for *_, o in each_option(jobs) if o.workstation]
    features = {f.id: f for station, option in used for f in station.features if f.id not in option.features}
    has_settings = any(station.settings for station, _ in used)
    return ProductOutline(id=product.id, features=tuple(features.values()), has_settings=has_settings)


def routes(console: Console, authentication: Authentication) -> APIRouter:
    """Returns the routes that describe the plant as a whole."""
    router, store = APIRouter(tags=["plant"]), console.store

    @router.get("/status")
    def status(user: Annotated[User, authentication.needs("viewer")]) -> PlantStatus:
        """Returns the plant's time and whether there is anything new. It is cheap enough to ask every second."""
        snapshot, clock = console.snapshot(), console.context.clock
        lost = store.broker_sessions.last_loss()
        return PlantStatus(
            time=snapshot.now if clock == "wall" else snapshot.book.head.clock,
            clock=clock,
            version=f"{snapshot.revision}.{store.models.version_sum()}.{store.sent.last_id()}",
            plant_version=snapshot.book.head.plant_version,
            planner_at_work=store.lease().is_taken(),
            compiling=store.compiling.is_under_way(),
            set_aside=store.set_aside.count(),
            unsent=store.unsent.count(),
            session_lost=lost if lost and lost > console.wall_time() - tuning.SESSION_LOSS_SHOWN else None,
            role=user.role,
            user=user.name,
            prices=authentication.shows_prices(user),
            login=authentication.login_required,
        )

    @router.get("/plant")
    def plant() -> PlantOutline:
        """Returns the plant's workstations, products and way of deciding."""
        shop = console.follow_plant()
        return PlantOutline(
            id=shop.id,
            currency=shop.currency,
            timezone=shop.timezone,
            mode=shop.control.mode,
            policy=shop.control.policy,
            operator_sees_prices=shop.control.operator_sees_prices,
            workstations=tuple(StationOutline(id=one.id, settings=one.settings) for one in shop.workstations),
            products=tuple(_outline(shop, product) for product in shop.products),
        )

    @router.get("/overview")
    def overview() -> Overview:
        """Returns the plant's figures, the orders at risk, and the next that are due."""
        snapshot = console.snapshot()
        book, orders = snapshot.book.copy(), by_promise(snapshot.book)
        book.note(clock=snapshot.now)
        return Overview(
            figures=figures(snapshot.floor.plant, book),
            at_risk=order_rows(snapshot.floor, book, (order for order in orders if order.risk)),
            next_due=order_rows(snapshot.floor, book, [order for order in orders if not order.risk][:_NEXT_DUE]),
            baseline=console.baseline,
        )

    return router
