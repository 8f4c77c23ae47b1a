"""A `WaitingList` as a kind of problem."""

from radiology_env.base.kinds import ProblemKind
from radiology_env.waiting_list.description import WaitingList, to_document, waiting_list_from
from radiology_env.waiting_list.observations import OBSERVATIONS
from radiology_env.waiting_list.suite import default_list, waiting_list_suite

WAITING_LIST = ProblemKind(
    name="waiting_list",
    problem_type=WaitingList,
    env_id="RadiologyCTWaitingList-v0",
    observations=OBSERVATIONS,
    default=default_list,
    shipped=waiting_list_suite,
    telling_keys=("horizon", "classes"),
    load=WaitingList.load,
    to_record=to_document,
    from_record=waiting_list_from,
)
