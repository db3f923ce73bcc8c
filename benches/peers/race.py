"""The median time that kinopt and each peer need to come within 1 % of the best known value."""

import argparse
import json
import math
import statistics
import subprocess
import warnings
from collections.abc import Callable, Collection, Sequence
from functools import partial

import motion
from cases import all_cases
from optimisers import OPTIMISERS, seconds_to_reach

NEAR = 1.01
KINOPT_SEEDS = 21


def kinopt_seconds(
    program: str, study: str, target: float, changes: Sequence[str], seed: int
) -> float:
    """The whole search as kinopt reports it, with its scans, on one thread."""
    command = [program, "run", study, "--json", "--threads", "1", "--seed", str(seed)]
    for change in (f"budget.target={target}", *changes):
        command += ["--set", change]
    result = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    return float(result["seconds"]) if result["status"] == "target" else math.inf


def sample(seconds: Callable[[int], float], seeds: int) -> list[float]:
    """It stops early once most have failed, since the median is then known to be a failure."""
    times: list[float] = []
    while len(times) < seeds and 2 * times.count(math.inf) <= seeds:
        times.append(seconds(len(times)))
    return times


def cell(times: list[float], limit: float = math.inf) -> str:
    median, reached = statistics.median(times), sum(map(math.isfinite, times))
    shown = (
        f"{float(f'{1000 * median:.3g}'):,g}" if math.isfinite(median) else f"> {1000 * limit:,.0f}"
    )
    return f"{shown} ({reached}/{len(times)})"


def heading(peers: Collection[str]) -> str:
    rule = (len(peers) + 3) * " --- |"
    return f"| study | kinopt, ms | {' | '.join(peers)} | times faster |\n|{rule}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinopt", help="the program")
    parser.add_argument("--only", default="", help="a part of the names of the studies to run")
    parser.add_argument("--seeds", type=int, default=5, help="runs of each peer")
    parser.add_argument("--limit", type=float, default=5, help="the most seconds for one run")
    options = parser.parse_args()
    warnings.simplefilter("ignore")

    print(heading(OPTIMISERS))
    ratios = []
    for case in (case for case in all_cases() if options.only in case.name):
        target = NEAR * case.best
        ours = sample(
            partial(kinopt_seconds, options.kinopt, case.name, target, case.changes), KINOPT_SEEDS
        )
        cells, fastest = [cell(ours)], options.limit
        for optimiser in OPTIMISERS.values():
            # A peer that needs twice as long as the fastest so far cannot change the ratio.
            limit = min(options.limit, max(1.0, 2 * fastest))
            times = sample(
                partial(seconds_to_reach, optimiser, case, target, limit=limit), options.seeds
            )
            cells.append(cell(times, limit))
            fastest = min(fastest, statistics.median(times))
        ratio = fastest / statistics.median(ours)
        ratios += [ratio] if case.name.startswith("path/") else []
        bound = "> " if fastest == options.limit else ""
        print(f"| {case.name} | {' | '.join(cells)} | {bound}{ratio:,.0f} |", flush=True)
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"\nPath studies: geometric mean {mean:,.0f}, least {min(ratios):,.0f}.")

    if options.only in "motion/least-time":
        target = NEAR * 0.49857
        ours = sample(
            partial(kinopt_seconds, options.kinopt, "motion/least-time", target, ()), KINOPT_SEEDS
        )
        theirs = [
            [solver(target) for _ in range(options.seeds)] for solver in motion.SOLVERS.values()
        ]
        ratio = min(map(statistics.median, theirs)) / statistics.median(ours)
        print("\n" + heading(motion.SOLVERS))
        print(f"| motion/least-time | {' | '.join(map(cell, [ours, *theirs]))} | {ratio:,.0f} |")


if __name__ == "__main__":
    main()
