"""The `radiology-ct` command: it parses, calls and prints.

Commands import what they need as they run, so that `--help` is quick.
"""
