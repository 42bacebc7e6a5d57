"""Personal accounts, which a planner manages. Anyone may change their own password."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import ConfigDict

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.fields import Record
from earnshop_services.console.accounts import AccountKeeper, NoSuchAccount
from earnshop_services.console.authentication import Authentication
from earnshop_services.console.roles import Role, User
from earnshop_services.console.routes.sessions import Password
from earnshop_services.console.service import Console
from earnshop_services.store.accounts import name_key

Name = Annotated[str, Query(max_length=200, description="The account's.")]


class AccountRow(Record):
    """A person who may sign in, and their role."""

    name: str
    role: Role


class AccountList(Record):
    """All personal accounts, by name."""

    accounts: tuple[AccountRow, ...]


class NewAccount(AccountRow):
    """An account to add."""

    model_config = ConfigDict(extra="forbid")

    password: Password


class AccountChange(Record):
    """Another role, another password, or both."""

    model_config = ConfigDict(extra="forbid")

    role: Role | None = None
    password: Password | None = None


class PasswordChange(Record):
    """One's own password as it is, and as it shall be."""

    old: Password
    new: Password


@contextmanager
def _unknown_as_404() -> Iterator[None]:
    try:
        yield
    except NoSuchAccount as error:
        raise HTTPException(404, error.problems[0]) from None


def routes(console: Console, authentication: Authentication) -> APIRouter:
    """Returns the routes that list and change accounts."""
    router, accounts, log = APIRouter(tags=["session"]), console.store.accounts, console.log
    keeper = AccountKeeper(accounts, needs_a_planner="planner" not in authentication.roles)
    planner = authentication.needs("planner")

    def listed() -> AccountList:
        return AccountList(accounts=tuple(AccountRow(name=one.name, role=one.role) for one in accounts.listed()))

    @router.get("/accounts", dependencies=[planner])
    def list_accounts() -> AccountList:
        """Lists the personal accounts. Needs the role planner."""
        return listed()

    @router.post("/accounts", status_code=201)
    def add_account(
        user: Annotated[User, planner], given: NewAccount, request: Request, response: Response
    ) -> AccountList:
        """Adds an account. The first one closes an open console, and signs its maker in. Needs the role planner."""
        was_open = not authentication.login_required
        keeper.add(given.name, given.role, given.password)
        log.info("account added", account=given.name, role=given.role, by=user.name or user.role)
        if was_open:
            authentication.sign_in(request, response, given.name, given.password)
        return listed()

    @router.patch("/accounts")
    def change_account(
        user: Annotated[User, planner], name: Name, given: AccountChange, request: Request, response: Response
    ) -> AccountList:
        """Gives an account another role or password. A new password ends its sessions. Needs the role planner."""
        with _unknown_as_404():
            keeper.change(name, given.role, given.password)
        new_password = given.password is not None
        log.info("account changed", account=name, role=given.role, new_password=new_password, by=user.name or user.role)
        if given.password and user.name and name_key(user.name) == name_key(name):
            authentication.sign_in(request, response, name, given.password)
        return listed()

    @router.delete("/accounts")
    def remove_account(user: Annotated[User, planner], name: Name) -> AccountList:
        """Removes an account, and ends its sessions. Needs the role planner."""
        with _unknown_as_404():
            keeper.remove(name)
        log.info("account removed", account=name, by=user.name or user.role)
        return listed()

    @router.put("/password", status_code=204)
    def change_own_password(
        user: Annotated[User, authentication.needs("viewer")],
        given: PasswordChange,
        request: Request,
        response: Response,
    ) -> None:
        """Changes the password of the caller's own account, and ends its other sessions."""
        if user.name is None:
            raise InputError("a role's password is set where the console is started; sign in with a personal account")
        if not authentication.knows_password(request, user.name, given.old):
            raise InputError("this is not your present password; try again, or ask a planner for a new one")
        with _unknown_as_404():
            AccountKeeper(accounts, needs_a_planner=False).change(user.name, password=given.new)
        log.info("account changed", account=user.name, new_password=True, by=user.name)
        authentication.sign_in(request, response, user.name, given.new)

    return router
