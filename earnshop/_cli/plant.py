"""`earnshop plant`: the versions of a plant in its store."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from earnshop._cli.options import Json, PlantFile, Redis
from earnshop._cli.stored import DATA, Data, existing_store

if TYPE_CHECKING:
    from earnshop_models.protocol.messages import PlantChanged

app = typer.Typer(no_args_is_help=True, help="Change the plant with no restart, list its versions, or take one back.")
_SOURCES = {"file": "the plant file at a start", "api": "the console's API", "command": "`earnshop plant`"}


def _described(version: "PlantChanged") -> str:
    back = f", takes back version {version.takes_back}" if version.takes_back else ""
    source = version.user or _SOURCES[version.source]
    title = f"Version {version.version}, {version.time:%Y-%m-%d %H:%M}, from {source}{back}"
    overruled = (f"{place}: the file replaced a change in the store" for place in version.overruled)
    return "\n  ".join([title, *version.summary, *overruled])


def _tell(made: "PlantChanged | None") -> None:
    if made:
        print(f"{_described(made)}\nIt is in force. `earnshop plant undo` takes it back.")
    else:
        print("The plant is so already. Nothing has changed.")


@app.command()
def apply(
    plant: PlantFile,
    replace: Annotated[bool, typer.Option("--replace", help="Also undo the changes that the file lacks.")] = False,
    redis: Redis = None,
    data: Data = DATA,
) -> None:
    """Put an edited plant file in force. The services may be running or not."""
    from earnshop._api.stored_plant import apply_file

    with existing_store(plant, redis, data) as (shop, store):
        _tell(apply_file(store, shop, replace=replace))


@app.command()
def versions(plant: PlantFile, redis: Redis = None, data: Data = DATA, as_json: Json = False) -> None:
    """List the versions, each with what it changed. The last is in force."""
    from earnshop._api.stored_plant import stored_versions

    with existing_store(plant, redis, data) as (shop, store):
        kept = stored_versions(store, shop).kept.values()
    if as_json:
        print(json.dumps({"versions": [one.model_dump(mode="json") for one in kept]}, ensure_ascii=False))
    else:
        print("\n".join(map(_described, kept)))


@app.command()
def undo(
    plant: PlantFile,
    version: Annotated[int | None, typer.Option(metavar="N", help="Default: the one in force.")] = None,
    redis: Redis = None,
    data: Data = DATA,
) -> None:
    """Take back what one version changed. Later changes stay."""
    from earnshop._api.stored_plant import enter, stored_versions

    with existing_store(plant, redis, data) as (shop, store):
        latest = stored_versions(store, shop).head.plant_version
        _tell(enter(store, store.plants.undoing(latest if version is None else version, "--version")))


@app.command()
def write(
    plant: PlantFile,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A new .yaml, .json or .xlsx.", show_default=False)],
    version: Annotated[int | None, typer.Option(metavar="N", help="Default: the one in force.")] = None,
    redis: Redis = None,
    data: Data = DATA,
) -> None:
    """Write the store's plant to a file."""
    from earnshop._api.stored_plant import stored_versions, write_out

    with existing_store(plant, redis, data) as (shop, store):
        stored = stored_versions(store, shop)
        found = stored.named(stored.head.plant_version if version is None else version, "--version")
        write_out(store.plants.data(found.digest), file)
    print(f"Wrote version {found.version} of {shop.id} to {file}.")
