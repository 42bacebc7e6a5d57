"""A mixed-integer linear programme, built from arrays and solved by the HiGHS that OR-Tools ships."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from earnshop_models.domain.faults import InputError
from earnshop_models.studies.study import Floats

Columns = NDArray[np.int64]
_LARGEST = 1e14


class Deadline:
    """The time by which a solve must end. The clock is an argument, since models have none."""

    def __init__(self, seconds: float, clock: Callable[[], float]) -> None:
        self._clock, self._end = clock, clock() + seconds

    @property
    def left(self) -> float:
        """The seconds that remain."""
        return max(0.0, self._end - self._clock())

    def share(self, part: float) -> "Deadline":
        """Returns an earlier deadline, which has that part of the remaining time."""
        return Deadline(self.left * part, self._clock)


class Solution(NamedTuple):
    """What a solve found: the variables' values if there are any, their cost, and a bound."""

    values: Floats | None
    cost: float
    bound: float
    """No solution costs less."""
    impossible: bool = False


class Programme:
    """A mixed-integer linear programme under construction. It minimises, and no variable is below zero."""

    def __init__(self) -> None:
        self._costs: list[float] = []
        self._most: list[float] = []
        self._whole: list[bool] = []
        self._rows: list[tuple[Columns, Floats, float, float]] = []
        self.offset = 0.0

    def add(self, costs: ArrayLike, *, most: ArrayLike = math.inf, whole: bool = False) -> Columns:
        """Adds a variable for each cost, and returns their columns."""
        each = np.atleast_1d(np.asarray(costs, dtype=float))
        self._costs += each.tolist()
        self._most += np.broadcast_to(np.asarray(most, dtype=float), len(each)).tolist()
        self._whole += [whole] * len(each)
        return np.arange(len(self._costs) - len(each), len(self._costs))

    def choices(self, costs: ArrayLike) -> Columns:
        """Adds a variable of 0 or 1 for each cost, and returns their columns."""
        return self.add(costs, most=1, whole=True)

    def require(
        self, terms: Sequence[tuple[ArrayLike, ArrayLike]], *, least: float = -math.inf, most: float = math.inf
    ) -> None:
        """Adds a constraint that a sum lies between `least` and `most`.

        Each term is columns and their factors. A column may appear in several.
        """
        parts = [np.atleast_1d(np.asarray(columns, dtype=np.int64)) for columns, _ in terms]
        factors = [np.broadcast_to(np.asarray(f, dtype=float), len(c)) for c, (_, f) in zip(parts, terms, strict=True)]
        columns, places = np.unique(np.concatenate(parts), return_inverse=True)
        sums = np.bincount(places, np.concatenate(factors), len(columns)).astype(float)
        kept = np.abs(sums) > 1e-9
        self._rows.append((columns[kept], sums[kept], least, most))

    def forbid(self, columns: Columns) -> None:
        """Fixes these variables at zero."""
        for column in columns:
            self._most[column] = 0

    def relaxed(self) -> "Programme":
        """Returns the same programme with fractions allowed, to be solved and not added to."""
        twin = copy(self)
        twin._whole = [False] * len(self._whole)
        return twin

    def solve(self, deadline: Deadline, gap: float, hint: Floats | None = None, cutoff: float = math.inf) -> Solution:
        """Solves it to within `gap`, or until the deadline.

        With a `cutoff`, the aim is to prove that nothing costs less, and costlier solutions are passed over.
        """
        from ortools.math_opt.python import mathopt  # type: ignore[import-untyped]

        rows = (numbers for _, factors, least, most in self._rows for numbers in (factors, [least, most]))
        sizes = np.abs(np.concatenate([self._costs, self._most, *rows]))
        if (largest := sizes[np.isfinite(sizes)].max()) > _LARGEST:
            raise InputError(f"the study's numbers multiply to {largest:.0e}, too much to solve; check their units")
        model = mathopt.Model.from_model_proto(self._proto())
        variables = [model.get_variable(number) for number in range(len(self._costs))]
        hints = [] if hint is None else [mathopt.SolutionHint(dict(zip(variables, hint.tolist(), strict=True)))]
        limits = mathopt.SolveParameters(
            time_limit=timedelta(seconds=max(deadline.left, 0.01)), relative_gap_tolerance=gap
        )
        if cutoff < math.inf:
            limits.highs.double_options.update(objective_bound=cutoff, mip_heuristic_effort=0)
            limits.highs.bool_options.update(
                mip_heuristic_run_rins=False, mip_heuristic_run_rens=False, mip_allow_restart=False
            )
            limits.highs.int_options.update(mip_pscost_minreliable=1)
        result = mathopt.solve(
            model,
            mathopt.SolverType.HIGHS,
            params=limits,
            model_params=mathopt.ModelSolveParameters(solution_hints=hints),
        )
        bound, reasons = min(cutoff, result.termination.objective_bounds.dual_bound), mathopt.TerminationReason
        if result.has_primal_feasible_solution():
            return Solution(
                values=np.array(result.variable_values(variables)), cost=result.objective_value(), bound=bound
            )
        if result.termination.reason in (reasons.INFEASIBLE, reasons.INFEASIBLE_OR_UNBOUNDED):
            return Solution(values=None, cost=math.inf, bound=cutoff, impossible=True)
        return Solution(values=None, cost=math.inf, bound=bound)

    def _proto(self) -> Any:
        """Many times faster than OR-Tools' expressions."""
        from ortools.math_opt import model_pb2  # type: ignore[import-untyped]

        proto, count = model_pb2.ModelProto(), len(self._costs)
        proto.variables.ids.extend(range(count))
        proto.variables.lower_bounds.extend([0.0] * count)
        proto.variables.upper_bounds.extend(self._most)
        proto.variables.integers.extend(self._whole)
        proto.objective.offset = self.offset
        proto.objective.linear_coefficients.ids.extend(range(count))
        proto.objective.linear_coefficients.values.extend(self._costs)
        rows, matrix = proto.linear_constraints, proto.linear_constraint_matrix
        for number, (columns, factors, least, most) in enumerate(self._rows):
            rows.ids.append(number)
            rows.lower_bounds.append(least)
            rows.upper_bounds.append(most)
            matrix.row_ids.extend([number] * len(columns))
            matrix.column_ids.extend(columns.tolist())
            matrix.coefficients.extend(factors.tolist())
        return proto
