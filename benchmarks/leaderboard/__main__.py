"""In a checkout: `python -m benchmarks.leaderboard train`, which can be resumed, and then `page`."""

import argparse
import sys
from pathlib import Path

from benchmarks.leaderboard import page, protocol

parser = argparse.ArgumentParser(prog="python -m benchmarks.leaderboard", description=__doc__)
parser.add_argument("step", choices=["train", "page"])
parser.add_argument("--runs", type=Path, default=Path("runs/leaderboard"), help="where the runs are kept")
arguments = parser.parse_args()
if not protocol.DOCS.is_dir():
    sys.exit("The leaderboard writes into a checkout of RadiologyCT. Run it from one.")
if arguments.step == "train":
    sys.exit(protocol.train(arguments.runs))
page.write()
