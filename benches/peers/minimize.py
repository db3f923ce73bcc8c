"""`kinopt.minimize` beside scipy, on problems that are stated as Python functions.

Usage: minimize.py STUDY.toml...

Each study is a `formula` problem with finite bounds, whose first line ends in its best known value.
"""

import math
import sys
import time
import timeit
import tomllib
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import median

import kinopt
import numpy as np
from numpy.typing import NDArray
from scipy import optimize

Array = NDArray[np.float64]

SEEDS = 25
# The band of an equality, as in the CEC 2006 contest.
TOLERANCE = 1e-4
# A success is within this share of the best value. Those use the band, which SLSQP does not.
NEAR = 2e-4
# SLSQP ends a hair outside a limit, which should not count against it.
SLACK = 1e-6
RESTARTS = 20


class Problem:
    def __init__(self, path: Path) -> None:
        text = path.read_text()
        study = tomllib.loads(text)
        self.best, self.calls = float(text.splitlines()[0].split()[-1]), 0
        self.names, self.bounds = list(study["bounds"]), list(study["bounds"].values())
        self.objective = self.function([study["minimize"]])

        def margins(relation: str, form: str) -> list[str]:
            sides = (own.split(relation) for own in study["subject_to"] if relation in own)
            return [form.format(*pair) for pair in sides]

        above = margins("<=", "({1}) - ({0})") + margins(">=", "({0}) - ({1})")
        kinds = {"ineq": above, "eq": margins("==", "({0}) - ({1})")}
        self.limits = {kind: self.function(own) for kind, own in kinds.items() if own}
        self.constraints = [{"type": kind, "fun": own} for kind, own in self.limits.items()]

    def function(self, formulas: list[str]) -> Callable[[Array], list[float]]:
        values = ", ".join(formulas).replace("^", "**")
        code = f"def f(x):\n {', '.join(self.names)}, = x\n return [{values}]"
        scope = dict(vars(math))
        exec(code, scope)
        function: Callable[[Array], list[float]] = scope["f"]
        return function

    def fun(self, x: Array) -> float:
        self.calls += 1
        return self.objective(x)[0]

    def is_feasible(self, x: Array) -> bool:
        above, zero = (
            self.limits[kind](x) if kind in self.limits else [0.0] for kind in ("ineq", "eq")
        )
        return min(above) >= -SLACK and max(map(abs, zero)) <= TOLERANCE + SLACK

    def start(self, random: np.random.Generator) -> Array:
        return np.asarray(random.uniform(*np.transpose(self.bounds)))


def ours(problem: Problem, seed: int, solver: str = "auto") -> Array:
    start = problem.start(np.random.default_rng(seed)) if solver == "sqp" else None
    found = kinopt.minimize(
        problem.fun,
        start,
        bounds=problem.bounds,
        constraints=problem.constraints,
        solver=solver,
        seed=seed,
        equality_tolerance=TOLERANCE,
        progress=False,
    )
    return found.x


def slsqp(problem: Problem, seed: int, starts: int = 1) -> Array:
    random, options = np.random.default_rng(seed), {"maxiter": 500, "ftol": 1e-9}
    ends: list[Array] = [
        optimize.minimize(
            problem.fun,
            problem.start(random),
            method="SLSQP",
            bounds=problem.bounds,
            constraints=problem.constraints,
            options=options,
        ).x
        for _ in range(starts)
    ]
    return min(
        ends,
        key=lambda x: (
            not problem.is_feasible(x),
            np.nan_to_num(problem.objective(x)[0], nan=np.inf),
        ),
    )


def evolution(problem: Problem, seed: int) -> Array:
    """With its default `tol` it stops well short, so it gets one that can reach the target."""
    ranges = {"ineq": (0, np.inf), "eq": (-TOLERANCE, TOLERANCE)}
    limits = [
        optimize.NonlinearConstraint(own, *ranges[kind]) for kind, own in problem.limits.items()
    ]
    found = optimize.differential_evolution(
        problem.fun,
        problem.bounds,
        constraints=limits,
        tol=NEAR / 2,
        polish=False,
        rng=seed,
    )
    return np.asarray(found.x)


METHODS: dict[str, Callable[[Problem, int], Array]] = {
    "kinopt `auto`": ours,
    "kinopt `sqp`": lambda problem, seed: ours(problem, seed, "sqp"),
    "SLSQP": slsqp,
    f"SLSQP, {RESTARTS} starts": lambda problem, seed: slsqp(problem, seed, RESTARTS),
    "scipy DE": evolution,
}


def cell(problem: Problem, method: Callable[[Problem, int], Array]) -> str:
    successes, calls, seconds = 0, [], []
    for seed in range(SEEDS):
        problem.calls, began = 0, time.perf_counter()
        x = method(problem, seed)
        seconds.append(time.perf_counter() - began)
        calls.append(problem.calls)
        successes += problem.is_feasible(x) and problem.objective(x)[
            0
        ] <= problem.best + NEAR * abs(problem.best)
    return f"{successes}; {median(calls):,.0f}; {float(f'{1000 * median(seconds):.2g}'):,g}"


def overheads() -> None:
    """A search by a function, less the same search by a formula and the function's own time."""
    count, solver = 200_000, {"type": "pso", "population": 100, "iterations": 10_000}
    bounds = {f"x{index}": [-1, 1] for index in range(4)}

    def microseconds(problem: object, **keys: object) -> float:
        study = kinopt.Study(
            {"problem": problem, "bounds": bounds, **keys},
            solver=solver,
            budget={"evaluations": count},
        )
        runs = (study.run(threads=1, progress=False) for _ in range(25))
        return 1e6 * min(run.seconds / run.evaluations for run in runs)

    def own(function: Callable[..., float], *arguments: object) -> float:
        timer = timeit.Timer("f(*a)", globals={"f": function, "a": arguments})
        return 1e6 * min(timer.repeat(7, count)) / count

    def of_array(x: Array) -> float:
        return float(x[0] + x[1] + x[2] + x[3])

    def of_numbers(x0: float, x1: float, x2: float, x3: float) -> float:
        return x0 + x1 + x2 + x3

    formula, numbers = {"type": "formula"}, own(of_numbers, 0.1, 0.2, 0.3, 0.4)
    base = microseconds(formula, minimize="x0 + x1 + x2 + x3")
    print(f"\nAn evaluation of a formula takes {base:.2f} µs. Beyond itself, a callback adds:")
    print(
        f"a problem of an array: {microseconds(of_array) - base - own(of_array, np.ones(4)):.2f} µs"
    )
    print(f"a problem of numbers: {microseconds(of_numbers) - base - numbers:.2f} µs")
    print(f"an objective: {microseconds(formula, minimize=of_numbers) - base - numbers:.2f} µs")


def main() -> None:
    warnings.simplefilter("ignore")
    print(f"Successes of {SEEDS}; median calls of the objective; median ms\n")
    print(f"| problem | {' | '.join(METHODS)} |\n|{(len(METHODS) + 1) * ' --- |'}")
    for path in map(Path, sys.argv[1:]):
        problem = Problem(path)
        print(
            f"| {path.stem} | {' | '.join(cell(problem, own) for own in METHODS.values())} |",
            flush=True,
        )
    overheads()


if __name__ == "__main__":
    main()
