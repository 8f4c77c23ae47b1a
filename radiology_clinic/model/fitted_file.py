"""The text of a fitted department's file. Its last line is a digest that shows whether it was edited."""

import hashlib
import textwrap
from pathlib import Path

from radiology_clinic.model.estimation import Estimate
from radiology_clinic.operation.practice import RULES
from radiology_env.department import day_file
from radiology_env.support import files

_SEAL = "# Until you edit this file, another fit may replace it: "
_DIGEST_LENGTH = 12  # hexadecimal digits: it only has to notice an edit
_COMMENT_WIDTH = 108  # with "# ", a line has 110 characters
_MOST_MEGABYTES = 16  # far more than any department file


def sealed_text(fitted: Estimate, rows_used: int, day_count: int, verdict: str) -> str:
    """Return the department as TOML, with its comments and its seal."""
    rule = fitted.operation.practice.rule
    heading = (
        f"Fitted from {rows_used:,} rows of an exam log, on {day_count} days. It holds no patient's "
        f"data. {verdict}\n"
        f"The log is most like the rule {rule}, {RULES[rule]}: to forecast as you work today, give "
        f"--policy {rule}.\n"
        "Default: each queue has room for nearly everyone."
    )
    comments = {key: _wrap(text) for key, text in fitted.comments.items()}
    comments[""] = _wrap(heading)
    text = day_file.to_text(day_file.to_document(fitted.department), comments) + "\n"
    return f"{text}{_SEAL}{_digest(text)}\n"


def is_unedited(path: Path) -> bool:
    """Return whether a file is still just as a fit wrote it."""
    if not path.is_file():
        return False
    contents = files.read_bytes(path, "department file", _MOST_MEGABYTES).decode(errors="replace")
    text, _, digest = contents.rpartition(_SEAL)
    return digest.strip() == _digest(text)


def _wrap(comment: str) -> str:
    return "\n".join(textwrap.fill(line, _COMMENT_WIDTH) for line in comment.splitlines())


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGEST_LENGTH]
