"""Seeded random sites with every kind of obstacle."""

import numpy as np

import pvkit
from tests.studies import rectangle


def random_obstacles(rng):
    def near(x, y):
        return np.array([x, y]) + rng.uniform(-1, 1, 2)

    def corners(x, y, width, depth, height):
        low = near(x, y)
        return [[*low, -1], [*np.add(low, [width, depth]), height]]

    ell = np.array([[0, 0], [5, 0], [5, 2], [2, 2], [2, 6], [0, 6]])
    tree = {
        "kind": "tree",
        "trunk_m": 2,
        "leaf_months": [5, 6, 7, 8, 9],
        "transmittance_bare": 0.65,
    }
    return [
        {
            "kind": "box",
            "corners_m": corners(3, 3, 0.8, 1.5, rng.uniform(2, 4)),
            "rotation_deg": rng.uniform(0, 90),
        },
        {
            "kind": "gable",
            "corners_m": corners(14, -8, 7, 5, 3),
            "roof_height_m": rng.uniform(1, 4),
            "ridge": str(rng.choice(["x", "y"])),
            "rotation_deg": rng.uniform(-40, 40),
        },
        {
            "kind": "prism",
            "outline_m": (ell + near(-7, 2)).tolist(),
            "base_m": -1,
            "height_m": rng.uniform(4, 8),
        },
        {
            "kind": "cylinder",
            "centre_m": near(8, 2).tolist(),
            "radius_m": rng.uniform(0.1, 0.6),
            "height_m": 4,
        },
        {
            "kind": "parapet",
            "surface": "roof",
            "height_m": rng.uniform(0.3, 1),
            "thickness_m": 0.25,
        },
        tree
        | {
            "centre_m": near(3, -4).tolist(),
            "radius_m": 2.5,
            "height_m": 9,
            "transmittance_in_leaf": 0.3,
        },
        tree
        | {
            "centre_m": near(5, -6).tolist(),
            "radius_m": 3,
            "height_m": 12,
            "transmittance_in_leaf": 0.15,
        },
    ]


def random_site(seed):
    rng = np.random.default_rng(seed)
    hill = rng.uniform(-1, 0, (9, 9)) - 1
    hill[-1] += rng.uniform(2, 9, 9)
    hill[:, -2:] += rng.uniform(1, 2, (9, 2))

    def racks(surface):
        return {
            "surface": surface,
            "tilt_deg": rng.uniform(15, 40),
            "azimuth_deg": rng.uniform(120, 240),
            "orientation": str(rng.choice(["portrait", "landscape"])),
            "stack": int(rng.integers(1, 3)),
            "gap_m": float(rng.choice([0.01, 0.2])),
            "pitch_m": 3.6,
        }

    return pvkit.Study(
        site={
            "weather": "example:greensboro",
            "horizon": [[a, rng.uniform(0, 9)] for a in range(0, 360, 30)],
        },
        terrain={"heights_m": hill.tolist(), "origin_m": [-20, -24], "cell_m": 7},
        surfaces=[
            {"name": "roof", "outline_m": rectangle(0, 0, 12, 10), "tilt_deg": rng.uniform(0, 4)},
            {
                "name": "upper",
                "outline_m": rectangle(13, 2, 18, 6),
                "height_m": 3,
                "tilt_deg": 25,
                "azimuth_deg": 200,
            },
            {"name": "field", "outline_m": rectangle(20, 0, 32, 10), "on_terrain": True},
        ],
        obstacles=random_obstacles(rng),
        arrays=[racks("roof"), {"surface": "upper", "mount": "flush"}, racks("field")],
        inverter={"kind": "micro"},
    )
