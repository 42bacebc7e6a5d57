"""Old entries leave the store, and can still be read."""

from itertools import islice

import pytest

from earnshop_models.domain.faults import InputError
from earnshop_services import tuning
from earnshop_services.gateway.service import Gateway
from earnshop_services.learner.service import Learner
from earnshop_services.planner.service import Planner
from earnshop_services.store import archive
from earnshop_services.store.history_queries import past_enquiries
from earnshop_services.store.retention import FILE_LENGTHS
from in_process import MORNING, order
from servers import until


@pytest.fixture(autouse=True)
def short_files(monkeypatch):
    monkeypatch.setattr(tuning, "STREAM_PAGE", 4)
    for stream in FILE_LENGTHS:
        monkeypatch.setitem(FILE_LENGTHS, stream, 3)


def fill(site, stream, count):
    return [site.raw.redis.xadd(site.raw.key(stream), {"n": number}) for number in range(count)]


def move_all(stream):
    return sum(iter(stream.archive_oldest, 0))


def numbers(entries):
    return [int(entry.fields["n"]) for entry in entries]


def test_pages_run_from_the_stream_into_the_files_while_entries_move(site):
    store, seen, before = site.store, [], None
    fill(site, "sent", 20)
    while page := list(islice(store.sent.newest_first(before), 4)):
        seen, before = seen + numbers(page), page[-1].id
        move_all(store.sent)
    assert (seen, site.raw.redis.xlen(site.raw.key("sent"))) == (list(range(19, -1, -1)), 5)
    reader = store.sent.newest_first()
    assert (numbers(reader), reader.missing) == (seen, False)


def test_a_reader_from_the_start_gets_each_entry_once_while_entries_move(site):
    fill(site, "sent", 20)
    reader = site.store.sent.oldest_first()
    first = [next(reader), next(reader)]
    move_all(site.store.sent)
    assert numbers([*first, *reader]) == list(range(20))


def test_what_the_planner_has_not_read_stays_in_the_journal(site):
    store, ids = site.store, fill(site, "journal", 20)
    assert move_all(store.journal) == 0
    site.raw.redis.set(site.raw.key("cursor"), ids[7])
    assert move_all(store.journal) == 6


def test_a_second_archiver_that_lags_behind_moves_nothing(site, monkeypatch):
    store, make_folder = site.store, archive.make_folder

    def overtake(folder):
        monkeypatch.setattr(archive, "make_folder", make_folder)
        move_all(store.sent)

    fill(site, "sent", 10)
    monkeypatch.setattr(archive, "make_folder", overtake)
    assert (store.sent.archive_oldest(), numbers(store.sent.oldest_first())) == (0, list(range(10)))


@pytest.mark.parametrize("harm", [lambda path: path.unlink(), lambda path: path.write_bytes(path.read_bytes()[:-9])])
def test_a_file_that_is_missing_or_damaged_is_named(site, harm):
    fill(site, "sent", 6)
    move_all(site.store.sent)
    harm(path := next(site.data.rglob("*.gz")))
    reader = site.store.sent.newest_first()
    assert (numbers(reader), reader.missing) == ([5, 4, 3], True)
    with pytest.raises(InputError, match=path.name):
        list(site.store.sent.oldest_first())


def test_an_archive_that_cannot_be_written_leaves_the_entries_in_the_store(site):
    site.data.write_text("a file where the folder should be")
    fill(site, "sent", 9)
    learner = site.start(Learner)
    assert learner.metrics.registry.get_sample_value("earnshop_archive_failing") == 1
    assert site.raw.redis.xlen(site.raw.key("sent")) == 9


def test_the_studies_see_enquiries_that_are_archived_and_that_the_book_has_forgotten(site):
    site.start(Gateway, Planner, Learner)
    mes, store, names = site.mes(), site.store, list("ABCDEFG")
    for name in names:
        mes.send("enquiry/received", order(name, price=1 if name == "A" else 10_000), time=MORNING)
    mes.settle()
    until(lambda: all(stream.file_names() for stream in store.archived_streams))
    assert site.raw.redis.hdel(site.raw.key("book"), "decisions:A")
    enquiries, rejected = past_enquiries(store, site.plant)
    assert ([one.id for one in enquiries], rejected) == (names, {"A"})
