"""An investment study that is drafted from a plant, and the check on what its hourly rates hold."""

from collections.abc import Callable, Sequence
from functools import cached_property

from earnshop._studies.catalogue import INVESTMENT, TIME_LIMIT, Settings
from earnshop_models.studies.history import History
from earnshop_models.studies.investment import drafting
from earnshop_models.studies.investment.inputs import InvestmentStudy
from earnshop_models.studies.investment.solving import InvestmentResult

_SHARE_OF_TIME = 0.15


class InvestmentDraft:
    """The draft of `study investment --plant`. The plant's past is read only once the arguments have been checked."""

    def __init__(self, read: Callable[[], History], another: Sequence[str]) -> None:
        self._read, self._another = read, another

    @cached_property
    def _history(self) -> History:
        return self._read()

    def make(self) -> tuple[InvestmentStudy, Sequence[str]]:
        """Returns the study, and remarks on what it assumes."""
        return drafting.draft(self._history, self._another), (*self._history.remarks(), *drafting.REMARKS)

    def check(self, study: InvestmentStudy, result: InvestmentResult, settings: Settings) -> list[str]:
        """Warns where the answer depends on whether the rates hold depreciation, which the plant does not say."""
        lower = drafting.without_depreciation(study, self._history)
        if lower.machines == study.machines:
            return []
        other = INVESTMENT.solve(lower, Settings((settings.time_limit or TIME_LIMIT) * _SHARE_OF_TIME, settings.gap))
        unchanged = other.plans[0].npv
        if other.npv is None or unchanged is None or result.in_words() in (other.in_words(), *other.ties):
            return []
        return [
            f"If the hourly rates hold depreciation, the answer may be instead: {other.in_words()}, for about "
            f"{other.npv - unchanged:,.0f} more than with no change. Enter fixed_cost_per_hour to settle it."
        ]
