"""Turns an MES export's reports into finished operations."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from earnshop_models.domain.bills import exploded
from earnshop_models.domain.faults import InputError, unknown
from earnshop_models.domain.hours import PlantHours
from earnshop_models.domain.plant import Plant, Workstation
from earnshop_models.domain.routings import Option, each_option
from earnshop_models.domain.times import minute_after, minute_before
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.files.exports import Report
from earnshop_models.files.headers import respelled

NO_WORK = ("b", "breakdown", "down", "downtime")
"""Kinds of report that are left out by default."""


class ImportedHistory(NamedTuple):
    """The finished operations of an export, with the plant that they belong to and notes on what was left out."""

    plant: Plant
    rows: list[FinishedWork]
    """In order of their end."""
    numbers: list[int]
    """Each row's place in the file, from 0. Summed reports are numbered by their end."""
    starts: list[datetime | None]
    """When each row's first report started, where the file says so."""
    notes: list[str]


def imported(
    reports: Sequence[Report],
    plant: Plant | None,
    *,
    names: Mapping[str, str],
    partial: bool = False,
    skipped: Collection[str] = NO_WORK,
) -> ImportedHistory:
    """Turns an export's reports into finished operations.

    `names` gives the plant's name for a workstation of the export. Without a plant, the export's own are used.
    """
    theirs = list(dict.fromkeys(report.workstation for report in reports))
    plant = plant or _plant_for(dict.fromkeys(names.get(name, name) for name in theirs))
    problems = [f"--rename: {unknown('workstation', name, theirs)}" for name in names if name not in theirs]
    problems += [
        f"--rename: {unknown('workstation', n, plant.stations)}" for n in names.values() if n not in plant.stations
    ]
    if problems:
        raise InputError(*problems)
    notes, groups = list[str](), [[report.in_zone(plant.zone)] for report in reports]
    if partial or any(report.kind for report in reports):
        groups = _gathered([report for [report] in groups], {kind.lower() for kind in skipped}, notes)
    merger, unmatched, found = _ReportMerger(plant), Counter[str](), []
    for number, group in enumerate(groups):
        name = names.get(group[0].workstation, group[0].workstation)
        if name in plant.stations:
            found.append((merger.work(plant.stations[name], group), number, _start_of(group)))
        else:
            unmatched[name] += 1
    if unmatched:
        listed = ", ".join(repr(name) for name, _ in unmatched.most_common(5)) + ", ..." * (len(unmatched) > 5)
        remedy = f"match them with --rename 'THEIRS=OURS', where OURS is one of {', '.join(list(plant.stations)[:12])}"
        if not found:
            raise InputError(f"plant {plant.id} has none of the history's workstations: {listed}; {remedy}")
        notes.append(
            f"Left out {unmatched.total():,} operations on workstations that the plant lacks: {listed}; {remedy}."
        )
    if not found:
        raise InputError("every report in the history is of a kind that is left out; change --skip")
    if idle := sum(not (work.minutes and work.quantity) for work, *_ in found):
        notes.append(f"Nothing is learned from {idle:,} operations with no minutes or no pieces.")
    notes += _unused(plant, [work for work, *_ in found])
    found.sort(key=lambda one: one[0].end)
    rows, numbers, starts = map(list, zip(*found, strict=True))
    return ImportedHistory(plant=plant, rows=rows, numbers=numbers, starts=starts, notes=notes)


def _start_of(group: Sequence[Report]) -> datetime | None:
    """Of several reports that state no start, the first began no later than its minutes before its end."""
    if len(group) == 1:
        return group[0].start
    return min(report.start or report.end - timedelta(minutes=report.minutes or 0) for report in group)


def _unused(plant: Plant, rows: Sequence[FinishedWork]) -> Iterator[str]:
    texts: dict[str, None] = {}
    for work in rows:
        station = plant.stations[work.workstation]
        known = [setting.id for setting in station.settings]
        faults = [unknown("setting", name, known) for name in work.settings if known and name not in known]
        faults += [f"{fault.path[-1]}: {fault.text}" for fault in station.feature_faults(work.features)]
        texts |= dict.fromkeys(f"Not used for {station.id}: {fault}" for fault in faults)
    yield from list(texts)[:10]


def _plant_for(names: Collection[str]) -> Plant:
    return Plant(id="history", workstations=tuple(Workstation(id=name, asset=0, cost_per_hour=0) for name in names))


def _gathered(reports: Sequence[Report], skipped: Collection[str], notes: list[str]) -> list[list[Report]]:
    """The reports of each order's operation on each workstation, setup and production alike."""
    distinct = list({report.cells: report for report in reports}.values())
    work = [report for report in distinct if (report.kind or "").lower() not in skipped]
    groups: dict[tuple[object, ...], list[Report]] = defaultdict(list)
    for n, report in enumerate(work):
        groups[report.order or n, report.workstation, report.job, report.operation].append(report)
    notes.append(
        f"Summed {len(work):,} partial reports to {len(groups):,} operations. "
        f"Left out {len(reports) - len(distinct):,} duplicates, "
        f"and {len(distinct) - len(work):,} reports of a kind that is no work, such as a breakdown."
    )
    return sorted(groups.values(), key=lambda group: max(report.end for report in group))


class _ReportMerger:
    """A builder of one finished operation from its reports."""

    def __init__(self, plant: Plant) -> None:
        self._hours = PlantHours(plant)
        self._options: dict[tuple[str | None, str], list[tuple[str, str, Option]]] = defaultdict(list)
        for product in plant.products:
            for _, job, operation, option in each_option(exploded(product.jobs, plant.products_by_id)):
                self._options[product.id, option.place].append((job.id, operation.id, option))

    def _minutes(self, station: Workstation, report: Report) -> float:
        """Nights and weekends do not count, unless the whole stretch lies in them: that is overtime."""
        if report.minutes is not None or report.start is None:
            return report.minutes or 0
        passed = (report.end.timestamp() - report.start.timestamp()) / 60
        open_for = self._hours(station.id).minutes_between(minute_before(report.start), minute_after(report.end))
        return min(passed, open_for) or passed

    def _matches(self, station: Workstation, report: Report) -> Iterator[tuple[str, str, Option]]:
        for job, operation, option in self._options.get((report.product, station.id), ()):
            if report.job in ("", job) and report.operation in ("", operation):
                yield job, operation, option

    def work(self, station: Workstation, group: Sequence[Report]) -> FinishedWork:
        """Sums the reports of one operation.

        Where the row can be only one operation of the plant's products, it takes on its times and features.
        """
        last, matches = max(group, key=lambda report: report.end), list(self._matches(station, group[0]))
        job, operation, option = matches[0] if len(matches) == 1 else (last.job, last.operation, None)
        costs = [report.cost for report in group if report.cost is not None]
        features = {name: value for report in group for name, value in report.features.items()}
        features = respelled(features, [*(one.id for one in station.features), *(option.features if option else ())])
        settings = {name: value for report in group for name, value in report.settings.items()}
        return FinishedWork(
            workstation=station.id,
            order=last.order,
            product=last.product,
            job=job,
            operation=operation,
            quantity=max(report.quantity for report in group),
            stated_setup_min=option.setup_min if option else 0,
            stated_min_per_piece=option.min_per_piece if option else 0,
            minutes=sum(self._minutes(station, report) for report in group),
            cost=sum(costs) if costs else None,
            features={**option.features, **features} if option else features,
            settings=respelled(settings, [setting.id for setting in station.settings]),
            end=last.end,
        )
