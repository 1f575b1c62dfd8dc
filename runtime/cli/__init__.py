"""The command line.

A command is a module with a `SUMMARY`, `add_arguments(parser)` and `run(args)`, listed in
`main.COMMANDS`. It imports what it needs inside `run`, so that `--help` stays quick.
"""
