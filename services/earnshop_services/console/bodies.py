"""Request bodies that the routes check by themselves, so that their faults read as they do over MQTT."""

from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from pydantic.json_schema import models_json_schema

from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plain_data import check_size, parse_json
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.validation import Invalid, M, validate
from earnshop_models.protocol.envelopes import without_nulls
from earnshop_models.protocol.messages import INBOUND
from earnshop_models.protocol.what_if import Question


async def json_text(request: Request) -> str:
    """Returns the request's body as text, once it is known to be one JSON value within the limits of a message."""
    return await json_within(request, limits.MESSAGE_BYTES, limits.MESSAGE_VALUES)


async def json_within(request: Request, most_bytes: int, most_values: int) -> str:
    """Does the same for other limits."""
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "send JSON, with the header Content-Type: application/json")
    if len(body := await request.body()) > most_bytes:
        raise HTTPException(413, f"the body has {len(body):,} bytes; keep it under {most_bytes:,}")
    try:
        check_size(text := body.decode("utf-8-sig") or "{}", most_values)
        parse_json(text)
    except ValueError as error:
        raise InputError(f"the body cannot be read ({error}); send the data as a JSON object in UTF-8") from None
    return text


JsonText = Annotated[str, Depends(json_text)]


def checked(kind: type[M], text: str) -> M:
    """Reads JSON text as that model, or raises an `InputError` with each fault."""
    try:
        return validate(kind, without_nulls(parse_json(text)), unknown_fields="typos")
    except Invalid as error:
        raise InputError(*map(str, error.faults)) from None


def body_of(kind: type[Record]) -> dict[str, Any]:
    """Returns the OpenAPI description of a request body of that model."""
    schema = {"$ref": f"#/components/schemas/In{kind.__name__}"}
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


def body_schemas() -> dict[str, Any]:
    """Returns the schemas that `body_of` refers to."""
    kinds = [(kind, "validation") for kind in (*INBOUND.values(), Question, Plant)]
    _, found = models_json_schema(kinds, ref_template="#/components/schemas/In{model}")  # type: ignore[arg-type]
    return {f"In{name}": schema for name, schema in found["$defs"].items()}
