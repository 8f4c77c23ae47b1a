"""The `radiology-ct` command. Each subcommand parses its flags, makes one call and prints the result.

Subcommands import what they need as they run, so that `--help` is quick.
"""
