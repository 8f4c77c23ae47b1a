"""Nothing is lost or left behind when runs overlap, are stopped, or fill the disk."""

import errno
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from radiology_env import InputError
from radiology_env.support import edits, files, folder_lock
from tests.support import python, small, small_department

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")

# Writes the files a and b, and sends itself a signal after each call of one function of `os`.
STOPPED_RUN = """
import os, signal, sys
from radiology_env.support import files

signal.signal(signal.SIGINT, signal.default_int_handler)
real_call = getattr(os, sys.argv[1])

def call_and_stop(*arguments):
    real_call(*arguments)
    os.kill(os.getpid(), int(sys.argv[2]))

setattr(os, sys.argv[1], call_and_stop)
with files.keeping_edits():
    for name in "ab":
        files.write_atomically(name, "new")
print("went on")
"""

# Runs the command where no file can grow past a size, as on a disk that fills up.
LIMITED_COMMAND = """
import resource, sys
from radiology_cli.main import main

resource.setrlimit(resource.RLIMIT_FSIZE, [int(sys.argv.pop(1))] * 2)
main()
"""


def write_both(folder, content):
    with files.keeping_edits():
        for name in "ab":
            files.write_atomically(folder / name, content)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != edits.RECORD_NAME}


def test_a_second_run_waits_for_the_first(tmp_path, monkeypatch):
    second = threading.Thread(target=write_both, args=(tmp_path, "second"))
    replace = Path.replace

    def start_the_second_run_midway(partial, target):
        if target.name == "b" and second.ident is None:
            second.start()
            second.join(0.5)
        return replace(partial, target)

    monkeypatch.setattr(Path, "replace", start_the_second_run_midway)
    write_both(tmp_path, "first")
    second.join()
    assert contents(tmp_path) == {"a": "second", "b": "second"}


def test_a_run_that_never_ends_its_writing_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(folder_lock, "_PATIENCE_SECONDS", 0)
    with folder_lock.locking(tmp_path, threading.Event()), pytest.raises(InputError, match="Another run"):
        write_both(tmp_path, "new")
    assert contents(tmp_path) == {}


@posix
def test_a_drive_without_locks_is_written_and_not_cleared(tmp_path, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", no_locks)
    in_use = f".{'0' * 32}.partial"
    (tmp_path / in_use).write_text("")
    write_both(tmp_path, "new")
    assert contents(tmp_path) == {"a": "new", "b": "new", in_use: ""}


@posix
@pytest.mark.parametrize(
    ("call", "name"), [("fsync", "SIGINT"), ("fsync", "SIGTERM"), ("replace", "SIGTERM")]
)
def test_a_signal_waits_for_the_files(tmp_path, call, name):
    write_both(tmp_path, "old")
    number = int(getattr(signal, name))
    ended = python("-c", STOPPED_RUN, call, number, cwd=tmp_path)
    assert (ended.returncode, ended.stdout) == (-number, "")
    assert contents(tmp_path) == {"a": "new", "b": "new"}
    assert edits.is_unedited(tmp_path / "b")


@posix
def test_a_later_run_clears_what_a_killed_one_left_and_no_edit(tmp_path):
    (tmp_path / "a").write_text("edit")
    (tmp_path / ".mine.partial").write_text("mine")
    python("-c", STOPPED_RUN, "replace", int(signal.SIGKILL), cwd=tmp_path)
    assert len(list(tmp_path.glob(".*.partial"))) == 2
    assert (tmp_path / folder_lock.LOCK_NAME).exists()
    write_both(tmp_path, "new")
    assert sorted(contents(tmp_path).values()) == ["edit", "mine", "new", "new"]


@posix
@pytest.mark.parametrize(
    ("name", "limit", "message"),
    [
        ("log.csv", 1000, "Cannot write out/log.csv: File too large. Free some space"),
        ("log.xlsx", 1000, "No space is left for temporary files"),
        ("log.xlsx", 0, "No space is left for temporary files"),
    ],
)
def test_a_full_disk_ends_in_one_line(tmp_path, name, limit, message):
    small_department().save(tmp_path / "day.toml")
    (tmp_path / "out").mkdir()
    simulate = ["department", "simulate", "day.toml", "--days", 20, "--out", f"out/{name}"]
    ended = python("-B", "-c", LIMITED_COMMAND, limit, *simulate, cwd=tmp_path)
    assert ended.returncode == 2
    assert ended.stderr.startswith(f"Error: {message}")
    assert ended.stderr.count("\n") == 1
    assert list((tmp_path / "out").iterdir()) == []


@posix
def test_a_workbook_of_several_sheets_that_fills_the_disk_ends_in_one_line(tmp_path):
    small().save(tmp_path / "day.toml")
    (tmp_path / "list.csv").write_text("time\n8:00\n")
    plan = ["plan", "list.csv", "--scenario", "day.toml", "--no-show-rate", "5%", "--out", "plan"]
    ended = python("-B", "-c", LIMITED_COMMAND, 3000, *plan, cwd=tmp_path)
    assert ended.returncode == 2
    assert ended.stderr.startswith("Error: No space is left for temporary files")
    assert ended.stderr.count("\n") == 1
    assert not (tmp_path / "plan").exists()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_results_that_cannot_be_printed_end_in_one_line(unbuffered):
    with Path("/dev/full").open("w") as full:
        ended = subprocess.run(
            [sys.executable, "-m", "radiology_cli", "--version"],
            stdout=full,
            stderr=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
        )
    assert ended.returncode == 2
    assert ended.stderr.startswith("Error: Cannot write the output")
    assert ended.stderr.count("\n") == 1


@posix
def test_a_kernel_that_cannot_be_cached_never_runs_as_its_older_code(tmp_path):
    kernel = "from radiology_env.support.compiling import Compiler\n@Compiler()\ndef kernel(): return {}\n"
    run = "import kernels; print(kernels.kernel())"
    fill_up = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, [3000, 3000]); "  # the index fits
    options = {
        "cwd": tmp_path,
        "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
        "check": True,
    }
    (tmp_path / "kernels.py").write_text(kernel.format(1000))
    assert python("-B", "-c", run, **options).stdout == "1000\n"
    (tmp_path / "kernels.py").write_text(kernel.format(20000))
    on_full_disk = python("-B", "-c", fill_up + run, **options)
    assert (on_full_disk.stdout, on_full_disk.stderr) == ("20000\n", "")
    assert python("-B", "-c", run, **options).stdout == "20000\n"
