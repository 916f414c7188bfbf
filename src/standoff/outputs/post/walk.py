"""An order in which to take letters from door to door."""

import numpy as np

from standoff.engine.exact.numbers import Floats, Indices

_ROUNDS = 3
_NEIGHBOURS = 8  # among so many, the next stop is usually found
_AHEAD = 300  # stops within which a detour is looked for


def walk(homes: Floats) -> list[int]:
    """Start at the most western home, always go on to the nearest, and then undo the detours."""
    spots = homes[:, 0] + 1j * homes[:, 1]
    order = _nearest_first(homes)
    for _ in range(_ROUNDS):
        for start in range(len(order) - 3):
            # Walking a stretch backwards changes only the two steps at its ends.
            ahead = spots[order[start : start + _AHEAD]]
            now = abs(ahead[0] - ahead[1]) + np.abs(ahead[2:-1] - ahead[3:])
            reversed_ = np.abs(ahead[0] - ahead[2:-1]) + np.abs(ahead[1] - ahead[3:])
            best = int((now - reversed_).argmax())
            if now[best] - reversed_[best] > 1e-6:
                order[start + 1 : start + best + 3] = order[start + 1 : start + best + 3][::-1].copy()
    return list(order.tolist())


def _nearest_first(homes: Floats) -> Indices:
    from scipy.spatial import KDTree  # slow to load

    tree = KDTree(homes)
    neighbours = np.reshape(tree.query(homes, min(_NEIGHBOURS, len(homes)))[1], (len(homes), -1))
    is_left = np.ones(len(homes), dtype=bool)
    order = [int(homes[:, 0].argmin())]
    for _ in range(len(homes) - 1):
        is_left[order[-1]] = False
        near, wanted = neighbours[order[-1]], 8 * _NEIGHBOURS
        while not is_left[near].any():
            near = np.asarray(tree.query(homes[order[-1]], min(wanted, len(homes)))[1])
            wanted *= 8
        order.append(int(near[is_left[near]][0]))
    return np.array(order)
