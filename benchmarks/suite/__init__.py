"""The leaderboard's protocol: one learner on every problem of a suite, on several seeds."""
