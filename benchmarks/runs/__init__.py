"""Many training runs: where they are done, how each is scored, and the folder that keeps them."""
