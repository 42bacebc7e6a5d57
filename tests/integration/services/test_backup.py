"""`earnshop backup` and `restore`."""

import json
import zipfile

import pytest

from earnshop_services.store.retention import FILE_LENGTHS
from in_process import MORNING, Site, order
from servers import until
from shops import MON, plant


def wipe(site):
    site.raw.redis.delete(*site.raw.redis.scan_iter(f"{site.raw.key()}:*"))


def stored_book(site):
    return site.raw.redis.hgetall(site.raw.key("book")), site.store.book.cursor()


def decided(site):
    return [json.loads(entry.fields["record"])["decision"]["enquiry"] for entry in site.store.decisions.oldest_first()]


@pytest.fixture
def saved(site, tmp_path, monkeypatch):
    """Orders A to D, with the first two decisions archived. The services are still running."""
    monkeypatch.setitem(FILE_LENGTHS, "decisions", 2)
    site.start()
    mes = site.mes()
    for name in "ABCD":
        mes.send("enquiry/received", order(name), id=name, time=MORNING)
    mes.settle()
    until(lambda: not site.raw.redis.xlen(site.raw.key("outbox")))
    assert site.store.decisions.archive_oldest()
    site.command("backup", tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


def test_a_plant_goes_on_from_its_backup_after_losing_store_and_folder(shared_servers, site, saved, tmp_path, capsys):
    site.stop()
    wipe(site)
    with Site(shared_servers, tmp_path, json.loads(zipfile.ZipFile(saved).read("plant.json")), "new data") as new:
        new.command("restore", saved)
        assert "4 open orders, 0 waiting enquiries and 4 decisions" in capsys.readouterr().out
        new.start()
        mes = new.mes()
        for name in "DE":
            mes.send("enquiry/received", order(name), id=name, time=MORNING)
        mes.send("operation/finished", {"order": "A", "job": "j", "operation": "x"}, time=f"{MON}T09:00")
        mes.expect("order/finished", order="A")
        assert (sorted(decided(new)), mes.all("message/refused")) == (list("ABCDE"), [])


@pytest.mark.parametrize("wiped", [False, True])
def test_a_replica_follows_a_restore_and_the_writes_after_it(site, saved, wiped):
    def ask(names):
        for name in names:
            mes.send("enquiry/received", order(name))
            mes.settle()

    replica, mes = site.store.book.replica(), site.mes()
    ask("E")
    assert sorted(replica.latest().book.orders) == list("ABCDE")
    site.stop()
    if wiped:
        wipe(site)
    site.command("restore", saved, "--replace")
    site.start()
    ask("FG")
    assert sorted(replica.latest().book.orders) == list("ABCDFG")


def test_what_would_overwrite_or_cannot_be_trusted_is_refused_and_changes_nothing(
    shared_servers, site, saved, tmp_path, capsys
):
    def refused(words, *arguments, on=site):
        on.command(words, *arguments, code=2)
        return capsys.readouterr().err

    assert "exists already" in refused("backup", saved)
    assert "cannot write it" in refused("backup", tmp_path / "no such folder" / "b.zip")
    assert "stop its services" in refused("restore", saved)
    site.stop()
    assert "give --replace" in refused("restore", saved)
    before, whole = stored_book(site), saved.read_bytes()
    for name, content in (("cut.zip", whole[:-30]), ("flipped.zip", whole[:150] + bytes(8) + whole[158:])):
        (tmp_path / name).write_bytes(content)
        assert "not a whole file" in refused("restore", tmp_path / name, "--replace")
    with zipfile.ZipFile(tmp_path / "newer.zip", "w") as newer:
        newer.writestr("backup.json", json.dumps({"format": 99}))
    assert "format 99" in refused("restore", tmp_path / "newer.zip", "--replace")
    with Site(shared_servers, tmp_path, plant(id="other")) as other:
        assert "not 'other'" in refused("restore", saved, on=other)
        assert "holds nothing of plant 'other'" in refused("backup", tmp_path / "b.zip", on=other)
    site.callback(site.raw.redis.config_set, "maxmemory", 0)
    site.raw.redis.config_set("maxmemory", 1)
    assert "raise its maxmemory" in refused("restore", saved, "--replace")
    next(site.data.rglob("*.gz")).unlink()
    assert "of the archive" in refused("backup", tmp_path / "b.zip")
    assert (stored_book(site), list(tmp_path.glob("*.part")), (tmp_path / "b.zip").exists()) == (before, [], False)


def test_quotes_and_rejections_come_back_from_a_backup(site, tmp_path):
    site.start()
    mes = site.mes()
    for asked in (order("Q") | {"price": None}, order("R") | {"price": 1}):
        mes.send("enquiry/received", asked, time=MORNING)
    mes.settle()
    site.command("backup", tmp_path / "backup.zip")
    site.stop()
    wipe(site)
    site.command("restore", tmp_path / "backup.zip", "--replace")
    site.start()
    mes = site.mes()
    mes.expect("quote/closed", mes.send("quote/won", {"quote": "Q"}), won=True)
    mes.expect("enquiry/decided", mes.send("enquiry/overruled", {"enquiry": "R"}), verdict="accept")
