"""Integrates UFL expressions, and sees what lies between the points of a quadrature rule.

An expression becomes a list of array operations. Run on numbers it gives samples; run on
intervals it shows where samples could miss something, and there the cells are split for
integration. Nothing is compiled, so a new expression costs no wait.
"""
