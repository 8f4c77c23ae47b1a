"""Learn a price for each slot of a waiting list's diary, by simulation alone.

The cross-entropy method first finds smooth price curves that work. Rounds of trials then improve them. Each
trial books one referral in two ways, and measures what the second choice really costs. A Gauss-Newton step
moves the curves' parameters towards those measurements, and then each knot moves a little by itself. The
result is the mean of the later rounds' prices.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from agents.learners.settings import Report, Settings
from agents.models import BidPrices
from agents.prices import kernels
from agents.prices.corrections import Corrections
from agents.prices.curves import Shapes, blank_prices
from agents.prices.kernels import Findings, Plan
from agents.prices.pricing import new_quotes
from radiology_env import WaitingList
from radiology_env.support.arrays import Floats, Singles
from radiology_env.support.errors import InputError
from radiology_env.waiting_list import kernels as list_kernels
from radiology_env.waiting_list.runs import Runs, keys_from, new_runs
from radiology_env.waiting_list.tables import outsourcing_price, tabulate

_STREAM = 3  # with the seed, so that these runs are not those of any other use of it

_GENERATIONS = 10
_CANDIDATES = 16
_ELITE = 4
_FIRST_SPREAD = 0.6
_SPREAD_KEPT = 0.7  # from one generation to the next

_RUNS = 4
_TRIAL_STEPS_PER_RUN_STEP = 4
_HIGHEST_TRIAL_RATE = 0.3
_LONGEST_TRIAL = 20  # in horizons
_MOST_TRIALS = 1_000_000  # in a round
_ENTRIES_PER_TRIAL = 30
_LARGEST_STEP = 0.5  # of any parameter, in a round
_LAST_RATE = 0.3  # of the first round's
_FREEDOM_POWER = 4  # so steep that a list is either free or hardly at all
_NUDGE = 0.01  # of a parameter, to find its effect


def learn(
    problems: Sequence[WaitingList], settings: Settings, seed: int, report: Report
) -> tuple[BidPrices, int]:
    """Train on the waiting list. Return the prices, and the number of bookings that were simulated."""
    (waiting_list,) = problems
    for name in ("close_call", "step_size", "correction_size"):
        if settings[name] == 0:
            raise InputError(f"The setting {name} must be above 0.")
    with threadpool_limits(1):
        learner = _Learner(waiting_list, settings, seed)
        going_on = report(0, learner.model)
        for _ in range(_GENERATIONS):
            if going_on:
                learner.search()
                going_on = report(learner.steps, learner.model)
        while going_on and learner.steps < settings["steps"]:
            learner.improve()
            going_on = report(learner.steps, learner.model)
    return learner.model(), learner.steps


class _Trials(NamedTuple):
    """One round's trials.

    Attributes:
        effects: (trials, knots) what each knot adds to the second choice's score, beyond the first's.
        errors: (trials,) how much that difference should rise, with noise.
        closeness: (trials,) the chance that the trial was made as a close call, and not for the sake of
            trying a distant choice.
    """

    effects: sparse.csr_array
    errors: Floats
    closeness: Floats


class _Learner:
    """The state of a training run.

    Attributes:
        steps: The bookings that have been simulated.
    """

    def __init__(self, waiting_list: WaitingList, settings: Settings, seed: int) -> None:
        self.steps = 0
        self._settings = settings
        self._table = tabulate(waiting_list)
        self._rng = np.random.default_rng([seed, _STREAM])
        self._outsourcing = outsourcing_price(self._table) or 1.0
        self._longest_trial = _LONGEST_TRIAL * max(waiting_list.horizon, 3)

        self._prices = blank_prices(waiting_list)
        self._quotes = new_quotes(self._table)
        self._shapes = Shapes(waiting_list, self._prices)
        self._parameters = np.zeros(self._shapes.size)
        self._spread = np.full(self._shapes.size, _FIRST_SPREAD)
        self._corrections = Corrections(self._prices.knots.shape)
        self._corrected = np.zeros_like(self._prices.knots)
        self._sum_of_later_knots = np.zeros(self._prices.knots.shape)
        self._later_rounds = 0

        self._runs = new_runs(self._table, _RUNS)
        self._runs.keys[:] = keys_from(self._rng.random(_RUNS))
        list_kernels.start(self._table, self._runs, np.arange(_RUNS), 0)
        self._trial_rate = 0.01
        self._freedom = 0.0
        self._distant_share = 0.0

    def model(self) -> BidPrices:
        """Return the policy so far."""
        knots = self._knots()
        if self._later_rounds:
            knots = (self._sum_of_later_knots / self._later_rounds).astype(np.float32)
        return BidPrices(self._prices._replace(knots=knots))

    def _knots(self) -> Singles:
        return self._shapes.knots(self._parameters) + self._corrected

    def search(self) -> None:
        """Do one generation of the cross-entropy method. All its candidates book the same referrals."""
        steps = self._settings["steps"] * self._settings["search_share"]
        steps_each = max(int(steps / (_GENERATIONS * _CANDIDATES)), 1)
        offsets = self._spread * self._rng.standard_normal((_CANDIDATES // 2, self._shapes.size))
        candidates = self._parameters + np.concatenate([offsets, -offsets])
        key = keys_from(self._rng.random(1))
        costs = []
        last_states = []
        for parameters in candidates:
            prices = self._prices._replace(knots=self._shapes.knots(parameters))
            run = Runs(self._runs.states[:1].copy(), key, np.zeros(1, np.int64))
            costs.append(kernels.cost_of_run(self._table, prices, self._quotes, run, steps_each))
            last_states.append(run.states)

        ranks = np.argsort(costs)
        elite = candidates[ranks[:_ELITE]]
        self._parameters = elite.mean(axis=0)
        self._spread = _SPREAD_KEPT * self._spread + (1 - _SPREAD_KEPT) * elite.std(axis=0)
        self._runs.states[:] = last_states[ranks[0]]
        self.steps += _CANDIDATES * steps_each

    def improve(self) -> None:
        """Do one round of trials, and move the prices towards what they found."""
        trials = self._run_trials()
        share_done = min(self.steps / self._settings["steps"], 1.0)
        if trials.errors.any():
            change, explained = self._fit_parameters(trials)
            longest_step = max(np.abs(change).max(), _LARGEST_STEP)
            falling_rate = _LAST_RATE**share_done
            rate = falling_rate * _LARGEST_STEP / longest_step
            size = self._settings["correction_size"] * self._outsourcing * self._freedom
            self._corrected += rate * self._corrections.fit(trials.effects, trials.errors - explained, size)
            self._parameters += rate * change
        if share_done > 0.5:
            self._sum_of_later_knots += self._knots()
            self._later_rounds += 1

    def _run_trials(self) -> _Trials:
        settings = self._settings
        plan = Plan(
            steps=max(settings["steps"] // settings["rounds"], 1),
            close_call=settings["close_call"] * self._outsourcing,
            distant_calls=settings["distant_calls"] * self._distant_share,
            trial_rate=self._trial_rate,
            longest_trial=self._longest_trial,
            slot_price=self._outsourcing / 2,
            key=np.uint64(2 * int(self._rng.integers(2**63)) + 1),
        )
        found = self._room_for_findings(min(plan.steps, _MOST_TRIALS))
        prices = self._prices._replace(knots=self._knots())
        copies = new_runs(self._table, 2)
        count, run_steps, trial_steps = kernels.run_trials(
            self._table, prices, self._quotes, plan, self._runs, copies, found
        )
        self.steps += run_steps + trial_steps
        self._adapt(count, run_steps, trial_steps)

        entries = found.row_start[count]
        rows = (found.weight[:entries], found.knot[:entries], found.row_start[: count + 1])
        expected = found.expected[:count]
        close, distant = kernels.trial_weights(expected, plan)
        closeness = close / (close + distant)
        # A close call needs only the right sign, so little of its present margin counts as an error.
        margin_counted = 1 - closeness * (1 - settings["close_margin"])
        errors = found.actual[:count] - margin_counted * expected
        return _Trials(sparse.csr_array(rows, (count, prices.knots.size)), errors, closeness)

    def _room_for_findings(self, trials: int) -> Findings:
        entries = trials * _ENTRIES_PER_TRIAL + 2 * self._quotes.places.size
        return Findings(
            expected=np.zeros(trials),
            actual=np.zeros(trials),
            row_start=np.zeros(trials + 1, np.int32),
            knot=np.zeros(entries, np.int32),
            weight=np.zeros(entries, np.float32),
        )

    def _adapt(self, trials: int, run_steps: int, trial_steps: int) -> None:
        """Keep the trials to their share of the steps, and set how freely the knots may move.

        Rough curves make a pair of diaries slow to become the same again. Where trials are long already,
        free corrections would feed on their own noise, so they are kept small, and distant choices are rare.
        """
        wanted = _TRIAL_STEPS_PER_RUN_STEP * run_steps / max(trial_steps, 1)
        self._trial_rate = min(self._trial_rate * float(np.clip(wanted, 0.2, 5)), _HIGHEST_TRIAL_RATE)
        if trials == 0:  # the prices may be so far out that no call is close
            self._distant_share = 1.0
            return
        freedom = min(self._settings["short_trial"] * trials / trial_steps, 1.0) ** _FREEDOM_POWER
        if self._freedom > 0:
            freedom = 0.8 * self._freedom + 0.2 * freedom
        self._freedom = self._distant_share = freedom

    def _fit_parameters(self, trials: _Trials) -> tuple[Floats, Floats]:
        """Return a damped Gauss-Newton step on the close calls, and what it adds to each trial."""
        knots = self._shapes.knots(self._parameters)
        columns = []
        for nudge in _NUDGE * np.eye(self._shapes.size):
            moved = self._shapes.knots(self._parameters + nudge) - knots
            columns.append(trials.effects @ moved.ravel() / _NUDGE)
        effects = np.array(columns, float)

        noise = np.mean(trials.closeness * trials.errors**2)
        damping = np.eye(len(effects)) * noise / self._settings["step_size"] ** 2
        weighted = effects * trials.closeness
        change = np.linalg.lstsq(weighted @ effects.T + damping, weighted @ trials.errors)[0]
        return change, change @ effects
