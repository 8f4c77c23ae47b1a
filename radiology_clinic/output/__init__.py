"""The forms in which several commands write their results."""
