"""A better appointment book, beside the usual rules."""
