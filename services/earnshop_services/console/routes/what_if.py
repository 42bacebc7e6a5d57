"""Changes tried on a copy of the order book."""

import threading

from fastapi import APIRouter, HTTPException

from earnshop_models.protocol.what_if import Answer, Question
from earnshop_services import tuning
from earnshop_services.console.authentication import Authentication
from earnshop_services.console.bodies import JsonText, body_of, checked
from earnshop_services.console.service import Console


def routes(console: Console, authentication: Authentication) -> APIRouter:
    """Returns the what-if route."""
    router, turn, warm = APIRouter(tags=["floor"]), threading.Lock(), threading.Event()

    @router.post("/what-if", dependencies=[authentication.needs("planner")], openapi_extra=body_of(Question))
    def try_changes(data: JsonText) -> Answer:
        """Plans with the changes and without them, and returns the difference.

        Nothing is entered. Needs the role planner.
        """
        # A console that is asked no question never loads the engine.
        from earnshop_models.control.parameters import WHAT_IF_SECONDS
        from earnshop_models.control.scenarios.what_if import what_if
        from earnshop_models.engine.budget import Budget
        from earnshop_models.engine.warmup import warm_up

        question = checked(Question, data)
        # One at a time, so that questions leave the planner its share of the machine.
        if not turn.acquire(timeout=tuning.WHAT_IF_WAIT_S):
            raise HTTPException(429, "another what-if is still being worked out; try again", {"Retry-After": "10"})
        try:
            if not warm.is_set():
                warm_up(console.log.info)
                warm.set()
            snapshot, models = console.snapshot(), console.store.models.latest()
            return what_if(
                snapshot.floor.plant, snapshot.book, question, models, snapshot.now, lambda: Budget(WHAT_IF_SECONDS)
            )
        finally:
            turn.release()

    return router
