"""The customer's quote as it is printed."""

import re

from earnshop_services.console.documents.quote import quote_pdf
from pdfs import pages_of
from shops import FRI, Shop, job, op, plant

PRODUCTS = [{"id": "Втулка", "jobs": [job("j", op("secret-step", ("secret-mill", 77, 0.003)))]}]
SELLING = {"markup": 0.45, "name": "Żółć & Söhne", "address": "Ulica 1, Łódź", "terms": "Ex works.", "valid_days": 30}


def printed(asked, *later):
    shop = Shop(plant("secret-mill", products=PRODUCTS, selling=SELLING, currency="PLN")).ask(asked).send_all(*later)
    return pages_of(quote_pdf(shop.plant, shop.book.quotes[asked["id"]]))


def test_it_has_names_prices_dates_and_validity_and_nothing_of_the_cost():
    asked = {
        "id": "Q/7",
        "customer": "Μηχανές <b>",
        "product": "Втулка",
        "quantity": 2000,
        "quantities": [1],
        "due": FRI,
    }
    [page] = printed(asked, ("quote/revised", {"quote": "Q/7", "note": "Drawing B."}))
    # 2,000 cost 77 + 6 = 83, and 45 % more is 0.060175 a piece. One costs 77.003, and 45 % more is 111.654.
    assert "Втулка 2,000 8 Jan 2027 0.0602 120.40 or 1 8 Jan 2027 111.66 111.66" in page
    for words in (
        "Żółć & Söhne",
        "Łódź",
        "Μηχανές <b>",
        "Q/7, revision 2",
        "Valid until 3 Feb 2027",
        "Drawing B.",
        "Ex works",
    ):
        assert words in page
    assert not re.search(r"(?i)cost|margin|markup|lowest|secret|\b(83|77|45|37)\b", page)


def test_many_lines_run_over_pages_and_add_up():
    pages = printed({"id": "Q", "product": "Втулка", "received": "2027-01-06 23:59", "lines": [{"quantity": 1}] * 30})
    assert len(pages) == 2 and "Line Q-30" in pages[1] and "Total 3,349.80" in pages[1]
    assert "for an order by 6 Jan 2027," in pages[1]
