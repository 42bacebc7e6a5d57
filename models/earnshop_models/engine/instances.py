"""Public benchmark instances as problems for the same engine that plans a live shop."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Literal

from earnshop_models.domain import limits
from earnshop_models.domain.faults import InputError
from earnshop_models.engine import parameters
from earnshop_models.engine.acceptance import open_schedule, take_best
from earnshop_models.engine.budget import Budget
from earnshop_models.engine.checker import require_valid
from earnshop_models.engine.problem import Mode, Order, Plan, Problem, Station, Step
from earnshop_models.engine.rescheduling import reschedule

Format = Literal["fjsp", "jsp", "oas"]
Jobs = list[list[list[tuple[int, int]]]]
"""For each job and operation, its pairs of machine and minutes."""


def read_instance(text: str, kind: Format, name: str) -> Problem:
    """Reads an instance file's text as a problem. `name` is for error messages."""
    if kind == "oas":
        return _order_acceptance(text, name)
    return makespan_problem(read_jobs(text, kind, name))


def makespan_problem(jobs: Jobs) -> Problem:
    """The problem of finishing all jobs soonest. Makespan is the lateness of one order that is due at time zero."""
    steps: list[Step] = []
    for number, job in enumerate(jobs):
        steps += _steps(number, job, len(steps))
    return Problem((Order(id="all", steps=tuple(steps), due=0, late_rate=1.0),), _stations(jobs))


def tardiness_problem(jobs: Jobs, dues: Sequence[int], weights: Sequence[float]) -> Problem:
    """The problem of least total weighted tardiness, with one order for each job."""
    orders = tuple(
        Order(id=str(number), steps=tuple(_steps(number, job, 0)), due=due, late_rate=weight)
        for number, (job, due, weight) in enumerate(zip(jobs, dues, weights, strict=True))
    )
    return Problem(orders, _stations(jobs))


def _stations(jobs: Jobs) -> dict[str, Station]:
    return {str(machine): Station() for job in jobs for options in job for machine, _ in options}


def _steps(number: int, job: list[list[tuple[int, int]]], first: int) -> Iterator[Step]:
    for k, options in enumerate(job):
        quickest = dict(sorted(options, key=lambda option: -option[1]))
        modes = tuple(
            Mode(place=str(machine), setup=0, run=minutes, holds=minutes > 0) for machine, minutes in quickest.items()
        )
        yield Step(lot=str(number), routing="", operation=str(k), modes=modes, after=(first + k - 1,) if k else ())


def _rows(text: str, name: str) -> list[tuple[int, list[float]]]:
    if next(islice(re.finditer(r"[^\s,]+|\n", text), limits.INSTANCE_NUMBERS, None), None):
        raise InputError(f"{name}: over {limits.INSTANCE_NUMBERS:,} numbers and lines; use a smaller instance")
    rows = []
    for line, content in enumerate(text.split("\n"), 1):
        words = content.partition("#")[0].replace(",", " ").split()
        try:
            numbers = [float(word) for word in words]
        except ValueError:
            raise InputError(f"{name}, line {line}: expected only numbers; check --format") from None
        if not all(0 <= number <= limits.INSTANCE_MINUTES for number in numbers):
            raise InputError(f"{name}, line {line}: keep numbers between 0 and {limits.INSTANCE_MINUTES:,}")
        if numbers:
            rows.append((line, numbers))
    if len(rows) < 2:
        raise InputError(f"{name}: it holds no instance; check the file")
    return rows


def read_jobs(text: str, kind: Format, name: str) -> Jobs:
    """Reads the jobs of a job shop or flexible job shop instance."""
    (_, header), *rows = _rows(text, name)
    if header[0] != len(rows):
        raise InputError(f"{name}: the first line announces {header[0]:g} jobs, but {len(rows)} follow; check --format")
    jobs = []
    for line, row in rows:
        numbers = [int(number) for number in row]
        job = _flexible_job(numbers) if kind == "fjsp" else _classic_job(numbers)
        if not job or numbers != row:
            shape = "a count of operations, each a count and that many" if kind == "fjsp" else "whole-number"
            raise InputError(f"{name}, line {line}: expected {shape} pairs of machine and minutes; check --format")
        if len(header) > 1 and (highest := max(m for options in job for m, _ in options)) > header[1]:
            text = f"machine {highest} is beyond the {header[1]:g} that the first line announces; check --format"
            raise InputError(f"{name}, line {line}: {text}")
        jobs.append(job)
    _check_work(sum(max(minutes for _, minutes in options) for job in jobs for options in job), name)
    return jobs


def _check_work(minutes: float, name: str) -> None:
    if minutes > limits.INSTANCE_WORK:
        raise InputError(f"{name}: its work adds up to over {limits.INSTANCE_WORK:,} minutes; use a larger unit")


def _classic_job(numbers: list[int]) -> list[list[tuple[int, int]]]:
    return [] if len(numbers) % 2 else [[pair] for pair in zip(numbers[::2], numbers[1::2], strict=True)]


def _flexible_job(numbers: list[int]) -> list[list[tuple[int, int]]]:
    job, at = [], 1
    while at < len(numbers):
        pairs = numbers[at + 1 : at + 1 + 2 * numbers[at]]
        if not pairs or len(pairs) != 2 * numbers[at]:
            return []
        job.append(list(zip(pairs[::2], pairs[1::2], strict=True)))
        at += 1 + len(pairs)
    return job if len(job) == numbers[0] else []


def _order_acceptance(text: str, name: str) -> Problem:
    """Reads a one-machine order acceptance instance.

    Its first and last columns are dummies, and the first is the machine's state at the start.
    """
    rows = _rows(text, name)
    width = len(rows[0][1])
    if width < 3 or len(rows) < 6 + width - 1:
        raise InputError(f"{name}: expected six rows of order data and then a changeover matrix; check --format")
    for line, row in rows:
        if len(row) != width:
            raise InputError(f"{name}, line {line}: expected {width} numbers, not {len(row)}; check --format")
    for line, row in (*rows[:4], *rows[6:]):
        if not all(number.is_integer() for number in row):
            raise InputError(f"{name}, line {line}: expected whole minutes; use a smaller unit")
    release, minutes, due, deadline, revenue, weight, *matrix = (row for _, row in rows)
    _check_work(max(release) + sum(minutes) + sum(map(max, matrix)), name)
    orders = tuple(
        Order(
            id=str(j - 1),
            steps=(
                Step(
                    lot=str(j - 1),
                    routing="",
                    operation="0",
                    modes=(Mode(place="0", setup=0, run=int(minutes[j]), release=int(release[j])),),
                    family=str(j),
                ),
            ),
            due=int(due[j]),
            late_rate=weight[j],
            limit=int(deadline[j]),
            value=revenue[j],
            optional=True,
        )
        for j in range(1, width - 1)
    )
    changeovers = {(str(i), str(j)): int(matrix[i][j]) for i in range(width - 1) for j in range(1, width - 1)}
    return Problem(orders, {"0": Station(changeovers=changeovers, family="0")})


def solve_instance(problem: Problem, budget: Budget) -> tuple[float, Plan]:
    """Solves an instance, and returns its objective and the checked plan.

    The objective is as the literature counts it: the cost or, where orders are optional, the revenue less the cost.
    """
    budget = budget.part(
        1, max(0.0, budget.left - parameters.CHECK_SECONDS_PER_STEP * sum(len(o.steps) for o in problem.orders))
    )
    if any(order.optional for order in problem.orders):
        schedule = open_schedule(problem)
        by_yield = sorted(range(len(problem.orders)), key=lambda o: -_yield(problem.orders[o]))
        take_best(schedule, by_yield, budget)
        objective = sum(order.value for order in problem.orders) - schedule.score.cost
    else:
        schedule, _ = reschedule(problem, budget)
        objective = schedule.score.cost
    plan, objective = schedule.plan(), round(objective, 6)
    require_valid(problem, plan)
    return int(objective) if objective.is_integer() else objective, plan


def _yield(order: Order) -> float:
    return order.value / max(1, order.steps[0].modes[0].run)
