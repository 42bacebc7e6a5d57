"""The envelope's forms, and what the specification says of them."""

import base64
import json
from datetime import UTC

import jsonschema
import pytest

from earnshop_models.protocol.envelopes import Unreadable, event_type, unseal
from earnshop_models.protocol.messages import INBOUND, OUTBOUND, OrderHeld
from earnshop_models.protocol.specification import documents


def event(path, **more):
    return {"specversion": "1.0", "id": "7", "source": "mes", "type": event_type(path), **more}


def encoded(text):
    return base64.encodebytes(text.encode()).decode()


def test_data_in_base64_is_read_and_fits_the_schema():
    reason = "Prüfung " * 20
    sent = event("order/held", data_base64=encoded(json.dumps({"order": "A", "reason": reason}, ensure_ascii=False)))
    assert unseal("order/held", json.dumps(sent), INBOUND, UTC).data == OrderHeld(order="A", reason=reason)
    schema = jsonschema.Draft202012Validator(documents()["schemas/in/order-held.json"])
    assert [schema.is_valid(one) for one in (sent, event("order/held"))] == [True, False]


@pytest.mark.parametrize(
    "more",
    [{"data_base64": value} for value in ("no base64!", "ü", 5, {}, encoded("[1]"), encoded("<order/>"))]
    + [{"data_base64": encoded("{}"), "data": {}}],
)
def test_base64_that_is_not_the_data_is_refused_even_where_no_data_is_needed(more):
    with pytest.raises(Unreadable, match=r"^data_base64: ") as caught:
        unseal("clock/ticked", json.dumps(event("clock/ticked", **more)), INBOUND, UTC)
    assert caught.value.event_id == "7"


def test_every_message_is_described_in_its_own_words():
    assert [path for path, kind in (*INBOUND.items(), *OUTBOUND.items()) if not kind.__doc__] == []
    assert "pydantic" not in json.dumps(documents()).lower()
