"""General optimisers, each started again and again until it reaches the target or time is up."""

import math
import time
from collections.abc import Callable

import cma
import numpy as np
import pygmo
from cases import Case
from models import Array
from scipy import optimize

PENALTY = 1e3


class Over(Exception):
    """Ends a search from within its objective."""


class Trial:
    """A case on the unit cube, which watches the clock and the target."""

    def __init__(self, case: Case, target: float, limit: float) -> None:
        self.case, self.target, self.limit = case, target, limit
        self.lower, upper = np.array(case.bounds, float).T
        self.width, self.size = upper - self.lower, len(case.bounds)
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

    def slopes(self, unit: Array) -> Array:
        return self.case.slopes(self.lower + self.width * unit, self.width)

    def penalised(self, unit: Array) -> float:
        return self.objective(unit) - PENALTY * float(np.minimum(self.margins(unit), 0).sum())


def slsqp(trial: Trial, random: np.random.Generator) -> None:
    # Where a feasible start is easy to draw, it gets one.
    starts = random.random((20, trial.size))
    start = next((start for start in starts if trial.margins(start).min() >= 0), starts[0])
    optimize.minimize(
        trial.objective,
        start,
        method="SLSQP",
        jac=lambda unit: trial.slopes(unit)[0],
        bounds=trial.size * [(0, 1)],
        constraints={
            "type": "ineq",
            "fun": trial.margins,
            "jac": lambda unit: trial.slopes(unit)[1:],
        },
        options={"maxiter": 500, "ftol": 1e-6 * trial.target},
    )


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
OPTIMISERS: dict[str, Optimiser] = {
    "SLSQP": slsqp,
    "scipy DE": scipy_de,
    "pygmo DE": pygmo_sade,
    "pycma": pycma,
}


def seconds_to_reach(
    optimiser: Optimiser, case: Case, target: float, seed: int, limit: float
) -> float:
    """Infinite if it is not reached within the limit. Compiling the model is not counted."""
    middle = np.array(case.bounds, float).mean(axis=1)
    case.objective(middle), case.margins(middle), case.slopes(middle, middle)
    trial, random = Trial(case, target, limit), np.random.default_rng(seed)
    try:
        while True:
            optimiser(trial, random)
    except Over:
        return trial.seconds
