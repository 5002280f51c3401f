"""The certificate: a bound on the velocity's error, and intervals for flow rates and pressures.

docs/explanation/bound.md derives it, and numbers such as (4) are those of its equations. A good
order in which to read the modules is physics/convexity.py, velocity_bound, intervals, remainder,
adjoint and reconstruction.
"""
