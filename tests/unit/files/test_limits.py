"""Past a limit, the refusal is clear and takes little memory."""

import json
import tracemalloc

import pytest

from earnshop import InputError
from earnshop._api.inputs import enquiries_of, plant_of
from earnshop_models.domain import limits
from earnshop_models.engine.instances import read_instance
from earnshop_models.protocol.envelopes import Unreadable, unseal
from earnshop_models.protocol.messages import INBOUND
from histories import estimated, shop_with
from reading import PLANT, problems
from servers import ROOT
from shops import enquiry, op, plant

ROW = '{"id": "A", "product": "pump", %s}'


def order_of(operations):
    return enquiry("A", *(op(f"x{n}", ("a", 1)) for n in range(operations)))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (f'"note": "{"x" * limits.MESSAGE_BYTES}"', "keep it under 1,048,576"),
        (f'"jobs": [{"{}," * 300_000}{{}}]', "over 100,000 values"),
        (f'"note": {"[" * 40}{"]" * 40}', "nested too deeply"),
        (f'"note": {"[" * 90_000}', "nested too deeply"),
        ('"quantity": 1, "customer": NaN', "data.customer: expected text, not NaN"),
        ('"quantity": 1, "features": {"d": -Infinity}', "data.features.d: expected one number or text"),
        ('"quantity": 1, "features": {"d": 1e999}', "data.features.d: expected text or a finite number"),
        (f'"quantity": {"9" * 900_000}', "has 900,000 digits"),
        ('"quantity": 1e30', "data.quantity"),
        (f'"quantity": 1, "due": "{"9" * 900_000}"', "is not a time"),
    ],
    ids=lambda value: value[:30],
)
def test_a_message_past_the_limits_is_refused_in_little_memory(fields, words):
    payload = '{"specversion": "1.0", "id": "7", "source": "mes", "type": "earnshop.enquiry.received", "data": %s}'
    payload = (payload % (ROW % fields)).encode()
    tracemalloc.start()
    try:
        with pytest.raises(Unreadable) as caught:
            unseal("enquiry/received", payload, INBOUND, PLANT.zone)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert words in str(caught.value) and len(str(caught.value)) < 300 and peak < 20 << 20


def test_commas_in_text_are_not_counted_as_values():
    data = {"id": "A", "quantity": 1, "note": "," * 200_000}
    event = {"specversion": "1.0", "id": "7", "source": "mes", "type": "earnshop.enquiry.received", "data": data}
    assert unseal("enquiry/received", json.dumps(event), INBOUND, PLANT.zone).data.id == "A"


def test_an_order_at_the_limit_is_read():
    assert (
        len(enquiries_of([order_of(limits.ORDER_OPERATIONS)], plant_of(plant()))[0].jobs[0].routings[0].operations)
        == 1000
    )


def test_formulas_may_build_on_each_other_only_as_deep_as_they_can_be_worked_out():
    def chain(link):
        return {"setup_min": "f0", **{f"f{n}": link.format(f"f{n + 1}") for n in range(98)}, "f98": "5"}

    assert estimated(shop_with(formulas=chain("{0} + {0}") | {"f98": "5 / 2^98"})).minutes == 5
    with pytest.raises(InputError, match="build on each other over 200 levels"):
        shop_with(formulas=chain("-" * 50 + "{}"))


def test_data_that_holds_itself_is_refused():
    looped = {"id": "A"}
    looped["jobs"] = [looped]
    assert "nested too deeply" in problems(enquiries_of, [looped], PLANT)


def test_checking_stops_when_there_are_too_many_faults():
    told = problems(enquiries_of, [{}] * 100_000, PLANT).splitlines()
    assert (len(told), told[-1]) == (limits.FAULTS + 1, "checking stopped at 1,000 faults; mend these first")


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("jsp", "1 1\n" + "0 1 " * 500_001, "over 1,000,000 numbers"),
        ("jsp", "1 1\n" + "0 10000000 " * 101, "its work adds up to over"),
        ("fjsp", "1 1\n1 1 1 nan", "line 2: keep numbers between"),
        ("fjsp", "1 1\n1 1 1 1e999", "line 2: keep numbers between"),
        ("oas", "0 1.5 0\n" * 9, "line 1: expected whole minutes"),
    ],
    ids=lambda value: value[:20],
)
def test_an_instance_past_the_limits_is_refused(kind, text, words):
    assert words in problems(read_instance, text, kind, "instance")


def test_the_manual_states_every_limit():
    manual = (ROOT / "docs/files.md").read_text().partition("## Limits")[2]
    sizes = {
        "MINUTES": "5 years",
        "HORIZON_MINUTES": "10 years",
        "PLAN_MINUTES": "100 years",
        "MONEY": "10^13",
        "FEATURE": "10^30",
    }
    for name, value in ((name, value) for name, value in vars(limits).items() if name.isupper()):
        spelled = (
            f"{value >> 20} MiB" if name.endswith(("BYTES", "MEMORY")) else f"{value:{'' if 'YEAR' in name else ','}}"
        )
        assert sizes.get(name, spelled) in manual, name
