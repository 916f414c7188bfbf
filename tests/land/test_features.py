"""Finding the edges near some bounds."""

import numpy as np
import pytest
import shapely

from standoff.land.rules.features import Vectors


@pytest.mark.parametrize("seed", range(5))
def test_the_buckets_miss_no_edge(seed):
    rng = np.random.default_rng(seed)
    starts = rng.normal(0, (3_000, 500 * seed + 1), (2_000, 2))
    lines = shapely.linestrings(np.stack([starts, starts + rng.normal(0, 60, starts.shape)], axis=1))
    roads = Vectors(lines)
    for corner in rng.normal(0, 4_000, (60, 2)):
        bounds = (*corner, *(corner + rng.uniform(1, 3_000, 2)))
        edges = np.count_nonzero(shapely.intersects(shapely.envelope(lines), shapely.box(*bounds)))
        assert roads.count_edges(bounds) == edges
        assert not roads.has_few_edges(bounds, edges - 1)
