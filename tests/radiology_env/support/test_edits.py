"""A command's output replaces the old file, which is first kept unless it is known to be unedited."""

import errno
import json
import os
import shutil
from pathlib import Path

import pytest

from radiology_env import InputError
from radiology_env.support import edits, files
from tests.support import SAMPLES, python, small_department


def output(path, content):
    with files.keeping_edits():
        files.write_atomically(path, content)


def kept(folder):
    return sorted(path.read_text() for path in Path(folder).glob("*.kept-*"))


def refuse(*_):
    raise PermissionError(errno.EPERM, "Operation not permitted")


def test_a_nightly_run_leaves_its_outputs_and_one_record(tmp_path, caplog):
    for night in range(4):
        output(tmp_path / "a.csv", f"night {night}")
        output(tmp_path / "b.csv", f"night {night}")
    assert sorted(path.name for path in tmp_path.iterdir()) == [edits.RECORD_NAME, "a.csv", "b.csv"]
    assert caplog.messages == []


@pytest.mark.parametrize("way", ["copy", "tar", "zip", "touch"])
def test_an_output_is_known_wherever_its_folder_goes(tmp_path, way):
    first, second = tmp_path / "first", tmp_path / "second"
    output(first / "a.csv", "old")
    if way == "copy":
        shutil.copytree(first, second, copy_function=shutil.copyfile)
    elif way == "touch":
        os.utime(first.rename(second) / "a.csv", (1, 1))
    else:
        shutil.unpack_archive(shutil.make_archive(tmp_path / "packed", way, first), second)
    output(second / "a.csv", "new")
    assert kept(second) == []


@pytest.mark.parametrize("has_hard_links", [True, False])
def test_every_edit_is_kept_and_named(tmp_path, monkeypatch, caplog, has_hard_links):
    if not has_hard_links:
        monkeypatch.setattr(Path, "hardlink_to", refuse)
    file, names = tmp_path / "a.csv", set()
    output(file, "output")
    for edit in ("edit 1", "edit 2", "edit 2"):  # of the same size, and given the same time
        status = file.stat()
        file.write_text(edit)
        os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
        output(file, "output")
        (copy,) = tmp_path.glob("a.kept-*.csv")
        assert (file.read_text(), copy.read_text()) == ("output", edit)
        assert str(copy) in caplog.messages[-1]
        names.add(copy.name)
        copy.unlink()
    assert len(names) == 3


@pytest.mark.parametrize("old", ["", "new"])
def test_nothing_is_kept_where_nothing_is_lost(tmp_path, old):
    (tmp_path / "a.csv").write_text(old)
    output(tmp_path / "a.csv", "new")
    assert kept(tmp_path) == []


@pytest.mark.parametrize("record", [b"", b"\xff{", b"[]", b'{"sha256": 3}', b'{"sha256": [1]}'])
def test_a_damaged_record_costs_one_copy(tmp_path, record):
    output(tmp_path / "a.csv", "first")
    (tmp_path / edits.RECORD_NAME).write_bytes(record)
    output(tmp_path / "a.csv", "second")
    output(tmp_path / "a.csv", "third")
    assert kept(tmp_path) == ["first"]


def test_the_record_forgets_files_that_have_gone(tmp_path):
    output(tmp_path / "a.csv", "a")
    (tmp_path / "a.csv").unlink()
    output(tmp_path / "b.csv", "b")
    assert list(json.loads((tmp_path / edits.RECORD_NAME).read_text())["sha256"]) == ["b.csv"]


def test_a_record_of_format_version_1_is_read(tmp_path):
    shutil.copy(SAMPLES / "outputs-record-v1.json", tmp_path / edits.RECORD_NAME)
    (tmp_path / "a.csv").write_text("old")
    assert edits.is_unedited(tmp_path / "a.csv")


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")
def test_an_edit_behind_a_link_is_kept_beside_the_file_and_as_private(tmp_path, caplog):
    real = tmp_path / "elsewhere" / ("é" * 120 + ".csv")  # too long a name to add to
    real.parent.mkdir()
    real.write_text("edit")
    real.chmod(0o600)
    (tmp_path / "link.csv").symlink_to(real)
    output(tmp_path / "link.csv", "first")
    output(tmp_path / "link.csv", "second")
    (copy,) = real.parent.glob("*.kept-*.csv")
    assert (real.read_text(), copy.read_text(), copy.stat().st_mode & 0o777) == ("second", "edit", 0o600)
    assert str(copy) in caplog.text


@pytest.mark.parametrize("failing", "ab")
def test_a_run_that_fails_leaves_the_edits_where_they_were(tmp_path, monkeypatch, caplog, failing):
    for name in "ab":
        (tmp_path / name).write_text("edit")
    replace = Path.replace
    monkeypatch.setattr(
        Path, "replace", lambda old, new: (refuse if new.name == failing else replace)(old, new)
    )
    with pytest.raises(InputError), files.keeping_edits():
        for name in "ab":
            files.write_atomically(tmp_path / name, "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "edit", "b": "edit"}
    assert caplog.messages == []


def test_a_program_is_told_and_no_warning_filter_stops_it(tmp_path):
    (tmp_path / "a.csv").write_text("edit")
    program = "from radiology_env.support import files\n"
    program += "with files.keeping_edits(): files.write_atomically('a.csv', 'new')"
    ended = python(
        "-c", "import radiology_env, warnings; warnings.simplefilter('error')\n" + program, cwd=tmp_path
    )
    assert ended.returncode == 0
    assert ended.stderr.startswith("Kept the earlier a.csv as a.kept-")


@pytest.mark.parametrize("name", ["log.csv", "log.xlsx"])
@pytest.mark.parametrize("flags", [[], ["--realistic"]])
def test_a_synthetic_log_replaces_only_a_synthetic_log(command, name, flags):
    import pandas as pd

    small_department().save("day.toml")
    simulate = ["department", "simulate", "day.toml", "--days", 1, "--out", name, *flags]
    command(*simulate)
    Path(edits.RECORD_NAME).unlink()
    printed = command(*simulate, "--seed", 1, "--json")
    (copy,) = Path().glob("log.kept-*")
    assert printed.err.count(copy.name) == 1
    assert json.loads(printed.out)["files"] == [name]

    real = pd.DataFrame({"Accession": ["A100"], "begin": ["8:00"]})
    (real.to_csv if name == "log.csv" else real.to_excel)(name, index=False)
    before = Path(name).read_bytes()
    assert "may be a real log" in command.error(*simulate)
    assert Path(name).read_bytes() == before
