"""The mechanisms, compiled with numba, as a Python user would give them to an optimiser."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., object])

FREE, PRESCRIBED, INCREMENTS, WINDOW = range(4)


def compiled(function: Function) -> Function:
    return cast(Function, numba.njit(function, error_model="numpy"))


@compiled
def dyad(span: complex, first: float, second: float, branch: float) -> complex:
    """The first link's direction. Links that cannot meet lie in line, so that it stays finite."""
    length = max(abs(span), 1e-12)
    cosine = min(1.0, max(-1.0, (first**2 + length**2 - second**2) / (2 * first * length)))
    return complex(span / length * complex(cosine, branch * np.sqrt(1 - cosine**2)))


@compiled
def grashof(ground: float, crank: float, coupler: float, rocker: float) -> Array:
    return np.asarray((ground + coupler + rocker - crank) - 2 * np.array([ground, coupler, rocker]))


@compiled
def transmission(ground: float, crank: float, coupler: float, rocker: float) -> Array:
    spans = np.array([ground - crank, ground + crank])
    cosines = (coupler**2 + rocker**2 - spans**2) / (2 * coupler * rocker)
    return np.asarray(np.degrees(np.arccos(np.clip(cosines, -1.0, 1.0))))


@compiled
def crank_angles(x: Array, timing: int, given: Array) -> Array:
    """In radians. Free ones are a first angle, a direction and steps, so that order holds."""
    if timing == FREE:
        shares = x[12:] + 1e-12
        travel = (np.cumsum(shares) - shares[0]) / shares.sum()
        return np.asarray(np.radians(x[10] + (360.0 if x[11] >= 0 else -360.0) * travel))
    if timing == INCREMENTS:
        return np.asarray(np.radians(x[10] + given - given[0]))
    return np.radians(given + x[10:]) if timing == WINDOW else np.radians(given)


@compiled
def squared_misses(
    x: Array, lengths: Array, cranks: NDArray[np.complex128], points: Array
) -> float:
    pivot = lengths[0] * np.exp(1j * np.radians(x[8]))
    point, origin, branch = complex(x[4], x[5]), complex(x[6], x[7]), 1.0 if x[9] >= 0 else -1.0
    total = 0.0
    for index in range(len(points)):
        pin = lengths[1] * cranks[index]
        traced = origin + pin + point * dyad(pivot - pin, lengths[2], lengths[3], branch)
        total += (traced.real - points[index, 0]) ** 2 + (traced.imag - points[index, 1]) ** 2
    return total


@compiled
def path_objective(x: Array, timing: int, given: Array, points: Array) -> float:
    cranks = np.exp(1j * crank_angles(x, timing, given))
    error = np.sqrt(squared_misses(x, x[:4], cranks, points) / len(points))
    return float(error + (np.radians(np.sqrt(np.mean(x[10:] ** 2))) if timing == WINDOW else 0.0))


@compiled
def path_margins(x: Array) -> Array:
    return grashof(x[0], x[1], x[2], x[3])


@compiled
def mean_error(x: Array, factors: Array, points: Array) -> float:
    cranks = np.exp(1j * crank_angles(x, FREE, x[:0]))
    total = 0.0
    for sample in factors:
        total += squared_misses(x, x[:4] * sample, cranks, points)
    return total / len(factors)


@compiled
def dominant_margins(x: Array, points: Array) -> Array:
    error = squared_misses(x, x[:4], np.exp(1j * crank_angles(x, FREE, x[:0])), points)
    deviation = ((transmission(x[0], x[1], x[2], x[3]) - 90) ** 2).sum()
    return np.append(path_margins(x), np.array([0.04351 - error, (900.01 - deviation) / 1000]))


TURN = np.exp(1j * np.radians(np.arange(0.0, 360.0, 2.0)))


@compiled
def needle_heights(x: Array) -> Array:
    rocker, link, rod, crank, arm, coupler, ground, offset = x
    point = arm * dyad(complex(coupler), arm, link, -1.0)
    heights = np.empty(len(TURN))
    for index in range(len(TURN)):
        pin = crank * TURN[index]
        end = pin + point * dyad(1j * ground - pin, coupler, rocker, 1.0)
        heights[index] = end.imag - np.sqrt(max(0.0, rod**2 - (offset - end.real) ** 2))
    return heights


@compiled
def jerk_sum(x: Array) -> float:
    heights = needle_heights(x)
    return float(2 * np.abs(np.diff(np.append(heights, heights[:3]), 3)).sum() / np.radians(2) ** 3)


@compiled
def needle_margins(x: Array) -> Array:
    stroke, angles = np.ptp(needle_heights(x)), transmission(x[6], x[3], x[5], x[0])
    limits = np.array([stroke - 29.8, 30.2 - stroke, angles[0] - 30, 150 - angles[1]])
    return np.append(grashof(x[6], x[3], x[5], x[0]), limits)


@compiled
def greatest_error(x: Array, directions: NDArray[np.complex128], gain: float) -> float:
    """`directions` has a row for each point: the two inputs, and the wanted output."""
    worst = 0.0
    for theta, phi, psi in directions:
        chord = dyad(x[0] * theta + x[1] * phi - 1, x[3], x[2], 1.0) - psi
        worst = max(worst, chord.real**2 + chord.imag**2)
    return float(gain * 2 * np.arcsin(min(1.0, np.sqrt(worst) / 2)))
