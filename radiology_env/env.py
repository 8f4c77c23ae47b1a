"""The address of `RadiologyCT-v0` that stored specs and datasets hold."""

from radiology_env.fixed.env import RadiologyCTEnv

__all__ = ["RadiologyCTEnv"]
