"""Who has begun work, and who carries it on at a change of shift."""

from functools import cached_property

from earnshop_models.control.book.book import Section
from earnshop_models.control.book.ledger import Entry, Listing, Part
from earnshop_models.domain.crews import Crew
from earnshop_models.domain.hours import PlantHours
from earnshop_models.engine.problem import Slot


def handed_over(part: Part, start: Entry) -> Part:
    """The part after a further start, which names its operator or else is made by the one who was listed."""
    listing = start.listing
    operator = start.operator or (listing.operator if listing.place == part.place else None) or part.operator
    keeps_relief = operator == part.operator and listing.relief is None
    going = part._replace(operator=operator, relief=part.relief if keeps_relief else listing.relief)
    if not part.crew or set(going.crew) == set(part.crew):
        return going
    return going._replace(relieved=(*part.relieved, (start.stamp.minute, part.crew)))


def usual_relief(hours: PlantHours, place: str, operator: str) -> Crew:
    """Those who carry on an operator's work where no plan has named anybody."""
    crew = next((crew for crew in hours.crews(place) if operator in crew), ())
    return tuple(name for name in crew if name != operator)


class Reliefs:
    """An index of the planned work that has a relief."""

    def __init__(self, plan: Section[tuple[Slot, ...]]) -> None:
        self._plan = plan
        self._first_starts: dict[str, int] = {}
        """By order."""

    @cached_property
    def _written(self) -> set[str]:
        """Watched only once it is asked for, since most plants have no reliefs."""
        return self._plan.watch()

    def begun_by(self, minute: int) -> list[Slot]:
        """The slots with a relief that start by then."""
        plan = self._plan.data
        while self._written:
            name = self._written.pop()
            self._first_starts.pop(name, None)
            if starts := [slot.start for slot in plan.get(name, ()) if slot.relief]:
                self._first_starts[name] = min(starts)
        names = [name for name, start in self._first_starts.items() if start <= minute]
        return [slot for name in names for slot in plan[name] if slot.relief and slot.start <= minute]


def with_crew(
    hours: PlantHours,
    reliefs: Reliefs,
    listing: Listing,
    slot: Slot | None,
    place: str,
    named: str | None,
    minute: int,
    *,
    is_running: bool,
) -> Listing:
    """A start's listing, with the operator who is on shift, and a relief whom no other begun work is waiting for.

    `slot` is where the plan has the operation. The planned relief is the first choice.
    """
    planned = slot.crew if slot and slot.place == place else ()
    if not hours.pools_operators or not (operator := named or hours.on_shift(place, planned, minute)):
        return listing
    # Work that starts or goes on just as planned has the relief that the plan has kept free for it.
    if slot and operator in planned and (slot.start == minute or is_running):
        return listing._replace(operator=operator, relief=tuple(name for name in planned if name != operator))
    begun = [one for one in reliefs.begun_by(minute) if one is not slot]

    def is_free(name: str) -> bool:
        opens = hours.of_operator(name).next_open(minute)
        others = (one.place for one in begun if name in one.crew and one.end > opens and one.place != place)
        return sum(hours.plant.stations[there].operator_share for there in (place, *set(others))) < 1.01

    crews = (crew for crew in (planned, *hours.crews(place)) if operator in crew)
    choices = (tuple(name for name in crew if name != operator) for crew in crews)
    relief = next((names for names in choices if all(map(is_free, names))), ())
    return listing._replace(operator=operator if planned else listing.operator, relief=relief)
