"""One module for each experiment. Its `tables` takes that experiment's results, by part."""
