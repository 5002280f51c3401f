"""The certificate: a bound on the velocity's error, and intervals for flow rates and pressures.

Numbers such as (4) are those of the equations in bound.md and reconstruction.md, which are in
docs/explanation. Read physics/convexity.py first, and then velocity_bound, intervals, remainder,
adjoint and reconstruction. Each scheme has its own way to find the flux, in schemes/.
"""
