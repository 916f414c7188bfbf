"""The paper's definitions, transcribed plainly in fractions. Nothing here uses standoff."""

import itertools
import math
from decimal import Decimal, localcontext
from fractions import Fraction as F

import shapely

HALF = F(1, 2)
CORNERS = [(0, 0), (0, 1), (1, 0), (1, 1)]


def exact(value):
    return value if isinstance(value, F) else F(str(value))


def on_path(a, b):
    return abs(a - b)


def on_cycle(a, b):
    return min(abs(a - b), 1 - abs(a - b))


def squared(a, b):
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2


def in_plane(a, b):
    """To 60 digits. Compare sums of these with `rounded`."""
    square = F(squared(a, b))
    with localcontext(prec=60):
        return F((Decimal(square.numerator) / square.denominator).sqrt())


def rounded(value):
    return round(value, 45)


def welfare(distance, reach, home, ballot, sites):
    return min((distance(home, sites[facility]) for facility in ballot), default=reach(home))


def path_reach(home):
    return max(home, 1 - home)


def best_of_two_poles(distance, poles, homes, weights, ballots, k):
    """Mechanism 2, by trying all 2**k placements in order."""

    def total(sites):
        rows = zip(homes, weights, ballots)
        return rounded(sum(w * welfare(distance, lambda _: 0, x, a, sites) for x, w, a in rows))

    return list(max(itertools.product(poles, repeat=k), key=total))


def best_pole(distance, poles, homes, weights):
    """Mechanisms 3, 5 and 6."""
    return max(poles, key=lambda pole: rounded(sum(w * distance(x, pole) for x, w in zip(homes, weights))))


def hedge(homes, weights):
    """Mechanism 4, by trying every set of indifferent residents against every rival site."""

    def total(indifferent, site):
        return sum(w * (path_reach(x) if i else abs(x - site)) for x, w, i in zip(homes, weights, indifferent))

    def worst(site):
        return max(
            F(total(indifferent, rival)) / total(indifferent, site) if total(indifferent, site) else math.inf
            for indifferent in itertools.product([False, True], repeat=len(homes))
            for rival in (0, HALF, 1)
        )

    return min([F(0), HALF, F(1)], key=worst)


def farthest_on_path(objectors):
    """Mechanism 7."""
    if not objectors:
        return 0
    z = sorted(objectors)
    d1, d3 = z[0], 1 - z[-1]
    if len(z) == 1:
        return 0 if d1 >= d3 else 1
    s = max(range(len(z) - 1), key=lambda j: z[j + 1] - z[j])
    middle = (z[s] + z[s + 1]) / 2
    d2 = middle - z[s]
    return 0 if d1 >= d2 and d1 >= d3 else middle if d2 >= d3 else 1


def farthest_on_cycle(objectors):
    """Mechanism 9, with each gap measured from one objector onward to the next."""
    if not objectors:
        return 0
    z = sorted(objectors)
    left, right = max(itertools.pairwise([*z, z[0] + 1]), key=lambda gap: gap[1] - gap[0])
    return (left + right) / 2 % 1


def farthest_in_region(objectors, geometry):
    """Mechanism 11, by trying every vertex, every bisector on every edge, and every circumcentre."""
    rings, edges = [], []
    for part in shapely.get_parts(shapely.get_parts(geometry)):
        polygon = part.geom_type == "Polygon"
        for line in shapely.get_rings(part) if polygon else [part]:
            points = [(exact(x), exact(y)) for x, y in line.coords]
            pairs = list(itertools.pairwise(points)) or [(points[0], points[0])]
            edges += pairs
            rings += pairs if polygon else []
    homes = sorted(set(objectors))
    candidates = {end for edge in edges for end in edge}
    if not homes:
        return min(candidates)
    for (p, q), (a, b) in itertools.product(itertools.combinations(homes, 2), edges):
        at_a, at_b = squared(a, p) - squared(a, q), squared(b, p) - squared(b, q)
        if at_a != at_b and 0 <= (t := at_a / (at_a - at_b)) <= 1:
            candidates.add((a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])))
    for p, q, r in itertools.combinations(homes, 3):
        (a, b, e), (c, d, f) = (
            (2 * (o[0] - p[0]), 2 * (o[1] - p[1]), squared(o, (0, 0)) - squared(p, (0, 0))) for o in (q, r)
        )
        if a * d != b * c:
            x, y = (e * d - b * f) / (a * d - b * c), (a * f - e * c) / (a * d - b * c)
            spanning = [(u, v) for u, v in rings if (u[0] > x) != (v[0] > x)]
            if sum(y < u[1] + (v[1] - u[1]) * (x - u[0]) / (v[0] - u[0]) for u, v in spanning) % 2:
                candidates.add((x, y))
    return max(sorted(candidates), key=lambda site: min(squared(site, home) for home in homes))


def farthest_in_total(distance, sites, homes, weights):
    """`maxisum`, by trying each of many sites in order."""
    return max(sorted(sites), key=lambda site: rounded(sum(w * distance(x, site) for x, w in zip(homes, weights))))


def fewest(distance, sites, objectors, weights, within):
    """`sites` are in the order for ties. `distance` may be a square, if `within` is one too."""

    def rank(site):
        away = [distance(home, site) for home in objectors]
        return sum(weight for weight, each in zip(weights, away) if each < within), -min(away, default=0)

    return min(sites, key=rank)
