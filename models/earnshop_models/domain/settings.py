"""What a plant file says about how to decide, and about its virtual shop."""

from datetime import time
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from earnshop_models.domain.fields import Id, Minutes, Money, OneOrMore, Quantity, Record, Share, percent, unwritten
from earnshop_models.domain.techniques import Formulas

Policy = Literal["priced", "ranked", "first-come"]
DecisionMode = Literal["auto", "manual"]
Confidence = Annotated[float, Field(ge=0, le=0.999), BeforeValidator(percent)]
Positive = Annotated[float, Field(gt=0, le=1e9)]


class Batching(Record):
    """When waiting enquiries are decided. With nothing set, each is decided at once."""

    every_min: Annotated[int, Field(ge=1, le=10**6)] | None = None
    at: OneOrMore[time] = ()
    first: Quantity | None = None

    @property
    def at_once(self) -> bool:
        """Whether each enquiry is decided as it arrives."""
        return not (self.every_min or self.at or self.first)


class Control(Record):
    """How the controller decides enquiries, promises dates and replans."""

    policy: Policy = "priced"
    mode: DecisionMode = "auto"
    confidence: Confidence | None = None
    batching: Batching = Batching()
    least_earning_power: Annotated[float, Field(ge=0)] = 0
    must_take: OneOrMore[Id] = ()
    time_limit_s: Annotated[float, Field(gt=0, le=86400)] = 2
    step_min: Annotated[int, Field(ge=1, le=1440)] = 1
    safety_min: Minutes = 0
    tolerance_min: Annotated[int, Field(ge=1, le=10**6)] = 15
    frozen_min: Minutes = 0
    hold_back_days: Annotated[float, Field(ge=0, le=1000)] | None = unwritten(None)
    """Work is held back so that orders finish only so many days before they are due. By default it starts at once."""
    change_cost: Money = 1
    broken_promise_cost: Money = 0
    unknown_repair_min: Annotated[int, Field(ge=1, le=10**6)] = 1440
    overtime_notice_min: Minutes = 60
    dispatch_length: Annotated[int, Field(ge=1, le=1000)] = 20
    learning: bool = True
    explore: Share = unwritten(0)
    """The share of a workstation's operations on which an untried setting may be tried."""
    operator_sees_prices: bool = unwritten(True)
    """If false, the console gives an operator the floor's work alone, and the metrics leave out money."""

    @model_validator(mode="after")
    def _trials_teach(self) -> Self:
        if self.explore and not self.learning:
            raise ValueError(
                "nothing would be learned from the trials of `explore`; remove it, or set `learning: true`"
            )
        return self


class Demand(Record):
    """How often the simulated market asks for a product, and for how many pieces."""

    product: Id
    weight: Positive = 1
    least: Quantity = 5
    most: Quantity = 50


class Simulation(Record):
    """The virtual shop's market, disturbances and slips. The controller never reads it."""

    enquiries_per_day: Positive = 4
    demand: tuple[Demand, ...] = ()
    markup: tuple[Positive, Positive] = (0.95, 1.9)
    lead_days: tuple[Positive, Positive] = (5, 18)
    reply_hours: Annotated[float, Field(ge=0, le=10**4)] = 24
    late_share_per_day: Share = 0.02
    cancel_share: Share = 0.02
    change_share: Share = 0.04
    bias: Annotated[float, Field(ge=0, le=0.9), BeforeValidator(percent)] = 0.1
    noise: Share = 0.15
    noise_correlation: Share = unwritten(0.3)
    """How closely the errors in the times of one order's operations go together."""
    wait_for_start: bool = unwritten(False)
    """Workers keep to a list's order and its planned starts. By default they take the first job that is there."""
    scrap_share: Annotated[float, Field(ge=0, le=0.5), BeforeValidator(percent)] = 0.002
    hours_between_failures: Positive = 250
    repair_hours: Positive = 4
    miscount_share: Share = 0
    """Counts and finishes with a wrong number of good pieces, which is corrected later."""
    wrong_start_share: Share = 0
    """Starts that are first reported on another order, and undone."""
    late_finish_share: Share = 0
    """Finishes that are booked hours late, with their true time."""
    missing_start_share: Share = 0
    """Starts that are never reported."""
    missing_step_share: Share = 0
    """Operations of which nothing is reported. The last of a routing always is."""
    delay_share: Share = 0
    """Reports that come out of order, with their true time."""
    repeat_share: Share = 0
    """Reports that come twice."""
    pause_share: Share = 0
    """Operations that are paused."""
    hold_share: Share = 0
    """Accepted orders that are held and released."""
    rework_share: Share = 0
    """Operations of which some pieces are done again."""
    spare_share: Share = 0
    """First operations that cut spare blanks."""
    new_date_share: Share = 0
    """Subcontracted operations that come back in part, with a new date for the rest."""
    close_short_share: Share = 0
    """Of the orders that come out short of pieces, those that are closed as they stand."""
    overtime_share: Share = 0
    """Of the risks whose best remedy is overtime, those for which it is applied at once."""
    true_formulas: dict[Id, Formulas] = Field(default_factory=dict)
    """By workstation: how its work really depends on features and settings."""
