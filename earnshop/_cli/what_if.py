"""`earnshop what-if`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from earnshop._cli.options import Data, Json, PlantFile, PolicyName, Redis

_FLAGS = {"enquiries": "--rush", "down": "--down", "shifts": "--shift", "machines": "--machine", "pins": "--pin"}


def what_if(
    plant: PlantFile,
    rush: Annotated[Path | None, typer.Option(metavar="FILE", help="Enquiries to try.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Make them on time even if other orders become late.")] = False,
    down: Annotated[
        list[str] | None,
        typer.Option(metavar="W=WHEN", help="A workstation is down: mill=8h, mill=2027-01-05, or mill=START..END."),
    ] = None,
    shift: Annotated[
        list[str] | None,
        typer.Option(metavar="W=HOURS", help='More hours: mill=22:00-06:00, or "mill=sat 06:00-14:00 until DATE".'),
    ] = None,
    machine: Annotated[list[str] | None, typer.Option(metavar="W", help="One more machine like this one.")] = None,
    pin: Annotated[
        list[str] | None,
        typer.Option(metavar="ORDER/JOB/OP=W@T", help="Move an operation to a workstation, a start, or both."),
    ] = None,
    question: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The changes as YAML or JSON, in place of the flags above.")
    ] = None,
    enquiries: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Start from this batch. Default: the live order book.")
    ] = None,
    now: Annotated[
        str | None, typer.Option(envvar="EARNSHOP_NOW", metavar="T", help="When to ask. Default: the present.")
    ] = None,
    policy: PolicyName = None,
    time_limit: Annotated[
        float | None,
        typer.Option(envvar="EARNSHOP_TIME_LIMIT", metavar="S", help="Each search, counted in work. Default: 0.2."),
    ] = None,
    redis: Redis = None,
    data: Data = None,
    json: Json = False,
) -> None:
    """Try a rush order, a breakdown, or another shift or machine. The live plan stays as it is."""
    from earnshop._api.inputs import enquiries_of
    from earnshop._api.what_if import Baseline, pin_from, plant_for, question_of, shifts_from, stop_from
    from earnshop._reports import output
    from earnshop._reports.what_if import report
    from earnshop_models.domain.faults import InputError

    flagged = any((rush, force, down, shift, machine, pin))
    if question and flagged:
        raise InputError("--question: it holds all the changes; move the others into the file, or leave it out")
    if not (question or flagged):
        raise InputError("there is nothing to try; add --rush, --down, --shift, --machine, --pin or --question")
    shop = plant_for(plant, enquiries, redis=redis, data=data, policy=policy, time_limit=time_limit)
    baseline = Baseline(shop, enquiries, now=now, redis=redis, data=data)
    if question:
        answer = baseline.answer(question_of(question))
    else:
        rushed = tuple(enquiries_of(rush, shop)) if rush else ()
        changes = {
            "force": force,
            "down": [stop_from(text, baseline.now) for text in down or ()],
            "shifts": [shifts_from(text) for text in shift or ()],
            "machines": [{"like": name} for name in machine or ()],
            "pins": [pin_from(text) for text in pin or ()],
        }
        try:
            answer = baseline.answer(question_of(changes).but(enquiries=rushed))
        except InputError as error:
            raise InputError(*dict.fromkeys(map(_by_flag, error.problems))) from None
    output.show(answer, report(shop, answer), json=json)


def _by_flag(problem: str) -> str:
    """A fault's place in the question, as the flag that it came from."""
    place = rf"^(?:question\W+)?({'|'.join(_FLAGS)})\[\d+\][^:]*"
    return re.sub(r"^force:", "--force:", re.sub(place, lambda match: _FLAGS[match[1]], problem))
