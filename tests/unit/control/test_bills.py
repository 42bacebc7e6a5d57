"""Bills of material: each job's own pieces, products within products, and jobs that are only bought."""

import pytest
from pytest import approx

import earnshop
from earnshop._api.inputs import enquiries_of, plant_of
from earnshop_models.domain.faults import InputError
from earnshop_models.studies.history import History
from shops import MON, Shop, clock, enquiry, job, op, plant

NOW = f"{MON} 08:00"
LEG = job("leg", op("saw", ("saw", 0, 1)), quantity_per=4, material_cost_per_piece=2)
SCREWS = {"id": "screws", "quantity_per": 8, "material_cost_per_piece": 0.25}
CHAIR = job("chair", op("join", ("bench", 0, 6)), after=["leg", "screws"])


def joinery(*products):
    return plant("saw", "bench", products=[{"id": "chair", "jobs": [LEG, SCREWS, CHAIR]}, *products])


def chairs(quantity=10, **more):
    return {"id": "E", "product": "chair", "quantity": quantity, "price": 1000, **more}


def pieces(document, asked):
    return {row.job: row.quantity for row in earnshop.plan(document, [asked], now=NOW, time_limit=0.01).operations}


def listed(shop):
    return {row.job: row.quantity for place in ("saw", "bench") for row in shop.rows(place)}


def test_quantities_multiply_through_the_levels_and_are_costed():
    room = {"id": "room", "jobs": [{"id": "seats", "product": "chair", "quantity_per": 6}]}
    result = earnshop.plan(joinery(room), [chairs(2, product="room")], now=NOW, time_limit=0.01)
    assert {row.job: row.quantity for row in result.operations} == {"seats.leg": 48, "seats.chair": 12}
    # A chair is 4 legs at 2 and a minute, 8 screws at 0.25, and 6 minutes. A minute costs 1.
    [quote] = result.quotes
    assert (quote.cost, quote.breakdown.material) == approx((12 * 20, 12 * 10))
    assert sum(share.cost for share in quote.jobs) == approx(quote.cost)
    assert result.totals.margin == approx(1000 - 240)


def test_a_part_in_two_assemblies_needs_the_sum_and_a_stage_does_not():
    users = [job(name, op("o", ("bench", 0, 1)), after="leg") for name in ("stool", "table")]
    assert pieces(joinery(), enquiry("E", LEG, *users, quantity=5))["leg"] == 40
    assert pieces(joinery(), enquiry("E", LEG | {"quantity_per": 1}, *users, quantity=5))["leg"] == 10
    assert pieces(joinery(), enquiry("E", LEG | {"quantity_per": None}, *users, quantity=5))["leg"] == 5


def test_made_pieces_are_rounded_up_and_bought_amounts_are_not():
    sheet = job("sheet", op("cut", ("saw", 0, 1)), quantity_per=0.1)
    glue = {"id": "glue", "quantity_per": 0.5, "material_cost_per_piece": 10}
    work = [sheet, glue, job("box", op("fold", ("bench", 0, 1)), after=["sheet", "glue"])]
    assert [pieces(joinery(), enquiry("E", *work, quantity=n))["sheet"] for n in (30, 31)] == [3, 4]
    [quote] = Shop(joinery()).ask(enquiry("E", *work, quantity=3)).said("quote/issued")
    assert quote.breakdown.material == 15


def test_the_same_product_twice_keeps_each_users_id():
    rail = {"id": "rail", "jobs": [job("cut", op("saw", ("saw", 0, 1)))]}
    sides = [{"id": "long", "product": "rail", "quantity_per": 2}, {"id": "short", "product": "rail"}]
    frame = enquiry("E", job("frame", op("join", ("bench", 0, 1)), after=["long", "short"]), *sides, quantity=3)
    assert pieces(joinery(rail), frame) == {"long": 6, "short": 3, "frame": 3}


@pytest.mark.parametrize(
    ("jobs", "text"),
    [
        ([{"id": "x", "product": "other"}], "products use each other: new -> other -> new"),
        ([{"id": "x", "product": "chiar"}], "did you mean 'chair'"),
        ([{"id": "x"}], "give it `routings` or a `product`"),
        ([LEG | {"product": "chair"}], "either `routings` or a `product`"),
        ([LEG, SCREWS | {"after": "leg"}], "only bought"),
        ([LEG | {"quantity_per": 0}], "quantity_per"),
        ([LEG | {"item": "oak"}], "unknown item 'oak'"),
        ([{"id": "x", "product": "chair"}, LEG | {"id": "x.leg"}], "two jobs are called 'x.leg'"),
    ],
)
def test_a_faulty_bill_is_named(jobs, text):
    other = {"id": "other", "jobs": [{"id": "y", "product": "new"}]}
    with pytest.raises(InputError, match=text):
        plant_of(joinery({"id": "new", "jobs": jobs}, other))


def test_size_limits_count_the_exploded_jobs_and_their_own_pieces():
    with pytest.raises(InputError, match="leg/saw would take over five years"):
        enquiries_of([chairs(700_000)], plant_of(joinery()))
    names = ["chair", *(f"level{n}" for n in range(11))]
    doubling = [
        {"id": name, "jobs": [{"id": side, "product": names[n]} for side in "ab"]} for n, name in enumerate(names[1:])
    ]
    with pytest.raises(InputError, match="split it"):
        plant_of(joinery(*doubling))


def test_a_scrapped_chair_needs_four_legs_and_a_scrapped_leg_one():
    shop = Shop(joinery()).ask(chairs())
    shop.report("finished", "E", "saw", job="leg", good=39, scrap=1)
    assert listed(shop) == {"leg~2": 1, "chair": 10}
    shop.report("finished", "E", "saw", job="leg~2", good=1)
    shop.report("finished", "E", "join", job="chair", good=9, scrap=1)
    assert listed(shop) == {"leg~3": 4, "chair~2": 1}
    assert not shop.rows("bench")[0].ready
    shop.report("finished", "E", "saw", job="leg~3")
    [done] = shop.report("finished", "E", "join", job="chair~2").said("order/finished")
    # 45 legs at 3 and 11 chairs at 8, with their screws.
    assert (done.good, done.cost, done.quoted_cost) == (10, approx(223), approx(200))


def test_counted_chairs_prove_their_legs():
    shop = Shop(joinery()).ask(chairs())
    assert listed(shop.report("progressed", "E", "join", job="chair", good=3)) == {"leg": 28, "chair": 7}
    assert shop.report("finished", "E", "join", job="chair").said("order/finished")


def test_of_two_assemblies_one_waits_for_the_further_lot_of_their_part():
    users = [job(name, op("o", (place, 0, 1)), after="leg") for name, place in (("stool", "bench"), ("table", "lathe"))]
    shop = Shop(plant("saw", "bench", "lathe")).ask(enquiry("E", LEG, *users, quantity=5))
    shop.report("finished", "E", "saw", job="leg", good=38, scrap=2)
    assert sorted(shop.rows(place)[0].ready for place in ("bench", "lathe")) == [False, True]


def test_a_changed_quantity_is_passed_down():
    shop = Shop(joinery()).ask(chairs()).send("order/changed", order="E", quantity=12)
    assert listed(shop) == {"leg": 48, "chair": 12}
    assert shop.book.orders["E"].margin == approx(1000 - 240)


@pytest.mark.parametrize(("leg_min", "chair_min", "start"), [(1, 6, "08:08"), (5, 2, "11:04")])
def test_a_transfer_batch_of_legs_never_leaves_the_chairs_short(leg_min, chair_min, start):
    # Quick legs: the first 8 take 8 minutes. Slow legs: the last 8 are done at 11:20, when 8 chairs may be.
    leg = job("leg", op("saw", ("saw", 0, leg_min), transfer_batch=8), quantity_per=4)
    shop = Shop(joinery()).ask(enquiry("E", leg, job("c", op("o", ("bench", 0, chair_min)), after="leg"), quantity=10))
    assert clock(shop.rows("bench")[0].start) == f"Mon {start}"


def test_goods_that_are_only_bought_are_delivered():
    shop = Shop(joinery({"id": "screws", "jobs": [SCREWS]})).ask(chairs(product="screws"))
    [done] = shop.report("finished", "E", "deliver", job="screws").said("order/finished")
    assert (done.good, done.cost) == (10, 20)


def test_a_bought_job_that_goes_into_nothing_is_still_paid_for():
    [quote] = Shop(joinery()).ask(enquiry("E", LEG, SCREWS, quantity=2)).said("quote/issued")
    assert quote.breakdown.material == 8 * 2 + 16 * 0.25


def test_the_studies_see_the_work_in_one_chair():
    shop = plant_of(joinery())
    asked = enquiries_of([chairs()], shop)
    [demand] = History(shop, asked, (), 30).demand(asked)
    found = {
        j.id: (j.routings[0].operations[0].options[0].min_per_piece, j.material_cost_per_piece) for j in demand.jobs
    }
    assert found == {"leg": (4, 8), "chair": (6, 2)}
