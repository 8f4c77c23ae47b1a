"""A learner's runs on the suite, summed up as the leaderboard shows them."""

import dataclasses
import math
import statistics
from collections.abc import Sequence

from scipy import special

from benchmarks.suite.run import LOADS, MOST_MINUTES, OWN_LOAD, LoadScore, SuiteRun
from radiology_env.department.suite import SUITE_NAMES

SOLVED = SUITE_NAMES[:7]  # the departments with a proven optimum

_UPPER_QUANTILE = 0.975
_KINDS_OF_FIGURE = (
    "A gap with ± is an estimate with its 95% margin. Where the median gap is one, so are each seed's gap "
    "and the cost. The other figures are exact."
)


@dataclasses.dataclass(frozen=True)
class MeanGap:
    """A mean gap over seeds and departments, with its interval.

    Attributes:
        mean: The mean gap.
        low: The low end of its 95% interval, which covers the noise of training.
        high: The high end.
    """

    mean: float
    low: float
    high: float


@dataclasses.dataclass(frozen=True)
class SuiteResults:
    """What `run_suite` returns. Printing it gives the leaderboard's table in Markdown.

    Attributes:
        learner: The learner's name.
        runs: The finished runs.
        failures: A sentence for each run that ended in an error or was interrupted.
        solved: The names of the suite's problems that have a proven optimum.
    """

    learner: str
    runs: Sequence[SuiteRun]
    failures: Sequence[str] = ()
    solved: Sequence[str] = SOLVED

    def on(self, department: str) -> list[SuiteRun]:
        """Return the runs on one problem of the suite."""
        return [run for run in self.runs if run.department == department]

    def median(self, department: str, load: int = OWN_LOAD) -> LoadScore:
        """Return the score of the run with the median gap on a problem, at a load in percent."""
        scores = sorted((run.scores[load] for run in self.on(department)), key=lambda score: score.gap)
        return scores[len(scores) // 2]

    @property
    def headline(self) -> MeanGap | None:
        """The mean gap over the problems with an optimum, or None unless each has two runs or more."""
        gaps = [[run.gap for run in self.on(department)] for department in self.solved]
        if not gaps or any(len(seeds) < 2 for seeds in gaps):
            return None
        return mean_over_seeds(gaps)

    def table(self) -> str:
        """Return a Markdown table with a row for each problem."""
        names = self._problem_names()
        other_loads = [load for load in LOADS[1:] if all(load in run.scores for run in self.runs)]
        first_heading = "Department" if set(names) <= set(SUITE_NAMES) else "Problem"
        headings = [first_heading, "Against", "Median gap", "Each seed", "Cost"]
        headings += [f"At {load}% demand" for load in other_loads] + ["Minutes"]
        lines = [_row(headings), "|---|---|--:|---|--:|" + "--:|" * (len(other_loads) + 1)]
        for department in names:
            runs = self.on(department)
            median = self.median(department)
            cells = [f"`{department}`", _describe_reference(median), format_gap(median)]
            cells.append(", ".join(f"{run.gap:z.2%}" for run in runs))
            cells.append(f"{median.expected_cost:.2f}")
            cells += [format_gap(self.median(department, load)) for load in other_loads]
            cells.append(f"{max(run.seconds for run in runs) / 60:.1f}")
            lines.append(_row(cells))
        return "\n".join(lines)

    def _problem_names(self) -> list[str]:
        """Return the names of the problems that have runs, with the suite's departments in their order."""
        names = dict.fromkeys(run.department for run in self.runs)
        shipped = [name for name in SUITE_NAMES if name in names]
        return shipped + [name for name in names if name not in SUITE_NAMES]

    def __str__(self) -> str:
        """Return the table, what kind of figures it holds, the headline and any failures."""
        parts = [self.table(), _KINDS_OF_FIGURE]
        if self.headline is not None:
            mean, low, high = dataclasses.astuple(self.headline)
            parts.append(
                f"Over the {len(self.solved)} problems with a proven optimum, the mean gap of "
                f"{self.learner} is {mean:.2%} (95% interval: {low:.2%} to {high:.2%})."
            )
        if any(run.seconds > 60 * MOST_MINUTES for run in self.runs):
            parts.append(f"Some runs took longer than the protocol's {MOST_MINUTES} minutes.")
        return "\n\n".join([*parts, *self.failures])


def mean_over_seeds(gaps: Sequence[Sequence[float]]) -> MeanGap:
    """Return the mean gap and its 95% interval, given a list of the seeds' gaps for each department."""
    mean = statistics.fmean(statistics.fmean(seeds) for seeds in gaps)
    margin = _margin_of_mean(gaps)
    return MeanGap(mean, max(mean - margin, 0), mean + margin)


def format_gap(score: LoadScore) -> str:
    """Return a gap as a percentage, with its margin if it is an estimate. Large ones have fewer decimals."""
    decimals = 2 if abs(score.gap) < 0.1 else 1
    text = f"{score.gap:z.{decimals}%}"
    if score.kind == "exact":
        return text
    return f"{text} ± {100 * score.margin:.{decimals}f}"


def _describe_reference(score: LoadScore) -> str:
    if score.kind == "estimate_against_best_known":
        return f"`{score.reference}`"
    return "the optimum"


def _row(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _margin_of_mean(groups: Sequence[Sequence[float]]) -> float:
    """Return the 95% margin of the mean of independent groups' means, by Welch and Satterthwaite."""
    variances = [statistics.variance(group) / len(group) for group in groups]
    if sum(variances) == 0:
        return 0.0
    spread = sum(variance**2 / (len(group) - 1) for variance, group in zip(variances, groups, strict=True))
    degrees_of_freedom = sum(variances) ** 2 / spread
    standard_error = math.sqrt(sum(variances)) / len(groups)
    return float(special.stdtrit(degrees_of_freedom, _UPPER_QUANTILE)) * standard_error
