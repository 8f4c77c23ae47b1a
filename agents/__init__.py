"""Who decides: the paper's heuristics, learners, saved agents, and adapters for your own."""

from agents.adapters import from_function, from_sb3
from agents.agent import Agent
from agents.heuristics import heuristic
from agents.loading import load
from agents.sb3_tools import exact_gap_callback, make_vec_env
from agents.training import train

__all__ = [
    "Agent",
    "exact_gap_callback",
    "from_function",
    "from_sb3",
    "heuristic",
    "load",
    "make_vec_env",
    "train",
]
