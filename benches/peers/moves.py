"""Random moves of random four-bars, by kinopt and by CasADi with IPOPT on the same transcription.

The peer gets kinopt's formulation and its number of intervals, a guess of the right duration, and
exact derivatives. Its time leaves out building the problem. kinopt's is its whole run, with the
table of the dynamics, the coarser meshes, the sampling of the torque and the check by integration.
"""

import argparse
import json
import math
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import casadi
import numpy as np
from models import Array

Move = dict[str, Any]


def drive(move: Move) -> Any:
    """The motor's torque as a function of the crank's angle, speed and acceleration."""
    angle, speed, acceleration = (casadi.SX.sym(name) for name in ("q", "w", "a"))
    ground, crank, coupler, rocker = move["lengths"]
    a, pivot = crank * casadi.vertcat(casadi.cos(angle), casadi.sin(angle)), casadi.DM([ground, 0])
    span = casadi.norm_2(pivot - a)
    bend = casadi.acos((coupler**2 + span**2 - rocker**2) / (2 * coupler * span))
    turn = casadi.atan2(-a[1], ground - a[0]) + move["branch"] * bend
    b = a + coupler * casadi.vertcat(casadi.cos(turn), casadi.sin(turn))
    inertia, potential = 0, 0
    for (start, end), mass in zip(
        ((0 * pivot, a), (a, b), (pivot, b)), move["masses"], strict=True
    ):
        inertia += mass * casadi.sumsqr(casadi.jacobian((start + end) / 2, angle))
        inertia += mass / 12 * casadi.sumsqr(casadi.jacobian(end - start, angle))
        potential += 9.81 * mass * (start + end)[1] / 2
    friction = move.get("friction", {"viscous": 0, "dry": 0})
    torque = inertia * acceleration + casadi.jacobian(inertia * speed**2 / 2 + potential, angle)
    torque += friction["viscous"] * speed + math.copysign(
        friction["dry"], move["to"] - move["from"]
    )
    return casadi.Function("drive", [angle, speed, acceleration], [torque])


def kinopt(program: str, move: Move) -> dict[str, Any] | str:
    """The result, or the refusal."""
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder) / "move.json"
        study.write_text(json.dumps({"problem": {"type": "four-bar-motion", **move}}))
        command = [program, "run", str(study), "--json", "--threads", "1"]
        ran = subprocess.run(command, capture_output=True, text=True, check=False)
    return dict(json.loads(ran.stdout)) if ran.stdout else " ".join(ran.stderr.split())


def random_move(program: str, seed: int) -> Move:
    """Each limit is a random share of what the plain move reaches, so that it binds."""
    random = np.random.default_rng(seed)
    size, start = 10 ** random.uniform(-1.3, 0), random.uniform(-180, 180)
    shape = [1, random.uniform(0.15, 0.4), random.uniform(0.85, 1.2), random.uniform(0.65, 1)]
    move: Move = {
        "lengths": [size * length for length in shape],
        "masses": list(random.uniform(0.2, 3, 3)),
        "branch": int(random.choice([-1, 1])),
        "from": start,
        "to": start + random.uniform(15, 360) * int(random.choice([-1, 1])),
    }
    weight = float(np.abs(drive(move)(np.linspace(0, 2 * np.pi, 90)[None], 0, 0).full()).max())
    most = weight * 10 ** random.uniform(0.08, 1.2)
    move["torque"] = [-most * random.uniform(0.9, 1.3), most]
    plain = kinopt(program, move)
    assert isinstance(plain, dict), plain
    peaks = plain["quantities"]
    options = {
        "max_speed": peaks["peak_speed"] * random.uniform(0.3, 0.95),
        "max_acceleration": peaks["peak_acceleration"] * random.uniform(0.2, 0.9),
        "max_jerk": peaks["peak_acceleration"] / peaks["duration"] * 10 ** random.uniform(0, 1.5),
        "smooth_ends": True,
        "friction": {
            "viscous": most / peaks["peak_speed"] * random.uniform(0, 0.5),
            "dry": (most - weight) * random.uniform(0, 0.5),
        },
        "motor": {"no_load_speed": peaks["peak_speed"] * random.uniform(0.7, 3)},
        "max_rms_torque": weight + (most - weight) * random.uniform(0.3, 0.9),
    }
    move |= {key: value for key, value in options.items() if random.random() < 0.4}
    stretch, is_fixed = 1.05 * (50 / 1.05) ** random.random(), random.random() < 0.5
    soonest = kinopt(program, move)
    if is_fixed and isinstance(soonest, dict):
        move["duration"] = stretch * soonest["objective"]
    return move


def ipopt(move: Move, intervals: int, guess: float) -> tuple[float, float]:
    """The objective and the seconds. The objective is infinite where it fails."""
    states, theta = casadi.SX.sym("z", 3, intervals + 1), casadi.SX.sym("theta")
    s, v, a, h = states[0, :], states[1, :], states[2, :], 1 / intervals
    distance, change = math.radians(move["to"] - move["from"]), casadi.diff(a, 1, 1)
    pace, way = distance / guess / casadi.sqrt(theta), math.copysign(1, distance)
    angle = math.radians(move["from"]) + distance * s
    torque = drive(move)(angle, pace * v, pace**2 / distance * a)
    (lower, upper), hull = move["torque"], v[:-1] + h / 2 * a[:-1]
    gaps = [
        casadi.diff(s, 1, 1) - h * (v[:-1] + h * (a[:-1] / 2 + change / 6)),
        casadi.diff(v, 1, 1) - h * (a[:-1] + change / 2),
    ]
    spare = [theta * (1 - torque / upper), theta * (1 - torque / lower), hull]
    for key, values, order in (("speed", hull, 1), ("acceleration", a, 2), ("jerk", change / h, 3)):
        if most := move.get(f"max_{key}"):
            used = values * abs(distance) / guess**order / most
            spare += [theta ** (order / 2) - used, theta ** (order / 2) + used][: min(order, 2)]
    if motor := move.get("motor"):
        stall = upper if way > 0 else lower
        spare.append(theta * (1 - torque / stall - way * pace * v / motor["no_load_speed"]))
    mean_square = h * (casadi.sumsqr(torque) - (torque[0] ** 2 + torque[-1] ** 2) / 2)
    if most := move.get("max_rms_torque"):
        spare.append(1 - mean_square / most**2)

    t = np.linspace(0, 1, intervals + 1)
    rest = t * (1 - t)
    start = np.stack([t**3 * (10 - 15 * t + 6 * t * t), 30 * rest**2, 60 * rest * (1 - 2 * t)])
    low, high = np.full(start.shape, -np.inf), np.full(start.shape, np.inf)
    given = slice(3 if move.get("smooth_ends") else 2)
    for node in (0, -1):
        low[given, node] = high[given, node] = start[given, node]
    is_fixed, zeros = "duration" in move, np.zeros(2 * intervals)
    usual = casadi.Function("usual", [states, theta], [mean_square])(start, 1)
    problem = {
        "x": casadi.veccat(states, theta),
        "f": mean_square / usual if is_fixed else theta,
        "g": casadi.veccat(*gaps, *spare),
    }
    settings = {
        "print_level": 0,
        "sb": "yes",
        "tol": 1e-6,
        "max_iter": 500,
        "mu_strategy": "adaptive",
    }
    solver = casadi.nlpsol("move", "ipopt", problem, {"print_time": False, "ipopt": settings})
    began = time.perf_counter()
    found = solver(
        x0=[*start.T.ravel(), 1],
        lbx=[*low.T.ravel(), 1 if is_fixed else 1e-4],
        ubx=[*high.T.ravel(), 1 if is_fixed else np.inf],
        lbg=0,
        ubg=[*zeros, *np.full(problem["g"].numel() - len(zeros), np.inf)],
    )
    seconds, x = time.perf_counter() - began, found["x"].full().ravel()
    if not solver.stats()["success"]:
        return math.inf, seconds
    return effort(move, x[:-1].reshape(-1, 3)) if is_fixed else guess * math.sqrt(x[-1]), seconds


def effort(move: Move, states: Array) -> float:
    """Of the spline itself, since trapezoids on an even mesh can miss a short burst."""
    h, duration = 1 / (len(states) - 1), move["duration"]
    t = h * (np.arange(8)[:, None] + 0.5) / 8
    (s, v, a), jerk = states[:-1].T, np.diff(states[:, 2]) / h
    distance = math.radians(move["to"] - move["from"])
    angle = math.radians(move["from"]) + distance * (s + t * (v + t * (a / 2 + t * jerk / 6)))
    speed, acceleration = distance * (v + t * (a + t * jerk / 2)), distance * (a + t * jerk)
    rows = (part.reshape(1, -1) for part in (angle, speed / duration, acceleration / duration**2))
    return float(duration / 2 * np.mean(drive(move)(*rows).full() ** 2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinopt", help="the program")
    parser.add_argument("--moves", type=int, default=50)
    options = parser.parse_args()
    excesses, ratios, failures = [], [], [0, 0]
    print(
        "| seed | limits | kinopt | IPOPT | worse by | kinopt, ms | IPOPT, ms |\n|" + 7 * " --- |"
    )
    for seed in range(options.moves):
        move = random_move(options.kinopt, seed)
        ours, limits = kinopt(options.kinopt, move), " ".join(list(move)[6:])
        if not isinstance(ours, dict) or not ours["feasible"]:
            failures[0] += 1
            cause = ours if isinstance(ours, str) else ours["violations"]
            print(f"| {seed} | {limits} | none: {cause}")
            continue
        intervals = ours.get("details", {}).get("solution", {}).get("intervals", 200)
        theirs, seconds = ipopt(move, intervals, move.get("duration", 1.2 * ours["objective"]))
        excess = ours["objective"] / theirs - 1
        failures[1] += math.isinf(theirs)
        if math.isfinite(theirs):
            excesses.append(excess)
            # A move that needed no transcription is no race with one.
            ratios += [] if "bang-bang" in ours["notes"][0] else [seconds / ours["seconds"]]
        cells = f"{ours['objective']:.6g} | {theirs:.6g} | {excess:+.3%}"
        print(
            f"| {seed} | {limits} | {cells} | {1e3 * ours['seconds']:.1f} | {1e3 * seconds:.0f} |"
        )
    print(f"\nkinopt found no move {failures[0]} times, and IPOPT none {failures[1]} times.")
    print(f"kinopt is worse by at most {max(excesses):.3%}.")
    summary = f"{statistics.geometric_mean(ratios):.1f}, median {statistics.median(ratios):.1f}"
    print(
        f"Times faster on {len(ratios)} moves: geometric mean {summary}, least {min(ratios):.1f}."
    )


if __name__ == "__main__":
    main()
