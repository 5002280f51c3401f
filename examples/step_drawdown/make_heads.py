"""Writes measured.csv: Thiem's heads for 400 m²/d, a skin of 3 and a D-factor of 0.002 d/m³.

They are read with 1 cm of noise. Near its centre, a square acts as a circle of 0.5394 of its side.
"""

from pathlib import Path

import numpy as np

rates = np.array([500, 1000, 1500, 2000, 2500])
per_logarithm, reach = rates / (2 * np.pi * 400), 539.35
in_the_well = -per_logarithm * (np.log(reach / 0.15) + 3 + 0.002 * rates)
nearby = -per_logarithm * np.log(reach / 30)
heads = np.random.default_rng(0).normal([in_the_well, nearby], 0.01)
rows = (f"{rate},{w1:.2f},{p1:.2f}\n" for rate, w1, p1 in zip(rates, *heads, strict=True))
title = "# Generated data\nwell.w1.flow_rate [m^3/d],w1.head [m],p1.mean_head [m]\n"
Path(__file__).with_name("measured.csv").write_text(title + "".join(rows))
