"""Topics, and the CloudEvents envelope around every payload."""

import base64
import json
from contextlib import suppress
from datetime import datetime, tzinfo
from typing import Any, Literal, NamedTuple
from urllib.parse import quote

from pydantic import Field

from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.fields import Moment, Record
from earnshop_models.domain.plain_data import TOO_DEEP, JsonRefusal, check_size, parse_json
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.validation import Invalid, validate
from earnshop_models.protocol.messages import INBOUND, PATHS, DispatchList


class Envelope(Record):
    """A structured CloudEvents 1.0 event."""

    specversion: Literal["1.0"]
    id: str = Field(min_length=1, max_length=500)
    source: str = Field(min_length=1, max_length=500)
    """With `id`, it identifies a repeat."""
    type: str
    time: Moment | None = None
    causationid: str | None = None
    """On a reply: the id of the event that caused it."""
    data: dict[str, Any] | None = None


class ReceivedMessage(NamedTuple):
    """A message that has been read and checked: its envelope and its data."""

    envelope: Envelope
    data: Record


class Unreadable(InputError):
    """A payload that is no valid message. `event_id` is its id, where that could be read."""

    def __init__(self, reason: str, event_id: object = None) -> None:
        super().__init__(reason)
        self.event_id = str(event_id)[:500] if isinstance(event_id, str | int) else ""


def escape(name: str) -> str:
    """Percent-encodes an id, so that it is one level of a topic or a key."""
    return quote(name, safe="")


def prefix_of(plant: Plant) -> str:
    """The start of all the plant's topics."""
    return (plant.topic_prefix or f"earnshop/v1/{escape(plant.id)}").rstrip("/")


def event_type(path: str) -> str:
    """The CloudEvents type of a message's path, such as `earnshop.order.changed`."""
    return "earnshop." + path.replace("/", ".")


def path_of(data: Record) -> str:
    """The end of a message's topic, after `in/` or `out/`."""
    return f"dispatch/{escape(data.workstation)}" if isinstance(data, DispatchList) else PATHS[type(data)]


def seal(data: Record, *, source: str, event_id: str, time: datetime | None, cause: str = "") -> str:
    """Wraps a message's data in a CloudEvents envelope, and returns the JSON to publish."""
    envelope = {
        "specversion": "1.0",
        "id": event_id,
        "source": source,
        "type": event_type(PATHS[type(data)]),
        "time": time and time.isoformat(),
        "causationid": cause,
        "datacontenttype": "application/json",
    }
    return json.dumps({**{k: v for k, v in envelope.items() if v}, "data": data.model_dump(mode="json")})


def _document(payload: bytes | bytearray | str) -> Any:
    if len(payload) > limits.MESSAGE_BYTES:
        raise Unreadable(f"the payload has {len(payload):,} bytes; keep it under {limits.MESSAGE_BYTES:,}")
    try:
        text = payload if isinstance(payload, str) else payload.decode(json.detect_encoding(payload))
        check_size(text, limits.MESSAGE_VALUES)
        return parse_json(text)
    except JsonRefusal as error:
        raise Unreadable(f"the payload: {error}") from None
    except ValueError as error:
        raise Unreadable(f"the payload is not JSON ({error}); send a CloudEvents 1.0 JSON event") from None


def _decoded(encoded: Any, event_id: object) -> dict[str, Any]:
    """Reads `data_base64`, in which CloudEvents libraries put data that they were given as bytes."""
    with suppress(ValueError, TypeError):
        payload = base64.b64decode("".join(str.split(encoded)), validate=True)
        if isinstance(fields := _document(payload or "{}"), dict):
            return fields
    raise Unreadable("data_base64: this is not a JSON object in Base64; send the object as `data`", event_id)


def unseal(
    path: str, payload: bytes | bytearray | str, kinds: dict[str, type[Record]], zone: tzinfo
) -> ReceivedMessage:
    """Reads a payload as the message that `kinds` gives for its path, in plant time. Raises `Unreadable`."""
    document = _document(payload)
    event_id = document.get("id") if isinstance(document, dict) else None
    if path not in kinds:
        raise Unreadable(unknown("path", path, kinds), event_id)
    try:
        envelope = validate(Envelope, document)
    except Invalid as error:
        raise Unreadable(f"not a CloudEvents 1.0 event: {error}", event_id) from None
    if envelope.type != event_type(path):
        raise Unreadable(f"type: {envelope.type!r} does not match the topic; use {event_type(path)!r}", event_id)
    fields = envelope.data or {}
    if (encoded := document.get("data_base64")) is not None:
        if envelope.data is not None:
            raise Unreadable("data_base64: the event has `data` too; send only one of them", event_id)
        fields = _decoded(encoded, event_id)
    try:
        if kinds is INBOUND:
            data = validate(kinds[path], without_nulls(fields), unknown_fields="terms")
        else:
            data = validate(kinds[path], fields)
    except InputError as error:
        raise Unreadable(f"data: {error}", event_id) from None
    except Invalid as error:
        raise Unreadable(str(Invalid([fault.under("data") for fault in error.faults])), event_id) from None
    return ReceivedMessage(envelope=envelope.in_zone(zone), data=data.in_zone(zone))


def without_nulls(value: Any, depth: int = 0) -> Any:
    """Drops the fields that are null, at any depth.

    Many systems write null for a field that they leave out. It also refuses what is nested too deeply.
    """
    if not isinstance(value, dict | list):
        return value
    if depth >= limits.NESTING:
        raise InputError(TOO_DEEP)
    if isinstance(value, dict):
        return {key: without_nulls(item, depth + 1) for key, item in value.items() if item is not None}
    return [without_nulls(item, depth + 1) for item in value]
