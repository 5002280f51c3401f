"""Cases with a free surface: rectangular dams, whose answers are known, and seeded zoned ones."""

import numpy as np

GRAVITY = 9.80665
COMMON = {
    "water_table": {},
    "fluid": {"viscosity": 1e-3, "density": 1000},
    "source": {"force": [0, -GRAVITY]},
}


def rectangle(length=10, upstream=10, downstream=2, conductivity=1e-4, b=0.0, **sections):
    """The law is -∇h = u / K + b |u| u."""
    return COMMON | {
        "mesh": {"box": [length, upstream]},
        "medium": {"permeability": f"{conductivity} m/s", "forchheimer": b * GRAVITY},
        "boundary": {"left": {"head": upstream}, "right": {"head": downstream}},
        **sections,
    }


def drawn_dam(seed):
    """It has any slopes and share of inertia, and may have anisotropy, a core and a toe drain."""
    random = np.random.default_rng(seed)
    height = 10 ** random.uniform(0.5, 2)
    up, down = height * random.uniform(0.3, 3.5, 2)
    crest = height * random.uniform(0.2, 0.8)
    toe, middle = up + crest + down, up + crest / 2
    level = height * random.uniform(0.5, 0.98)
    tail = random.choice([0, random.uniform(0, 0.5)]) * level
    conductivity = 10 ** random.uniform(-6, 0.5)
    # The inertial drag over the viscous one, at the speed K.
    ratio = random.choice([0, 10 ** random.uniform(-2, 6)])
    shapes = {
        "dam": {"polygon": [[0, 0], [toe, 0], [up + crest, height], [up, height]]},
        "up": {"line": [[0, 0], [up, height]]},
        "down": {"line": [[toe, 0], [up + crest, height]]},
    }
    outlet = {"head": tail} if tail else {"seepage": True}
    boundaries = {"up": {"head": level}, "down": outlet}
    medium = {"permeability": f"{conductivity} m/s"}
    medium["forchheimer"] = f"{ratio / conductivity**2 * GRAVITY} 1/m"
    if random.random() < 0.3:
        vertical = conductivity / 10 ** random.uniform(0, 1.3)
        medium["permeability"] = [f"{conductivity} m/s", f"{vertical} m/s"]
    if random.random() < 0.7:
        tighter = 10 ** random.uniform(0, 4) * np.sqrt(1 + ratio)
        half = random.uniform(0.05, 0.25) * height + 0.1 * crest
        top = height if random.random() < 0.8 else random.uniform(0.5, 1) * height
        foot = middle + random.uniform(-0.2, 0.2) * height
        corners = [foot - half, 0], [foot + half, 0], [middle + crest / 4, top]
        shapes["core"] = {"polygon": [*corners, [middle - crest / 4, top]]}
        core = {"permeability": f"{conductivity / tighter} m/s", "forchheimer": 0}
        medium["regions"] = {"core": core}
    if random.random() < 0.5:
        shapes["drain"] = {"line": [[toe - random.uniform(0.1, 0.7) * down, 0], [toe, 0]]}
        boundaries["drain"] = outlet
    sections = {"shape": shapes, "medium": medium, "boundary": boundaries}
    return COMMON | {"mesh": {"outline": "dam"}} | sections
