"""Files, TOML, pages, charts, errors and compiling: tools that know nothing of days."""
