"""The report of `earnshop learn`."""

from earnshop._reports.parts import Listing, Report, Text, numbers
from earnshop_models.estimation.accuracy import Accuracy, LearningReport
from earnshop_models.estimation.backtest import AS_QUOTED, LAST_TEN

_LEGEND = (
    "Error is the sum of absolute errors over the sum of minutes. The columns after it are other methods' errors.",
    f"{LAST_TEN} is the time a piece of the last ten like operations. Within is the share in the 80 % interval.",
    f"{AS_QUOTED} leaves out what an order's own earlier operations have shown, as a quote must.",
)


def report(learned: LearningReport) -> Report:
    """Reports what was read from a history, and how well each workstation's times were predicted."""
    body: list[Listing | Text] = []
    if renamed := [f"{field} from {column!r}" for field, column in learned.columns.items() if field != column]:
        body.append(Text(f"Read {', '.join(renamed)}."))
    if learned.notes:
        body += map(Text, (*learned.notes, ""))
    others = list(learned.errors)

    def figures(row: Accuracy) -> list[str]:
        coverage = "-" if row.coverage is None else f"{row.coverage:.0%}"
        return [f"{row.tested:,}", coverage, _error(row.error), *(_error(row.errors.get(name)) for name in others)]

    rows = [[s.workstation, s.technique or "-", f"{s.operations:,}", *figures(s)] for s in learned.workstations]
    errors = Listing(
        "Operations of the later half, each predicted from those that had ended when it started",
        ["Workstation", "Technique", *numbers("Rows", "Tested", "Within", "Error", *others)],
        [*rows, ["All", "", f"{learned.operations:,}", *figures(learned)]],
    )
    return Report(body=[*body, errors, *(Text(line, "note") for line in _LEGEND)], abridged=False)


def _error(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"
