"""Options and files, joined into one case."""
