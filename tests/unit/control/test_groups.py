from pytest import approx

from shops import MON, Shop, enquiry, op, plant

MANUAL = plant(control={"mode": "manual"})


def order(name, minutes, price, due=f"{MON} 18:00", **more):
    return enquiry(name, op("x", ("a", minutes)), price=price, due=due, **more)


BATCH = order("dense", 360, 2200), order("p", 300, 1700), order("q", 300, 1690)


def groups(shop):
    return {group.id: set(group.enquiries) for group in shop.said("groups/proposed")[-1].groups}


def refusal(shop):
    [refused] = shop.said("message/refused")
    return refused.reason


def test_a_batch_yields_different_groups_and_auto_mode_takes_the_best():
    shop = Shop(plant()).ask(*BATCH)
    [proposal] = shop.said("groups/proposed")
    best, ranked, *_ = proposal.groups
    assert (proposal.taken, proposal.enquiries) == ("best", ("dense", "p", "q"))
    assert (set(best.enquiries), ranked.enquiries, len(proposal.groups)) == ({"p", "q"}, ("dense",), 3)
    assert shop.verdicts() == {"dense": "reject", "p": "accept", "q": "accept"}
    # Both over the ten hours that the best group takes, on assets of 100,000.
    powers = [group.plant_earning_power_pct_per_hour for group in (best, ranked)]
    assert powers == [approx(0.279), approx(0.184)]
    # The best group ends on the minute, so its last order is as likely late as not.
    assert (best.risk, ranked.risk) == (approx(0.5, abs=0.01), approx(0, abs=0.02))


def test_manual_mode_takes_nothing_until_a_manager_chooses():
    shop = Shop(MANUAL).ask(*BATCH)
    assert (set(shop.verdicts().values()), shop.turns("a")) == ({"defer"}, [])
    assert shop.tick(f"{MON} 08:00:30").said("enquiry/decided") == []
    shop.restart(shop.stored)
    shop.send("group/chosen", batch="B1", group="ranked")
    assert (shop.verdicts(), shop.turns("a")) == ({"dense": "accept", "p": "reject", "q": "reject"}, ["dense"])
    assert [offer.kind for offer in shop.book.decisions["p"].counter_offers] == ["date", "subcontract"]
    assert "waiting: none" in refusal(shop.send("group/chosen", batch="B1", group="best"))


def test_a_choice_that_no_longer_fits_is_refused_whole_and_proposed_anew():
    shop = Shop(MANUAL).ask(*BATCH)
    shop.send("group/chosen", f"{MON} 09:00", batch="B1", group="best")
    assert "cannot be accepted. No room" in refusal(shop)
    assert (shop.turns("a"), groups(shop)["best"]) == ([], {"dense"})


def test_an_earlier_proposal_can_be_chosen_and_later_enquiries_go_on_waiting():
    shop = Shop(MANUAL).ask(*BATCH).ask(order("new", 60, 900, due=None))
    assert groups(shop)["best"] == {"p", "q", "new"}
    shop.send("group/chosen", batch="B1", group="best")
    assert (sorted(shop.turns("a")), list(shop.book.portfolio), groups(shop)) == (
        ["p", "q"],
        ["new"],
        {"best": {"new"}},
    )


def test_a_manager_overrides_single_enquiries_and_the_groups_follow():
    shop = Shop(MANUAL).ask(*BATCH, order("loss", 60, 10))
    shop.send("enquiry/decided", enquiry="loss", verdict="accept")
    assert (shop.verdicts()["loss"], groups(shop)["best"]) == ("accept", {"dense"})
    assert shop.send("enquiry/decided", enquiry="p", verdict="reject").said("enquiry/decided")[0].counter_offers == ()
    assert "p of this group no longer waits" in refusal(shop.send("group/chosen", batch="B1", group="best"))
    assert "did you mean 'best'" in refusal(shop.send("group/chosen", batch="B1", group="bset"))


def test_an_enquiry_that_no_manager_decides_lapses_at_its_reply_time():
    shop = Shop(MANUAL).ask(order("E", 60, 900, reply_by=f"{MON} 10:00"))
    [decision] = shop.tick(f"{MON} 12:00").said("enquiry/decided")
    assert (decision.verdict, decision.reason, decision.time) == ("reject", "lapsed", shop.time(f"{MON} 09:59"))


def test_every_decision_is_recorded_with_what_it_rested_on():
    shop = Shop(MANUAL).ask(*BATCH)
    assert [(r.decision.verdict, r.decided_by, r.batch) for r in shop.output.decisions] == [
        ("defer", "earnshop", "B1")
    ] * 3
    record, *_ = shop.send("group/chosen", batch="B1", group="ranked").output.decisions
    assert (record.decided_by, record.group, record.mode, record.cause) == ("manager", "ranked", "manual", "event-0")
    assert (record.enquiry.price, record.cost, record.minutes, record.plan_version) == (2200, 360, 360, 1)
    assert record.decision == shop.said("enquiry/decided")[0]


def test_the_book_forgets_a_closed_enquiry_after_half_a_year():
    shop = Shop(plant()).ask(order("no", 60, 1), order("open", 60, 900))
    assert list(shop.tick("2027-06-30").book.decisions) == ["no", "open"]
    assert list(shop.tick("2027-07-10").book.decisions) == ["open"]


def test_a_proposal_falls_with_a_change_to_one_of_its_enquiries():
    shop = Shop(MANUAL).ask(*BATCH).send("order/changed", order="p", price=1)
    assert "(waiting: B2)" in refusal(shop.send("group/chosen", batch="B1", group="best"))


def test_an_unchanged_portfolio_is_not_proposed_again_with_each_batch():
    shop = Shop(plant(control={"mode": "manual", "batching": {"every_min": 15}}))
    shop.ask(order("E", 60, 900, due=None, reply_by="2027-01-09")).tick(f"{MON} 20:00")
    assert list(shop.book.proposals) == ["B1"]


def test_a_planned_penalty_counts_once_in_the_margin_earned():
    late = order("E", 120, 5000, f"{MON} 09:00", deadline=f"{MON} 18:00", late_penalty_per_day=2400)
    shop = Shop(plant()).ask(late).report("finished", "E", "x", f"{MON} 10:00")
    assert shop.book.head.tally.margin_earned == approx(5000 - 120 - 100)
