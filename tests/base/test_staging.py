"""A set of files is replaced whole, whichever call to the file system fails or is the last before a kill."""

import errno
import itertools
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from ebullio import InputError
from ebullio._base import exchange
from ebullio._base.files import write_text
from ebullio._base.staging import recover, staging

OLD = {"data.csv": "old", "extra.toml": "old", "report.html": "old", "summary.json": "old"}
NEW = {"data.csv": "new", "frames/0.vtu": "new", "report.html": "new", "summary.json": "new"}
MINE = {"notes.txt": "mine"}
CALLS = [(os, name) for name in ("mkdir", "replace", "rename", "link", "unlink", "rmdir", "fsync", "scandir", "chmod")]
CALLS += [(Path, "open"), (exchange, "_exchange")]

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fork, or POSIX permissions")


def save(folder, files=NEW):
    with staging(folder, ["report.html", "summary.json"], lambda: [Path("extra.toml")]) as new:
        for name, text in files.items():
            (new / name).parent.mkdir(exist_ok=True)
            (new / name).write_text(text)


def seen(folder):
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_text() for name, path in files.items() if name[0] != "."}


def litter(folder):
    return list(folder.parent.rglob(".*"))


def filled(folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name, text in (OLD | MINE).items():
        (folder / name).write_text(text)
    return folder


def break_call(patch, number, fault, after=False):
    """Gives a list, which is filled once that many calls have been made."""
    count, reached = itertools.count(), []

    def breaking(real):
        def call(*arguments, **options):
            if next(count) != number:
                return real(*arguments, **options)
            reached.append(real)
            if after and hasattr(answer := real(*arguments, **options), "close"):
                answer.close()
            return fault()

        return call

    for owner, name in CALLS:
        patch.setattr(owner, name, breaking(getattr(owner, name)))
    return reached


def killed(work, number):
    """False if the work was finished first."""
    if not (child := os.fork()):
        try:
            break_call(pytest.MonkeyPatch(), number, lambda: os._exit(9))
            work()
            os._exit(0)
        finally:
            os._exit(1)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, 9)
    return status == 9


def full_disk():
    raise OSError(errno.ENOSPC, "No space left on device")


def interrupt():
    raise KeyboardInterrupt


@pytest.fixture(params=["exchanged", "in place"])
def can_exchange(request, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)  # for speed
    if request.param == "in place":
        monkeypatch.setattr(exchange, "_can_move", lambda *_: False)
        return False
    try:
        exchange._exchange(tmp_path_factory.mktemp("one"), tmp_path_factory.mktemp("other"))
    except (OSError, NotImplementedError, TypeError):
        pytest.skip("this system cannot exchange two folders")
    return True


@pytest.mark.parametrize(("fault", "after"), [(full_disk, False), (interrupt, False), (interrupt, True)])
def test_a_fault_at_any_call_leaves_one_whole_set(fault, after, can_exchange, tmp_path):
    for number in itertools.count():
        folder, allowed = filled(tmp_path / "out"), [NEW | MINE]
        with pytest.MonkeyPatch.context() as patch:
            reached = break_call(patch, number, fault, after)
            try:
                save(folder)
            except InputError:
                allowed = [OLD | MINE]
            except KeyboardInterrupt:
                allowed.append(OLD | MINE)
        assert seen(folder) in allowed, reached
        save(folder)
        assert (seen(folder), litter(folder)) == (NEW | MINE, [])
        if not reached:
            break
    assert number > 25


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_at_any_call_leaves_one_whole_set(can_exchange, tmp_path):
    folder, wholes, parts = tmp_path / "out", [OLD | MINE, NEW | MINE], 0
    for number in itertools.count():
        filled(folder).chmod(0o750)
        if not killed(lambda: save(folder), number):
            break
        if (left := seen(folder)) not in wholes:
            parts += 1
            assert "summary.json" not in left
            assert any(MINE.items() <= left.items() <= whole.items() for whole in wholes)
        if number % 2:
            recover(folder)
            assert seen(folder) in wholes
        save(folder)
        assert (seen(folder), litter(folder), folder.stat().st_mode & 0o777) == (NEW | MINE, [], 0o750)
    assert number > 25
    assert bool(parts) != can_exchange


@posix
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_single_file_leaves_nothing_behind_once_it_is_written_again(tmp_path):
    path = tmp_path / "case.toml"
    for number in itertools.count():
        write_text(path, "old")
        assert list(tmp_path.iterdir()) == [path]
        if not killed(lambda: write_text(path, "new"), number):
            break
        assert path.read_text() in ("old", "new")


@posix
def test_the_folder_and_the_users_files_stay_the_very_same(can_exchange, tmp_path):
    folder = filled(tmp_path / "out")
    (folder / "notes.txt").chmod(0o400)
    (folder / "link").symlink_to("nowhere")
    (tmp_path / "latest").symlink_to(folder)
    paths = [folder, folder / "notes.txt", folder / "link", tmp_path / "latest"]
    before = [path.lstat()[:2] for path in paths]
    save(tmp_path / "latest")
    assert ([path.lstat()[:2] for path in paths], seen(folder)) == (before, NEW | MINE)


def test_a_file_that_another_program_writes_meanwhile_is_kept(can_exchange, tmp_path):
    folder = filled(tmp_path / "out")
    with exchange.out_of_sight(folder, ()) as place:
        assert (place != folder) == can_exchange
        write_text(folder / "notes.txt", "edited")
        write_text(folder / "more.txt", "added")
    assert seen(folder) == OLD | {"notes.txt": "edited", "more.txt": "added"}


def test_a_folder_in_which_others_may_work_is_not_moved(tmp_path, monkeypatch):
    current, nested = filled(tmp_path / "current"), filled(tmp_path / "nested")
    (nested / "another-run").mkdir()
    monkeypatch.chdir(current)
    for folder in (current, nested):
        with exchange.out_of_sight(folder, ()) as place:
            assert place == folder


@pytest.mark.parametrize("obstacle", ["open", "read-only", "a folder"])
def test_a_file_that_cannot_be_replaced_is_named(obstacle, can_exchange, tmp_path, monkeypatch):
    folder, replace = filled(tmp_path / "out"), os.replace

    def as_on_windows(source, target):
        if Path(source).name == "data.csv":
            raise PermissionError(errno.EACCES, "It is being used by another process")
        replace(source, target)

    if obstacle == "open":
        monkeypatch.setattr(os, "replace", as_on_windows)
    elif obstacle == "read-only":
        (folder / "data.csv").chmod(0o444)
    else:
        (folder / "data.csv").unlink()
        write_text(folder / "data.csv" / "inner.txt", "mine")
    before = seen(folder)
    with pytest.raises(InputError, match=rf"out.data\.csv.*{obstacle}"):
        save(folder)
    assert (seen(folder), litter(folder)) == (before, [])


def test_saves_at_the_same_time_take_turns(can_exchange, tmp_path):
    folder = filled(tmp_path / "out")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: save(folder, dict.fromkeys(OLD, str(number))), range(24)))
    assert (len({seen(folder)[name] for name in OLD}), litter(folder)) == (1, [])


def test_a_first_save_that_fails_leaves_no_folder(tmp_path):
    with pytest.raises(InputError, match="No space"), staging(tmp_path / "out", []):
        full_disk()
    assert list(tmp_path.iterdir()) == []
