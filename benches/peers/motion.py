"""The least-time move, by continuation with solve_bvp and by direct transcription with CasADi."""

import math
import time
from collections.abc import Callable
from typing import Any

import casadi
import numpy as np
from models import Array
from scipy import integrate

GOAL, TORQUE = math.radians(30), 9.0


def dynamics() -> tuple[Any, Any]:
    """CasADi functions: the acceleration, and the rates of state and costate at least effort."""
    angle, speed, torque, p1, p2 = (casadi.SX.sym(name) for name in ("q", "w", "u", "p1", "p2"))
    a, pivot = casadi.vertcat(casadi.cos(angle), casadi.sin(angle)), casadi.DM([3, 0])
    span = casadi.norm_2(pivot - a)
    turn = casadi.atan2(-a[1], 3 - a[0]) + casadi.acos((16 + span**2 - 6.25) / (8 * span))
    b = a + 4 * casadi.vertcat(casadi.cos(turn), casadi.sin(turn))
    inertia, potential = 0, 0
    for start, end, spin in (
        (0 * pivot, a, 0.0833),
        (a, b, 1.3333 / 16),
        (pivot, b, 0.5208 / 6.25),
    ):
        inertia += casadi.sumsqr(casadi.jacobian((start + end) / 2, angle))
        inertia += spin * casadi.sumsqr(casadi.jacobian(end - start, angle))
        potential += 9.81 * (start + end)[1] / 2
    holding = casadi.jacobian(inertia * speed**2 / 2 + potential, angle)
    acceleration = (torque - holding) / inertia
    state = casadi.vertcat(angle, speed)
    rates = casadi.vertcat(
        speed, acceleration, -casadi.gradient(p1 * speed + p2 * acceleration, state)
    )
    best = casadi.substitute(
        rates, torque, casadi.fmin(casadi.fmax(-p2 / inertia, -TORQUE), TORQUE)
    )
    return (
        casadi.Function("acceleration", [angle, speed, torque], [acceleration]),
        casadi.Function("rates", [casadi.vertcat(state, p1, p2)], [best]),
    )


def continuation(target: float) -> float:
    _, rates = dynamics()
    mesh, guess, duration, step = np.linspace(0, 1, 17), np.zeros((4, 17)), 1.1, 0.1

    def conditions(start: Array, end: Array) -> Array:
        return np.array([start[0], start[1], end[0] - GOAL, end[1]])

    def over(length: float) -> Callable[[Array, Array], Array]:
        return lambda _, y: length * np.array(rates(y), float)

    began = time.perf_counter()
    while duration > target and step > 1e-5:
        found = integrate.solve_bvp(over(duration - step), conditions, mesh, guess, tol=1e-2)
        if found.success:
            mesh, guess, duration = found.x, found.y, duration - step
        else:
            step /= 10
    return time.perf_counter() - began if duration <= target else math.inf


def transcription(target: float, intervals: int = 40) -> float:
    """Trapezoids on few intervals, which is enough to come within 1 %. Set-up is not counted."""
    acceleration, _ = dynamics()
    duration, nodes = casadi.SX.sym("T"), casadi.SX.sym("x", 3, intervals + 1)
    rates = casadi.vertcat(nodes[1, :], acceleration(nodes[0, :], nodes[1, :], nodes[2, :]))
    gaps = (
        casadi.diff(nodes[:2, :], 1, 1) - duration / intervals * (rates[:, 1:] + rates[:, :-1]) / 2
    )
    ends = casadi.vertcat(nodes[:2, 0], nodes[0, -1] - GOAL, nodes[1, -1])
    problem = {"x": casadi.veccat(duration, nodes), "f": duration, "g": casadi.veccat(gaps, ends)}
    quiet = {"print_time": False, "ipopt.print_level": 0, "ipopt.sb": "yes"}
    solver = casadi.nlpsol("move", "ipopt", problem, quiet)
    most = np.tile([np.inf, np.inf, TORQUE], intervals + 1)
    line = np.outer(np.linspace(0, GOAL, intervals + 1), [1, 0, 0]).ravel()
    began = time.perf_counter()
    found = solver(x0=[1, *line], lbx=[0.01, *-most], ubx=[10, *most], lbg=0, ubg=0)
    seconds = time.perf_counter() - began
    return seconds if solver.stats()["success"] and float(found["f"]) <= target else math.inf


# By kinopt's solver of the same kind.
PEERS: dict[str, tuple[str, Callable[[float], float]]] = {
    "pontryagin": ("scipy's solve_bvp", continuation),
    "transcription": ("CasADi with IPOPT", transcription),
}
