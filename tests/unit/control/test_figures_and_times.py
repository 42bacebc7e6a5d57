"""Figures and times as a person reads them."""

import pytest

from earnshop import plan
from earnshop._api.inputs import plant_of
from earnshop._reports import output, plans
from earnshop._reports.wording import say_lot
from earnshop_models.control.book.figures import figures
from shops import MON, Shop, enquiry, op, plant


@pytest.mark.parametrize(("up", "load"), [("07:52", 1), ("06:00", 0.5), ("08:30", 0)])
def test_load_stays_a_share_when_a_breakdown_takes_nearly_all_the_week(up, load):
    # The week ends on Monday at 08:00. The hour on `a` fills 8 of 8 minutes, 60 of 120, or none.
    shop = Shop(plant("a", "b")).ask(enquiry("A", op("x", ("a", 60)), op("y", ("b", 600))))
    shop.send("workstation/down", workstation="a", expected_up=f"2027-01-11 {up}")
    a, b = figures(shop.plant, shop.book).workstations
    assert (a.load, a.booked_hours, b.booked_hours) == (load, 1, 10)
    # Work that begins after the week takes nothing from it.
    assert b.load == (60 / 10_080 if up == "06:00" else 0)


def test_midnight_begins_a_day_for_a_start_and_ends_one_for_a_finish(tmp_path, capsys):
    document = plant()
    result = plan(document, [enquiry("A", op("x", ("a", 1440)))], now=f"{MON} 00:00", time_limit=0.02)
    output.show(result, plans.enquiry_report(plant_of(document), result, "A"))
    output.write(tmp_path / "plan.html", result, plans.full_report(plant_of(document), result))
    for text in (capsys.readouterr().out, (tmp_path / "plan.html").read_text()):
        assert ("Mon 04 Jan 00:00" in text, "Mon 04 Jan 24:00" in text, "Sun 03 Jan" in text) == (True, True, False)


def test_a_risk_names_the_day_on_which_work_can_begin():
    shop = Shop(plant()).ask(enquiry("A", op("x", ("a", 60)), due="2027-01-08"))
    shop.send("material/expected", order="A", arrives="2027-01-11 00:00")
    assert "arrives Mon 11 Jan 00:00" in shop.book.orders["A"].risk.cause


def test_a_further_lot_is_printed_in_words():
    assert [say_lot(name) for name in ("bush~2", "bush", "~2")] == ["bush (lot 2)", "bush", "~2"]
