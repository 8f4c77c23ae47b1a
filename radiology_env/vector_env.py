"""The address of the vector form of `RadiologyCT-v0` that stored specs and datasets hold."""

from radiology_env.fixed.vector_env import RadiologyCTVectorEnv

__all__ = ["RadiologyCTVectorEnv"]
