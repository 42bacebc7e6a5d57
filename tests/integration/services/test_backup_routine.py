"""Backups as an operator makes them: through pipes, into a folder, on a schedule, and as root."""

import os
import subprocess
from datetime import UTC, datetime, timedelta

import pytest

from earnshop_services.store.backup_folder import BackupFolder
from earnshop_services.store.retention import FILE_LENGTHS
from in_process import MORNING, order
from servers import EARNSHOP, earnshop, until
from staging import running

NOBODY = 65534


def take(site, names):
    site.start()
    mes = site.mes()
    for name in names:
        mes.send("enquiry/received", order(name), id=name, time=MORNING)
    mes.settle()
    site.stop()


def line(site, word, *arguments):
    return [EARNSHOP, word, site.file, *arguments, "--redis", site.url, "--data", site.data]


def test_a_backup_goes_through_pipes(site):
    take(site, "A")
    saved = subprocess.run(line(site, "backup", "-"), capture_output=True, check=True)
    take(site, "B")
    restore = line(site, "restore", "-", "--replace")
    cut = subprocess.run(restore, input=saved.stdout[:-30], capture_output=True)
    assert (cut.returncode, b"standard input: this is not a whole file" in cut.stderr) == (2, True)
    assert sorted(site.store.book.read().book.orders) == ["A", "B"]
    subprocess.run(restore, input=saved.stdout, capture_output=True, check=True)
    assert (sorted(site.store.book.read().book.orders), b"1 open order" in saved.stderr) == (["A"], True)


def test_only_the_plants_oldest_backups_go_and_only_after_a_new_one_is_made(site, tmp_path, capsys):
    folder = BackupFolder(tmp_path / "backups", site.plant.id)
    old = [folder.path_at(datetime(2020, 1, day, tzinfo=UTC)) for day in (1, 2, 3)]
    others = [old[0].with_name(name) for name in ("mine.zip", f"other-{old[0].name}", "2020-01-01T000000Z.zip")]
    for path in (*old, *others):
        path.touch()
    site.command("backup", old[0].parent, "--keep", 2, code=2)
    assert "holds nothing" in capsys.readouterr().err and all(path.exists() for path in old)
    take(site, "A")
    site.command("backup", old[0].parent, "--keep", 2)
    [new] = set(old[0].parent.iterdir()) - {old[2], *others}
    assert all(path.exists() for path in (old[2], *others))
    site.command("restore", new, "--replace")
    site.command("backup", tmp_path / "one.zip", "--keep", 2, code=2)
    assert "are for a folder" in capsys.readouterr().err


def test_a_backup_from_a_wrong_clock_neither_delays_the_next_nor_pushes_it_out(tmp_path):
    folder, now, day = BackupFolder(tmp_path, "p"), datetime(2027, 3, 1, tzinfo=UTC), timedelta(days=1)
    folder.path_at(now + 900 * day).touch()
    assert folder.due(day, now)
    (latest := folder.path_at(now)).touch()
    assert [folder.due(day, now + share * day) for share in (0, 0.99, 1)] == [False, False, True]
    folder.thin(1, latest)
    assert list(tmp_path.iterdir()) == [latest]


def test_a_schedule_outlasts_a_failure_and_keeps_the_latest(site, tmp_path):
    log, folder = tmp_path / "backup.log", tmp_path / "backups"
    with running(line(site, "backup", folder, "--every", "0.0003", "--keep", "2"), log) as process:
        until(lambda: "The next try" in log.read_text())
        take(site, "A")
        until(lambda: "Removed" in log.read_text() and len(list(folder.iterdir())) == 2)
    assert (process.returncode, list(folder.glob(".*.part"))) == (0, [])


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can write as another user")
@pytest.mark.parametrize("below", ["", "new/data"])
def test_what_root_restores_belongs_to_the_folders_owner(site, tmp_path, monkeypatch, below):
    monkeypatch.setitem(FILE_LENGTHS, "decisions", 1)
    take(site, "AB")
    assert site.store.decisions.archive_oldest()
    site.command("backup", tmp_path / "backup.zip")
    (home := tmp_path / "home").mkdir()
    os.chown(home, NOBODY, NOBODY)
    (home / "notes.txt").touch()
    earnshop("restore", site.file, tmp_path / "backup.zip", "--data", home / below)
    assert list(home.rglob("*.gz")) and list(home.rglob("*.aof"))
    assert [path.name for path in home.rglob("*") if path.stat().st_uid != NOBODY] == ["notes.txt"]
