"""Simulating and inventing linkages, beside pylinkage.

Usage: linkages.py KINOPT CURVE.csv...
"""

import json
import math
import os
import re
import subprocess
import sys
import time
import timeit
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
from models import Array
from pylinkage.actuators import Crank
from pylinkage.components import Ground
from pylinkage.dyads import RRRDyad
from pylinkage.simulation import Linkage
from pylinkage.solver.simulation import simulate
from pylinkage.synthesis.six_bar import six_bar_path_generation
from scipy.spatial import cKDTree

SEEDS = int(os.environ.get("SEEDS", "5"))


def jansen() -> None:
    """pylinkage's compiled loop alone, without the Python that it is usually called through."""
    pivot, hip = Ground(0, 0), Ground(-38, -7.8)
    crank = Crank(pivot, 15, math.tau / 360)
    c = RRRDyad(crank.output, hip, 50, 41.5, -24.01, 31.27)
    d = RRRDyad(crank.output, hip, 61.9, 39.3, -26.95, -45.52)
    e = RRRDyad(c, hip, 55.8, 40.1, -74.79, 8.14)
    f = RRRDyad(e, d, 39.4, 36.7, -59.23, -28.05)
    leg = Linkage([pivot, hip, crank, c, d, e, f, RRRDyad(f, d, 65.7, 49, -43.16, -91.76)])
    assert abs(leg.step_fast(360)[:, -1, 1].min() + 91.8339) < 1e-3
    data = leg._solver_data
    tables = (data.constraints, data.joint_types, data.parent_indices, data.constraint_offsets)
    times = timeit.repeat(
        lambda: simulate(data.positions, *tables, data.solve_order, 360, 1.0), number=20, repeat=200
    )
    theirs = min(times) * 1e6 / 20
    command = ["cargo", "bench", "--quiet", "--package", "kinopt-benches", "--bench", "linkage"]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    ours = float(re.findall(r"([\d.]+) µs", printed)[0])
    print(f"{printed}\npylinkage: {theirs:.1f} µs, which is {theirs / ours:.1f} times as long\n")


def invent(kinopt: str, curve: str, flags: str, simd: bool = True) -> Any:
    environment = os.environ | ({} if simd else {"KINOPT_NO_SIMD": "1"})
    command = [kinopt, "path", curve, "--json", *flags.split()]
    return json.loads(subprocess.run(command, capture_output=True, env=environment).stdout)


def errors(kinopt: str, curves: list[str]) -> None:
    print("| links | effort | mean error | worst | mean s | longest s | stacked |")
    print("| --- " * 7 + "|")
    for links, effort in ((6, 0.2), (6, 1), (8, 0.2), (8, 1), (12, 0.2), (12, 1)):
        flags = f"--links {links} --set solver.type=auto --set solver.effort={effort} --seed"
        runs = [invent(kinopt, curve, f"{flags} {n}") for curve in curves for n in range(SEEDS)]
        assert all(run["feasible"] for run in runs)
        error, seconds = ([run[key] for run in runs] for key in ("objective", "seconds"))
        cells = f"{mean(error):.5f} | {max(error):.4f} | {mean(seconds):.2f} | {max(seconds):.2f}"
        stacked = sum(run["quantities"]["layers"] is not None for run in runs)
        print(f"| {links} | {effort} | {cells} | {stacked} of {len(runs)} |", flush=True)


def gains(kinopt: str, curve: str) -> None:
    def seconds(threads: int, simd: bool) -> float:
        flags = f"--links 8 --threads {threads}"
        return float(min(invent(kinopt, curve, flags, simd)["seconds"] for _ in range(2)))

    one, two, plain = seconds(1, True), seconds(2, True), seconds(2, False)
    print(f"\nTwo threads gain {one / two:.2f}, and vector instructions {plain / two:.2f}.\n")


def evenly(points: Array, count: int) -> Array:
    arcs = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])
    return np.stack([np.interp(np.linspace(0, arcs[-1], count), arcs, x) for x in points.T], 1)


def chamfer(traced: Array, target: Array) -> float:
    a, b = evenly(traced, 400), evenly(target, 400)
    return float(cKDTree(a).query(b)[0].mean() + cKDTree(b).query(a)[0].mean())


def best_arc(path: Array, target: Array) -> float:
    """The least error of any part of a turn, with ends every 15 degrees."""
    twice = np.concatenate([path, path])
    arcs = (twice[i : i + n + 1] for i in range(0, 360, 15) for n in range(30, 361, 15))
    moving = (arc for arc in arcs if np.isfinite(arc).all() and np.ptp(arc, axis=0).any())
    return min((chamfer(arc, target) for arc in moving), default=math.inf)


def six_bars(curves: list[str]) -> None:
    """It takes 4 to 7 points. It gets both topologies, no limits, and its best result."""
    found, seconds = [], 0.0
    for curve in curves:
        target, paths = np.loadtxt(Path(curve), delimiter=","), []
        for count, topology in ((n, t) for n in (5, 6, 7) for t in ("watt", "stephenson")):
            points = [tuple(point) for point in evenly(target, count + 1)[:count]]
            began = time.perf_counter()
            linkages = six_bar_path_generation(points, topology, max_solutions=3).solutions
            seconds += time.perf_counter() - began
            paths += [linkage.step_fast(360)[:, -1] for linkage in linkages]
        found.append(min((best_arc(path, target) for path in paths), default=math.inf))
    solved = [error for error in found if math.isfinite(error)]
    print(f"pylinkage: six-bars for {len(solved)} of {len(curves)} curves,", end=" ")
    print(f"mean error {mean(solved or [math.nan]):.3f}, {seconds / len(curves):.1f} s a curve")


if __name__ == "__main__":
    program, *files = sys.argv[1:]
    jansen()
    if files:
        errors(program, files)
        gains(program, files[0])
        six_bars(files)
