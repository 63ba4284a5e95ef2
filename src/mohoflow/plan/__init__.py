"""A study as a graph of tasks, each keyed by all that it depends on."""
