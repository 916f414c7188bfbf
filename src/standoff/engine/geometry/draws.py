"""The best of some points under many sets of objectors at once, for a rehearsal. It works in floats.

The points are taken in square groups, the most promising first. A group is skipped if it can win in no draw, by the
bounds of `spots.py`. `maximin` is the case of a range of 0.
"""

import math

import numpy as np
from scipy.spatial import KDTree

from standoff.engine.exact.numbers import Floats, Indices, Mask

_SURELY = 12  # among so many times the usual number of homes, no objector is missed but once in 160,000
_GROUP_SIDE = 8  # times the usual spacing of the points
_WIDEST_GROUP = 800  # metres; a wider one would rarely be skipped
_UNLIKELY = 5  # standard deviations


class Draws:
    """`objects` has a row for each home and a column for each draw."""

    def __init__(self, homes: Floats, weights: Floats, objects: Mask) -> None:
        shares = objects.mean(axis=1)
        ever = shares > 0
        self._objects = objects if ever.all() else objects[ever]
        self._homes, self._weights, self._shares = homes[ever], weights[ever].astype(np.float32), shares[ever]
        self._tree = KDTree(self._homes, balanced_tree=False)
        self._neighbours = min(math.ceil(_SURELY / np.quantile(np.append(self._shares, 1), 0.25)), len(self._homes))

    def best_of(self, points: Floats, spacing: float, within: float) -> Indices:
        """Return, for each draw, the point with the least weight in range, and then the largest clearance."""
        draws = self._objects.shape[1]
        winners = np.full(draws, np.lexsort(points.T[::-1])[0])  # as where nobody objects
        if not len(self._homes):
            return winners
        groups = _in_squares(points, min(spacing * _GROUP_SIDE, _WIDEST_GROUP))
        centres = np.array([points[rows].mean(axis=0) for rows in groups])
        radii = np.array([np.hypot(*(points[rows] - centre).T).max() for rows, centre in zip(groups, centres)])
        most_clearance = self._clearances(centres) + radii[:, None]
        expected, spread = np.transpose([self._expected(*each) for each in zip(centres, within - radii)])

        in_range, clearance = np.full(draws, np.inf), np.zeros(draws)
        in_range[~self._objects.any(axis=0)] = -1  # those draws are settled
        for group in np.lexsort([-most_clearance.mean(axis=1), expected]).tolist():
            if expected[group] - _UNLIKELY * spread[group] > in_range.max():
                continue
            surely = self._within(centres[group], within - radii[group])
            least = self._weights[surely] @ self._objects[surely]
            if not _is_better(least, most_clearance[group], in_range, clearance).any():
                continue

            rows = groups[group]
            doubtful = np.setdiff1d(self._within(centres[group], within and within + radii[group]), surely, True)
            is_in_range = np.hypot(*(points[rows] - self._homes[doubtful][:, None]).T) < within
            counts = least + (is_in_range * self._weights[doubtful]) @ self._objects[doubtful]
            clearances = np.where(counts == counts.min(axis=0), self._clearances(points[rows]), -1)
            is_better = _is_better(counts.min(axis=0), clearances.max(axis=0), in_range, clearance)
            winners[is_better] = rows[clearances.argmax(axis=0)[is_better]]
            in_range[is_better], clearance[is_better] = counts.min(axis=0)[is_better], clearances.max(axis=0)[is_better]
        return winners

    def _within(self, centre: Floats, distance: float) -> Indices:
        return np.array(self._tree.query_ball_point(centre, distance) if distance > 0 else [], dtype=np.intp)

    def _expected(self, centre: Floats, distance: float) -> tuple[float, float]:
        """Return the mean and the standard deviation of the objectors' weight within a distance."""
        rows = self._within(centre, distance)
        weights, shares = self._weights[rows], self._shares[rows]
        return weights @ shares, math.sqrt(weights**2 @ (shares * (1 - shares)))

    def _clearances(self, points: Floats) -> Floats:
        """Return the distance from each point to its nearest objector in each draw."""
        distances, homes = (np.reshape(each, (len(points), -1)) for each in self._tree.query(points, self._neighbours))
        is_clear = np.ones((len(points), self._objects.shape[1]), dtype=bool)
        first_objector = np.zeros(is_clear.shape, dtype=np.int32)
        for rank in range(self._neighbours - 1):
            is_clear &= ~self._objects[homes[:, rank]]
            if not is_clear.any():
                break
            first_objector += is_clear
        return np.take_along_axis(distances, first_objector, axis=1)


def _is_better(in_range: Floats, clearance: Floats, best_in_range: Floats, best_clearance: Floats) -> Mask:
    return np.asarray((in_range < best_in_range) | ((in_range == best_in_range) & (clearance > best_clearance)))


def _in_squares(points: Floats, side: float) -> list[Indices]:
    columns, rows = (points // side).T
    order = np.lexsort([rows, columns])
    return np.split(order, np.flatnonzero((np.diff(columns[order]) != 0) | (np.diff(rows[order]) != 0)) + 1)
