"""One module for each experiment. Its `figures` takes that experiment's results, by part."""
