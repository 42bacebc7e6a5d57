"""The page, text and table that all PDFs share."""

import pytest

from earnshop_services.console.documents.pages import Column, facts, heading, render, table, text
from pdfs import pages_of


@pytest.mark.parametrize(
    "name", ["Łódź Żółć", "Ştefan Țară", "Þórður Ægir", "Győző Çağla", "Ħaż-Żebbuġ ŵ", "Μηχανουργείο", "Їжак Ђорђе Щит"]
)
def test_names_in_any_european_script_are_printed(name):
    (page,) = pages_of(render(name, "Quote", [heading(name), facts([("For", name)])]))
    assert page.count(name) == 3


def test_text_is_never_markup_and_lacking_characters_have_stand_ins():
    (page,) = pages_of(render("Shop", "List", [text("<b>A & B</b> \u230020 e\u0301 \u1e10 \u6728")]))
    assert "<b>A & B</b> Ø20 é D ?" in page


def test_a_long_table_repeats_its_titles_and_the_header_on_each_page():
    rows = [[f"part-{n}.", str(n)] for n in range(80)] + [["tall\n" * 90, "last"]]
    pages = pages_of(render("Shop " * 40, "List", [table([Column(title="Part"), Column(title="Pieces")], rows)]))
    assert len(pages) > 2
    assert all("Part Pieces" in page and "Shop" in page and f"Page {n}" in page for n, page in enumerate(pages, 1))
    assert all(f"part-{n}." in " ".join(pages) for n in range(80))
