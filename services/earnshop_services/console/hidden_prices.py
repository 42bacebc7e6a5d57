"""Keeps money from operators, where the plant says so.

What they may still use is listed here, and all else is refused. So a new route or a new field shows them nothing.
"""

import re
from typing import Any

from fastapi import HTTPException

from earnshop_services.console.roles import FLOOR_EVENTS
from earnshop_services.console.submitting import Outcome, Sent

_ROUTES = (
    "status",
    "plant",
    "password",
    "dispatch",
    "traveller",
    "documents/traveller.pdf",
    "documents/dispatch.pdf",
    *(f"events/{path}" for path in FLOOR_EVENTS),
)
_ALLOWED = re.compile(f"/api/v1/({'|'.join(map(re.escape, _ROUTES))}|outcomes/[^/]+)")
_ANSWERS = {
    "order/finished": ("order", "promised", "finished", "late", "good", "corrected"),
    "order/reopened": ("order",),
    "order/at-risk": ("order", "promised", "planned_finish", "late"),
    "order/recovered": ("order", "promised", "planned_finish"),
    "message/refused": ("reason", "topic"),
}
"""The messages that an operator gets in answer to a report, each with its fields."""


def require_priceless(path: str) -> None:
    """Refuses any route but those that are known to show no money."""
    if not _ALLOWED.fullmatch(path):
        raise HTTPException(403, "this plant shows operators only the work on the floor; sign in as viewer or planner")


def without_prices(outcome: Outcome) -> Outcome:
    """Returns an outcome with only what concerns the floor. It may be that of anyone's event."""
    answers = tuple(one.but(data=_fields(one)) for one in outcome.answers if _concerns_the_floor(one))
    problems = tuple(one.data["reason"] for one in answers if one.path == "message/refused")
    return outcome.but(answers=answers, problems=problems)


def _concerns_the_floor(answer: Sent) -> bool:
    if answer.path == "message/refused":
        return str(answer.data["topic"]).endswith(tuple(f"/in/{path}" for path in FLOOR_EVENTS))
    return answer.path in _ANSWERS


def _fields(answer: Sent) -> dict[str, Any]:
    return {name: value for name, value in answer.data.items() if name in _ANSWERS[answer.path]}
