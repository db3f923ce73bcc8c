"""A path study as least squares, with its exact Jacobian, compiled with numba."""

from dataclasses import dataclass

import numpy as np
from models import FREE, INCREMENTS, WINDOW, Array, compiled, crank_angles, dyad, path_margins

# Grashof's rule is a residual of this weight wherever it is within the margin of being broken.
GRASHOF_WEIGHT, GRASHOF_MARGIN = 10.0, 1e-4


@dataclass(frozen=True)
class Fit:
    timing: int
    given: Array
    points: Array


@compiled
def residuals(
    x: Array, timing: int, given: Array, points: Array, weight: float, with_jacobian: bool
) -> tuple[Array, Array]:
    """The misses, Grashof's three margins, and each further variable times `weight`."""
    count, angles = len(points), crank_angles(x, timing, given)
    values = np.zeros(2 * count + 3 + len(x))
    jacobian = np.zeros((len(values) if with_jacobian else 0, len(x)))
    along, point = np.exp(1j * np.radians(x[8])), complex(x[4], x[5])
    for index in range(count):
        crank = np.exp(1j * angles[index])
        span = x[0] * along - x[1] * crank
        coupler = dyad(span, x[2], x[3], 1.0 if x[9] >= 0 else -1.0)
        miss = (
            complex(x[6] - points[index, 0], x[7] - points[index, 1])
            + x[1] * crank
            + point * coupler
        )
        values[2 * index], values[2 * index + 1] = miss.real, miss.imag
        if not with_jacobian:
            continue
        # The coupler turns by by_span·d(span) + by_coupler·d(coupler) + by_rocker·d(rocker).
        arm = x[2] * coupler - span
        lever = x[2] * (arm * coupler.conjugate()).imag
        by_span, by_coupler, by_rocker = 1j * span / abs(span) ** 2, 0.0, 0.0
        if abs(lever) > 1e-9 * x[2] * x[3]:
            by_span, by_coupler, by_rocker = (
                arm / lever,
                -(arm * coupler.conjugate()).real / lever,
                x[3] / lever,
            )
        swing, row = 1j * point * coupler, np.zeros(len(x), np.complex128)
        by_ground, by_crank = by_span * along.conjugate(), by_span * crank.conjugate()
        row[0], row[1] = swing * by_ground.real, crank - swing * by_crank.real
        row[2], row[3] = swing * by_coupler, swing * by_rocker
        row[4], row[5], row[6], row[7] = coupler, 1j * coupler, 1.0, 1j
        row[8] = swing * x[0] * by_ground.imag * np.radians(1.0)
        by_angle = x[1] * (1j * crank - swing * by_crank.imag) * np.radians(1.0)
        if timing in (FREE, INCREMENTS):
            row[10] = by_angle
        if timing == WINDOW:
            row[10 + index] = by_angle
        if timing == FREE:
            turn, whole = 360.0 if x[11] >= 0 else -360.0, x[12:].sum()
            travel = np.degrees(angles[index] - angles[0]) / turn
            for step in range(count):
                row[12 + step] = by_angle * turn * ((1 <= step <= index) - travel) / whole
        jacobian[2 * index], jacobian[2 * index + 1] = row.real, row.imag

    for index, margin in enumerate(path_margins(x)):
        if margin < GRASHOF_MARGIN:
            values[2 * count + index] = GRASHOF_WEIGHT * (margin - GRASHOF_MARGIN)
            if with_jacobian:
                jacobian[2 * count + index, :4] = GRASHOF_WEIGHT * np.array([1.0, -1.0, 1.0, 1.0])
                jacobian[2 * count + index, (0, 2, 3)[index]] *= -1
    for index in range(10, len(x)):
        values[2 * count + 3 + index] = weight * x[index]
        if with_jacobian:
            jacobian[2 * count + 3 + index, index] = weight
    return values, jacobian


def check_jacobian(fit: Fit, x: Array) -> None:
    """Against central differences, so that a peer is not held back by a wrong one."""
    data = (fit.timing, fit.given, fit.points, 0.1)
    steps = 1e-6 * np.eye(len(x))
    rises = [
        residuals(x + step, *data, False)[0] - residuals(x - step, *data, False)[0]
        for step in steps
    ]
    np.testing.assert_allclose(
        residuals(x, *data, True)[1], np.transpose(rises) / 2e-6, rtol=1e-4, atol=1e-5
    )
