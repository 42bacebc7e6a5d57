"""The plan and the history as a workbook or CSV."""

import io
from collections.abc import Iterator
from itertools import chain, islice
from typing import Literal
from urllib.parse import quote

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse

from earnshop_models.control.book.figures import figures
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.results import DecisionRecord, Result, ScheduledOperation, Totals, Verdict
from earnshop_models.files import results
from earnshop_models.files.writing import csv_lines, table_of, workbook_into
from earnshop_services.console.chart import chart_of_book
from earnshop_services.console.routes.history import Words, decision_filter, message_filter
from earnshop_services.console.service import Console, Sight
from earnshop_services.console.streams import Past
from earnshop_services.console.submitting import sent_of

# A workbook is made in memory. The CSV files are streamed, and hold all.
_MOST_DECISIONS = 10_000
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_REFUSAL_COLUMNS = ("time", "topic", "causationid", "reason")


def _operations(sight: Sight) -> tuple[ScheduledOperation, ...]:
    bars = chart_of_book(sight.at, sight.book, sight.now, {}).operations
    return tuple(bar for bar in bars if bar.state != "finished")


def _totals(sight: Sight) -> Totals:
    book = sight.book.copy()
    book.note(clock=sight.now)
    sums = figures(sight.at.plant, book)
    return Totals(
        margin=sums.margin_booked,
        accepted=sums.accepted,
        late=book.head.tally.late,
        earning_power_pct_per_hour=sums.earning_power_pct_per_hour,
        rejected=sums.rejected,
        deferred=sum(one.deferred for one in book.portfolio.values()),
    )


def _records(past: Past, words: str, verdict: Verdict | None) -> Iterator[DecisionRecord]:
    for entry in filter(decision_filter(words, verdict), past):
        yield DecisionRecord.model_validate_json(entry.fields["record"])


def _gaps(past: Past, column: str) -> Iterator[dict[str, str]]:
    """A last row, where the rows before it are not all."""
    if past.missing:
        yield {column: "Older entries are left out: their archive is not in this console's data folder."}


def routes(console: Console) -> APIRouter:
    router, store = APIRouter(tags=["exports"]), console.store

    def saved_as(name: str) -> dict[str, str]:
        return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(f'{console.plant.id}-{name}', safe='')}"}

    @router.get("/exports/plan.xlsx", response_class=Response, responses={200: {"content": {_XLSX: {}}}})
    def workbook(q: Words = "", verdict: Verdict | None = None) -> Response:
        """As `earnshop plan --out` writes it: the last 10,000 decisions that fit, their quotes, and the open work."""
        sight, decisions, enquiries = console.look(), [], dict[str, Enquiry]()
        past = Past(store, "decisions")
        records = _records(past, q, verdict)
        for record in islice(records, _MOST_DECISIONS):
            decisions.append(record.decision)
            enquiries.setdefault(record.enquiry.id, record.enquiry.but(jobs=()))
        recent = (one.quote for one in console.recent.latest() if one.name in enquiries or not (q or verdict))
        proposal = sight.book.head.proposal
        result = Result(
            simulated=False,
            decisions=tuple(decisions),
            quotes=tuple(filter(None, recent)),
            groups=proposal.groups if proposal else (),
            operations=_operations(sight),
            totals=_totals(sight),
        )
        more = [{"note": "Older decisions are left out. The CSV export holds all."}] if next(records, None) else []
        notes = {"notes": table_of(rows)} if (rows := [*more, *_gaps(past, "note")]) else {}
        workbook_into(file := io.BytesIO(), results.tables_of(result, enquiries) | notes)
        return Response(file.getvalue(), media_type=_XLSX, headers=saved_as("plan.xlsx"))

    @router.get("/exports/{table}.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
    def table(
        table: Literal["decisions", "operations", "refusals"], q: Words = "", verdict: Verdict | None = None
    ) -> Response:
        """All that fit, the latest first. `operations` are those still to do, and take no filter."""
        store.redis.ping()  # Once the first line is out, a failure can no longer be told.
        past = Past(store, "sent" if table == "refusals" else "decisions")
        if table == "decisions":
            rows = (results.decision_row(one.decision, one.enquiry) for one in _records(past, q, verdict))
            lines = csv_lines(results.DECISION_COLUMNS, chain(rows, _gaps(past, "reasons")))
        elif table == "refusals":
            refused = map(sent_of, filter(message_filter(q, ["message/refused"]), past))
            lines = csv_lines(_REFUSAL_COLUMNS, chain((dict(one) | one.data for one in refused), _gaps(past, "reason")))
        else:
            operations = results.operations_table(_operations(console.look()))
            lines = csv_lines(operations.columns, operations.rows)
        chunks = iter(lambda: "".join(islice(lines, 500)), "")
        return StreamingResponse(chunks, media_type="text/csv", headers=saved_as(f"{table}.csv"))

    return router
