"""A regular package, so that it comes before the one called `tests` that Ciw installs."""
