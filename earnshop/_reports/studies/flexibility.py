"""The report of a flexibility study."""

import math
from collections import Counter
from itertools import groupby

from earnshop._reports.parts import (
    WHOLE,
    Bars,
    Chart,
    Column,
    Lines,
    Listing,
    Report,
    numbered,
)
from earnshop_models.studies.flexibility.inputs import FlexibilityStudy
from earnshop_models.studies.flexibility.solving import FlexibilityResult, Spread


def report(study: FlexibilityStudy, result: FlexibilityResult) -> Report:
    """Reports each system's lifecycle cost and its spread under each profile, with the cheapest paths."""
    rows, currency = result.results, study.currency
    profiles = [profile.id for profile in study.profiles]
    by_system = {system.id: [row for row in rows if row.system == system.id] for system in study.systems}
    paths = [
        (row.profile, row.system, scenario.scenario, rank, path.dcf, _in_runs(path.configurations))
        for row in rows
        for scenario in row.best_paths
        for rank, path in enumerate(scenario.paths, 1)
    ]
    columns: list[str | Column] = ["Profile", "System", "Scenario", Column("Rank", "d"), Column("DCF", WHOLE), "Path"]
    listings = [
        Listing(
            "Flexibility",
            [
                "Profile",
                "System",
                Column("Scenarios", ",d"),
                Column("EDCF", WHOLE),
                Column("DEVDCF", WHOLE),
                Column("NDEVDCF", ".2%"),
            ],
            [(row.profile, row.system, row.scenarios, row.edcf, row.devdcf, row.ndevdcf) for row in rows],
            "EDCF is the expected discounted lifecycle cost, and DEVDCF its standard deviation. "
            "NDEVDCF is DEVDCF over the investment: the less, the more flexible.",
        ),
        Listing("Cheapest paths, first profile", columns, [path for path in paths if path[0] == profiles[0]]),
        Listing("Cheapest paths, other profiles", columns, [p for p in paths if p[0] != profiles[0]], detail=True),
        Listing(
            "Demand in those scenarios",
            ["Profile", "System", "Scenario", *numbered("Period", study.periods, WHOLE)],
            [(row.profile, row.system, one.scenario, *one.demand) for row in rows for one in row.best_paths],
            detail=True,
        ),
    ]
    spreads = {
        name: [(float(percent), dcf) for percent, dcf in (own[0].percentiles or {}).items()]
        for name, own in by_system.items()
    }
    charts: list[Chart] = [
        Bars(title, profiles, {name: [getattr(row, key) for row in own] for name, own in by_system.items()}, form)
        for title, key, form in (
            ("NDEVDCF: the less, the more flexible", "ndevdcf", ".2%"),
            (f"Expected lifecycle cost, {currency}", "edcf", WHOLE),
        )
    ]
    charts.append(Lines(f"Lifecycle cost under {profiles[0]}, {currency}", "% of scenarios that cost less", spreads))
    answer, *notes = _answer(study, rows)
    return Report(
        title=study.title or "Lifecycle flexibility",
        answer=answer,
        notes=notes,
        warnings=result.causes,
        body=listings,
        charts=charts,
    )


def _in_runs(path: tuple[str, ...]) -> str:
    runs = ((name, len(list(run))) for name, run in groupby(path))
    return " > ".join(name if length == 1 else f"{name} x{length}" for name, length in runs)


def _answer(study: FlexibilityStudy, rows: tuple[Spread, ...]) -> list[str]:
    if len(study.systems) == 1 and (edcf := rows[0].edcf) is not None:
        return [f"Under {rows[0].profile}, system {rows[0].system} is expected to cost {edcf:,.0f} {study.currency}."]
    spread = "ndevdcf" if all(system.investment for system in study.systems) else "devdcf"
    lines = []
    for key, quality in ((spread, "Most flexible"), ("edcf", "Cheapest on average")):
        wins = Counter[str]()
        for _, group in groupby(rows, lambda row: row.profile):
            figures = {row.system: getattr(row, key) for row in group if getattr(row, key) is not None}
            least = min(figures.values(), default=0)
            wins.update(system for system, one in figures.items() if math.isclose(one, least, abs_tol=1e-8))
        if wins:
            winners = "; ".join(f"system {name} in {n} of {len(study.profiles)}" for name, n in wins.most_common())
            lines.append(f"{quality}: {winners} profiles.")
    return lines or ["Infeasible: no system can serve all the scenarios of a profile."]
