"""The leaderboard's protocol: one learner on every department of the suite, on several seeds."""
