"""Python functions as plugins, `minimize`, and what happens while a search runs."""

import os
import pty
import signal
import subprocess
import sys
import threading

import kinopt
import numpy as np
import pytest
from scipy import optimize, sparse

ENDLESS = {"solver": {"type": "pso", "iterations": 1_000_000}, "budget": {"seconds": 120}}


def test_a_function_of_the_quantities_does_what_its_formula_does():
    formulas = kinopt.run(
        "path/ellipse-prescribed",
        minimize="path_rms + 0.001*crank",
        subject_to=["min_transmission >= 50"],
    )
    functions = kinopt.run(
        "path/ellipse-prescribed",
        minimize=lambda point_errors, crank: np.sqrt(np.mean(point_errors**2)) + 0.001 * crank,
        subject_to=[lambda min_transmission: min_transmission - 50],
    )
    assert functions.feasible and functions.quantities["min_transmission"] > 49.9999
    assert functions.objective == pytest.approx(formulas.objective, rel=1e-3)


def test_an_equality_is_met_and_a_broken_limit_is_not_feasible():
    result = kinopt.run(
        "path/ellipse-prescribed", subject_to=[kinopt.Zero(lambda crank: crank - 9)]
    )
    assert result.feasible and result.design["crank"] == pytest.approx(9, abs=1.1e-6)
    beyond = [lambda min_transmission: min_transmission - 95]
    result = kinopt.run("path/ellipse-prescribed", subject_to=beyond, budget={"evaluations": 3000})
    assert not result.feasible and min(result.violations.values()) >= 5


def test_a_function_reads_any_name_and_may_limit_a_whole_series():
    def limits(point_errors, swing=kinopt.quantity("swing(rocker)")):
        return np.append(0.03 - point_errors, 60 - swing)

    result = kinopt.Study("path/ellipse-prescribed").run(minimize="ground", subject_to=[limits])
    assert result.feasible and result.quantities["swing(rocker)"] <= 60
    assert result.series["point_errors"].max() == pytest.approx(0.03, rel=0.01)


def can(radius, height):
    return {"area": 2 * np.pi * radius * (radius + height), "volume": np.pi * radius**2 * height}


@pytest.mark.parametrize(
    "problem",
    [
        can,
        lambda height, radius: can(radius, height),
        lambda x: can(*x),
        kinopt.Batch(can),
        kinopt.Batch(lambda rows: can(*rows.T)),
    ],
)
def test_a_function_of_the_variables_is_a_problem(problem):
    bounds = {"radius": [1, 10], "height": [1, 30]}
    study = {
        "problem": problem,
        "bounds": bounds,
        "minimize": "area",
        "subject_to": ["volume >= 330"],
    }
    radius = (330 / (2 * np.pi)) ** (1 / 3)
    assert kinopt.run(study).design == pytest.approx(
        {"radius": radius, "height": 2 * radius}, rel=1e-4
    )


def test_a_batch_gets_a_population_at_once():
    sizes = []

    def bowl(rows):
        sizes.append(len(rows))
        return (rows**2).sum(axis=1)

    study = {"problem": kinopt.Batch(bowl), "bounds": {"a": [-1, 2], "b": [-1, 2]}}
    assert kinopt.run(study, solver={"type": "pso", "population": 64}).objective < 1e-8
    assert max(sizes) == 64


def distance(x, target=(1, 2.5)):
    return (x[0] - target[0]) ** 2 + (x[1] - target[1]) ** 2


MATRIX, LIMITS = np.array([[1, -2], [-1, -2], [-1, 2]]), np.array([-2, -6, -2])


@pytest.mark.parametrize(
    "constraints",
    [
        [
            {"type": "ineq", "fun": lambda x, row: (MATRIX @ x - LIMITS)[row], "args": (row,)}
            for row in range(3)
        ],
        {"type": "ineq", "fun": lambda x: MATRIX @ x - LIMITS},
        optimize.LinearConstraint(MATRIX, LIMITS),
        [optimize.LinearConstraint(sparse.csr_array(-MATRIX), ub=-LIMITS)],
        (optimize.NonlinearConstraint(MATRIX.dot, LIMITS, np.inf),),
        {"type": "eq", "fun": lambda x: x[0] - 2 * x[1] + 2},
    ],
)
@pytest.mark.parametrize(
    "start",
    [
        {"x0": [2, 0]},
        {"x0": (2, 0), "bounds": [(0, None), (0, None)]},
        {"bounds": optimize.Bounds([0, 0], 10)},
    ],
)
def test_minimize_takes_scipys_forms(constraints, start):
    # Nocedal and Wright, example 16.4.
    found = kinopt.minimize(distance, constraints=constraints, **start)
    assert found.success and found.x == pytest.approx([1.4, 1.7], abs=1e-4)
    assert found.fun == distance(found.x)


@pytest.mark.parametrize("solver", ["sqp", "lbfgs", "nelder-mead", "de", "cma-es", "pso"])
def test_minimize_takes_any_solver_and_counts_its_calls(solver):
    seen = []

    def watched(x, target):
        seen.append(x)
        return distance(x, target)

    found = kinopt.minimize(watched, args=((3, -1),), bounds=[(-5, 2), (-5, 5)], solver=solver)
    assert found.x == pytest.approx([2, -1], abs=1e-3) and found.nfev == len(seen)
    assert np.max(seen, axis=0)[0] <= 2 and len({id(x) for x in seen}) == len(seen)


def test_minimize_claims_only_what_it_found():
    whole = kinopt.minimize(distance, bounds=[(-3.5, 3), (-3, 2.7)], integrality=[False, True])
    assert whole.x == pytest.approx([1, 2], abs=1e-5)
    impossible = kinopt.minimize(
        distance, bounds=[(0, 1)] * 2, constraints={"type": "ineq", "fun": lambda x: x[0] - 2}
    )
    assert not impossible.success and impossible.maxcv == pytest.approx(1, rel=0.02)
    assert not kinopt.minimize(
        lambda x: np.nan, bounds=[(0, 1)], budget={"evaluations": 200}
    ).success
    assert not kinopt.minimize(lambda x: x[0], [0]).success
    assert not kinopt.minimize(distance, [9, 9], budget={"evaluations": 3}).success


@pytest.mark.parametrize(
    "arguments, error, message",
    [
        ({}, kinopt.Error, "x0"),
        ({"bounds": [(2, 1)]}, kinopt.Error, "bound"),
        ({"bounds": [1, 2]}, kinopt.Error, "pair"),
        ({"x0": [1, 2, 3], "bounds": [(0, 1)] * 2}, kinopt.Error, "bounds"),
        ({"x0": [np.nan, 1]}, kinopt.Error, "not a number"),
        ({"x0": [1, 2], "constraints": {"type": "less", "fun": sum}}, kinopt.Error, "ineq"),
        ({"x0": [1, 2], "fun": lambda x: "one"}, kinopt.Error, "must return"),
        ({"x0": [1, 2], "fun": lambda x: None}, kinopt.Error, "must return"),
        ({"x0": [1, 2], "fun": lambda x: x}, kinopt.Error, "must return"),
        ({"x0": [1, 2], "method": "SLSQP"}, TypeError, "solver"),
        ({"x0": [1, 2], "fun": 3}, TypeError, "function"),
    ],
)
def test_minimize_names_bad_input(arguments, error, message):
    with pytest.raises(error, match=message):
        kinopt.minimize(**{"fun": distance} | arguments)


class Jam(Exception):
    pass


@pytest.mark.parametrize("calls", [1, 3, 40])
@pytest.mark.parametrize(
    "search",
    [
        lambda fail: kinopt.minimize(lambda x: fail() + distance(x), bounds=[(0, 5)] * 2),
        lambda fail: kinopt.run("path/line-free", minimize=lambda path_rms: fail() + path_rms),
        lambda fail: kinopt.run("path/line-free", subject_to=[lambda crank: fail() + crank]),
        lambda fail: kinopt.run(
            {"problem": kinopt.Batch(lambda a: fail() + a), "bounds": {"a": [0, 1]}}, solver="de"
        ),
    ],
)
def test_an_exception_comes_out_as_itself(search, calls):
    jam, left = Jam(), [calls]

    def fail():
        left[0] -= 1
        if left[0] == 0:
            raise jam
        return 0.0

    with pytest.raises(Jam) as raised:
        search(fail)
    assert raised.value is jam and left == [0]


def test_a_search_may_run_within_another():
    def inner(crank):
        return kinopt.minimize(lambda x: (x[0] - crank) ** 2 + crank, [0], solver="sqp").fun

    result = kinopt.run("path/line-prescribed", minimize=inner, budget={"evaluations": 20})
    assert result.objective == pytest.approx(result.design["crank"])


def test_other_threads_run_during_a_search():
    began, answered = threading.Event(), threading.Event()
    other = threading.Thread(target=lambda: began.wait() and answered.set())
    other.start()

    def progress(evaluations, objective):
        # It never waits, so the other thread can run only if the search lets go of the lock.
        began.set()
        if answered.is_set():
            raise Jam

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        with pytest.raises(Jam):
            kinopt.run("path/loop-free", progress=progress, **ENDLESS)
    finally:
        sys.setswitchinterval(interval)


def press_ctrl_c_once():
    pressed = []

    def progress(evaluations, objective):
        if objective is not None and not pressed:
            pressed.append(objective)
            os.kill(os.getpid(), signal.SIGINT)

    return progress, pressed


@pytest.mark.parametrize("changes", [{}, {"minimize": lambda path_rms: path_rms}])
def test_ctrl_c_ends_a_search_with_its_best_design(changes):
    progress, pressed = press_ctrl_c_once()
    with pytest.warns(RuntimeWarning, match="interrupted"):
        result = kinopt.run("path/loop-free", progress=progress, **ENDLESS, **changes)
    assert result.status == "interrupted" and result.objective <= pressed[0] * (1 + 1e-9)


def test_ctrl_c_ends_minimize_with_its_best_point():
    progress, pressed = press_ctrl_c_once()
    with pytest.warns(RuntimeWarning, match="interrupted"):
        found = kinopt.minimize(distance, bounds=[(0, 5)] * 2, progress=progress, **ENDLESS)
    assert (found.status, found.success) == ("interrupted", False) and found.fun <= pressed[0]


def test_progress_shows_in_a_terminal_and_a_notebook_only():
    search = (
        f"import kinopt; kinopt.run('path/loop-free', **{ENDLESS} | dict(budget=dict(seconds=1.5)))"
    )
    piped = subprocess.run([sys.executable, "-c", search], capture_output=True, check=True)
    assert piped.stdout + piped.stderr == b""

    notebook = f"import sys; sys.modules['ipykernel'] = sys; {search}"
    assert (
        b"evaluations"
        in subprocess.run([sys.executable, "-c", notebook], capture_output=True).stdout
    )

    ours, theirs = pty.openpty()
    subprocess.run([sys.executable, "-c", search], stderr=theirs, check=True)
    os.close(theirs)
    assert b"evaluations, best" in os.read(ours, 4096)
    os.close(ours)
