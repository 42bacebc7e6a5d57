"""Finds the workstations whose queues are plainly right, all at once. Only the others are checked step by step.

A queue is plainly right if each step needs nothing but the workstation, follows the end of the one before it, and has
its changeover and its working minutes.
"""

from itertools import repeat

import numpy as np

from earnshop_models.domain.working_time import WorkingTime
from earnshop_models.engine.checker.plan_table import NOT_SET, PlanTable
from earnshop_models.engine.records import Table

# More than any time, and than any set-up's number. So several numbers fit into one.
_TIMES, _FAMILIES = 2**32, 2**20


def doubtful_stations(table: PlanTable) -> Table:
    """For each workstation, whether its queue has to be checked step by step."""
    problem, stations = table.problem, table.mode["station"]
    doubtful = np.array(
        [bool(problem.frozen or s.load_capacity or s.shares_setups) for s in problem.stations.values()], bool
    )
    doubtful[stations[(stations >= 0) & (table.mode["is_plain"] == 0)]] = True
    turns = (~np.append(doubtful, True)[stations]).nonzero()[0]
    if len(turns):
        turns = turns[(stations[turns].astype(np.int64) * _TIMES + table.from_now[turns]).argsort()]
        station, start, end = stations[turns].astype(np.int64), table.from_now[turns], table.end[turns]
        is_first, waits = np.append(True, station[1:] != station[:-1]), table.step["began"][turns] == NOT_SET
        follows = np.append(False, (start[1:] >= end[:-1]) & (start[1:] > start[:-1])) & waits
        changeover = table.changeover[turns]
        changes = ~waits | (changeover == _changeovers(table, station, table.step["family"][turns], is_first))
        works = _has_its_minutes(table, station, start, end, table.mode["minutes"][turns] + changeover)
        doubtful[station[~((is_first | follows) & changes & works)]] = True
    return doubtful


def _changeovers(table: PlanTable, station: Table, family: Table, is_first: Table) -> Table:
    """The minutes of changeover that each step needs in its turn."""
    stations, cache = list(table.problem.stations.values()), table.cache
    if not any(one.has_changeovers for one in stations):
        return 0
    at_first = np.array([cache.family(one.family) for one in stations])
    before = np.where(is_first, at_first[station], np.append(0, family[:-1]))
    codes, known = ((station * _FAMILIES + before) * _FAMILIES + family).tolist(), cache.changeovers
    minutes = np.fromiter(map(known.get, codes, repeat(-1)), int, len(codes))
    if new := (minutes < 0).nonzero()[0].tolist():
        texts = list(cache.families)
        for code in {codes[turn] for turn in new}:
            its_station, pair = divmod(code, _FAMILIES**2)
            known[code] = stations[its_station].changeover(texts[pair // _FAMILIES], texts[pair % _FAMILIES])
        minutes[new] = [known[codes[turn]] for turn in new]
    return minutes


def _has_its_minutes(table: PlanTable, station: Table, start: Table, end: Table, minutes: Table) -> Table:
    """Whether each step has just so many working minutes, and ends with the last of them."""
    problem, numbers = table.problem, dict[WorkingTime, int]()
    calendar = np.array([numbers.setdefault(problem.hours(name), len(numbers)) for name in problem.stations])[station]
    used, until, edges = set(calendar.tolist()), int(end.max()), [-2, -1]
    for hours, number in numbers.items():
        if number in used:
            edges += [number * _TIMES + edge for span in hours.spans(problem.now, until) for edge in span]
    times = np.array(edges, float)
    # The minutes worked by each edge of a shift. Between two edges they rise evenly, or not at all.
    worked = np.zeros(len(times))
    worked[1::2] = times[1::2] - times[::2]
    by_start, before_end, by_end = np.interp(
        np.array([start, end - 1, end]) + calendar * _TIMES, times, worked.cumsum()
    )
    return (by_end - by_start == minutes) & (by_end > before_end) & (end > start)
