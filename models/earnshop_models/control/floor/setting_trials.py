"""Trials of untried settings on the floor, where `control.explore` allows them.

A job becomes a trial when it is next on its list, so that the latest results and its real slack are known. It keeps
its planned time, and the plan does not change. The slack is what covers a trial that runs long.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

from earnshop_models.control import parameters
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.context import ControlContext
from earnshop_models.control.orders.estimates import as_trial
from earnshop_models.domain.techniques import Settings
from earnshop_models.domain.times import minute_before
from earnshop_models.economics.choices import charged, fronts, made_here, most_power, network_of
from earnshop_models.economics.scoring import material_of
from earnshop_models.economics.setting_trials import next_trial
from earnshop_models.engine.problem import finish_of
from earnshop_models.estimation.effort import Timing, timing_key
from earnshop_models.protocol.messages import DispatchedOperation, DispatchList


class SettingTrials:
    """Makes listed jobs trials, within the plant's share, and takes back a waiting trial that has lost its slack."""

    def __init__(self, context: ControlContext) -> None:
        self._context = context
        self._nothing_to_try: dict[str, tuple[object, ...]] = {}
        """By workstation, the last job that had no setting worth a trial, so that it is not estimated again."""

    def count_finished(self) -> None:
        """Gives each workstation its share of a trial for every operation in the output."""
        plant, output = self._context.plant, self._context.output
        if plant.control.explore and (output.finished or output.withdrawn):
            counts = Counter(work.workstation for work in output.finished)
            counts.subtract(work.workstation for work in output.withdrawn)
            for place, count in counts.items():
                if place in plant.stations and plant.stations[place].settings:
                    self._allow(place, plant.control.explore * count)

    def review(self, lists: Iterable[DispatchList]) -> bool:
        """Looks at lists that have changed. Returns whether it has changed a job's settings."""
        changed, plant = False, self._context.plant
        for one in lists:
            station = plant.stations.get(one.workstation)
            # The lots of one load cannot differ in their settings.
            if station is None or not station.settings or station.load_capacity:
                continue
            waiting = [row for row in one.operations if not row.running]
            for n, row in enumerate(waiting):
                if (
                    row.trial
                    and not self._is_begun(row)
                    and not (plant.control.explore and self._has_slack(waiting[n:]))
                ):
                    self._take_back(row)
                    changed = True
            if plant.control.explore and waiting and not waiting[0].trial:
                changed |= self._offer(waiting)
        return changed

    def _allowed(self, place: str) -> float:
        return self._context.book.head.trials_allowed.get(place, 1.0)

    def _allow(self, place: str, more: float) -> None:
        book, allowed = self._context.book, min(round(self._allowed(place) + more, 9), parameters.MOST_TRIALS_SAVED)
        if allowed != self._allowed(place):
            book.note(trials_allowed={**book.head.trials_allowed, place: allowed})

    def _is_begun(self, row: DispatchedOperation) -> bool:
        lots = self._context.book.orders[row.order].lots
        return any(row.operation in lot.progress for lot in lots if lot.job == (row.remake_of or row.job))

    def _has_slack(self, rows: Sequence[DispatchedOperation]) -> bool:
        """Whether the first row could run long without using up the safety time of its order or of one behind it."""
        book, hours = self._context.book, self._context.floor_state().hours(rows[0].place)
        free_from = minute_before(rows[0].end)
        delay = parameters.TRIAL_OVERRUN * hours.minutes_between(minute_before(rows[0].start), free_from)
        for row in rows:
            delay -= hours.minutes_between(free_from, minute_before(row.start))
            if delay <= 0:
                break
            order, free_from = book.orders[row.order], minute_before(row.end)
            if order.risk or order.enquiry.priority or order.promised is None:
                return False
            latest = minute_before(order.promised) - max(order.safety, round(self._context.plant.control.safety_min))
            if hours.minutes_between(finish_of(book.plan[order.id]), latest) < delay:
                return False
        return True

    def _offer(self, waiting: Sequence[DispatchedOperation]) -> bool:
        row, model = waiting[0], self._context.estimates.models.stations.get(waiting[0].place)
        order = self._context.book.orders[row.order]
        timings, state = order.timings.get(_key(row)), (row.order, _key(row), model and model.version)
        if self._allowed(row.place) < 1 or not timings or self._nothing_to_try.get(row.place) == state:
            return False
        slots = self._context.book.plan[order.id]
        is_whole = (
            not (row.part or row.remake_of)
            and sum(s.operation == row.operation and order.lot(s.lot).job == row.job for s in slots) == 1
        )
        # A job that is planned at a faster setting has it for the sake of a date.
        if (
            not is_whole
            or row.settings != dict(timings[0].settings)
            or self._is_begun(row)
            or not self._has_slack(waiting)
        ):
            return False
        settings = self._worth_trying(order, row)
        if settings is None or settings == timings[0].settings:
            self._nothing_to_try[row.place] = state
            return False
        self._allow(row.place, -1)
        self._set(order, row, as_trial(timings, settings))
        return True

    def _worth_trying(self, order: OpenOrder, row: DispatchedOperation) -> Settings | None:
        plant, enquiry = self._context.plant, order.enquiry
        network = network_of(plant, enquiry, self._context.estimates.models)
        income = None if enquiry.price is None else enquiry.price - sum(material_of(plant, enquiry).values())
        _, rate = most_power(plant, income, made_here(network))
        measure, key = charged(plant, rate), (row.job, row.routing, row.operation)
        own = (one for front in fronts(network) for one in front if one.task.key == key and one.task.place == row.place)
        best = min(own, key=lambda choice: measure(choice.task), default=None)
        # Without history at the usual settings, a trial would have nothing to be compared with.
        if best is None or best.forecast is None or not (best.forecast.regression and best.forecast.regression.covered):
            return None
        trial = next_trial(plant, best, rate)
        return None if trial is None else tuple(trial.settings.items())

    def _take_back(self, row: DispatchedOperation) -> None:
        order = self._context.book.orders[row.order]
        trial, *faster = order.timings[_key(row)]
        if not trial.instead_of:
            return  # Another part of the lot has taken it back already.
        self._allow(row.place, 1)
        self._set(order, row, (trial._replace(settings=trial.instead_of, instead_of=()), *faster))

    def _set(self, order: OpenOrder, row: DispatchedOperation, timings: tuple[Timing, ...]) -> None:
        """Gives a listed operation these timings, and its slots the settings of the first."""
        book, was = self._context.book, order.timings[_key(row)][0].settings
        book.orders[order.id] = order.but(timings={**order.timings, _key(row): timings})
        book.plan[order.id] = tuple(
            slot._replace(settings=timings[0].settings)
            if slot.settings == was
            and timing_key(order.lot(slot.lot).job, slot.routing, slot.operation, slot.place) == _key(row)
            else slot
            for slot in book.plan[order.id]
        )
        book.note(plan_version=book.head.plan_version + 1)


def _key(row: DispatchedOperation) -> str:
    return timing_key(row.remake_of or row.job, row.routing, row.operation, row.place)
