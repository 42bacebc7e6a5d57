"""`earnshop account`: people's own accounts for the console."""

import json
import sys
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from earnshop._cli.options import Json, PlantFile, Redis
from earnshop._cli.stored import DATA, Data, existing_store

if TYPE_CHECKING:
    from earnshop_services.console.accounts import AccountKeeper
    from earnshop_services.store.store import Store

app = typer.Typer(no_args_is_help=True, help="Add, list, change or remove personal accounts for the console.")
Name = Annotated[str, typer.Argument(metavar="NAME", help="As the history shall show it.", show_default=False)]


class RoleName(StrEnum):
    """The choices of `--role`."""

    viewer = "viewer"
    operator = "operator"
    planner = "planner"


def _password() -> str:
    """A password in a flag would show in the process list, so it is typed or piped."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline().rstrip("\r\n")


def _keeper(store: "Store") -> "AccountKeeper":
    from earnshop_services.console.accounts import AccountKeeper

    # The command cannot see the console's role passwords, and it is the way back in for whoever is locked out.
    return AccountKeeper(store.accounts, needs_a_planner=False)


def _tell(store: "Store", done: str) -> None:
    print(done)
    if not (accounts := store.accounts.listed()):
        print("No account is left. From its next start, a console on loopback with no role password is open to all.")
    elif all(one.role != "planner" for one in accounts):
        print("No account is a planner's. Add one, unless the console has the role planner's password.")


@app.command()
def add(
    plant: PlantFile,
    name: Name,
    role: Annotated[RoleName, typer.Option(help="What the person may do.", show_default=False)],
    redis: Redis = None,
    data: Data = DATA,
) -> None:
    """Add an account. It asks for the password, or reads it from a pipe."""
    from earnshop._api.inputs import plant_of
    from earnshop_services.runtime.access import opened_store

    shop, password = plant_of(plant), _password()
    with opened_store(shop, redis, data) as store:
        _keeper(store).add(name, role.value, password)
        _tell(store, f"Added {name} as {role} of {shop.id}, in {store.address if redis else data}.")


@app.command("list")
def show(plant: PlantFile, redis: Redis = None, data: Data = DATA, as_json: Json = False) -> None:
    """List the accounts with their roles."""
    with existing_store(plant, redis, data) as (_, store):
        accounts = store.accounts.listed()
    if as_json:
        print(json.dumps({"accounts": [{"name": one.name, "role": one.role} for one in accounts]}, ensure_ascii=False))
    else:
        print("\n".join(f"{one.role:9} {one.name}" for one in accounts) or "There is no account.")


@app.command()
def change(
    plant: PlantFile,
    name: Name,
    role: Annotated[RoleName | None, typer.Option(help="Another role.", show_default=False)] = None,
    password: Annotated[
        bool, typer.Option("--password", help="Ask for a new password, or read it from a pipe.")
    ] = False,
    redis: Redis = None,
    data: Data = DATA,
) -> None:
    """Give an account another role or password. A new password ends its sessions."""
    with existing_store(plant, redis, data) as (_, store):
        _keeper(store).change(name, role.value if role else None, _password() if password else None)
        _tell(store, f"Changed the account of {name}.")


@app.command()
def remove(plant: PlantFile, name: Name, redis: Redis = None, data: Data = DATA) -> None:
    """Remove an account, and end its sessions. The history keeps the name."""
    with existing_store(plant, redis, data) as (_, store):
        _keeper(store).remove(name)
        _tell(store, f"Removed the account of {name}, and ended its sessions.")
