"""Events as the journal holds them."""

from datetime import datetime

from earnshop_models.domain.plant import Plant
from earnshop_models.protocol.envelopes import ReceivedMessage
from earnshop_models.protocol.messages import INBOUND, Event
from earnshop_services.store.store import Entry

ENQUIRY = "enquiry/received"


def journal_fields(path: str, opened: ReceivedMessage, time: datetime | None) -> dict[str, str]:
    return {
        "path": path,
        "id": opened.envelope.id,
        "source": opened.envelope.source,
        "time": time.isoformat() if time else "",
        "data": opened.data.model_dump_json(exclude_unset=True),
    }


def event_of(entry: Entry, plant: Plant) -> Event:
    fields = entry.fields
    data = INBOUND[fields["path"]].model_validate_json(fields["data"]).in_zone(plant.zone)
    return Event(data, time_of(entry), fields["id"])


def time_of(entry: Entry) -> datetime | None:
    return datetime.fromisoformat(entry.fields["time"]) if entry.fields["time"] else None
