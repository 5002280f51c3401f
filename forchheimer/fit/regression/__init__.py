"""Measurements in, the coefficients of the law out, with their confidence intervals."""
