"""`earnshop simulate`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from earnshop._api.collecting import seldom_collecting
from earnshop._cli.options import History, Json, Out, PlantFile, PolicyName, Prefix, Seed

Enquiries = Annotated[Path | None, typer.Option(metavar="FILE", help="Default: a generated market.")]
Exact = Annotated[bool, typer.Option("--exact", help="Work takes its stated time, and nothing goes wrong.")]
Days = Annotated[float | None, typer.Option(metavar="N", help="Days of enquiries. Default: 28, or the whole file.")]
Confidence = Annotated[
    float | None,
    typer.Option(
        envvar="EARNSHOP_CONFIDENCE",
        metavar="P",
        help="The chance that a promised date is kept, such as 0.8. Default: the plant's.",
    ),
]
WorkLimit = Annotated[
    float | None,
    typer.Option(
        envvar="EARNSHOP_TIME_LIMIT", metavar="S", help="Search for a decision, counted in work. Default: 0.05."
    ),
]


@seldom_collecting()
def simulate(
    plant: PlantFile,
    enquiries: Enquiries = None,
    policy: PolicyName = None,
    exact: Exact = False,
    seed: Seed = 0,
    days: Days = None,
    start: Annotated[str | None, typer.Option(metavar="T", help="Default: the first enquiry, or 2027-01-04.")] = None,
    confidence: Confidence = None,
    time_limit: WorkLimit = None,
    dispatch: Annotated[
        Literal["plan", "shortest"],
        typer.Option(help="`shortest`: no controller; take every order, and run the shortest operation first."),
    ] = "plan",
    mqtt: Annotated[
        str | None,
        typer.Option(envvar="EARNSHOP_MQTT", metavar="URL", help="Act as the MES of `earnshop serve --clock events`."),
    ] = None,
    history: History = None,
    prefix: Prefix = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Run the virtual shop until all accepted work is finished."""
    import sys

    from earnshop._api.inputs import plant_of
    from earnshop._api.learning import past_work
    from earnshop._api.simulation import Scenario
    from earnshop._reports import output, plans
    from earnshop._reports.progress import ProgressLine
    from earnshop_models.domain.faults import InputError

    if dispatch == "shortest" and (mqtt or not exact):
        raise InputError("--dispatch shortest runs in process on stated times; add --exact, and leave out --mqtt")
    if history and (mqtt or exact):
        raise InputError("--history is for a controller that learns in process; leave out --exact and --mqtt")
    if mqtt and (policy or time_limit or confidence is not None):
        print("Over MQTT, policy, confidence and time limit are those of `earnshop serve`.", file=sys.stderr)
    output.check_plan_target(out, plant, enquiries)
    limit = Scenario.TIME_LIMIT if time_limit is None else time_limit
    shop = plant_of(plant, prefix=prefix, policy=policy, confidence=confidence, time_limit_s=limit)
    scenario = Scenario(shop, enquiries, exact=exact, seed=seed, days=days, start=start)
    with ProgressLine() as progress:
        if mqtt:
            result = scenario.over_mqtt(mqtt, progress.hear)
        elif dispatch == "shortest":
            result = scenario.shortest_first(progress.hear)
        else:
            result = scenario.in_process(progress.hear, past_work(shop, history))
    output.show(result, plans.run_report(shop, result, progress.counts), json=json)
    if out:
        output.save(out, result, plans.full_report(shop, result))
