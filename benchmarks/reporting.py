"""How a job of several steps tells its user what it is doing."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from exact_dp.progress import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Reporter(Protocol):
    """Shows a job's progress and remarks. The command's `output` module is one."""

    def progress(self, description: str, long: bool = True) -> AbstractContextManager[Progress]:
        """Begin a step, and yield a function that takes the share done. Only a long step is shown."""

    def remark(self, *lines: str) -> None:
        """Tell the user something that is not part of the result."""


def write_picture(figure: "Figure", path: Path, reporter: Reporter) -> None:
    """Save a picture and tell the user where it is."""
    from radiology_env.support.charts import save_picture

    save_picture(figure, path)
    reporter.remark(f"Wrote {path}")


def check_plot(plot: Path | None, *other_files: Path | str | None) -> None:
    """Refuse, before the work, a picture that cannot be written or would replace one of the other files."""
    if plot is None:
        return
    # Matplotlib is slow to load, so a job that draws nothing does without it.
    from radiology_env.support.charts import check_picture

    check_picture(plot, other_files)
