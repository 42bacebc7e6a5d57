"""`earnshop plan`."""

from pathlib import Path
from typing import Annotated

import typer

from earnshop._api.collecting import collect_seldom
from earnshop._cli.options import (
    Confidence,
    Data,
    History,
    Json,
    Out,
    PlantFile,
    PolicyName,
    ProgressFile,
    Redis,
    TimeLimit,
)


def plan(
    plant: PlantFile,
    enquiries: Annotated[
        Path | None,
        typer.Argument(metavar="[ENQUIRIES]", help="CSV, a workbook, YAML, JSON or JSON Lines.", show_default=False),
    ] = None,
    orders: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Orders that are already promised. They are planned first.")
    ] = None,
    progress: ProgressFile = None,
    now: Annotated[
        str | None, typer.Option(envvar="EARNSHOP_NOW", metavar="T", help="When to decide. Default: the present.")
    ] = None,
    policy: PolicyName = None,
    confidence: Confidence = None,
    time_limit: TimeLimit = None,
    explain: Annotated[
        str | None, typer.Option(metavar="ENQUIRY", help="Show its earning power by job and operation.")
    ] = None,
    history: History = None,
    redis: Redis = None,
    data: Data = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Decide one batch of enquiries and schedule it, beside any orders already promised, with no servers."""
    collect_seldom()
    from earnshop._api.functions import plan_checked
    from earnshop._api.inputs import enquiries_of, orders_of, plant_of, time_of
    from earnshop._api.learning import models_for
    from earnshop._reports import output, plans
    from earnshop_models.domain.faults import InputError, unknown
    from earnshop_models.files.notes import listening

    if progress and not orders:
        raise InputError("--progress: it is that of orders which are already promised; name their file with --orders")
    if not (enquiries or orders):
        raise InputError("there is nothing to plan; name a file of ENQUIRIES, or one of --orders, or both")
    output.check_plan_target(out, plant, enquiries, orders, progress, sheets=["orders"] if orders else [])
    with listening(output.tell):
        shop = plant_of(plant, policy=policy, confidence=confidence, time_limit_s=time_limit)
        promised = orders_of(orders, progress, shop)
        batch = enquiries_of(enquiries, shop) if enquiries else []
    names = [line.id for enquiry in batch for line in enquiry.each_line()]
    if explain is not None and explain not in names:
        raise InputError(f"--explain: {unknown('enquiry', explain, names)}")
    result = plan_checked(shop, batch, time_of(now, shop, "--now"), models_for(shop, history, redis, data), promised)
    report = plans.plan_report(shop, result) if explain is None or json else plans.enquiry_report(shop, result, explain)
    output.show(result, report, json=json)
    if out:
        output.save(out, result, plans.full_report(shop, result, [*promised, *batch]))
