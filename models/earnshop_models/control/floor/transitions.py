"""An operation's states and transitions: what each kind of report does in each state.

`replay` takes a ledger's entries in time order. It knows no calendar and no other order.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from earnshop_models.control.book.ledger import Entry, Finish, Kind, Part, PieceCount, Spell, Stamp
from earnshop_models.control.floor.handover import handed_over
from earnshop_models.control.floor.totals import is_closed, with_total

Parts = tuple[Part, ...]
Transition = Callable[[Parts, int, Entry], Parts]
"""Takes an operation's parts, the index of the part that an entry is about, and the entry."""

REPEAT = ""
NOT_STARTED = "has not been started there, so there is nothing to pause; send operation/started first"
IS_FINISHED = "is finished; to do it again, send operation/started with rework: true, or take the finish back with undo"
NOTHING_TO_UNDO = "has no report to take back; if one is still on its way, send the undo again after it"
# Two like reports that are no further apart are one tap too many. A finish that comes again always is.
_DOUBLE_TAP_SECONDS = 60


class _PassedOver(Exception):
    """An entry that no transition takes. Its text says why, and is empty for a repeat."""


class Replay(NamedTuple):
    """What a ledger adds up to."""

    parts: Parts
    expected: int | None
    """When it will be done, by the last word of a foreman or a subcontractor."""
    standing: list[Entry]
    """The entries that had an effect, and have not been undone."""
    passed_over: dict[Stamp, str]
    """Why each of the others had none."""


def replay(entries: Sequence[Entry]) -> Replay:
    """Derives an operation's parts from its entries, which must be in time order."""
    parts, standing, passed_over = _fold((), ())
    undos = [i for i, entry in enumerate(entries) if entry.kind == "undo"]
    for first, stop in pairwise([-1, *undos, len(entries)]):
        if first >= 0 and not standing:
            passed_over[entries[first].stamp] = NOTHING_TO_UNDO
        elif first >= 0:
            undo, undone = entries[first], _undone(standing, entries[first])
            # A report that came after the undo may have been passed over only for the one that is now gone.
            again = [e for e in entries[:first] if e.stamp.number > undo.stamp.number and e.stamp in passed_over]
            kept = sorted(
                (e for e in (*standing, *again) if e not in undone and e.kind != "undo"), key=lambda e: e.stamp
            )
            parts, standing, _ = _fold((), kept)
            passed_over = {stamp: why for stamp, why in passed_over.items() if all(e.stamp != stamp for e in standing)}
        parts, standing, more = _fold(parts, entries[first + 1 : stop], standing)
        passed_over |= more
    return Replay(parts=parts, expected=_expected(standing), standing=standing, passed_over=passed_over)


def _fold(
    parts: Parts, entries: Sequence[Entry], before: Sequence[Entry] = ()
) -> tuple[Parts, list[Entry], dict[Stamp, str]]:
    """Applies entries among which there is no undo. Also returns all that stand by then, and those passed over."""
    standing, passed_over = list(before), dict[Stamp, str]()
    for entry in entries:
        try:
            parts = _apply(parts, entry)
            standing.append(entry)
        except _PassedOver as why:
            seen = entry.kind in ("count", "finish") and any(map(entry.says_the_same, standing))
            passed_over[entry.stamp] = REPEAT if seen else str(why)
    return parts, standing, passed_over


def _undone(standing: list[Entry], undo: Entry) -> list[Entry]:
    """The last report before an undo, with any repeats of it.

    One that arrived after the undo and is like the report then last is that report sent anew, with its true time.
    """
    last, known = standing[-1], [entry for entry in standing if entry.stamp.number < undo.stamp.number]
    if (
        known
        and known[-1].kind == last.kind
        and (last.kind != "count" or known[-1].stamp.seconds == last.stamp.seconds)
    ):
        standing, last = known, known[-1]
    first = len(standing) - 1
    while first and last.says_the_same(before := standing[first - 1]):
        if last.kind != "finish" and last.stamp.seconds - before.stamp.seconds > _DOUBLE_TAP_SECONDS:
            break
        first -= 1
    return standing[first:]


def _expected(standing: list[Entry]) -> int | None:
    """A word on the end holds until the work is finished or reworked, or another word comes."""
    for entry in reversed(standing):
        if entry.kind == "expected":
            return entry.until
        if entry.kind in ("finish", "rework") or entry.state == "finished":
            break
    return None


def _apply(parts: Parts, entry: Entry) -> Parts:
    index = _addressed(parts, entry)
    state = "waiting" if not parts else "elsewhere" if index < 0 else parts[index].state
    return TRANSITIONS[state][entry.kind](parts, index, entry)


def _addressed(parts: Parts, entry: Entry) -> int:
    """The part that an entry is about, or -1 where it names a place that has none yet."""
    last = len(parts) - 1
    if len(parts) == 1 and entry.place in (None, parts[0].place):
        return 0
    there = [i for i, part in enumerate(parts) if entry.place in (None, part.place)]
    if there:
        return max(there, key=lambda i: (parts[i].is_open, parts[i].state != "moved", i))
    if parts and parts[last].rework and entry.kind != "start":
        return last
    over = parts and is_closed(parts) and not any(part.is_open for part in parts)
    return max(i for i, part in enumerate(parts) if part.finish) if over else -1


def _with(parts: Parts, index: int, part: Part) -> Parts:
    return (*parts[:index], part, *parts[index + 1 :])


def _ended(part: Part, stamp: Stamp) -> tuple[Spell, ...]:
    last = part.spells[-1]
    return part.spells if last.end else (*part.spells[:-1], last._replace(end=stamp))


def _new_part(entry: Entry, place: str) -> Part:
    listing, planned = entry.listing, place == entry.listing.place
    return Part(
        place=place,
        operator=entry.operator or (listing.operator if planned else None),
        settings=listing.settings if planned else (),
        spells=(Spell(start=entry.stamp, started=entry.kind in ("start", "rework")),),
        share=entry.quantity or listing.share or None,
        teaches=entry.teaches,
        relief=listing.relief,
    )


def _begin(parts: Parts, index: int, entry: Entry) -> Parts:
    """Opens a part. Unless it takes only a share, the work moves there from the part that had it."""
    new = _new_part(entry, entry.place or entry.listing.place)
    if parts and parts[-1].rework and parts[-1].is_open:
        new = new._replace(rework=True, share=entry.quantity or parts[-1].share)
    elif taken := [i for i, part in enumerate(parts) if part.is_open and part.share and part.place == entry.takes_over]:
        return _take_over(parts, taken[0], new, entry)
    elif is_closed(parts):
        raise _PassedOver(IS_FINISHED)
    for i, part in enumerate(parts):
        if part.is_open and (part.rework or (part.is_main and new.is_main)):
            parts = _with(parts, i, part._replace(state="moved", spells=_ended(part, entry.stamp)))
    return (*parts, new)


def _take_over(parts: Parts, index: int, new: Part, entry: Entry) -> Parts:
    """Moves the rest of a share to a new part, or as much of it as the start takes."""
    old = parts[index]
    rest = max(1, (old.share or 0) - old.good - old.scrap)
    if entry.quantity and entry.quantity < rest:
        return (*_with(parts, index, old._replace(share=(old.share or 0) - entry.quantity)), new)
    left = old._replace(state="moved", spells=_ended(old, entry.stamp), share=old.good + old.scrap)
    return (*_with(parts, index, left), new._replace(share=rest))


def _begin_and_count(parts: Parts, index: int, entry: Entry) -> Parts:
    parts = _begin(parts, index, entry)
    return _count(parts, len(parts) - 1, entry) if entry.good or entry.scrap or entry.minutes else parts


def _begin_and_finish(parts: Parts, index: int, entry: Entry) -> Parts:
    parts = _begin(parts, index, entry)
    return _finish(parts, len(parts) - 1, entry)


def _resume(parts: Parts, index: int, entry: Entry) -> Parts:
    """Starts a part again. That also holds for a running one, which other work or a breakdown may have stopped."""
    part = parts[index]
    share = part.share if entry.quantity is None else part.good + part.scrap + entry.quantity
    spells = (*_ended(part, entry.stamp), Spell(start=entry.stamp))
    going = part._replace(state="running", spells=spells, share=share, resumes=None, reason="")
    return _with(parts, index, handed_over(going, entry))


def _start_after_finish(parts: Parts, index: int, entry: Entry) -> Parts:
    part = parts[index]
    assert part.finish
    in_time = not entry.dated or entry.stamp.seconds <= part.finish.stamp.seconds
    if in_time and not any(spell.started for spell in part.spells):
        raise _PassedOver(REPEAT)  # The missing start, with nothing to say about when the work began.
    return _begin(parts, index, entry)


def _rework(parts: Parts, index: int, entry: Entry) -> Parts:
    """Opens finished work again. If its finish is missing, the rework shows that it was finished."""
    if parts and parts[-1].rework and parts[-1].is_open:
        return _resume(parts, index, entry) if index == len(parts) - 1 else _begin(parts, index, entry)
    implied = Entry(kind="finish", stamp=entry.stamp, listing=entry.listing)
    for i in (i for i, part in enumerate(parts) if part.is_open):
        parts = _finish(parts, i, implied)
    if not parts:
        # A spell is known by its start, so this one needs a stamp of its own.
        parts = _begin_and_finish(
            parts, index, implied._replace(stamp=entry.stamp._replace(number=-entry.stamp.number))
        )
    return (*parts, _new_part(entry, entry.place or parts[-1].place)._replace(rework=True))


def _pause(parts: Parts, index: int, entry: Entry) -> Parts:
    """Pauses the part at the place named, or else every part."""
    before = parts
    for i, part in enumerate(parts):
        if part.is_open and entry.place in (None, part.place):
            spells = _ended(part, entry.stamp)
            parts = _with(
                parts, i, part._replace(state="paused", spells=spells, resumes=entry.until, reason=entry.reason)
            )
    if parts == before:
        raise _PassedOver(REPEAT)
    return parts


def _require_news(entry: Entry, known: PieceCount, good: int, scrap: int) -> None:
    """Passes over a count that is no higher, unless it states a later time. More scrap counts as higher."""
    if entry.dated and entry.stamp.seconds > known.stamp.seconds:
        return
    if (good, scrap) == (known.good, known.scrap):
        raise _PassedOver(REPEAT)
    if (scrap, good) < (known.scrap, known.good) and good + scrap <= known.good + known.scrap:
        remedy = "to correct it, send the report with a later `time`, or send operation/undone first"
        raise _PassedOver(f"has a higher count, {known.good} good and {known.scrap} scrap, which stands; {remedy}")


def _count(parts: Parts, index: int, entry: Entry) -> Parts:
    part = parts[index]
    good, scrap = part.good if entry.good is None else entry.good, part.scrap if entry.scrap is None else entry.scrap
    if part.tally:
        _require_news(entry, part.tally, good, scrap)
        if not (entry.dated and entry.stamp.seconds > part.tally.stamp.seconds):
            scrap = max(scrap, part.scrap)
    count = PieceCount(good=good, scrap=scrap, stamp=entry.stamp, minutes=entry.minutes)
    return _with(parts, index, part._replace(tally=count, timed=part.timed if entry.minutes is None else count))


def _finish(parts: Parts, index: int, entry: Entry) -> Parts:
    part = parts[index]
    # Counts are cumulative, also over the places that the work has left.
    left = (other for other in parts[:index] if other.state == "moved" and part.is_main and other.is_main)
    scrap = max(other.scrap for other in (part, *left))
    if entry.scrap is not None:
        scrap = max(scrap, entry.scrap) if entry.good is None else entry.scrap
    if part.is_main and entry.listing.share:
        # Portions that have yet to begin were taken off it, so it ends as a share, with all that it counted elsewhere.
        part = part._replace(share=entry.listing.share)
        parts = tuple(one._replace(tally=None) if one.is_main and one.state == "moved" else one for one in parts)
    finish = Finish(
        stamp=entry.stamp,
        good=entry.good,
        scrap=scrap,
        wanted=entry.listing.pieces if part.rework else part.share or entry.listing.pieces,
        corrected=entry.stamp,
        minutes=entry.minutes,
        cost=entry.cost,
        settings=entry.settings,
    )
    spells, operator = _ended(part, entry.stamp), part.operator or entry.operator
    return _with(parts, index, part._replace(state="finished", spells=spells, finish=finish, operator=operator))


def _finish_where_it_left(parts: Parts, index: int, entry: Entry) -> Parts:
    """Finishes a part that seemed to have moved, and so ran in both places. With no count, it finishes them all."""
    part, last = parts[index], parts[index].spells[-1]
    if not part.is_main:
        raise _PassedOver("has moved to another place; report it there")
    left = any(last.end in (other.spells[0].start, other.finish and other.finish.stamp) for other in parts)
    if left and (last.started or not part.stated):
        parts = _with(parts, index, part._replace(spells=(*part.spells[:-1], last._replace(end=None))))
    for i, other in enumerate(parts):
        # Only work that had a start of its own goes on beside it.
        if other.is_main and other.is_open and (entry.good is None or not any(one.started for one in other.spells)):
            parts = _with(parts, i, other._replace(state="moved", spells=_ended(other, entry.stamp)))
    return _finish(parts, index, entry)


def _finish_again(parts: Parts, index: int, entry: Entry) -> Parts:
    """Takes a second finish as a correction. After a share, one that states nothing finishes the rest instead."""
    part, finish = parts[index], parts[index].finish
    assert finish
    of_the_rest = part.share and not part.rework and not is_closed(parts) and not any(one.is_open for one in parts)
    says_nothing = all(value is None for value in (entry.good, entry.scrap, entry.minutes, entry.cost))
    is_later = entry.stamp.seconds > finish.corrected.seconds + _DOUBLE_TAP_SECONDS
    if of_the_rest and says_nothing and is_later and entry.listing.share != 0:
        return _begin_and_finish(parts, index, entry)
    return _correct(parts, index, entry)


def _correct(parts: Parts, index: int, entry: Entry) -> Parts:
    """Corrects a finish by what a later report states, and leaves the rest as it was."""
    part, old = parts[index], parts[index].finish
    assert old
    total = (old.wanted or 0) if old.good is None else old.good + old.scrap
    good, scrap = _corrected_counts(old, total, entry)
    finish = old._replace(
        good=good,
        scrap=scrap,
        minutes=old.minutes if entry.minutes is None else entry.minutes,
        cost=old.cost if entry.cost is None else entry.cost,
        settings=entry.settings or old.settings,
    )
    corrected = part._replace(finish=finish, place=entry.place or part.place)
    if corrected == part or (good, scrap) != (old.good, old.scrap):
        known = PieceCount(good=total - old.scrap, scrap=old.scrap, stamp=old.corrected)
        _require_news(entry, known, total - scrap if good is None else good, scrap)
    return _with(parts, index, corrected._replace(finish=finish._replace(corrected=entry.stamp)))


def _corrected_counts(old: Finish, total: int, entry: Entry) -> tuple[int | None, int]:
    """Good and scrap after a correction that may leave either out. `total` is the pieces that were finished.

    Of 100 pieces, 10 good and 3 scrap corrected to 97 good keep their scrap. 90 and 10 corrected to 100 do not.
    """
    if entry.scrap is not None:
        as_stated = entry.good is not None or old.good is None
        return entry.good if as_stated else max(0, total - entry.scrap), entry.scrap
    if entry.good in (None, old.good):
        return old.good, old.scrap
    room = max(total, old.wanted or 0) - (entry.good or 0)
    return entry.good, min(old.scrap, max(0, room))


def _expect(parts: Parts, index: int, entry: Entry) -> Parts:
    """Leaves the parts as they are. `replay` reads the word off the entry itself."""
    return parts


def _take_as_stated(parts: Parts, index: int, entry: Entry) -> Parts:
    """Replaces the parts with imported progress. Work that the floor has under way only takes its counts."""
    count = PieceCount(good=entry.good or 0, scrap=entry.scrap or 0, stamp=entry.stamp)
    if entry.state not in (None, "finished") and any(part.is_open and part.share and not part.rework for part in parts):
        return with_total(parts, count, entry.place)
    last = parts[-1] if parts and all(part.is_main and not part.finish for part in parts) else None
    followed = last and last.is_open and (len(last.spells) > 1 or not last.stated)
    if last and followed and entry.state != "finished" and entry.place in (None, last.place):
        left = (part._replace(tally=_at_most(part.tally, count)) for part in parts[:-1])
        parts = (*left, last._replace(tally=count))
        return _resume(parts, len(parts) - 1, entry) if entry.state == "running" and last.state != "running" else parts
    if entry.state is None:
        return ()
    running = entry.state == "running"
    part = _new_part(entry, entry.place or entry.listing.place)._replace(
        spells=(Spell(start=entry.stamp, end=None if running else entry.stamp, started=running),),
        state=entry.state,
        tally=count,
        timed=None if entry.minutes is None else count._replace(minutes=entry.minutes),
        stated=True,
    )
    return _finish((part,), 0, entry._replace(minutes=None)) if entry.state == "finished" else (part,)


def _at_most(own: PieceCount | None, total: PieceCount) -> PieceCount | None:
    return own and own._replace(good=min(own.good, total.good), scrap=min(own.scrap, total.scrap))


def _refuse(why: str) -> Transition:
    def refuse(parts: Parts, index: int, entry: Entry) -> Parts:
        raise _PassedOver(why)

    return refuse


_NOT_HERE: dict[Kind, Transition] = {
    "start": _begin,
    "rework": _rework,
    "count": _begin_and_count,
    "finish": _begin_and_finish,
    "pause": _refuse(NOT_STARTED),
    "expected": _expect,
    "stated": _take_as_stated,
}
_OPEN: dict[Kind, Transition] = _NOT_HERE | {"start": _resume, "count": _count, "finish": _finish, "pause": _pause}

TRANSITIONS: dict[str, dict[Kind, Transition]] = {
    "waiting": _NOT_HERE,
    "elsewhere": _NOT_HERE,
    "running": _OPEN,
    "paused": _OPEN,
    "moved": _NOT_HERE | {"count": _count, "finish": _finish_where_it_left},
    "finished": {
        "start": _start_after_finish,
        "rework": _rework,
        "count": _correct,
        "finish": _finish_again,
        "pause": _refuse("is finished, so there is nothing to pause; take the finish back with operation/undone"),
        "expected": _expect,
        "stated": _take_as_stated,
    },
}
"""By the state of the part that a report is about. `elsewhere` is a place that has none of the begun work."""
