"""The same problems, written by hand for other tools. Each is run as a script."""
