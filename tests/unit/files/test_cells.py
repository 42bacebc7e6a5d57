from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from earnshop_models.domain.fields import parse_moment
from earnshop_models.files.dates import Times
from earnshop_models.files.numbers import Numbers

MARKS = st.sampled_from([",.", ".,", " ,", "'."])


@given(st.integers(-(10**11), 10**11), MARKS, st.sampled_from([2, 4]), st.sampled_from(",;"))
def test_a_number_is_read_back_from_any_ordinary_spelling(whole, marks, places, separator):
    text = f"{whole / 10**places:,.{places}f}".translate(str.maketrans(",.", marks))
    assert float(Numbers([text], separator).read(text)) == whole / 10**places


@given(st.lists(st.integers(0, 10**7), min_size=1, max_size=3), MARKS)
def test_three_decimals_are_read_rightly_or_called_ambiguous(wholes, marks):
    texts = [f"{whole / 1000:,.3f}".translate(str.maketrans(",.", marks)) for whole in wholes]
    try:
        assert [float(Numbers(texts, ";").read(text)) for text in texts] == [whole / 1000 for whole in wholes]
    except ValueError as error:
        assert "or a decimal" in str(error) and all(1000 <= whole < 10**6 for whole in wholes if " " not in marks)


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("0,125", "0.125"),
        ("12,34,567.5", "1234567.5"),
        ("\u22125", "-5"),
        ("5-", "-5"),
        ("1500,- €", "1500"),
        ("CHF 1\u2019500.50", "1500.50"),
        ("5,5 %", "5.5%"),
        ("10 20", "10 20"),
        ("1.2.3", "1.2.3"),
    ],
)
def test_a_number_is_read_and_what_is_none_is_left(text, read):
    assert Numbers([text], ",").read(text) == read


def test_a_table_with_both_decimal_marks_settles_nothing():
    with pytest.raises(ValueError, match="could be 1250 or a decimal"):
        Numbers(["1.5", "2,5"], ",").read("1.250")


@given(
    st.datetimes(datetime(2000, 1, 1), datetime(2068, 1, 1)),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%y", "%d-%m-%Y", "%d. %m. %Y.", "%Y/%m/%d", "%d-%b-%y", "%A, %B %d, %Y"]),
    st.sampled_from([" %H:%M", " %I:%M:00 %p", ", %H.%M Uhr"]),
)
def test_a_time_is_read_back_where_another_row_shows_the_order(moment, day, clock):
    texts = [moment.strftime(day + clock), date(2027, 4, 13).strftime(day)]
    assert parse_moment(Times(texts).read(texts[0])) == moment.replace(second=0, microsecond=0)


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("3. März 2027", "2027-03-03"),
        ("1er août 2027", "2027-08-01"),
        ("13 de abril de 2027", "2027-04-13"),
        ("Sept 3rd, 2027 2 pm", "2027-09-03T14:00:00"),
        ("Di. 13.04.2027 24:00", "2027-04-14T00:00:00"),
        ("2027年4月3日", "2027-04-03"),
        ("2027-04-03 14:30 UTC", "2027-04-03T14:30:00Z"),
        ("31/02/2027", "31/02/2027"),
        ("3 jui 2027", "3 jui 2027"),
    ],
)
def test_a_date_is_read_and_what_is_none_is_left(text, read):
    assert Times([text]).read(text) == read


def test_a_year_of_two_digits_that_could_be_the_day_is_ambiguous():
    with pytest.raises(ValueError, match="year first or last"):
        Times(["27-04-13"]).read("27-04-13")


@pytest.mark.parametrize("text", ["2027-04-13+02:00", "2027-04-13T14.30"])
def test_what_python_would_take_for_another_time_is_none(text):
    with pytest.raises(ValueError, match="is not a time"):
        parse_moment(text)
