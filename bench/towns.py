"""Invented homes and regions for the benchmarks, all in the unit square and all seeded."""

import numpy as np
import shapely

SQUARE = shapely.box(0, 0, 1, 1)


def uniform(n):
    return np.random.default_rng(1).random((n, 2))


def towns(n):
    """Two hundred towns whose sizes follow Zipf's law."""
    rng = np.random.default_rng(2)
    share = 1 / np.arange(1, 201)
    town = rng.choice(200, size=n, p=share / share.sum())
    return rng.random((200, 2))[town] + rng.normal(size=(n, 2)) * (0.005 + 0.02 * np.sqrt(share))[town, None]


def ragged():
    """A coast of 3,000 vertices, with bays of every size."""
    rng = np.random.default_rng(3)
    angles, waves = np.linspace(0, 2 * np.pi, 3000, endpoint=False), np.arange(2, 1000)[:, None]
    coast = (np.sin(waves * angles + rng.random(waves.shape) * 2 * np.pi) / waves).sum(axis=0)
    radii = 0.38 + 0.12 * coast / abs(coast).max()
    return shapely.Polygon(0.5 + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]))


def lattice(side):
    return np.stack(np.meshgrid(*[np.linspace(0, 1, side)] * 2), axis=-1).reshape(-1, 2)


def stacked(n, places):
    return uniform(places)[np.random.default_rng(4).integers(places, size=n)]


PLANES = {"uniform": (uniform, SQUARE), "towns": (towns, SQUARE), "towns, ragged region": (towns, ragged())}
