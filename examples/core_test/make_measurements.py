"""Writes measurements.csv: water through a core of 40 D and 3e5 1/m, read with 1% of noise."""

from pathlib import Path

import numpy as np

rates = np.array([20, 40, 80, 150, 300, 600, 1200, 2400, 4800])
speeds = rates * 1e-6 / 60 / (np.pi / 4 * 0.0381**2)
drops = 0.1 * (1e-3 * speeds / 3.947693e-11 + 998 * 3e5 * speeds**2)
drops *= np.random.default_rng(0).normal(1, 0.01, len(rates))
rows = (f"{rate},{drop / 1e3:.4g}\n" for rate, drop in zip(rates, drops, strict=True))
title = "Generated data: 1.5 in by 100 mm\nFlow rate (mL/min),Pressure drop (kPa)\n"
Path(__file__).with_name("measurements.csv").write_text(title + "".join(rows))
