"""The plan and the history as a workbook or CSV."""

import io
from collections.abc import Iterator
from itertools import chain, islice
from typing import Literal
from urllib.parse import quote

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse

from earnshop_models.control.book.figures import figures
from earnshop_models.control.book.planned_dates import planned_orders
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.results import DecisionRecord, Result, ScheduledOperation, Totals, Verdict
from earnshop_models.files import results
from earnshop_models.files.writing import csv_lines, table_of, workbook_into
from earnshop_services import tuning
from earnshop_services.console.chart import chart_of_book
from earnshop_services.console.routes.history import Words, decision_filter, message_filter
from earnshop_services.console.routes.results import Month, result_sheets, results_in
from earnshop_services.console.service import Console, Snapshot
from earnshop_services.console.submitting import sent_of
from earnshop_services.store.archive import BackwardReader

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_REFUSAL_COLUMNS = ("time", "topic", "causationid", "reason")


def _operations(snapshot: Snapshot) -> tuple[ScheduledOperation, ...]:
    bars = chart_of_book(snapshot.floor, snapshot.book, snapshot.now, {}).operations
    return tuple(bar for bar in bars if bar.state != "finished")


def _totals(snapshot: Snapshot) -> Totals:
    book = snapshot.book.copy()
    book.note(clock=snapshot.now)
    sums = figures(snapshot.floor.plant, book)
    return Totals(
        margin=sums.margin_booked,
        accepted=sums.accepted,
        late=book.head.tally.late,
        earning_power_pct_per_hour=sums.earning_power_pct_per_hour,
        rejected=sums.rejected,
        deferred=sum(one.deferred for one in book.portfolio.values()),
    )


def _records(reader: BackwardReader, words: str, verdict: Verdict | None) -> Iterator[DecisionRecord]:
    for entry in filter(decision_filter(words, verdict), reader):
        yield DecisionRecord.model_validate_json(entry.fields["record"])


def _gaps(reader: BackwardReader, column: str) -> Iterator[dict[str, str]]:
    """Yields a last row that says so, where the rows before it are not all."""
    if reader.missing:
        yield {column: "Older entries are left out: their archive is not in this console's data folder."}


def routes(console: Console) -> APIRouter:
    """Returns the routes that download files."""
    router, store = APIRouter(tags=["exports"]), console.store

    def saved_as(name: str) -> dict[str, str]:
        return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(f'{console.plant.id}-{name}', safe='')}"}

    @router.get("/exports/plan.xlsx", response_class=Response, responses={200: {"content": {XLSX: {}}}})
    def workbook(q: Words = "", verdict: Verdict | None = None) -> Response:
        """Downloads the open work, the last 10,000 decisions that fit the filters, and their quotes.

        The workbook is as `earnshop plan --out` writes it.
        """
        snapshot, decisions, enquiries = console.snapshot(), [], dict[str, Enquiry]()
        reader = store.decisions.newest_first()
        records = _records(reader, q, verdict)
        for record in islice(records, tuning.WORKBOOK_DECISIONS):
            decisions.append(record.decision)
            enquiries.setdefault(record.enquiry.id, record.enquiry.but(jobs=()))
        recent = (one.quote for one in console.recent.latest() if one.name in enquiries or not (q or verdict))
        proposal = snapshot.book.head.proposal
        result = Result(
            simulated=False,
            decisions=tuple(decisions),
            quotes=tuple(filter(None, recent)),
            groups=proposal.groups if proposal else (),
            operations=_operations(snapshot),
            totals=_totals(snapshot),
        )
        more = [{"note": "Older decisions are left out. The CSV export holds all."}] if next(records, None) else []
        notes = {"notes": table_of(rows)} if (rows := [*more, *_gaps(reader, "note")]) else {}
        workbook_into(file := io.BytesIO(), results.tables_of(result, enquiries) | notes)
        return Response(file.getvalue(), media_type=XLSX, headers=saved_as("plan.xlsx"))

    @router.get("/exports/dates.xlsx", response_class=Response, responses={200: {"content": {XLSX: {}}}})
    def dates() -> Response:
        """Downloads the planned dates for another system: a sheet of open orders, and one of their operations."""
        snapshot = console.snapshot()
        tables = {
            "orders": results.orders_table(planned_orders(snapshot.floor, snapshot.book)),
            "operations": results.operations_table(_operations(snapshot)),
        }
        workbook_into(file := io.BytesIO(), tables)
        return Response(file.getvalue(), media_type=XLSX, headers=saved_as("dates.xlsx"))

    @router.get("/exports/results.xlsx", response_class=Response, responses={200: {"content": {XLSX: {}}}})
    def margins(first: Month = None, last: Month = None) -> Response:
        """Downloads the results of the orders that closed in these months, with a sheet for each list."""
        workbook_into(file := io.BytesIO(), result_sheets(results_in(console, first, last)))
        return Response(file.getvalue(), media_type=XLSX, headers=saved_as("results.xlsx"))

    @router.get("/exports/{table}.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
    def table(
        table: Literal["decisions", "operations", "orders", "refusals"], q: Words = "", verdict: Verdict | None = None
    ) -> Response:
        """Downloads all rows that fit the filters, the latest first.

        `operations` are those still to do, and `orders` the open ones with their planned dates. They take no filter.
        """
        store.health.require_answer()  # Once the first line is out, a failure can no longer be told.
        reader = (store.sent if table == "refusals" else store.decisions).newest_first()
        if table == "decisions":
            rows = (results.decision_row(one.decision, one.enquiry) for one in _records(reader, q, verdict))
            lines = csv_lines(results.DECISION_COLUMNS, chain(rows, _gaps(reader, "reasons")))
        elif table == "refusals":
            refused = map(sent_of, filter(message_filter(q, ["message/refused"]), reader))
            lines = csv_lines(
                _REFUSAL_COLUMNS, chain((dict(one) | one.data for one in refused), _gaps(reader, "reason"))
            )
        elif table == "orders":
            snapshot = console.snapshot()
            orders = results.orders_table(planned_orders(snapshot.floor, snapshot.book))
            lines = csv_lines(orders.columns, orders.rows)
        else:
            operations = results.operations_table(_operations(console.snapshot()))
            lines = csv_lines(operations.columns, operations.rows)
        chunks = iter(lambda: "".join(islice(lines, 500)), "")
        return StreamingResponse(chunks, media_type="text/csv", headers=saved_as(f"{table}.csv"))

    return router
