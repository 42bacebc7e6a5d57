"""What the floor is told beside the plan: what work waits for, and its instructions."""

from earnshop._api.inputs import plant_of
from earnshop_models.control.floor.state import FloorState
from earnshop_models.control.floor.waits import waits_for
from earnshop_models.control.orders.instructions import OrderInstructions
from earnshop_models.control.replanning.problems import Problems
from earnshop_models.domain.times import minute_after
from shops import MON, TUE, Shop, enquiry, job, op, plant


def waits(shop, operation, order="A"):
    floor = FloorState(shop.plant, shop.book, minute_after(shop.time(shop.now)))
    slots, found = shop.book.plan[order], shop.book.orders[order]
    slot = next(slot for slot in slots if slot.operation == operation)
    return waits_for(floor, found, slots, Problems(shop.plant, shop.book).steps(floor, found), slot)


def test_an_assembly_waits_for_each_part_until_it_is_made_and_has_cooled():
    parts = job("p", op("turn", ("a", 60), wait_after_min=120)), job("q", op("cut", ("b", 30)))
    shop = Shop(plant(*"abc")).ask(enquiry("A", *parts, job("j", op("fit", ("c", 10)), after=["p", "q"])))
    shop.report("started", "A", "turn", job="p")
    assert waits(shop, "fit") == (
        "p / turn at a, which is running and should end Mon 4 Jan 09:00",
        "q / cut at b, which is planned to end Mon 4 Jan 08:30",
    )
    shop.report("finished", "A", "cut", f"{MON} 08:30", job="q").report(
        "finished", "A", "turn", f"{MON} 09:00", job="p"
    )
    assert waits(shop, "fit") == ("the cooling, drying or transport after the work before, until Mon 4 Jan 11:00",)


def test_work_waits_for_a_stock_item_a_repair_and_the_end_of_its_pause():
    shop = Shop(plant(*"ab", items=[{"id": "bar", "on_hand": 0, "lead_time_min": 1440}]))
    shop.ask(enquiry("A", job("j", op("x", ("a", 60)), item="bar")), enquiry("B", op("x", ("b", 60))))
    shop.send("workstation/down", workstation="a")
    assert waits(shop, "x") == ("the repair of a", "its material (bar), due Tue 5 Jan 08:00")
    shop.report("started", "B", "x").report("paused", "B", "x", f"{MON} 08:10", until=f"{TUE} 07:00")
    assert waits(shop, "x", "B") == ("the end of its pause, Tue 5 Jan 07:00",)


def with_pump(text):
    shaft = {
        "id": "shaft",
        "drawing_url": "https://a.example/shaft",
        "jobs": [job("s", op("x", ("a", 5), instructions=text))],
    }
    jobs = [{"id": "part", "product": "shaft"}, job("j", op("y", ("a", 5)), after=["part"])]
    return plant(
        products=[shaft, {"id": "pump", "jobs": jobs, "instructions": "Test it", "drawing_url": "https://a.example/1"}]
    )


def test_an_order_has_its_own_drawing_and_its_products_instructions_of_today():
    asked = {"id": "A", "product": "pump", "quantity": 1, "price": 900}
    shop = Shop(with_pump("Old")).ask(asked | {"instructions": "Paint it red", "drawing_url": "https://a.example/2"})
    told = OrderInstructions(plant_of(with_pump("New")), shop.book.orders["A"])
    assert dict(told.of_order()) == {"instructions": "Test it\nPaint it red", "drawing_url": "https://a.example/2"}
    assert told.of_job("part").drawing_url == "https://a.example/shaft"
    assert (told.of_step("part", "r", "x").instructions, told.of_step("j", "r", "y").instructs) == ("New", False)


def test_an_orders_drawing_replaces_that_of_its_products_only_job():
    pin = {"id": "pin", "jobs": [job("j", op("x", ("a", 5)), drawing_url="https://a.example/1", instructions="Oil")]}
    asked = {"id": "A", "product": "pin", "quantity": 1, "price": 900, "drawing_url": "https://a.example/2"}
    shop = Shop(plant(products=[pin])).ask(asked)
    told = OrderInstructions(shop.plant, shop.book.orders["A"])
    assert dict(told.of_job("j")) == {"instructions": "Oil", "drawing_url": None}


def test_an_export_changes_the_instructions_of_begun_work_and_keeps_its_progress():
    def exported(text):
        return enquiry("A", op("x", ("a", 0, 1), instructions=text), quantity=50)

    shop = Shop(plant()).send("order/confirmed", **exported("Old")).report("progressed", "A", "x", good=20)
    shop.send("order/confirmed", f"{MON} 08:05", **exported("New"))
    assert (shop.said("message/refused"), shop.rows("a")[0].quantity) == ([], 30)
    assert OrderInstructions(shop.plant, shop.book.orders["A"]).of_step("j", "r", "x").instructions == "New"
