import pytest

from earnshop import InputError
from earnshop._api.what_if import question_of
from earnshop_models.control.scenarios.what_if import what_if
from earnshop_models.engine.budget import Budget
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.estimation.learning import Learning
from earnshop_models.estimation.models import Models
from shops import MON, TUE, WED, Shop, clock, enquiry, op, plant, station, weekdays

DAYS = weekdays("days", "08:00-16:00")
CERTAIN = {"confidence": 0}


def day_shop(*stations, control=CERTAIN, **more):
    """One workstation that works 08:00-16:00 at 60 an hour."""
    return Shop(plant(*stations or [station("a", calendar="days")], calendars=[DAYS], control=control, **more))


def hours(name, length, due, *places, **more):
    return enquiry(name, op("work", *((place, 60 * length) for place in places or "a")), due=due, **more)


def ask(shop, models=None, at=None, **question):
    now = shop.time(at or shop.now)
    return what_if(shop.plant, shop.book, question_of(question), models or Models(), now, lambda: Budget(0.01))


def finishes(answer):
    return {one.order: one.finish_after and clock(one.finish_after) for one in answer.orders}


@pytest.fixture
def full():
    """Monday is taken by A, and W waits for room on it."""
    shop = day_shop().ask(hours("A", 8, MON, late_penalty_per_day=2400))
    assert shop.ask(hours("W", 4, MON, price=1000, reply_by=f"{MON} 12:00")).verdicts() == {"W": "defer"}
    return shop


def test_the_live_book_is_untouched(full):
    def contents():
        return {name: dict(ledger) for name, ledger in full.book._sections().items()}

    before, plant_before = contents(), full.plant.model_dump()
    answer = ask(
        full,
        enquiries=[hours("R", 8, MON)],
        force=True,
        down=[{"workstation": "a", "end": f"{MON} 10:00"}],
        shifts=[{"workstation": "a", "hours": "16:00-17:00"}],
        machines=[{"like": "a"}],
        pins=[{"order": "A", "job": "j", "operation": "work", "workstation": "a-new"}],
    )
    assert answer.moved
    assert (contents(), list(full.book.take_changes()), full.plant.model_dump()) == (before, [], plant_before)
    assert full.tick().said("dispatch") == []


def test_a_rush_order_that_fits_pushes_other_work_within_its_promise():
    answer = ask(day_shop().ask(hours("A", 8, TUE)), enquiries=[hours("R", 4, f"{MON} 12:00", price=1000)])
    assert [one.verdict for one in answer.decisions] == ["accept"]
    assert finishes(answer) == {"A": "Tue 12:00", "R": "Mon 12:00"}
    assert (answer.after.margin - answer.before.margin, answer.after.late) == (pytest.approx(760), ())
    assert [row.order for row in answer.operations] == ["R", "A"]


def test_forcing_a_rush_order_in_costs_the_penalties_of_others(full):
    rush = [hours("R", 4, f"{MON} 12:00", price=1000)]
    assert ask(full, enquiries=rush).orders == ()
    answer = ask(full, enquiries=rush, force=True)
    assert ([one.verdict for one in answer.decisions], answer.forced) == (["reject"], ("R",))
    assert (finishes(answer), answer.after.late) == ({"A": "Tue 12:00", "R": "Mon 12:00"}, ("A",))
    assert answer.after.margin - answer.before.margin == pytest.approx(760 - 1200)
    assert "1 order would become late: A by 12.0 h." in answer.summary


def test_a_forced_order_that_cannot_be_on_time_pays_only_its_own_penalty():
    answer = ask(
        day_shop().ask(hours("A", 1, WED)), enquiries=[hours("R", 12, MON, late_penalty_per_day=100)], force=True
    )
    assert (finishes(answer)["R"], answer.after.penalties) == ("Tue 12:00", pytest.approx(50))


def test_a_workstation_down_for_a_day_makes_its_order_late(full):
    answer = ask(full, down=[{"workstation": "a", "end": MON}])
    assert (finishes(answer), answer.after.late) == ({"A": "Tue 16:00"}, ("A",))
    assert answer.after.penalties == pytest.approx(1600)


def test_work_under_way_leaves_a_workstation_that_goes_down():
    shop = day_shop(station("a"), station("b", cost_per_hour=90)).ask(hours("A", 4, MON, "a", "b"))
    answer = ask(shop.report("started", "A", "work"), down=[{"workstation": "a", "end": WED}])
    assert ([row.place for row in answer.operations], answer.after.late) == (["b"], ())


def test_an_extra_shift_takes_a_waiting_enquiry(full):
    answer = ask(full, shifts=[{"workstation": "a", "hours": "16:00-20:00"}])
    assert (answer.taken, answer.after.margin - answer.before.margin) == (("W",), pytest.approx(760))


def test_more_capacity_loses_no_order_to_an_unlucky_choice():
    control = CERTAIN | {"policy": "ranked", "batching": {"at": "15:00"}}
    # The small one ranks first, fits only with the early hour, and then leaves no room for the large one.
    both = hours("large", 8, MON, reply_by=TUE), hours("small", 2, f"{MON} 09:00", price=4000, reply_by=TUE)
    shop = Shop(plant(station("a", calendar="days"), calendars=[DAYS], control=control), f"{MON} 07:00").ask(*both)
    answer = ask(shop, shifts=[{"workstation": "a", "hours": "07:00-08:00"}])
    assert (answer.dropped, finishes(answer)) == ((), {"large": "Mon 15:00"})


def test_extra_shifts_count_from_now_until_their_end():
    shop = day_shop().ask(hours("A", 30, "2027-01-15")).report("started", "A", "work")
    shifts = [{"workstation": "a", "hours": "16:00-20:00", "until": TUE}]
    # 8 h on Monday, 12 h on Tuesday, 8 h on Wednesday.
    assert finishes(ask(shop, at=f"{TUE} 08:00", shifts=shifts)) == {"A": "Thu 10:00"}


@pytest.mark.parametrize(("operator", "taken"), [(True, ("W",)), (False, ())])
@pytest.mark.parametrize(
    ("kind", "change"), [("machines", {"like": "a"}), ("shifts", {"workstation": "a", "hours": "16:00-20:00"})]
)
def test_more_capacity_is_of_no_use_without_an_operator(kind, change, operator, taken):
    crew = [{"id": "ann", "skills": "turning", "calendar": "days"}]
    shop = day_shop(station("a", calendar="days", skill="turning"), operators=crew).ask(hours("A", 8, MON))
    shop.ask(hours("W", 4, MON, reply_by=f"{MON} 12:00"))
    assert ask(shop, **{kind: [change | {"operator": operator}]}).taken == taken


def test_open_orders_use_a_new_machine_at_the_times_that_they_carry():
    lathe = station("a", calendar="days", features=[{"id": "length"}], formulas={"min_per_piece": "2 * length"})
    work = op("work", {"workstation": "a", "features": {"length": 90}})
    shop = day_shop(lathe).ask(enquiry("A", work, due=MON))
    answer = ask(shop, machines=[{"like": "a"}], down=[{"workstation": "a", "end": WED}])
    assert [(row.place, clock(row.end)) for row in answer.operations] == [("a-new", "Mon 11:00")]
    assert answer.workstations == ("a", "a-new")


def test_a_new_machine_takes_as_long_as_was_learned_of_the_old_one():
    shop = day_shop(station("a")).tick()
    twice_as_long = {"workstation": "a", "quantity": 1, "stated_setup_min": 60, "minutes": 120}
    past = [FinishedWork(end=shop.time(f"2026-12-{day:02} 12:00"), **twice_as_long) for day in range(1, 31)]
    changes = {"machines": [{"like": "a"}], "down": [{"workstation": "a", "end": WED}]}
    [row] = ask(shop, Learning(shop.plant, past).models, enquiries=[hours("R", 1, MON)], **changes).operations
    assert (row.place, (row.end - row.start).seconds / 60) == ("a-new", pytest.approx(120, rel=0.1))


def test_a_move_shows_what_it_costs():
    shop = day_shop(station("a"), station("b", cost_per_hour=90)).ask(hours("A", 2, MON, "a", "b"))
    answer = ask(shop, pins=[{"order": "A", "job": "j", "operation": "work", "workstation": "b"}])
    assert [(move.before.place, move.after.place) for move in answer.moved] == [("a", "b")]
    assert answer.after.cost - answer.before.cost == pytest.approx(60)


def test_it_decides_at_once_whatever_the_mode_and_batching():
    shop = day_shop(control=CERTAIN | {"mode": "manual", "batching": {"at": "15:00"}}).tick()
    assert ask(shop, enquiries=[hours("R", 1, WED, reply_by=TUE)]).decisions[0].verdict == "accept"


def test_search_luck_is_not_shown_as_an_effect():
    shop = day_shop(*(station(name, calendar="days") for name in "abcz"))
    for n in range(12):
        route = [op(f"op{k}", ("abc"[(n + k) % 3], 40 + 17 * ((n * k) % 7))) for k in range(3)]
        shop.ask(enquiry(f"E{n}", *route, due=WED, late_penalty_per_day=100 + 50 * n))
    shop.send("workstation/down", workstation="a", expected_up=f"{WED} 12:00")
    answer = ask(shop, down=[{"workstation": "z", "end": WED}], machines=[{"like": "z"}])
    assert answer.before.late
    assert (answer.before, answer.moved, answer.summary[0]) == (answer.after, (), "Nothing in the plan changes.")


def test_a_breakdown_gets_no_credit_for_a_saving_that_was_there_anyway():
    shop = day_shop(station("a"), station("b", cost_per_hour=90)).ask(hours("A", 2, MON, "a", "b"))
    shop.book.plan["A"] = tuple(slot._replace(place="b") for slot in shop.book.plan["A"])
    question = question_of({"down": [{"workstation": "b", "end": WED}]})
    # With no search, only the repair after the breakdown finds the cheaper workstation.
    answer = what_if(shop.plant, shop.book, question, Models(), shop.time(shop.now), lambda: Budget(0))
    assert (answer.before.cost, answer.after.cost) == (120, 120)


@pytest.mark.parametrize(
    ("question", "problem"),
    [
        ({"down": [{"workstation": "x", "end": WED}]}, r"down\[0\].workstation: unknown workstation 'x'"),
        ({"down": [{"workstation": "a", "end": "2020-01-01"}]}, r"down\[0\].end: it is in the past"),
        ({"shifts": [{"workstation": "a", "hours": "late"}]}, r"shifts\[0\].hours: 'late' is not a shift"),
        ({"machines": [{"like": "a", "id": "a"}]}, r"machines\[0\].id: the plant has 'a' already"),
        ({"enquiries": [hours("A", 1, WED)]}, r"enquiries\[0\].id: there is an order 'A' already"),
        ({"enquiries": [hours("R", 1, WED, price=None)]}, r"enquiries\[0\].price: a rush order needs a price"),
        ({"pins": [{"order": "A", "job": "j", "operation": "x", "workstation": "a"}]}, r"pins\[0\].operation: unknown"),
        ({"pins": [{"order": "Z", "job": "j", "operation": "work", "workstation": "a"}]}, "unknown open order 'Z'"),
        ({"force": True}, "no rush order to force"),
        ({"machine": []}, "did you mean 'machines'"),
    ],
)
def test_a_faulty_question_names_its_place(full, question, problem):
    with pytest.raises(InputError, match=problem):
        ask(full, **question)


def test_an_extra_shift_on_a_staffed_workstation_shortens_long_work():
    crew = [{"id": "ann", "skills": "turning", "calendar": "days"}]
    shop = day_shop(station("a", calendar="days", skill="turning"), operators=crew).ask(hours("A", 30, "2027-01-15"))
    shifts = [{"workstation": "a", "hours": "16:00-20:00", "until": TUE}]
    assert finishes(ask(shop, shifts=shifts)) == {"A": "Wed 14:00"}


def test_a_tried_shift_is_costed_drawn_and_can_be_applied():
    crew = [{"id": "ann", "skills": "turning", "calendar": "days"}]
    lathe = station("a", calendar="days", skill="turning", overtime_cost_per_hour=80)
    shop = day_shop(lathe, operators=crew).ask(hours("A", 30, "2027-01-15"))
    answer = ask(shop, shifts=[{"workstation": "a", "hours": "16:00-20:00", "until": TUE}])
    # Two evenings of 4 h, at 20 more each.
    assert answer.after.cost - answer.before.cost == pytest.approx(160)
    week = [f"{clock(start)} - {clock(end)}" for start, end in answer.hours["a"] if start >= answer.time][:3]
    assert week == ["Mon 08:00 - Mon 20:00", "Tue 08:00 - Tue 20:00", "Wed 08:00 - Wed 16:00"]
    assert not shop.book.shifts
    assert shop.send("shift/added", **answer.shifts[0].model_dump(mode="json")).queue("a") == [
        "A/work Mon 08:00 - Wed 14:00"
    ]


@pytest.mark.parametrize(
    ("fields", "tools", "last"),
    [({}, [], "Mon 12:00"), ({}, ["vice"], "Mon 16:00"), ({"load_capacity": 2}, [], "Mon 10:00")],
)
def test_a_further_machine_works_by_the_same_rules(fields, tools, last):
    staff = [{"id": "ann", "skills": "mind"}]
    shop = day_shop(station("a", skill="mind", operator_share=0.5, **fields), operators=staff, tools=[{"id": "vice"}])
    shop.ask(*(enquiry(name, op("x", ("a", 120), tools=tools), due=WED) for name in "ABCD"))
    answer = ask(shop, machines=[{"like": "a", "operator": False}])
    before = {row.order: clock(row.end) for row in shop.rows("a")}
    assert max((before | finishes(answer)).values()) == last
