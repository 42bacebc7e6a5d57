"""Adds up the counts of an operation's parts."""

from earnshop_models.control.book.ledger import Part, PieceCount, Progress


def is_closed(parts: tuple[Part, ...]) -> bool:
    """Whether the operation takes no more pieces: a main part is finished, and none is open."""
    main = [part for part in parts if part.is_main]
    return any(part.finish for part in main) and not any(part.is_open for part in main)


def progress_of(parts: tuple[Part, ...]) -> Progress:
    """The progress that these parts make together. Rework is left out, since it makes no new pieces.

    Finishes with a count add up, and so do shares. Other counts are cumulative over the places that the work has
    moved through, so the highest of them counts, until the last finish says how many there were.
    """
    good, scrap, outstanding, cumulative = 0, 0, 0, list[Part]()
    for part in (part for part in parts if not part.rework):
        has_final_count = part.finish is not None and part.finish.good is not None
        if part.share is None and not has_final_count:
            cumulative.append(part)
            continue
        good, scrap = good + part.good, scrap + part.scrap
        rest = max(0, (part.share or 0) - part.good - part.scrap)
        if part.is_open:
            outstanding += rest
        elif not has_final_count:
            good += rest
    closed, counted = is_closed(parts), all(part.finish is None for part in cumulative)
    if cumulative and not (closed and counted):
        good += max(cumulative, key=lambda part: part.good + part.scrap).good
        scrap += max(part.scrap for part in cumulative)
    return Progress(parts=parts, good=good, scrap=scrap, closed=closed, counted=counted, outstanding=outstanding)


def with_total(parts: tuple[Part, ...], total: PieceCount, place: str | None) -> tuple[Part, ...]:
    """The parts of a divided operation after a count of them all. The open ones bear the difference, `place` first."""
    known, found = progress_of(parts), list(parts)
    good, scrap = total.good - known.good, total.scrap - known.scrap
    turns = sorted((i for i, part in enumerate(parts) if part.is_open), key=lambda i: parts[i].place != place)
    for i in turns:
        part = parts[i]
        own_scrap = max(0, part.scrap + scrap)
        own_good = max(0, part.good + good)
        if part.share and i != turns[-1]:
            own_good = min(own_good, max(part.good, part.share - own_scrap))
        good, scrap = good - (own_good - part.good), scrap - (own_scrap - part.scrap)
        if (own_good, own_scrap) != (part.good, part.scrap):
            found[i] = part._replace(tally=total._replace(good=own_good, scrap=own_scrap))
    return tuple(found)
