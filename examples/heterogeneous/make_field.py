"""Writes permeability.csv: a seeded log-normal field in millidarcies, drawn out along x."""

from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

noise = gaussian_filter(np.random.default_rng(3).normal(size=(16, 32)), sigma=(0.6, 1.8))
field = 200 * np.exp(2 * noise / noise.std())
np.savetxt(Path(__file__).with_name("permeability.csv"), field, fmt="%.4g", delimiter=",")
