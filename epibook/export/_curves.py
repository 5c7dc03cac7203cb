"""Which points of a drawn curve are at pulses, and which are needed to draw it again."""

import numpy as np

#: How far a thinned curve may stray, as a share of its panel: a fifth of a point on the page.
STRAY = 1 / 2000
#: A curve with no more points than this keeps them all.
FEW_POINTS = 200


def pulse_sides(x: np.ndarray) -> np.ndarray:
    """For each point "before", "after" or "". In a run, a pulse's time appears twice."""
    sides = np.full(len(x), "", dtype=object)
    steps = np.diff(x)
    if (steps >= 0).all() and (steps > 0).any():
        repeated = np.flatnonzero(steps == 0)
        sides[repeated] = "before"
        sides[repeated + 1] = "after"
    return sides


def needed(places: np.ndarray, fixed: np.ndarray) -> np.ndarray:
    """Which points redraw a curve, by the method of Douglas and Peucker (Cartographica 10, 1973).

    Args:
        places: The points, as shares of the panel's width and height. NaN breaks the curve.
        fixed: True for each point that must stay.
    """
    if len(places) <= FEW_POINTS:
        return np.ones(len(places), bool)
    drawn = np.isfinite(places).all(axis=1)
    edges = np.flatnonzero(np.diff(drawn))
    kept = fixed.copy()
    kept[[0, -1, *edges, *(edges + 1)]] = True
    anchors = np.flatnonzero(kept)
    stretches = list(zip(anchors[:-1], anchors[1:], strict=True))
    while stretches:
        first, last = stretches.pop()
        if last - first < 2 or not drawn[first]:
            continue
        gaps = _distances(places[first + 1 : last], places[first], places[last])
        if gaps.max() > STRAY:
            farthest = first + 1 + gaps.argmax()
            kept[farthest] = True
            stretches += [(first, farthest), (farthest, last)]
    return kept


def _distances(points: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """From each point to the segment between two others."""
    chord = end - start
    along = (points - start) @ chord / (chord @ chord or 1)
    nearest = start + np.clip(along, 0, 1)[:, None] * chord
    return np.linalg.norm(points - nearest, axis=1)
