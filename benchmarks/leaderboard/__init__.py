"""The leaderboard: its frozen protocol, and the docs page made from its raw results."""
