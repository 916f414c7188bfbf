"""Where on a loop the weighted total distance to some homes is least.

Among many homes, sums by bucket show which arc holds that place, with no sort. Seen from that arc, a home that
is neither on it nor opposite it only tilts the total. So just a few homes are taken exactly.
"""

from fractions import Fraction

import numpy as np

from standoff.engine.exact.numbers import EPSILON, LARGEST, Floats, Indices, Numbers, Objects, slack

_BUCKETS_FROM = 200  # homes
_MOST_BUCKETS = 2**15


def medians(homes: Numbers, weights: Numbers, length: Fraction) -> list[Fraction]:
    """Return where the total is least, among the homes and the point half way round.

    It is always least at some home. A level stretch ends at homes too, but may run across that other point.
    """
    start, span, tilt = Fraction(0), length, Fraction(0)
    if len(homes) >= _BUCKETS_FROM:
        rows, start, span, tilt = _narrowed(homes, weights, length)
        homes, weights = homes.take(rows), weights.take(rows)
    (places, scale), (people, unit) = homes.scaled(length / 2, start, span), weights.scaled(tilt)
    places, people = np.append(places, np.array([int(length / 2 * scale)], dtype=object)), np.append(people, 0)
    order, totals = totals_at_homes(places, people, int(length * scale))
    along = (places[order] - int(start * scale)) % int(length * scale)
    on_arc = along <= int(span * scale)
    totals = (totals + int(tilt * unit) * along)[on_arc]
    return [Fraction(place, scale) for place in set(places[order[on_arc][totals == totals.min()]].tolist())]


def _narrowed(homes: Numbers, weights: Numbers, length: Fraction) -> tuple[Indices, Fraction, Fraction, Fraction]:
    """Return the homes that count singly, the arc's start and span, and the slope that the others add on it."""
    half = min(len(homes) // 16, _MOST_BUCKETS // 2)
    count, width = 2 * half, max(float(length) / (2 * half), LARGEST**-3)
    bucket = (homes.floats / width).astype(np.intp).clip(max=count - 1)
    people = np.asarray(np.bincount(bucket, weights.floats, count), dtype=float)
    moments = np.asarray(np.bincount(bucket, weights.floats * homes.floats, count), dtype=float)
    error = (4 * slack(float(length)) + 16 * len(homes) * EPSILON * float(length)) * people.sum() + LARGEST**-2
    likely = _likely(people, moments, width, error)
    gaps = np.diff(likely, append=likely[0] + count)
    first, buckets = int(likely[(gaps.argmax() + 1) % len(likely)]), count + 1 - int(gaps.max())
    # Rounding may put a home in the next bucket, so one more on each side counts singly.
    offsets = (np.arange(count) - first + 1) % count
    sides = np.where(offsets % half < buckets + 2, 0, np.where(offsets < half, -1, 1)).astype(np.int8)
    side = sides.take(bucket)
    if weights.fractions is None and people.sum() < 2**52 and (weights.floats == np.rint(weights.floats)).all():
        tilt = Fraction(int((sides * people).sum()))
    else:
        integers, unit = weights.scaled()
        tilt = Fraction(integers[side > 0].sum() - integers[side < 0].sum(), unit)
    return np.flatnonzero(side == 0), length * first / count, length * buckets / count, tilt


def _likely(people: Floats, moments: Floats, width: float, error: float) -> Indices:
    """Return the buckets in which the total could be least."""
    count, half = len(people), len(people) // 2
    weight = np.cumsum(np.concatenate([[0], people, people]))
    moment = np.cumsum(np.concatenate([[0], moments, moments + people * count * width]))
    (ahead, behind), (moment_ahead, moment_behind) = (
        (sums[half : half + count] - sums[:count], sums[count:-1] - sums[half : half + count])
        for sums in (weight, moment)
    )
    edges = np.arange(count) * width
    totals = moment_ahead - edges * ahead + (edges + count * width) * behind - moment_behind
    # Within a bucket, only the homes opposite can make the total fall more steeply than at its start.
    lowest = totals + np.minimum(behind - ahead - 2 * np.roll(people, half), 0) * width
    return np.flatnonzero(lowest <= totals.min() + 2 * error)


def totals_at_homes(places: Objects, people: Objects, length: float) -> tuple[Indices, Objects]:
    """Return the homes in order, and the total distance from each to all."""
    order = np.argsort(places)
    places, people = places.take(order), people.take(order)
    # Unrolled twice, each home sees everyone once: some ahead of it, the rest nearer from behind.
    unrolled, twice = np.concatenate([places, places + length]), np.tile(people, 2)
    weight, moment = (np.concatenate([[0], np.cumsum(terms)]) for terms in (twice, twice * unrolled))
    start, stop = slice(len(places)), slice(len(places), -1)
    turn = np.minimum(np.searchsorted(2 * unrolled, 2 * places + length), np.arange(len(places), 2 * len(places)))
    weight_at, moment_at = weight.take(turn), moment.take(turn)
    ahead = moment_at - moment[start] - places * (weight_at - weight[start])
    behind = (places + length) * (weight[stop] - weight_at) - (moment[stop] - moment_at)
    return order, ahead + behind
