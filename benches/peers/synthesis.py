"""pylinkage's own path synthesis. It meets 3 to 5 points exactly, and minimises no error."""

import math
import time

import numpy as np
from models import Array
from pylinkage.synthesis import path_generation
from scipy.spatial import cKDTree


def best_four_bar(points: Array) -> tuple[float, float]:
    """The least error of all that it gives for 3, 4 and 5 of the points, and the seconds for those.

    The error is the root mean square distance to the coupler curve. It asks no order and no bounds.
    """
    distinct = points[:-1] if np.allclose(points[0], points[-1]) else points
    least, seconds = math.inf, 0.0
    for count in (3, 4, 5):
        chosen = distinct[np.linspace(0, len(distinct) - 1, count).round().astype(int)]
        began = time.perf_counter()
        linkages = path_generation([tuple(point) for point in chosen], max_solutions=20).solutions
        seconds += time.perf_counter() - began
        for linkage in linkages:
            curve = linkage.step_fast(20 * linkage.get_rotation_period(), 0.05)[:, -1]
            curve = curve[np.isfinite(curve).all(axis=1)]
            if len(curve):
                least = min(least, float(np.sqrt(np.mean(cKDTree(curve).query(points)[0] ** 2))))
    return least, seconds
