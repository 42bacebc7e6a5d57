"""The public functions. Each takes files as the commands do, or the same data as dicts and lists."""

import time
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from earnshop import _examples
from earnshop._api.collecting import seldom_collecting
from earnshop._api.inputs import EnquirySource, File, PlantSource, enquiries_of, orders_of, plant_of, time_of
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.results import Result
from earnshop_models.domain.settings import Policy
from earnshop_models.files import loading
from earnshop_models.files.mapping_files import reading
from earnshop_models.files.notes import InputWarning, note
from earnshop_models.files.order_tables import load_orders
from earnshop_models.protocol.imports import Closing, ImportResult
from earnshop_models.protocol.messages import OrderConfirmed
from earnshop_models.protocol.what_if import Answer
from earnshop_simulation.comparisons import Comparison

if TYPE_CHECKING:
    from earnshop_models.estimation.models import Models

__all__ = ["Answer", "Comparison", "InputError", "Result", "check", "compare", "init", "plan", "simulate", "what_if"]
__all__ += ["ImportResult", "InputWarning", "import_orders"]


def init(
    folder: File, *, format: _examples.Layout = "yaml", example: Literal["pumpworks", "simple"] = "pumpworks"
) -> tuple[Path, Path]:
    """Writes an example plant and enquiries to edit, and returns their paths. It overwrites nothing."""
    if format not in ("yaml", "xlsx", "csv"):
        raise InputError(unknown("format", format, ("yaml", "xlsx", "csv")))
    if example not in ("pumpworks", "simple"):
        raise InputError(unknown("example", example, ("pumpworks", "simple")))
    return _examples.write_starter_files(Path(folder), format, example)[:2]


def check(
    *files: File,
    orders: File | None = None,
    progress: File | None = None,
    mapping: File | None = None,
    encoding: str | None = None,
) -> list[str]:
    """Returns a line on what each file holds, or raises `InputError` with all their faults.

    Enquiries are checked against the plant named before them, or else against the first plant. `orders` and their
    `progress` are checked against the last.
    """
    if progress and not orders:
        raise InputError("progress is that of orders which are already promised; name their file too")
    with reading(mapping, encoding):
        lines, plant = _checked([Path(file) for file in files])
        if not orders:
            return lines
        if plant is None:
            raise InputError(f"{orders}: orders are checked against a plant; name one")
        loaded = load_orders(Path(orders), Path(progress) if progress else None, plant)
    for text in loaded.notes:
        note(text)
    return [
        *lines,
        f"{orders}: {len(loaded.orders)} orders, {sum(bool(o.progress) for o in loaded.orders)} with progress",
    ]


def _checked(paths: list[Path]) -> tuple[list[str], Plant | None]:
    problems = list[str]()
    plants: dict[Path, Plant | None] = {}
    for path in paths:
        try:
            if loading.holds_plant(path):
                plants[path] = None
                plants[path] = loading.load_plant(path)
        except InputError as error:
            plants[path] = None
            problems += error.problems
    lines, plant = [], next(iter(plants.values()), None)
    for path in paths:
        if path in plants:
            plant = plants[path]
            lines += [f"{path}: {', '.join(contents(plant))}"] if plant else []
            continue
        try:
            count = len(loading.load_enquiries(path, plant))
            lines.append(
                f"{path}: {count} enquiries" + ("" if plant else "; name the plant too, to check them against it")
            )
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return lines, plant


def contents(plant: Plant) -> Iterator[str]:
    """Yields the plant's name, and the count of each kind of its parts."""
    yield f"plant {plant.id}"
    for table in ("workstations", "operators", "calendars", "products", "items"):
        if count := len(getattr(plant, table)):
            yield f"{count} {table if count > 1 else table[:-1]}"


def plan(
    plant: PlantSource,
    enquiries: EnquirySource | None = None,
    *,
    orders: EnquirySource | None = None,
    progress: File | None = None,
    mapping: File | None = None,
    encoding: str | None = None,
    now: datetime | str | None = None,
    policy: Policy | None = None,
    confidence: float | None = None,
    time_limit: float | None = None,
) -> Result:
    """Decides the enquiries as one batch at `now`, by default the present, and schedules those that it accepts.

    `orders` are already promised. What their `progress` leaves of them is planned first, and never rejected.
    `policy`, the `confidence` of promised dates, and `time_limit`, in seconds, default to the plant's.
    """
    if enquiries is None and orders is None:
        raise InputError("there is nothing to plan; give enquiries, orders, or both")
    shop = plant_of(plant, policy=policy, confidence=confidence, time_limit_s=time_limit)
    with reading(mapping, encoding):
        promised = orders_of(orders, progress, shop)
        batch = [] if enquiries is None else enquiries_of(enquiries, shop)
    return plan_checked(shop, batch, time_of(now, shop, "now"), orders=promised)


def import_orders(
    plant: PlantSource,
    orders: EnquirySource,
    *,
    progress: File | None = None,
    mapping: File | None = None,
    encoding: str | None = None,
    now: datetime | str | None = None,
    close_missing: Closing | None = None,
    dry_run: bool = False,
    redis: str | None = None,
    data: File | None = None,
) -> ImportResult:
    """Brings the order book in `redis` or the `data` folder up to date with an export that was made at `now`.

    `close_missing` closes the open orders that it no longer lists: the `imported` ones, or `all`.
    """
    from earnshop._api.importing import Import
    from earnshop._api.stored_plant import in_force

    if close_missing not in (None, *get_args(Closing)):
        raise InputError(unknown("close_missing", str(close_missing), get_args(Closing)))
    shop = plant_of(plant)
    with reading(mapping, encoding):
        listed = orders_of(orders, progress, in_force(shop, redis, Path(data) if data else None))
    moment = None if now is None else time_of(now, shop, "now")
    return Import(shop, listed, moment, close_missing).run(redis, Path(data) if data else None, dry_run=dry_run)


@seldom_collecting()
def plan_checked(
    plant: Plant,
    enquiries: list[Enquiry],
    now: datetime,
    models: "Models | None" = None,
    orders: Sequence[OrderConfirmed] = (),
) -> Result:
    """Does what `plan` does, for inputs that are already checked, and with any learned models."""
    from earnshop._api.warmup import get_ready
    from earnshop_models.control.scenarios.one_batch import plan_batch
    from earnshop_models.engine.budget import Budget, usable_cores

    get_ready()
    limit = plant.control.time_limit_s
    return plan_batch(plant, enquiries, now, lambda: Budget(limit, time.monotonic, usable_cores()), models, orders)


def simulate(
    plant: PlantSource,
    enquiries: EnquirySource | None = None,
    *,
    policy: Policy | Literal["rule-of-thumb"] | None = None,
    share: float | None = None,
    actuals: EnquirySource | None = None,
    exact: bool = False,
    seed: int = 0,
    days: float | None = None,
    start: datetime | str | None = None,
    confidence: float | None = None,
    time_limit: float | None = None,
    mapping: File | None = None,
    encoding: str | None = None,
) -> Result:
    """Runs the virtual shop until all accepted work is finished. The same arguments give the same result.

    Without `enquiries`, a generated market sends them for `days`. With `exact`, work takes its stated time and
    nothing goes wrong. With `actuals`, a table of `order`, `job`, `operation` and `minutes`, it takes those minutes,
    and the controller is not told. `time_limit` is the search for each decision, counted in work rather than on the
    clock. The policy `rule-of-thumb` makes no plan, and fills at most `share` of the time until an order is due.
    """
    from earnshop._api.simulation import RULE, Scenario, checked_share

    share = checked_share(share, [policy])
    limit = Scenario.TIME_LIMIT if time_limit is None else time_limit
    with reading(mapping, encoding):
        shop = plant_of(plant, policy=None if policy == RULE else policy, confidence=confidence, time_limit_s=limit)
        scenario = Scenario(shop, enquiries, exact=exact, seed=seed, days=days, start=start, actuals=actuals)
        return scenario.rule_of_thumb(share) if policy == RULE else scenario.in_process()


def compare(
    plant: PlantSource,
    enquiries: EnquirySource | None = None,
    *,
    policies: Sequence[Policy | Literal["rule-of-thumb"]] | None = None,
    share: float | None = None,
    actuals: EnquirySource | None = None,
    seeds: int = 20,
    first_seed: int = 0,
    days: float | None = None,
    exact: bool = False,
    confidence: float | None = None,
    time_limit: float | None = None,
    jobs: int | None = None,
    dask: str | None = None,
    progress: bool = False,
    mapping: File | None = None,
    encoding: str | None = None,
) -> Comparison:
    """Runs `simulate` for each policy, by default the controller's three, on the same seeds.

    The same arguments give the same result. It uses `jobs` processes, by default one for each core, or the Dask cluster
    whose scheduler is at `dask`.
    """
    from earnshop._api.comparison import compare_policies
    from earnshop._api.simulation import Scenario

    limit = Scenario.TIME_LIMIT if time_limit is None else time_limit
    with reading(mapping, encoding):
        return compare_policies(
            plant_of(plant, confidence=confidence, time_limit_s=limit),
            enquiries,
            policies=policies,
            share=share,
            actuals=actuals,
            seeds=seeds,
            first_seed=first_seed,
            days=days,
            exact=exact,
            jobs=jobs,
            dask=dask,
            progress=progress,
        )


def what_if(
    plant: PlantSource,
    question: File | Mapping[str, Any],
    enquiries: EnquirySource | None = None,
    *,
    now: datetime | str | None = None,
    policy: Policy | None = None,
    time_limit: float | None = None,
    redis: str | None = None,
    data: File | None = None,
    mapping: File | None = None,
    encoding: str | None = None,
) -> Answer:
    """Plans with and without the question's changes, and returns the difference. It changes nothing.

    It starts from `enquiries`, decided as one batch, or else from the live order book in `redis` or the `data` folder.
    """
    from earnshop._api.what_if import Baseline, plant_for, question_of

    with reading(mapping, encoding):
        shop = plant_for(plant, enquiries, redis=redis, data=data, policy=policy, time_limit=time_limit)
        asked = question_of(question)
        return Baseline(shop, enquiries, now=now, redis=redis, data=data).answer(asked)
