"""An upper bound on the velocity error with no unknown constant; docs/bound.md derives it."""
