"""The AsyncAPI file and the JSON Schemas, generated from the records that the code itself validates with."""

import inspect
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema

from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Result
from earnshop_models.protocol.envelopes import Envelope, event_type
from earnshop_models.protocol.messages import INBOUND, OUTBOUND, RETAINED

_DRAFT = "https://json-schema.org/draft/2020-12/schema"
_DIRECTIONS = {"in": INBOUND, "out": OUTBOUND}
# Those of the envelope that only one direction has.
_ATTRIBUTES = {
    "in": {"data_base64": {"type": "string", "description": "In place of `data`: its JSON in Base64."}},
    "out": {
        "shortened": {
            "type": "string",
            "description": "The lists of `data` that were cut to fit the broker, with commas.",
        }
    },
}


class _Terse(GenerateJsonSchema):
    """A generator of JSON Schemas that leaves out field titles, and allows every form of time that inputs may have."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        """Leaves out each field's title, which would only repeat its name."""
        return False

    def datetime_schema(self, schema: Any) -> JsonSchemaValue:
        """Describes a time as text that starts with a date.

        An input time may lack its offset or its time of day, which `format: date-time` forbids.
        """
        return {"type": "string", "pattern": r"^\d{4}-\d\d-\d\d"}


def _schema(model: type[Record]) -> dict[str, Any]:
    return model.model_json_schema(schema_generator=_Terse)


def _event(direction: str, path: str, data: dict[str, Any]) -> dict[str, Any]:
    envelope, kind = _schema(Envelope), _DIRECTIONS[direction][path]
    needed = any(field.is_required() for field in kind.model_fields.values())
    if needed and direction == "in":
        envelope["oneOf"] = [{"required": ["data"]}, {"required": ["data_base64"]}]
    elif needed:
        envelope["required"].append("data")
    return envelope | {
        "title": event_type(path),
        "description": inspect.cleandoc(kind.__doc__ or ""),
        "properties": envelope["properties"]
        | {"type": {"const": event_type(path)}, "data": data}
        | _ATTRIBUTES[direction],
    }


def documents() -> dict[str, dict[str, Any]]:
    """Builds the AsyncAPI file and every JSON Schema, by file name."""
    files = {"asyncapi.json": _asyncapi()}
    for direction, kinds in _DIRECTIONS.items():
        for path, kind in kinds.items():
            data = _schema(kind)
            shared = {"$defs": data.pop("$defs")} if "$defs" in data else {}
            files[f"schemas/{direction}/{path.replace('/', '-')}.json"] = {
                "$schema": _DRAFT,
                **_event(direction, path, data),
                **shared,
            }
    return files | {f"schemas/{m.__name__.lower()}.json": {"$schema": _DRAFT, **_schema(m)} for m in (Plant, Result)}


def _asyncapi() -> dict[str, Any]:
    references, shared = models_json_schema(
        [(kind, "validation") for kinds in _DIRECTIONS.values() for kind in kinds.values()],
        ref_template="#/components/schemas/{model}",
        schema_generator=_Terse,
    )
    channels, operations = {}, {}
    for direction, kinds in _DIRECTIONS.items():
        for path, kind in kinds.items():
            name, listed = f"{direction}-{path.replace('/', '-')}", path == "dispatch"
            parameters = {"prefix": {"description": "By default earnshop/v1/ and the plant's percent-encoded id."}}
            if listed:
                parameters["workstation"] = {"description": "The percent-encoded id of a workstation or subcontractor."}
            channels[name] = {
                "address": f"{{prefix}}/{direction}/{path}" + "/{workstation}" * listed,
                "parameters": parameters,
                "messages": {
                    "event": {
                        "name": event_type(path),
                        "payload": _event(direction, path, references[kind, "validation"]),
                    }
                },
            }
            operations[name] = {
                "action": "receive" if direction == "in" else "send",
                "channel": {"$ref": f"#/channels/{name}"},
                "bindings": {"mqtt": {"qos": 1, "retain": direction == "out" and path in RETAINED}},
            }
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "Earnshop",
            "version": "1",
            "description": "Earnshop's side of the conversation with an MES. Every payload is a CloudEvents 1.0 event.",
            "license": {"name": "MIT"},
        },
        "defaultContentType": "application/cloudevents+json",
        "servers": {"embedded": {"host": "127.0.0.1:1883", "protocol": "mqtt", "protocolVersion": "3.1.1"}},
        "channels": channels,
        "operations": operations,
        "components": {"schemas": shared["$defs"]},
    }
