"""The search for a better appointment book."""
