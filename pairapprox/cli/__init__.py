"""The command line: a thin layer that parses options and presents results."""
