"""Who decides: the paper's heuristics, learners, saved agents, and adapters for your own."""

from agents.adapters.policies import from_function, from_sb3
from agents.adapters.sb3_tools import exact_gap_callback, make_vec_env
from agents.learners.training import train
from agents.playing import score_by_playing
from agents.rules.heuristics import heuristic
from agents.saved.agent import Agent
from agents.saved.loading import load
from agents.scoring import score

__all__ = [
    "Agent",
    "exact_gap_callback",
    "from_function",
    "from_sb3",
    "heuristic",
    "load",
    "make_vec_env",
    "score",
    "score_by_playing",
    "train",
]
