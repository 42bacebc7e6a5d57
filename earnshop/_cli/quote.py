"""`earnshop quote`."""

from pathlib import Path
from typing import Annotated

import typer

from earnshop._cli.options import Confidence, Data, History, Json, PlantFile, Redis


def quote(
    plant: PlantFile,
    enquiry: Annotated[Path, typer.Argument(metavar="ENQUIRY", help="CSV, a workbook, YAML, JSON or JSON Lines.")],
    name: Annotated[
        str | None, typer.Option("--id", metavar="ID", help="Which enquiry of the file. Default: the first.")
    ] = None,
    now: Annotated[
        str | None, typer.Option(envvar="EARNSHOP_NOW", metavar="T", help="When to quote. Default: the present.")
    ] = None,
    quantities: Annotated[
        str | None, typer.Option(metavar="N,N", help="Further quantities to quote, such as 10,50,200.")
    ] = None,
    confidence: Confidence = None,
    history: History = None,
    redis: Redis = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Show an enquiry's cost, earning power, best settings, lowest price and dates.

    Dates and prices allow for the open orders in the plant's store. Without a store, the shop is taken to be empty.
    """
    import sys

    from earnshop._api.inputs import enquiries_of, time_of
    from earnshop._api.quoting import quote_on_the_book, with_quantities
    from earnshop._api.stored_plant import plant_in_force
    from earnshop._reports import output, quoting
    from earnshop_models.domain.faults import InputError, unknown

    shop = plant_in_force(plant, redis, data, confidence=confidence)
    listed, time = {one.id: one for one in enquiries_of(enquiry, shop)}, time_of(now, shop, "--now")
    if not listed:
        raise InputError(f"{enquiry}: there is no enquiry in it; add one with an id, a product and a quantity")
    if name is not None and name not in listed:
        raise InputError(f"--id: {unknown('enquiry', name, listed)}")
    asked = listed[next(iter(listed)) if name is None else name]
    if name is None and len(listed) > 1:
        print(f"Quoting {asked.id}, the first of {len(listed)} enquiries. Choose another with --id.", file=sys.stderr)
    asked = with_quantities(shop, asked, quantities)
    for line, answer in zip(asked.each_line(), quote_on_the_book(shop, asked, time, history, redis, data), strict=True):
        output.show(answer, quoting.report(shop, line, answer), json=json)
