"""Bands and lattices, against plain distances."""

import numpy as np
import pytest
import shapely

from standoff.engine.geometry.band import Band
from standoff.engine.geometry.lattice import Lattice
from standoff.engine.geometry.outline import edges_of, segments
from standoff.land.rules.features import Vectors


def shapes(rng):
    """Return edges and points that tempt GEOS: gentle bends, tiny rings, long shallow bays and a crowd."""
    along = np.linspace(0, 1000, 60)
    lines = [
        np.cumsum(rng.normal(0, 40, (30, 2)), axis=0) + 500,
        np.column_stack([along, 300 + rng.uniform(0.3, 2) * np.sin(along / rng.uniform(30, 200))]),
        [(0, 800), (100, 800), (500, 800 - rng.uniform(0.2, 1.5)), (900, 800), (1000, 800)],
        shapely.Point(rng.uniform(0, 1000, 2)).buffer(rng.uniform(0.01, 150)).exterior.coords,
    ]
    crowd = rng.normal(rng.uniform(0, 1000, 2), 200, (rng.choice([3, 2500]), 2))
    crowd = crowd[np.hypot(*(crowd - crowd.mean(axis=0)).T) > 130]  # a park, which may be a true clearing
    chosen = [shapely.LineString(lines[index]) for index in rng.permutation(4)[:2]]
    return edges_of(np.array(chosen)), crowd


def distances(spots, edges, points):
    return shapely.STRtree([*segments(edges), *shapely.points(points)]).query_nearest(
        shapely.points(spots), return_distance=True, all_matches=False
    )[1]


@pytest.mark.parametrize("seed", range(24))
def test_a_band_errs_on_its_own_side_and_by_little(seed):
    rng = np.random.default_rng(seed)
    (edges, points), reach = shapes(rng), rng.uniform(20, 120)
    for stretch, least, most in ((np.ones_like, 1, 1.005), (None, 0.995, 1)):
        square = 0, 0, 1000, 1000
        clear = shapely.multipolygons(Band(square, edges, points, reach, stretch).clearings(square, edges, points))
        rim = shapely.get_coordinates(shapely.segmentize(clear, 5))
        away = distances(rim[((rim > 0) & (rim < 1000)).all(axis=1)], edges, points)
        assert least * reach <= away.min() and away.max() <= most * reach
        spots = rng.uniform(0, 1000, (2000, 2))
        away, kept = distances(spots, edges, points), shapely.contains_xy(clear, spots)
        assert not kept[away < least * reach].any() and kept[away > most * reach].all()


@pytest.mark.parametrize("seed", range(12))
def test_a_lattice_tests_its_centres_exactly(seed):
    rng = np.random.default_rng(seed)
    lattice = Lattice.over((0, 0, 1000, 1000), 5000, seed % 2 * 0.08)
    (edges, points), reach, centres = shapes(rng), rng.uniform(1, 120), lattice.centres()
    edges = np.vstack([edges, (900, 100, 100, 100), (50, 0, 50, 900)])
    away = distances(centres, edges, points)
    sure = abs(away - reach) > 0.01 * lattice.grid.size
    assert (lattice.near(edges, points, reach).ravel() == (away <= reach))[sure].all()
    discs = shapely.buffer(shapely.points(rng.uniform(0, 1000, (5, 2))), 300)
    polygons = shapely.get_parts(shapely.difference(discs, shapely.Point(500, 500).buffer(100)))
    assert (Vectors(polygons).fill(lattice).ravel() == shapely.contains_xy(shapely.union_all(polygons), centres)).all()
