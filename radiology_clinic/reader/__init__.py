"""The one reader of a hospital's tables."""
