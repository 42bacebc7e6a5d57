"""How well a history was predicted: what `earnshop learn` answers."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from earnshop_models.domain.fields import Record
from earnshop_models.estimation.backtest import Trial
from earnshop_models.estimation.history import FinishedWork


class Accuracy(Record):
    """How near the predictions of a backtest came to the real minutes."""

    tested: int
    error: float | None
    """The sum of absolute errors over the sum of minutes."""
    coverage: float | None
    """The share of operations within their 80 % interval."""
    errors: dict[str, float]
    """The same error for `last-ten` and for each technique, on the rows that it has an answer for."""


class StationAccuracy(Accuracy):
    """The accuracy on one workstation."""

    workstation: str
    operations: int
    technique: str | None
    """The one in use at the end."""


class Prediction(Record):
    """The predicted and the real minutes of one row of a history, with the 80 % interval."""

    row: int
    minutes: float
    low: float
    high: float
    actual: float
    workstation: str
    technique: str


class LearningReport(Accuracy):
    """What `earnshop learn` answers: what it read, and the accuracy in all and by workstation."""

    operations: int
    added: int | None
    """Operations that were new to the plant's store. Null where nothing was stored."""
    columns: dict[str, str]
    notes: tuple[str, ...]
    workstations: tuple[StationAccuracy, ...]
    predictions: tuple[Prediction, ...] = ()


def _error(pairs: Sequence[tuple[float, float]]) -> float | None:
    total = sum(actual for _, actual in pairs)
    return sum(abs(said - actual) for said, actual in pairs) / total if total else None


def accuracy(trials: Sequence[Trial]) -> Accuracy:
    """Sums up the errors and the coverage of a backtest's trials."""
    others = defaultdict(list)
    for trial in trials:
        for name, minutes in trial.others.items():
            others[name].append((minutes, trial.work.minutes))
    within = sum(trial.low <= trial.work.minutes <= trial.high for trial in trials)
    return Accuracy(
        tested=len(trials),
        error=_error([(trial.minutes, trial.work.minutes) for trial in trials]),
        coverage=within / len(trials) if trials else None,
        errors={name: error for name, pairs in others.items() if (error := _error(pairs)) is not None},
    )


def by_workstation(rows: Sequence[FinishedWork], trials: Sequence[Trial]) -> tuple[StationAccuracy, ...]:
    """Works out each workstation's accuracy, the one with most operations first."""
    own = defaultdict(list)
    for trial in trials:
        own[trial.work.workstation].append(trial)
    return tuple(
        StationAccuracy(
            **dict(accuracy(own[name])),
            workstation=name,
            operations=count,
            technique=own[name][-1].technique if own[name] else None,
        )
        for name, count in Counter(work.workstation for work in rows).most_common()
    )


def predictions(trials: Sequence[Trial], numbers: Sequence[int]) -> tuple[Prediction, ...]:
    """Lists the trials as predictions. `numbers` gives each row's place in its file."""
    return tuple(
        Prediction(
            row=numbers[trial.at],
            minutes=trial.minutes,
            low=trial.low,
            high=trial.high,
            actual=trial.work.minutes,
            workstation=trial.work.workstation,
            technique=trial.technique,
        )
        for trial in trials
    )
