"""`earnshop compare`."""

from pathlib import Path
from typing import Annotated

import typer

from earnshop._cli.options import Json, PlantFile
from earnshop._cli.simulate import Actuals, Confidence, Days, Enquiries, Exact, Share, WorkLimit


def compare(
    plant: PlantFile,
    enquiries: Enquiries = None,
    actuals: Actuals = None,
    policy: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="priced, ranked, first-come or rule-of-thumb; give it once for each. Default: the first three.",
        ),
    ] = None,
    share: Share = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="How many seeds each policy runs on.")] = 20,
    first_seed: Annotated[int, typer.Option(metavar="N", help="The first of them.")] = 0,
    days: Days = None,
    exact: Exact = False,
    confidence: Confidence = None,
    time_limit: WorkLimit = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Runs at a time. Default: one for each core.")] = None,
    dask: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster, such as tcp://host:8786.")
    ] = None,
    json: Json = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a report to .html, .xlsx or .json.")
    ] = None,
) -> None:
    """Run policies over many seeds in the virtual shop, and compare what they earn."""
    from earnshop._api.comparison import compare_policies
    from earnshop._api.inputs import plant_of
    from earnshop._api.simulation import Scenario
    from earnshop._reports import comparing, output

    output.check_target(out, plant, enquiries, actuals, hint="")
    limit = Scenario.TIME_LIMIT if time_limit is None else time_limit
    result = compare_policies(
        plant_of(plant, confidence=confidence, time_limit_s=limit),
        enquiries,
        policies=[name.strip() for names in policy or () for name in names.split(",")],
        share=share,
        actuals=actuals,
        seeds=seeds,
        first_seed=first_seed,
        days=days,
        exact=exact,
        jobs=jobs,
        dask=dask,
        progress=True,
    )
    output.present(result, comparing.report(result), json=json, out=out)
