"""`earnshop quote`."""

from pathlib import Path
from typing import Annotated

import typer

from earnshop._commands.options import Data, History, Json, PlantFile, Redis


def quote(
    plant: PlantFile,
    enquiry: Annotated[Path, typer.Argument(metavar="ENQUIRY", help="CSV, a workbook, YAML, JSON or JSON Lines.")],
    name: Annotated[
        str | None, typer.Option("--id", metavar="ID", help="Which enquiry of the file. Default: the first.")
    ] = None,
    now: Annotated[
        str | None, typer.Option(envvar="EARNSHOP_NOW", metavar="T", help="When to quote. Default: the present.")
    ] = None,
    history: History = None,
    redis: Redis = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Show an enquiry's cost, earning power, best settings, lowest price and earliest date."""
    import sys

    from earnshop._api import plan_checked
    from earnshop._inputs import enquiries_of, plant_of, time_of
    from earnshop._learning import models_for
    from earnshop._reports.quoting import show_quote
    from earnshop_models.earning.advice import full_quote
    from earnshop_models.shop.faults import InputError, unknown

    shop = plant_of(plant, time_limit_s=0.05)
    listed, time = {one.id: one for one in enquiries_of(enquiry, shop)}, time_of(now, shop, "--now")
    if not listed:
        raise InputError(f"{enquiry}: there is no enquiry in it; add one with an id, a product and a quantity")
    if name is not None and name not in listed:
        raise InputError(f"--id: {unknown('enquiry', name, listed)}")
    asked = listed[next(iter(listed)) if name is None else name]
    if name is None and len(listed) > 1:
        print(f"Quoting {asked.id}, the first of {len(listed)} enquiries. Choose another with --id.", file=sys.stderr)
    models = models_for(shop, history, redis, data)
    [plain] = plan_checked(shop, [asked], time, models).quotes
    answer = full_quote(shop, asked, models, plain)
    if json:
        print(answer.model_dump_json())
    else:
        show_quote(shop, asked, answer)
