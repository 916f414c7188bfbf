"""`maxisum` among many homes on a cycle, where buckets narrow the search, against every place tried in integers."""

import random
from fractions import Fraction as F

import pytest

import standoff as so

SHAPES = {
    "uniform": lambda rng, steps: [rng.randrange(steps) for _ in range(300)],
    "one town": lambda rng, steps: [round(rng.gauss(steps / 2, steps / 40)) % steps for _ in range(300)],
    "a town across 0": lambda rng, steps: [round(rng.gauss(0, steps / 40)) % steps for _ in range(300)],
    "level across 0": lambda rng, steps: [steps * 2 // 5, steps * 3 // 5] * 150,
    "level all round": lambda rng, steps: [(x + y) % steps for x in range(150) for y in (0, steps // 2)],
    "three ties": lambda rng, steps: [7, (7 + steps // 3) % steps, (7 + steps * 2 // 3) % steps] * 100,
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(8))
def test_the_first_best_site_is_found(shape, seed):
    rng = random.Random(seed)
    steps, kind = rng.choice([30, 60, 360]), F if seed % 2 else float
    homes = SHAPES[shape](rng, steps)
    tenths = [rng.choice([[10], [3], [10, 20], [1, 10, 27]][seed // 2]) for _ in homes]

    def total(site):
        return sum(w * min((site - x) % steps, (x - site) % steps) for x, w in zip(homes, tenths))

    best = max(range(steps), key=total)
    places, weights = ([kind(F(value, 10)) for value in values] for values in (homes, tenths))
    problem = so.Problem(so.Cycle(kind(F(steps, 10))), places, [{"a"}] * len(homes), ["a"], weights)
    assert so.solve(problem, "maxisum").sites["a"] == kind(F(best, 10))
