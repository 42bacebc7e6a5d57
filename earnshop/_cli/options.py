"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

PlantFile = Annotated[
    Path, typer.Argument(metavar="PLANT", help="YAML, JSON, a workbook, or a folder of CSV tables.", show_default=False)
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]
PolicyName = Annotated[
    Literal["priced", "ranked", "first-come"] | None,
    typer.Option(envvar="EARNSHOP_POLICY", help="How to choose among enquiries. Default: the plant's."),
]
Confidence = Annotated[
    float | None,
    typer.Option(
        envvar="EARNSHOP_CONFIDENCE",
        metavar="P",
        help="The chance with which promised dates are to be kept, such as 0.9. Default: the plant's.",
    ),
]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        envvar="EARNSHOP_TIME_LIMIT", metavar="S", help="Seconds of search for a decision. Default: the plant's."
    ),
]
Port = Annotated[
    int | None,
    typer.Option(
        envvar="EARNSHOP_PORT", min=0, max=65535, metavar="P", help="Web port. Default: 8470 or, if busy, any."
    ),
]
Prefix = Annotated[
    str | None,
    typer.Option(envvar="EARNSHOP_PREFIX", help="Topic prefix. Default: the plant's, or earnshop/v1/PLANT-ID."),
]
Seed = Annotated[int, typer.Option(envvar="EARNSHOP_SEED", metavar="N", help="Seed of the random numbers.")]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the result to .xlsx, .csv or .html.")]
History = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Learn from this finished work first, and store nothing.")
]
ProgressFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="How far the operations of those orders have got.")
]
Redis = Annotated[
    str | None,
    typer.Option(envvar="EARNSHOP_REDIS", metavar="URL", help="The plant's store. Default: the embedded one."),
]
Data = Annotated[
    Path | None,
    typer.Option(envvar="EARNSHOP_DATA", metavar="DIR", help="The embedded store's folder. Default: earnshop-data."),
]
