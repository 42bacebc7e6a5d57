"""`earnshop study`."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from earnshop._cli.options import History, Json, PlantFile
from earnshop_models.domain.faults import InputError

if TYPE_CHECKING:
    from earnshop_models.studies.history import History as PastDemand
    from earnshop_models.studies.study import Study

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Answer a longer question about a plant.")

File = Annotated[Path | None, typer.Argument(metavar="FILE", help="YAML, JSON, a workbook, or a folder of CSV tables.")]
Example = Annotated[bool, typer.Option("--example", help="Answer the built-in example.")]
Template = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write the input, by default the example, to .yaml, .json or .xlsx, and stop."),
]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the answer to .html, .xlsx or .json.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="S", help="Seconds for the whole study. Default: 50.")]
Gap = Annotated[float | None, typer.Option(metavar="G", help="Stop once proven this near the best: 0.01 is 1 %.")]
Plant = Annotated[Path | None, typer.Option("--plant", metavar="PLANT", help="Draft the study from this plant.")]
Enquiries = Annotated[Path | None, typer.Option(metavar="FILE", help="With --plant. Default: those in its store.")]
Days = Annotated[
    float | None, typer.Option(metavar="N", help="With --plant: the last N days of enquiries. Default: up to a year.")
]
Redis = Annotated[
    str | None, typer.Option(envvar="EARNSHOP_REDIS", metavar="URL", help="The plant's store. Default: the embedded.")
]
Data = Annotated[Path, typer.Option(envvar="EARNSHOP_DATA", metavar="DIR", help="The embedded store's folder.")]
Seed = Annotated[int | None, typer.Option(min=0, metavar="N", help="Seed of the generated numbers.")]
_DATA = Path("earnshop-data")


@app.command()
def costing(
    file: File = None,
    example: Example = False,
    template: Template = None,
    plant: Annotated[
        Path | None, typer.Option("--plant", metavar="PLANT", help="With --template: draft its workcentres.")
    ] = None,
    time_limit: TimeLimit = None,
    gap: Gap = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Which jobs to take and what to buy, as rates follow the load."""
    from earnshop._api.inputs import plant_of, time_of
    from earnshop._studies.running import Request, only_with
    from earnshop_models.studies.costing import drafting

    def drafted() -> tuple["Study", Sequence[str]]:
        shop = plant_of(plant or "")
        return drafting.draft(shop, time_of(None, shop, "now")), drafting.REMARKS

    only_with("--template", template, plant=plant)
    request = Request("costing", file, example, template, json, out)
    request.run({"--plant": drafted} if plant else {}, time_limit=time_limit, gap=gap, inputs=[plant])


@app.command()
def machines(
    file: File = None,
    example: Example = False,
    template: Template = None,
    imbalance: Annotated[float | None, typer.Option(metavar="D", help="Replaces the limit: 0.25 is 25 %.")] = None,
    generate: Annotated[
        str | None, typer.Option(metavar="PxSxM", help="Generate P products on S processes of M machines: 100x10x4.")
    ] = None,
    cv: Annotated[float | None, typer.Option(help="With --generate: how much the times vary. Default: 0.9.")] = None,
    seed: Seed = None,
    plant: Plant = None,
    enquiries: Enquiries = None,
    days: Days = None,
    history: History = None,
    redis: Redis = None,
    data: Data = _DATA,
    time_limit: TimeLimit = None,
    gap: Gap = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Which machine should do each step, at least cost."""
    from earnshop._studies.running import Request, only_with
    from earnshop_models.studies.machines import drafting, generator

    def generated() -> tuple["Study", Sequence[str]]:
        if not (size := re.fullmatch(r"(\d{1,9})x(\d{1,9})x(\d{1,9})", (generate or "").lower())):
            raise InputError(
                f"--generate: {generate!r} is not a size; write products, processes and machines as 100x10x4"
            )
        scenario = generator.Scenario(products=int(size[1]), processes=int(size[2]), machines=int(size[3]))
        return generator.generate(scenario if cv is None else scenario._replace(cv=cv), seed or 0), ()

    def drafted() -> tuple["Study", Sequence[str]]:
        from earnshop._studies.live.records import history_of

        return drafting.draft(history_of(plant or Path(), enquiries, days, history, redis, data))

    only_with("--generate", generate, cv=cv, seed=seed)
    only_with("--plant", plant, enquiries=enquiries, days=days, history=history)
    makers = {"--generate": generated if generate else None, "--plant": drafted if plant else None}
    request = Request("machines", file, example, template, json, out)
    request.run(makers, time_limit=time_limit, gap=gap, inputs=[plant, enquiries, history], imbalance=imbalance)


@app.command()
def flexibility(
    file: File = None,
    example: Example = False,
    template: Template = None,
    draws: Annotated[
        int | None, typer.Option(metavar="N", help="Scenarios to generate from each distribution.")
    ] = None,
    best_paths: Annotated[int | None, typer.Option(metavar="L", help="How many of the cheapest paths to list.")] = None,
    seed: Seed = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """How much a system's lifecycle cost moves with the market."""
    from earnshop._studies.running import Request

    Request("flexibility", file, example, template, json, out).run(draws=draws, best_paths=best_paths, seed=seed)


@app.command()
def investment(
    file: File = None,
    example: Example = False,
    template: Template = None,
    plant: Plant = None,
    another: Annotated[
        list[str] | None,
        typer.Option(metavar="WORKSTATION[=PRICE]", help="With --plant: a twin of it is on offer. Default: of each."),
    ] = None,
    enquiries: Enquiries = None,
    days: Days = None,
    history: History = None,
    redis: Redis = None,
    data: Data = _DATA,
    time_limit: TimeLimit = None,
    gap: Gap = None,
    json: Json = False,
    out: Out = None,
) -> None:
    """Which machines to buy and sell, and when."""
    from earnshop._studies.live.investment_draft import InvestmentDraft
    from earnshop._studies.running import Request, only_with

    def past() -> "PastDemand":
        from earnshop._studies.live.records import history_of

        return history_of(plant or Path(), enquiries, days, history, redis, data)

    only_with("--plant", plant, another=another or None, enquiries=enquiries, days=days, history=history)
    draft = InvestmentDraft(past, another or ()) if plant else None
    Request("investment", file, example, template, json, out).run(
        {"--plant": draft.make if draft else None},
        time_limit=time_limit,
        gap=gap,
        inputs=[plant, enquiries, history],
        check=draft.check if draft else None,
    )


@app.command()
def layout(
    file: File = None, example: Example = False, template: Template = None, json: Json = False, out: Out = None
) -> None:
    """Which layout is best, from judgements and measurements."""
    from earnshop._studies.running import Request

    Request("layout", file, example, template, json, out).run()


@app.command()
def rates(
    plant: PlantFile,
    costs: Annotated[
        Path, typer.Argument(metavar="COSTS", help="A costing study: `study costing --plant PLANT --template COSTS`.")
    ],
    until: Annotated[str | None, typer.Option(metavar="T", help="The period's end. Default: the latest work.")] = None,
    write: Annotated[bool, typer.Option("--write", help="Write the rates to the plant file.")] = False,
    redis: Redis = None,
    data: Data = _DATA,
    json: Json = False,
    out: Out = None,
) -> None:
    """Hourly rates from the hours that the plant really booked."""
    import sys

    from earnshop._api.inputs import time_of
    from earnshop._api.stored_plant import plant_in_force
    from earnshop._reports.output import check_target, present
    from earnshop._reports.studies.rates import report
    from earnshop._studies.catalogue import COSTING
    from earnshop._studies.live.plant_file import write_rates
    from earnshop._studies.live.records import bookings_of
    from earnshop_models.studies.costing.booked import booked_rates

    check_target(out, plant, costs)
    shop, study = plant_in_force(plant, redis, data), COSTING.read(costs)
    end = None if until is None else time_of(until, shop, "--until")
    result = booked_rates(shop, study, bookings_of(shop, redis, data), end)
    present(result, report(shop, result), json=json, out=out)
    if write:
        fields = {
            r.workstation: {"cost_per_hour": r.rate, "fixed_cost_per_hour": r.fixed_per_hour} for r in result.rates
        }
        write_rates(plant, fields)
    done = f"Wrote the rates to {plant}. `earnshop plant apply`, or a restart of `earnshop serve`, puts them in force."
    print(done if write else f"{plant} is unchanged; --write enters the rates.", file=sys.stderr)
