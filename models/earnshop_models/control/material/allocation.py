"""Keeps the open orders' claims on material, and each lot's wait for it, true to the book.

An accepted order joins the end of the line for an item, so that it takes nothing that is promised. The line is sorted
by need date when the item's figures change, or when a promised order needs more than is left.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import count

from earnshop_models.control.book.book import Book
from earnshop_models.control.book.material import Claim, ItemState, OrderMaterial
from earnshop_models.control.book.orders import OpenOrder
from earnshop_models.control.material.needs import Need, claims_of, has_taken, open_needs, orders_material, taken_items
from earnshop_models.control.material.stock import Allotment, allotted, item_state, waits_of
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.times import minute_after, minute_before
from earnshop_models.engine.problem import finish_of


class Allocation:
    """The material of one book's open orders. It looks only at the orders that have changed."""

    def __init__(self, plant: Plant, book: Book) -> None:
        self._plant, self._book = plant, book
        self._written = book.orders.watch()
        self._seen: dict[str, OpenOrder | None] = dict.fromkeys(book.orders.data)
        self._needs: dict[str, list[Need]] = {}
        """Of each open order that has material to order."""
        self._users = defaultdict[str, set[str]](set)
        """By item, the orders that need it."""
        self._last_turns: dict[str, int] = {}
        self._owed_orders, self._owed_items = set[str](), book.items.watch()
        """Those that have changed since stock was last given out."""
        self._is_new = True

    def review(self, now: int, accepted: Sequence[str] = (), changed_items: Collection[str] = ()) -> dict[str, bool]:
        """Books what has changed. `accepted` are the orders that were just taken, in their turn for stock.

        Returns the orders whose waits have moved, and for each whether a lot now waits longer.
        """
        if not (self._written or changed_items or self._is_new):
            return {}
        restated = {*changed_items, *(self._restated_in_the_plant() if self._is_new else ())}
        book, changed, freed, self._is_new = self._book, list[OpenOrder](), False, False
        for name in sorted(self._written):
            if (order := book.orders.data.get(name)) is None:
                freed |= self._drop(name, now)
            elif self._seen.get(name) is not order and (order.material.claims or orders_material(order)):
                changed.append(order)
        needs, item_writes = {order.id: self._needs.get(order.id) for order in changed}, book.items.writes
        unplanned = self._claim(changed, now, accepted) if changed else set()
        # Most changes, such as a count, leave every need and the stock as they were.
        is_same = all(self._needs[name] == old for name, old in needs.items()) and item_writes == book.items.writes
        moved = {} if is_same and not (freed or restated) else self._allot(now, unplanned, restated)
        self._seen |= {name: book.orders.data[name] for name in self._written if name in book.orders.data}
        self._written.clear()
        return moved

    def _drop(self, name: str, now: int) -> bool:
        """Forgets an order that is no longer open. Returns whether it was among those with material to order."""
        if name in self._seen and name in self._book.closed and orders_material(order := self._book.order(name)):
            self._take(order, now)
        self._seen.pop(name, None), self._last_turns.pop(name, None)
        if name not in self._needs:
            return False
        self._set_needs(name, [])
        del self._needs[name]
        self._owed_orders.discard(name)
        return True

    def _set_needs(self, name: str, needs: list[Need]) -> None:
        for item in _items_of(self._needs.get(name, [])):
            self._users[item].discard(name)
            self._owed_items.add(item)
        for item in _items_of(needs):
            self._users[item].add(name)
        self._needs[name] = needs
        self._owed_orders.add(name)

    def _set_claims(self, order: OpenOrder, claims: tuple[Claim, ...]) -> None:
        self._set_needs(order.id, list(open_needs(self._put(order, claims=claims), claims)))
        self._last_turns[order.id] = _last_turn(claims)

    def _take_owed(self, restated: set[str]) -> tuple[list[str], set[str]]:
        """The orders and items that have changed, with all that share material with them. No others can be affected."""
        orders, items = self._owed_orders, set[str]()
        more = self._owed_items.union(restated, *(_items_of(self._needs[name]) for name in orders))
        while more:
            items |= more
            users = {name for item in more for name in self._users[item]} - orders
            orders |= users
            more = {item for name in users for item in _items_of(self._needs[name])} - items
        self._owed_orders = set()
        return sorted(orders), items

    def _restated_in_the_plant(self) -> list[str]:
        """Takes over the plant's figures where they are new. Returns the items that had others before."""
        book, known = self._book, set(self._book.items.data)
        new = [state for item in self._plant.items if (state := item_state(book, item)) is not book.items.get(item.id)]
        book.items.update({state.item.id: state for state in new})
        return [state.item.id for state in new if state.item.id in known]

    def _put(self, order: OpenOrder, **changes: object) -> OpenOrder:
        material: OrderMaterial = order.material.but(**changes)
        if material != order.material:
            self._book.put(order := order.but(material=material))
        return order

    def _note(self, state: ItemState, **changes: float) -> None:
        if (new := state.but(**changes)) != state:
            self._book.items[state.item.id] = new

    def _take(self, order: OpenOrder, now: int) -> OpenOrder:
        """Takes off the stock what the order has begun since the last look. Work that came begun is in no stock."""
        # Work that begins before its purchase can have come has helped itself from the stock.
        waits = order.material.waits
        early = {lot.id for lot in order.lots if has_taken(lot) and lot.id in waits and waits[lot.id].until > now}
        order = self._put(order, bought={lot: own for lot, own in order.material.bought.items() if lot not in early})
        taken, before = taken_items(order), order.material.taken
        for name in () if before is None else (taken.keys() | before.keys()) & self._book.items.data.keys():
            state = self._book.items[name]
            self._note(state, taken=max(0, state.taken + taken.get(name, 0) - (before or {}).get(name, 0)))
        return self._put(order, taken=taken)

    def _claim(self, changed: list[OpenOrder], now: int, accepted: Sequence[str]) -> set[int]:
        """Brings these orders' claims up to date. Returns the new turns, except those of the orders just accepted."""
        places = {name: place for place, name in enumerate(accepted)}
        changed.sort(key=lambda order: (places.get(order.id, -1), order.promised, order.id))
        self._last_turns |= {order.id: _last_turn(order.material.claims) for order in changed}
        last = max(self._last_turns.values())
        unplanned = set()
        for turn, order in zip(count(last + 1), changed):
            received = minute_after(order.enquiry.received) if order.enquiry.received else now
            claims = claims_of(order, now, max(now, received) if order.id in places else received, turn)
            self._set_claims(self._take(order, now), claims)
            if order.id not in places:
                unplanned.add(turn)
        return unplanned

    def _allotted(self, names: list[str], restated: set[str]) -> list[Allotment]:
        return allotted(self._plant, self._book, (need for name in names for need in self._needs[name]), restated)

    def _allot(self, now: int, unplanned: set[int], restated: set[str]) -> dict[str, bool]:
        names, items = self._take_owed(restated)
        found = self._allotted(names, restated)
        lacking = {one.need.claim.item for one in found if one.need.claim.turn in unplanned and one.arrives > now}
        if contested := restated | set(filter(None, lacking)):
            self._sort_by_need([one for one in found if one.need.claim.item in contested], restated, now)
            found = self._allotted(names, restated)
        by_order, claimed = defaultdict[str, list[Allotment]](list), defaultdict[str | None, float](float)
        for one in found:
            by_order[one.need.order].append(one)
            claimed[one.need.claim.item] += one.need.amount - one.short
        for name in items & self._book.items.data.keys():
            self._note(self._book.items[name], claimed=claimed[name])
        self._owed_items.clear()
        moved = {}
        for name in names:
            order, waits = self._book.orders.data[name], waits_of(by_order[name])
            before, bought = order.material.waits, _bought(order, by_order[name])
            if (waits, bought) == (before, order.material.bought):
                continue
            shifts = [
                max(now, waits[lot].until if lot in waits else 0) - max(now, before[lot].until if lot in before else 0)
                for lot in (lot.id for lot in order.lots if not lot.progress)
            ]
            if any(shifts):
                moved[name] = max(shifts) > 0
            self._put(order, waits=waits, bought=bought)
            # What a lot gets the next time depends on the date that it counts on.
            self._owed_orders.add(name)
        return moved

    def _sort_by_need(self, line: list[Allotment], restated: set[str], now: int) -> None:
        """Gives these claims new turns by need date. What was taken to be on order still is, until an item says not."""
        line = sorted(line, key=lambda one: self._need_date(one.need, now))
        turns = {key: turn for turn, key in enumerate(dict.fromkeys((one.need.order, one.need.claim) for one in line))}
        on_order = {
            (one.need.order, one.need.claim) for one in line if one.short and one.need.claim.item not in restated
        }
        for name in dict.fromkeys(one.need.order for one in line):
            order = self._book.orders[name]
            claims = tuple(
                claim._replace(turn=turns[key], since=claim.since if key in on_order else max(now, claim.since))
                if (key := (name, claim)) in turns
                else claim
                for claim in order.material.claims
            )
            self._set_claims(order, claims)

    def _need_date(self, need: Need, now: int) -> int:
        """The latest start of a lot that keeps the promise, if its order goes on to take as long as is planned."""
        order, slots = self._book.orders.data[need.order], self._book.plan.data.get(need.order, ())
        assert order.promised
        start = min((slot.start for slot in slots if slot.lot == need.lot), default=now)
        return minute_before(order.promised) - max(0, finish_of(slots) - start)


def _items_of(needs: list[Need]) -> set[str]:
    return {need.claim.item for need in needs if need.claim.item}


def _last_turn(claims: tuple[Claim, ...]) -> int:
    return max((claim.turn for claim in claims), default=0)


def _bought(order: OpenOrder, allotments: list[Allotment]) -> dict[str, dict[str, float]]:
    """By lot and item, what has to be ordered. A lot that has begun keeps the figures that it began with."""
    known = order.material.bought
    bought = {lot.id: known[lot.id] for lot in order.lots if lot.id in known and has_taken(lot)}
    for one in allotments:
        if one.short and (item := one.need.claim.item):
            own = bought.setdefault(one.need.lot, {})
            own[item] = own.get(item, 0) + one.short
    return bought
