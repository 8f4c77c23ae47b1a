"""Who decides: the paper's heuristics, learners, saved agents, and adapters for your own."""

from agents.adapters import exact_gap_callback, from_function, from_sb3, make_vec_env
from agents.agent import Agent
from agents.agent_file import load
from agents.heuristics import heuristic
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
