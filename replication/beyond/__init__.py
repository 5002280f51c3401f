"""Our own experiments, in the same form as the paper's."""
