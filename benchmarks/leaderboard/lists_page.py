"""The leaderboard's part on the waiting lists: its variables."""

from benchmarks.leaderboard import lists_protocol
from radiology_env.support.arrays import Document


def variables() -> dict[str, object]:
    """Return the template's variables for the waiting lists."""
    return {
        "lists": lists_protocol.read_results(),
        "list_learners": lists_protocol.LEARNERS,
        "runs_on_list": runs_of,
        "median_on_list": median_run,
    }


def runs_of(record: Document, learner: str) -> list[Document]:
    """Return one learner's runs on a list, by seed."""
    return [run for run in record["runs"] if run["learner"] == learner]


def median_run(record: Document, learner: str) -> Document:
    """Return the learner's run with the median cost on a list."""
    runs = sorted(runs_of(record, learner), key=lambda run: run["expected_cost"])
    return runs[len(runs) // 2]
