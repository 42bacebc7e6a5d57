"""Signing a browser in and out. These routes need no login."""

from typing import Annotated

from fastapi import APIRouter, Request, Response
from pydantic import Field

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_services.console.accounts import LONGEST_PASSWORD
from earnshop_services.console.authentication import Authentication
from earnshop_services.console.roles import Role
from earnshop_services.console.service import Console

Password = Annotated[str, Field(max_length=LONGEST_PASSWORD)]


class SignIn(Record):
    """A role or an account's name, and its password."""

    role: Role | None = None
    name: Annotated[str, Field(max_length=200)] | None = None
    """Of an account, or of a role."""
    password: Password


class WaysToSignIn(Record):
    """What the sign-in form has to offer."""

    roles: tuple[Role, ...]
    """Those that have a password."""
    accounts: bool
    """Whether anyone has a personal account."""


def routes(console: Console, authentication: Authentication) -> APIRouter:
    """Returns the routes for signing in and out."""
    router = APIRouter(tags=["session"])

    @router.get("/session")
    def ways_to_sign_in() -> WaysToSignIn:
        """Returns the roles that can sign in, and whether there are personal accounts."""
        return WaysToSignIn(roles=authentication.roles, accounts=console.store.accounts.exist())

    @router.post("/session", status_code=204)
    def sign_in(given: SignIn, request: Request, response: Response) -> None:
        """Signs in, and sets a cookie that holds for 30 days. Programs send HTTP Basic instead."""
        if (given.role is None) == (given.name is None):
            raise InputError("give either a `role` or an account's `name`")
        authentication.sign_in(request, response, given.role or given.name or "", given.password)

    @router.delete("/session", status_code=204)
    def sign_out(request: Request, response: Response) -> None:
        """Ends the session of the cookie that is sent, if there is one."""
        authentication.sign_out(request, response)

    return router
