"""The built-in studies, as functions with bounds. Their data comes from kinopt's own files."""

import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import models
import numpy as np
from models import Array
from residuals import Fit

STUDIES = Path(__file__).resolve().parents[2] / "problems" / "studies"
TIMINGS = ("free", "prescribed", "increments", "window")
BEST_KNOWN = {
    "line": (1e-6, 0.016145, 0.015642, 0.007431),
    "ellipse": (0.006340, 0.015734, 0.013751, 0.010151),
    "loop": (0.002228, 0.038745, 0.037681, 0.033823),
}
LINKAGE = ("ground", "crank", "coupler", "rocker", "point_x", "point_y", "origin_x", "origin_y")


@dataclass(frozen=True)
class Case:
    name: str
    best: float
    bounds: list[tuple[float, float]]
    objective: Callable[[Array], float]
    # None of these may be negative.
    margins: Callable[[Array], Array]
    # What kinopt must be told, for its objective to be this one.
    changes: tuple[str, ...] = ()
    # Where it is least squares.
    fit: Fit | None = None

    @cached_property
    def jacobian(self) -> Callable[[Array, Array], Array]:
        """By compiled differences, as scipy's own would take most of the time.

        The first row is the objective's and the rest the margins', each for a step of `widths`.
        """
        objective, margins, step = self.objective, self.margins, 1e-8

        @models.compiled
        def jacobian(x: Array, widths: Array) -> Array:
            value, spare = objective(x), margins(x)
            rows = np.empty((1 + len(spare), len(x)))
            for index in range(len(x)):
                moved = x.copy()
                moved[index] += step * widths[index]
                rows[0, index] = (objective(moved) - value) / step
                rows[1:, index] = (margins(moved) - spare) / step
            return np.nan_to_num(rows)

        return jacobian


def load(name: str) -> dict[str, Any]:
    return tomllib.loads((STUDIES / f"{name}.toml").read_text())


def path_bounds(study: dict[str, Any], timing: int) -> list[tuple[float, float]]:
    count, turn, sign = len(study["problem"]["points"]), (0.0, 360.0), (-1.0, 1.0)
    of_timing = [[turn, sign] + count * [(0.0, 1.0)], [], [turn], count * [(-2.0, 2.0)]][timing]
    linkage = [study["bounds"][name] for name in LINKAGE]
    return [*linkage, study["bounds"].get("ground_angle", turn), sign, *of_timing]


def path(target: str, timing: int) -> Case:
    name = f"path/{target}-{TIMINGS[timing]}"
    study = load(name)
    points = np.array(study["problem"]["points"], float)
    given = np.array(study["problem"].get("angles", []), float)

    @models.compiled
    def objective(x: Array) -> float:
        return models.path_objective(x, timing, given, points)

    bounds = path_bounds(study, timing)
    return Case(
        name,
        BEST_KNOWN[target][timing],
        bounds,
        objective,
        models.path_margins,
        fit=Fit(timing, given, points),
    )


def needle() -> Case:
    bounds = [(13.0, 18.0), (43, 50), (40, 45), (7, 12), (38, 42), (37, 43), (36, 45), (10, 15)]
    changes = ("minimize=jerk_sum",)
    return Case(
        "needle/speed-jerk", 3760.1, bounds, models.jerk_sum, models.needle_margins, changes
    )


def function() -> Case:
    u, v = (grid.ravel() for grid in np.meshgrid(*2 * [np.linspace(0, 1, 101)]))
    z = (5 + 4 * u) ** 1.1 * (1 + 3 * v) ** 1.4
    angles = np.stack([75 - 45 * u, 80 + 50 * v, 120 + 50 * (z - z.min()) / np.ptp(z)], axis=1)
    directions, gain = np.exp(1j * np.radians(angles)), 100 * np.ptp(z) / z.max() / np.radians(50)

    @models.compiled
    def objective(x: Array) -> float:
        return models.greatest_error(x, directions, gain)

    margins = models.compiled(lambda _: np.ones(1))
    return Case("function/minimax", 2.203, 4 * [(0.2, 5.0)], objective, margins)


def robust() -> Case:
    study = load("robust/ellipse-dominant")
    points = np.array(study["problem"]["points"], float)
    # Whitened, so that this sample's mean error is as near the true one as kinopt's own is.
    draws = np.random.default_rng(0).standard_normal((500, 4))
    draws -= draws.mean(axis=0)
    factors = 1 + 0.03 * draws @ np.linalg.inv(np.linalg.cholesky(np.cov(draws.T, bias=True))).T
    return Case(
        "robust/ellipse-dominant",
        1.51,
        path_bounds(study, models.FREE),
        models.compiled(lambda x: models.mean_error(x, factors, points)),
        models.compiled(lambda x: models.dominant_margins(x, points)),
    )


def all_cases() -> Iterator[Case]:
    yield from (path(target, timing) for target in BEST_KNOWN for timing in range(len(TIMINGS)))
    yield from (needle(), function(), robust())
