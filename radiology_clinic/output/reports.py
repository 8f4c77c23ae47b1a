"""Where a report goes: one offline page, with a workbook beside it."""

from collections.abc import Iterable
from pathlib import Path

from radiology_env.support import files
from radiology_env.support.errors import InputError
from radiology_env.support.files import PathLike


def check_paths(out: PathLike | None, inputs: Iterable[PathLike | None]) -> list[Path]:
    """Return the paths of the page and the workbook, if any, after checking that they can be written."""
    if out is None:
        return []
    target = Path(out)
    if target.suffix.lower() in (".html", ".htm"):
        paths = [target, target.with_suffix(".xlsx")]
    elif target.suffix.lower() == ".xlsx":
        paths = [target.with_suffix(".html"), target]
    elif target.is_file():
        raise InputError(
            f"{target} is a file. Give --out a folder, or the name of a page that ends in .html."
        )
    else:
        paths = [target / "report.html", target / "report.xlsx"]
    inputs = list(inputs)
    for path in paths:
        files.check_output(path, inputs)
    return paths
