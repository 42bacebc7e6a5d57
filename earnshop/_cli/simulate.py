"""`earnshop simulate`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from earnshop._api.collecting import collect_seldom
from earnshop._cli.options import History, Json, Out, PlantFile, Prefix, Seed

Enquiries = Annotated[Path | None, typer.Option(metavar="FILE", help="Default: a generated market.")]
Exact = Annotated[bool, typer.Option("--exact", help="Work takes its stated time, and nothing goes wrong.")]
Actuals = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="A table of order, job, operation and minutes. Work takes those, and nothing else goes wrong.",
    ),
]
Share = Annotated[
    float | None,
    typer.Option(metavar="X", help="For rule-of-thumb: the most of the time until a date that it fills. Default: 0.7."),
]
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


def simulate(
    plant: PlantFile,
    enquiries: Enquiries = None,
    actuals: Actuals = None,
    policy: Annotated[
        Literal["priced", "ranked", "first-come", "rule-of-thumb"] | None,
        typer.Option(envvar="EARNSHOP_POLICY", help="How to choose among enquiries. Default: the plant's."),
    ] = None,
    share: Share = None,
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
    collect_seldom()
    import sys

    from earnshop._api.inputs import plant_of
    from earnshop._api.learning import past_work
    from earnshop._api.simulation import RULE, Scenario, checked_share
    from earnshop._reports import output, plans
    from earnshop._reports.progress import ProgressLine
    from earnshop_models.domain.faults import InputError

    share, by_rule = checked_share(share, [policy]), policy == RULE
    if by_rule and (mqtt or history or dispatch == "shortest"):
        raise InputError(f"--policy {RULE} runs with no controller; leave out --mqtt, --history and --dispatch")
    if by_rule and (time_limit or confidence is not None):
        print("The rule of thumb has no confidence and no time limit; it goes by --share.", file=sys.stderr)
    if dispatch == "shortest" and (mqtt or not (exact or actuals)):
        raise InputError(
            "--dispatch shortest runs in process on known times; add --exact or --actuals, and leave out --mqtt"
        )
    if history and (mqtt or exact):
        raise InputError("--history is for a controller that learns in process; leave out --exact and --mqtt")
    if mqtt and (policy or time_limit or confidence is not None):
        print("Over MQTT, policy, confidence and time limit are those of `earnshop serve`.", file=sys.stderr)
    output.check_plan_target(out, plant, enquiries, actuals)
    limit = Scenario.TIME_LIMIT if time_limit is None else time_limit
    shop = plant_of(plant, prefix=prefix, policy=None if by_rule else policy, confidence=confidence, time_limit_s=limit)
    scenario = Scenario(shop, enquiries, exact=exact, seed=seed, days=days, start=start, actuals=actuals)
    with ProgressLine() as progress:
        if mqtt:
            result = scenario.over_mqtt(mqtt, progress.hear)
        elif by_rule:
            result = scenario.rule_of_thumb(share, progress.hear)
        elif dispatch == "shortest":
            result = scenario.shortest_first(progress.hear)
        else:
            result = scenario.in_process(progress.hear, past_work(shop, history))
    output.show(result, plans.run_report(shop, result, progress.counts), json=json)
    if out:
        output.save(out, result, plans.full_report(shop, result))
