"""The `radiology-ct` command: it parses, calls and prints. Commands import what they need, so `--help` is quick."""
