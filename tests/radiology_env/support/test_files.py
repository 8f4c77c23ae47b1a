import os
import stat
from pathlib import Path

import pytest

from radiology_env import Department, InputError, Scenario
from radiology_env.support import files
from tests.support import SAMPLES

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


@posix
def test_a_replaced_file_keeps_its_permissions_and_its_link(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o600)
    link.symlink_to(real)
    files.write_atomically(link, "new")
    assert (link.is_symlink(), real.read_text(), stat.S_IMODE(real.stat().st_mode)) == (True, "new", 0o600)


@pytest.mark.parametrize("failing", "abc")
@pytest.mark.parametrize(
    ("fault", "raised"), [(PermissionError, InputError), (KeyboardInterrupt, KeyboardInterrupt)]
)
def test_files_change_together_or_not_at_all(tmp_path, monkeypatch, failing, fault, raised):
    def replace(source, target):
        if target.name == failing:
            raise fault
        return really_replace(source, target)

    for name in "ac":
        (tmp_path / name).write_text("old")
    really_replace = Path.replace
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(raised), files.together():
        for name in "abc":
            files.write_atomically(tmp_path / name, "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old", "c": "old"}


@pytest.mark.parametrize(
    ("kind", "name"), [(Scenario, "scenario-v1.toml"), (Department, "department-v1.toml")]
)
@pytest.mark.parametrize(
    "retype",
    [
        lambda text: text.replace(" = ", "\xa0=\u202f").encode(),
        lambda text: text.replace(" = ", "\xa0= ").encode("cp1252"),
        lambda text: ("# a note\u2028and more of it\n" + text).encode(),
        lambda text: ("# a note\n" + text).replace("\n", "\u2028").encode(),
        lambda text: text.replace('"08:00"', "\u201c08:00\u201d").encode("utf-16"),
        lambda text: text.replace('"08:00"', "08:00").replace("\n", "\u200b\r\n").encode(),
    ],
)
def test_toml_as_people_type_it(tmp_path, kind, name, retype):
    (tmp_path / name).write_bytes(retype((SAMPLES / name).read_text()))
    assert kind.load(tmp_path / name) == kind.load(SAMPLES / name)


def test_a_drive_that_is_not_mapped_cannot_be_written(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ValueError, match="Cannot write"):
        patch.setattr("pathlib.Path.exists", lambda path: False)
        files.check_output(tmp_path / "plan.xlsx")


def test_a_folder_that_denies_writing_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def deny(path, *_):
        tries.append(path)
        raise PermissionError(13, "Access is denied")

    with monkeypatch.context() as patch, pytest.raises(ValueError, match="Access is denied"):
        patch.setattr("os.open", deny)
        files.check_output(tmp_path / "plan.xlsx")
    assert len(tries) == 1
