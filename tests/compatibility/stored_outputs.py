"""The files that each release's commands wrote, for today's commands to run over.

`python -m tests.compatibility.stored_outputs CHECKOUT VERSION` stores those of the release in a checkout.
Each archive has a folder for each command, and keeps the modification times, by which 0.3.0 marked its files.
"""

import contextlib
import functools
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from tests.compatibility import surface
from tests.support import SAMPLES

_NANOSECONDS = "RadiologyCT.mtime_ns"  # tarfile's own time is a float, which is too coarse


def archive_of(version):
    return SAMPLES / f"outputs-{version}.tar.xz"


def writes_files(arguments):
    return "--out" in arguments or "--plot" in arguments


@functools.cache
def commands_of(version):
    """The commands whose outputs are stored for a release."""
    with tarfile.open(archive_of(version)) as archive:
        return {name.partition("/")[0] for name in archive.getnames()}


def files_here():
    return {path for path in Path().rglob("*") if path.is_file()}


def unpack(version, command):
    """Put what a release's command wrote into the working folder, and return the content of each file."""
    contents = {}
    with tarfile.open(archive_of(version)) as archive:
        for member in archive:
            folder, _, name = member.name.partition("/")
            if folder == command:
                file = Path(name)
                contents[file] = archive.extractfile(member).read()
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(contents[file])
                os.utime(file, ns=(int(member.pax_headers[_NANOSECONDS]),) * 2)
    return contents


def _store(archive, checkout, command, arguments):
    """Run a command of the release in the working folder, and add its files to the archive."""
    surface.write_inputs(arguments)
    inputs = files_here()
    words = [sys.executable, "-m", "radiology_cli", *map(str, arguments)]
    ended = subprocess.run(words, env=os.environ | {"PYTHONPATH": checkout}, capture_output=True, text=True)
    if ended.returncode != 0:
        print(f"Left out {command}: {ended.stderr.splitlines()[-1]}")
        return
    for file in sorted(files_here() - inputs):
        member = tarfile.TarInfo(f"{command}/{file.as_posix()}")
        member.size = file.stat().st_size
        member.pax_headers = {_NANOSECONDS: str(file.stat().st_mtime_ns)}
        archive.addfile(member, io.BytesIO(file.read_bytes()))


if __name__ == "__main__":
    checkout = str(Path(sys.argv[1]).resolve())
    with tarfile.open(archive_of(sys.argv[2]), "w:xz") as archive:
        for command, arguments in surface.QUICK_COMMANDS.items():
            if writes_files(arguments):
                with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                    _store(archive, checkout, command, arguments)
