"""What `earnshop learn` prints."""

from earnshop._reports.terminal import console, print_table
from earnshop_models.estimation.accuracy import Accuracy, LearningReport
from earnshop_models.estimation.backtest import AS_QUOTED, LAST_TEN


def _error(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"


def show_learned(learned: LearningReport) -> None:
    out = console()
    if renamed := [f"{field} from {column!r}" for field, column in learned.columns.items() if field != column]:
        out.print(f"Read {', '.join(renamed)}.")
    if learned.notes:
        out.print(*learned.notes, "", sep="\n")
    others = list(learned.errors)

    def figures(row: Accuracy) -> list[str]:
        coverage = "-" if row.coverage is None else f"{row.coverage:.0%}"
        return [f"{row.tested:,}", coverage, _error(row.error), *(_error(row.errors.get(name)) for name in others)]

    rows = [[s.workstation, s.technique or "-", f"{s.operations:,}", *figures(s)] for s in learned.workstations]
    print_table(
        "Operations of the later half, each predicted from earlier ones only",
        "|".join(("Workstation|Technique|>Rows|>Tested|>Within|>Error", *(f">{name}" for name in others))),
        [*rows, ["All", "", f"{learned.operations:,}", *figures(learned)]],
    )
    out.print(
        "Error is the sum of absolute errors over the sum of minutes. The columns after it are other methods' errors.",
        f"{LAST_TEN} is the time a piece of the last ten like operations. Within is the share in the 80 % interval.",
        f"{AS_QUOTED} leaves out what an order's own earlier operations have shown, as a quote must.",
        sep="\n",
        style="dim",
    )
