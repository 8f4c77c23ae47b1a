"""Make the leaderboard in a checkout: run the step `train`, which can be resumed, and then `page`."""

import argparse
import sys
from pathlib import Path

from benchmarks.leaderboard import lists_protocol, page, protocol, suite_protocol


def main() -> None:
    """Do the step that the command line names."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.leaderboard", description=__doc__)
    parser.add_argument("step", choices=["train", "page"])
    parser.add_argument(
        "--runs", type=Path, default=Path("runs/leaderboard"), help="Keep the runs in this folder."
    )
    parser.add_argument("--suite-only", action="store_true", help="Train on the nine departments alone.")
    parser.add_argument("--lists-only", action="store_true", help="Train on the eight waiting lists alone.")
    arguments = parser.parse_args()
    if not protocol.DOCS.is_dir():
        sys.exit("The leaderboard writes into a checkout of RadiologyCT. Run it from one.")

    if arguments.step == "page":
        page.write()
        return
    failures = []
    if not arguments.suite_only:
        failures += lists_protocol.train(arguments.runs / "lists")
    if not arguments.lists_only:
        failures += suite_protocol.train(arguments.runs / "suite")
    if failures:
        sys.exit("\n".join(failures))
    if arguments.suite_only or arguments.lists_only:
        return
    outcome = protocol.train(arguments.runs)
    if outcome.missing:
        for failure in outcome.failed:
            print(f"{failure.learner}, seed {failure.seed}: {failure.error}", file=sys.stderr)
        sys.exit(f"{outcome.missing} runs are not done. The same command does them.")


if __name__ == "__main__":
    main()
