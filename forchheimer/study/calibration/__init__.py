"""Adjusts some keys of a case until its results match the measured ones."""
