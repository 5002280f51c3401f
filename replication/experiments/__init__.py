"""One module for each experiment. Its `run` takes settings and returns data; it draws nothing."""
