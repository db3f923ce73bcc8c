"""General optimisers, each started again and again until it reaches the target or time is up."""

import math
import time
from collections.abc import Callable

import cma
import numpy as np
import pygmo
from cases import Case
from models import WINDOW, Array
from residuals import check_jacobian, residuals
from scipy import optimize

PENALTY = 1e3
# A least-squares descent is given up after this many calls, or at a gain of this share. Of those
# tried, these arrive soonest.
MOST_CALLS = 500
LEAST_GAIN = 1e-3
REWEIGHTINGS = 6


class Over(Exception):
    """Ends a search from within its objective."""


class Trial:
    """A case on the unit cube, which watches the clock and the target."""

    def __init__(self, case: Case, target: float, limit: float) -> None:
        self.case, self.target, self.limit = case, target, limit
        self.lower, upper = np.array(case.bounds, float).T
        self.width, self.size = upper - self.lower, len(case.bounds)
        self.last: tuple[bytes, Array] = b"", self.lower
        self.seconds, self.began = math.inf, time.perf_counter()

    def margins(self, unit: Array) -> Array:
        return self.case.margins(self.lower + self.width * unit)

    def objective(self, unit: Array) -> float:
        value = self.case.objective(self.lower + self.width * unit)
        elapsed = time.perf_counter() - self.began
        if value <= self.target and self.margins(unit).min() >= -1e-6:
            self.seconds = min(self.seconds, elapsed)
        if self.seconds < math.inf or elapsed > self.limit:
            raise Over
        return value if math.isfinite(value) else 1e30

    def jacobian(self, unit: Array) -> Array:
        """SLSQP asks twice at each point: for the objective's row, and for the others."""
        if (key := unit.tobytes()) != self.last[0]:
            self.last = key, self.case.jacobian(self.lower + self.width * unit, self.width)
        return self.last[1]

    def start(self, random: np.random.Generator) -> Array:
        """Where a feasible start is easy to draw, it is one."""
        starts = random.random((20, self.size))
        return np.asarray(next((own for own in starts if self.margins(own).min() >= 0), starts[0]))

    def penalised(self, unit: Array) -> float:
        return self.objective(unit) - PENALTY * float(np.minimum(self.margins(unit), 0).sum())


def slsqp(trial: Trial, random: np.random.Generator) -> None:
    optimize.minimize(
        trial.objective,
        trial.start(random),
        method="SLSQP",
        jac=lambda unit: trial.jacobian(unit)[0],
        bounds=trial.size * [(0, 1)],
        constraints={
            "type": "ineq",
            "fun": trial.margins,
            "jac": lambda unit: trial.jacobian(unit)[1:],
        },
        options={"maxiter": 500, "ftol": 1e-6 * trial.target},
    )


def least_squares(trial: Trial, random: np.random.Generator) -> None:
    """MINPACK's Levenberg-Marquardt, which is far quicker here than scipy's methods with bounds.

    A sine keeps each variable within its bounds. A window's objective is a sum of two norms, so its
    squares are reweighted.
    """
    fit, weight = trial.case.fit, 0.0
    assert fit is not None
    data, count = (fit.timing, fit.given, fit.points), len(fit.points)
    middle, half = trial.lower + trial.width / 2, trial.width / 2
    near, end = count * trial.target**2, trial.began + trial.limit

    def values(phases: Array) -> Array:
        found = residuals(middle + half * np.sin(phases), *data, weight, False)[0]
        if found[: 2 * count] @ found[: 2 * count] <= near or time.perf_counter() > end:
            trial.objective((1 + np.sin(phases)) / 2)
        return found

    def jacobian(phases: Array) -> Array:
        found = residuals(middle + half * np.sin(phases), *data, weight, True)[1]
        return np.asarray(found * (half * np.cos(phases)))

    phases = np.arcsin(2 * trial.start(random) - 1)
    weight = math.radians(1) if fit.timing == WINDOW else 0.0
    for _ in range(REWEIGHTINGS if fit.timing == WINDOW else 1):
        found = optimize.least_squares(
            values, phases, jacobian, method="lm", x_scale=1.0, ftol=LEAST_GAIN, max_nfev=MOST_CALLS
        )
        phases, misses = found.x, float(np.linalg.norm(found.fun[: 2 * count]))
        if misses**2 > 9 * near:
            break
        strays = float(np.linalg.norm(half[10:] * np.sin(phases[10:])))
        weight = math.sqrt(math.radians(1) * misses / max(strays, 1e-12))


def scipy_de(trial: Trial, random: np.random.Generator) -> None:
    optimize.differential_evolution(trial.penalised, trial.size * [(0, 1)], rng=random)


def pygmo_sade(trial: Trial, random: np.random.Generator) -> None:
    # pygmo copies its problem, so this one reaches the trial through a closure.
    class Problem:
        def fitness(self, unit: Array) -> list[float]:
            return [trial.penalised(unit)]

        def get_bounds(self) -> tuple[Array, Array]:
            return np.zeros(trial.size), np.ones(trial.size)

    seed = int(random.integers(2**31))
    population = pygmo.population(Problem(), size=50, seed=seed)
    pygmo.algorithm(pygmo.sade(gen=5000, ftol=1e-9, xtol=1e-9, seed=seed)).evolve(population)


def pycma(trial: Trial, random: np.random.Generator) -> None:
    options = {"bounds": [0, 1], "seed": int(random.integers(1, 2**31)), "verbose": -9}
    cma.CMAEvolutionStrategy(random.random(trial.size), 0.25, options).optimize(trial.penalised)


Optimiser = Callable[[Trial, np.random.Generator], None]
# Each with whether it needs residuals.
OPTIMISERS: dict[str, tuple[Optimiser, bool]] = {
    "least_squares": (least_squares, True),
    "SLSQP": (slsqp, False),
    "scipy DE": (scipy_de, False),
    "pygmo DE": (pygmo_sade, False),
    "pycma": (pycma, False),
}


def seconds_to_reach(
    optimiser: Optimiser, case: Case, target: float, seed: int, limit: float
) -> float:
    """Infinite if it is not reached within the limit. Compiling the model is not counted."""
    middle = np.array(case.bounds, float).mean(axis=1)
    case.objective(middle), case.margins(middle), case.jacobian(middle, middle)
    if case.fit:
        check_jacobian(case.fit, np.random.default_rng(0).uniform(*np.transpose(case.bounds)))
    trial, random = Trial(case, target, limit), np.random.default_rng(seed)
    try:
        while True:
            optimiser(trial, random)
    except Over:
        return trial.seconds
