"""Flow under gravity with a free surface, after H. W. Alt, Numer. Math. 36 (1980).

With 𝒜 for the inverse of the drag law, find the pressure p and the dryness g with

    u = 𝒜(f - ∇p) - g 𝒜(f),    div u = b,    p ≥ 0,    0 ≤ g ≤ 1,    g p = 0.

In wet ground g = 0, and this is the usual law. In dry ground p = 0 and g = 1, so u = 0. In between,
water falls freely. Where a boundary is open to the air, p = 0, and water may leave but not enter.
"""
