"""The single environment with a new day at every reset."""

from radiology_env.base.options import MaskKeys
from radiology_env.fixed.env import RadiologyCTEnv
from radiology_env.fixed.memo import StateMemo
from radiology_env.support.arrays import Document
from radiology_env.support.errors import one_of
from radiology_env.varied import kernels
from radiology_env.varied.day import OwnDays, Scenarios, fitting_day
from radiology_env.varied.observations import VARIED_DAYS


class RadiologyCTVariedEnv(RadiologyCTEnv):
    """`RadiologyCTVaried-v0`. See docs/varied-days.md. Until a reset, `scenario` is the case study."""

    _OBSERVATIONS = VARIED_DAYS

    def __init__(
        self,
        scenarios: Scenarios | None = None,
        *,
        observation: str = "full",
        invalid_action: str = "nearest",
        reward: str = "money",
        dict_observation: MaskKeys = False,
        render_mode: str | None = None,
        **unknown: object,
    ) -> None:
        self._refuse_unknown(unknown)
        super().__init__(
            observation=observation,
            invalid_action=invalid_action,
            reward=reward,
            dict_observation=dict_observation,
            render_mode=render_mode,
        )
        self.own_days = None if scenarios is None else OwnDays(scenarios)

    def _read_options(self, options: Document) -> None:
        for option in options:
            one_of("reset option", option, ["scenario"])
        self._fixed_day = fitting_day(options["scenario"]) if options else None

    def _choose_day(self) -> None:
        day = self._fixed_day
        if day is None:
            day = (
                self.own_days(self.np_random.random()) if self.own_days else kernels.draw_day(self.np_random)
            )
        self._memo = StateMemo(day, self._memo.observation, self._avoidable)
