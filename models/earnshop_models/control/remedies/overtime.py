"""Searches for the cheapest overtime that gets one order finished in time.

More hours make no operation later while all keep their turns. So the search opens all the allowed hours along the
order's critical path, and then closes as many again as it can, the dearest workstation's first, by bisection.
"""

from collections.abc import Callable, Container
from dataclasses import replace
from typing import NamedTuple

from earnshop_models.control import parameters
from earnshop_models.control.remedies.allowed_hours import STEP, AllowedHours, Post, posts_of
from earnshop_models.control.remedies.trials import Trial
from earnshop_models.domain.extra_shifts import ExtraShift
from earnshop_models.domain.times import Span
from earnshop_models.domain.working_time import merged
from earnshop_models.engine.lower_bounds import finish_alone

Shifts = tuple[ExtraShift, ...]
_Steps = dict[Post, list[Span]]


class Overtime(NamedTuple):
    """Extra shifts with which an order is in time, and the trial that shows it."""

    shifts: Shifts
    trial: Trial
    steps: _Steps


class OvertimeSearch:
    """One search. `present` is the order in the plan as it is, and `attempt` lays the plan out with extra shifts."""

    def __init__(
        self,
        allowed: AllowedHours,
        present: Trial,
        attempt: Callable[[Shifts], Trial],
        taken_ids: Container[str],
        trials: int,
    ) -> None:
        self._allowed, self._present, self._attempt = allowed, present, attempt
        self._taken_ids, self._trials_left = taken_ids, trials
        self._order = present.schedule.problem.orders[present.number]

    def cheapest(self, cost: Callable[[Trial], float]) -> Overtime | None:
        """The cheapest that it finds: of overtime at several posts, and at each of them alone."""
        problem = replace(self._present.schedule.problem, hours=self._allowed.hours)
        if finish_alone(problem, self._order) > self._present.limit or (widest := self._widest()) is None:
            return None
        found = [self._shortened(widest)]
        for post, steps in widest.steps.items():
            if list(found[0].steps) != [post] and (alone := self._tried({post: steps})):
                found.append(self._shortened(alone))
        return min(found, key=lambda one: (round(cost(one.trial), 2), sum(map(len, one.steps.values()))))

    def _laid_out(self, steps: _Steps) -> Overtime:
        self._trials_left -= 1
        shifts = self._allowed.shifts(self._order.id, steps, self._taken_ids)
        return Overtime(shifts=shifts, trial=self._attempt(shifts), steps=steps)

    def _tried(self, steps: _Steps) -> Overtime | None:
        """These steps of overtime, if they are enough, and a trial was left to tell."""
        steps = {post: own for post, own in steps.items() if own}
        if not steps or self._trials_left <= 0:
            return None
        return found if (found := self._laid_out(steps)).trial.succeeds else None

    def _widest(self) -> Overtime | None:
        """Opens all hours along the critical path, and again along the one that then shows."""
        trial, steps = self._present, _Steps()
        for _ in range(parameters.OVERTIME_ROUNDS):
            path = trial.schedule.critical_path(trial.number)
            posts = dict.fromkeys(post for link in path for post in posts_of(link.mode) if post not in steps)
            more = {post: own for post in posts if (own := self._allowed.steps(post, self._present.limit))}
            if not more:
                return None
            steps = steps | more
            if (trial := (found := self._laid_out(steps)).trial).succeeds:
                return found
        return None

    def _shortened(self, best: Overtime) -> Overtime:
        stations = self._present.floor.plant.stations
        # At one rate, hours that need an operator go first.
        for post in sorted(best.steps, key=lambda one: (-stations[one.place].overtime_premium, not one.crew)):
            lacking = self._present.floor.hours(post.place, *post.crew).minutes_between(
                self._present.limit, self._present.finish
            )
            best = self._fewest(best, post, likely=-(-lacking // STEP), from_the_end=False)
            if post in best.steps:
                best = self._fewest(best, post, likely=len(best.steps[post]), from_the_end=True)
        for post in list(best.steps):
            for opens, shuts in merged(best.steps.get(post, ()))[1:-1]:
                others = [step for step in best.steps[post] if not opens <= step[0] < shuts]
                best = self._tried(best.steps | {post: others}) or best
        return best

    def _fewest(self, best: Overtime, post: Post, *, likely: int, from_the_end: bool) -> Overtime:
        """Keeps as few of a post's first steps, or of its last, as will do. The `likely` number is tried first."""
        steps, too_few = best.steps[post], 0 if from_the_end else -1
        enough, guesses = len(steps), [likely - 1, likely, 0]
        while enough - too_few > 1:
            number = guesses.pop() if guesses else (too_few + enough) // 2
            if not too_few < number < enough:
                continue
            if found := self._tried(best.steps | {post: steps[-number:] if from_the_end else steps[:number]}):
                best, enough = found, number
            else:
                too_few = number
        return best
