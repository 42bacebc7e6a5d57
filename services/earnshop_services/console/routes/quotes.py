"""Quotes: the list with its hit rate, one quote, its PDF, and the parts that a new one can be copied from."""

from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.quotes import QuoteState, SalesQuote
from earnshop_models.control.selling.hit_rate import HitRate, hit_rates, markup_of
from earnshop_models.domain.fields import Features, Record
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.plant_data import product_data
from earnshop_models.domain.routings import Product
from earnshop_services.console.documents.responses import PdfResponse
from earnshop_services.console.printable_quotes import kept_quote, printable_quote
from earnshop_services.console.routes.history import Limit, Words, has_words
from earnshop_services.console.service import Console

_Name = Annotated[str, Query(max_length=200)]
_LIKE_PARTS = 8


class QuoteRow(Record):
    """A quote in brief. Its price is as ordered, or else as offered for the enquiry's own quantities."""

    id: str
    state: QuoteState
    customer: str | None
    product: str | None
    """Of its first line, as is `quantity`."""
    quantity: int
    lines: int
    price: float
    markup: float | None
    """The share that `price` adds to the cost."""
    time: datetime
    valid_until: datetime


class QuotePage(Record):
    """A page of quotes, the latest first, and the hit rate of all that fit the search in any state."""

    quotes: tuple[QuoteRow, ...]
    total: int
    next: int | None
    """The `offset` of the next page. Null on the last."""
    hit_rates: tuple[HitRate, ...]


class QuoteFile(SalesQuote):
    """A quote with each line's offers, and what has become of it."""

    status: QuoteState


class LikePart(Record):
    """A part whose steps can be copied into a new enquiry."""

    name: str
    enquiry: str | None
    """The quote or order that it is from. Null for a product of the plant."""
    customer: str | None = None
    features: Features
    jobs: list[dict[str, Any]]
    """As a plant file has them."""


class LikeParts(Record):
    """The first few parts that fit a search."""

    parts: tuple[LikePart, ...]


def _row(quote: SalesQuote, now: datetime) -> QuoteRow:
    first, ordered = quote.lines[0].enquiry, quote.outcome.orders if quote.outcome else ()
    return QuoteRow(
        id=quote.id,
        state=quote.state(now),
        customer=first.customer,
        product=first.product,
        quantity=next((one.quantity for one in ordered if one.order == first.id), first.quantity),
        lines=len(quote.lines),
        price=quote.price_and_cost()[0],
        markup=markup_of(quote),
        time=quote.time,
        valid_until=quote.valid_until,
    )


def _latest_first(book: Book) -> list[SalesQuote]:
    return sorted(book.quotes.data.values(), key=lambda one: (one.time, one.id), reverse=True)


def _parts(plant: Plant, book: Book, words: str) -> Iterator[LikePart]:
    """Yields one-offs, each name once and as it was last quoted, and then the plant's products."""
    orders = (*book.orders.data.values(), *(closed.order for closed in book.closed.data.values()))
    quoted = (line.enquiry for quote in _latest_first(book) for line in quote.lines)
    seen = set(plant.products_by_id)
    for one in (*quoted, *(order.enquiry for order in orders), *book.rejections.data.values()):
        name = one.product or one.id
        if one.jobs and name not in seen and has_words(words, (name, one.id, one.customer)):
            seen.add(name)
            jobs = product_data(plant, Product.model_construct(id=name, jobs=one.jobs))["jobs"]
            yield LikePart(name=name, enquiry=one.id, customer=one.customer, features=one.features, jobs=jobs)
    for product in (product for product in plant.products if has_words(words, [product.id])):
        yield LikePart(name=product.id, enquiry=None, features={}, jobs=product_data(plant, product)["jobs"])


def routes(console: Console) -> APIRouter:
    """Returns the routes that read and print quotes."""
    router = APIRouter(tags=["quotes"])

    @router.get("/quotes")
    def quotes(
        q: Words = "",
        state: Literal[QuoteState, ""] = "",
        offset: Annotated[int, Query(ge=0, description="The `next` of the page before.")] = 0,
        limit: Limit = 200,
    ) -> QuotePage:
        """Lists the quotes, and their hit rate by markup. `q` looks in ids, customers and parts."""
        snapshot = console.snapshot()
        found = [
            quote
            for quote in _latest_first(snapshot.book)
            if has_words(q, (quote.id, quote.lines[0].enquiry.customer, *(one.enquiry.product for one in quote.lines)))
        ]
        listed, end = [quote for quote in found if state in ("", quote.state(snapshot.now))], offset + limit
        return QuotePage(
            quotes=tuple(_row(quote, snapshot.now) for quote in listed[offset:end]),
            total=len(listed),
            next=end if end < len(listed) else None,
            hit_rates=tuple(hit_rates(found, snapshot.now)),
        )

    @router.get("/quote")
    def quote(id: _Name) -> QuoteFile:
        """Returns one quote, by its id or a line's. Answers 404 for an enquiry that came with a price."""
        snapshot = console.snapshot()
        if (found := kept_quote(snapshot.book, id)) is None:
            raise HTTPException(404, f"id: no quote {id!r} is kept; search /quotes for it")
        return QuoteFile(**dict(found), status=found.state(snapshot.now))

    @router.get("/documents/quote.pdf", response_class=PdfResponse)
    def quote_document(id: _Name) -> PdfResponse:
        """Prints the customer's quote for an enquiry: prices, dates and validity, and no cost or margin."""
        from earnshop_services.console.documents.quote import quote_pdf

        snapshot = console.snapshot()
        plant = snapshot.floor.plant
        if (found := printable_quote(plant, snapshot.book, console.recent, id)) is None:
            raise HTTPException(404, f"id: no enquiry {id!r} is among the latest; check the id, or send it again")
        return PdfResponse.named(f"Quote {found.id}", quote_pdf(plant, found))

    @router.get("/parts")
    def parts(q: Words = "") -> LikeParts:
        """Finds one-offs and products to copy the steps of. `q` looks in names, enquiries' ids and customers."""
        snapshot = console.snapshot()
        return LikeParts(parts=tuple(islice(_parts(snapshot.floor.plant, snapshot.book, q), _LIKE_PARTS)))

    return router
