"""Newton's method and the paper's damped iteration, their stopping rules, and the indicators."""
