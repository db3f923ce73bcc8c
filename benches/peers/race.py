"""The median time that kinopt and each peer need to come within 1 % of the best known value."""

import argparse
import math
import subprocess
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from statistics import geometric_mean, median

import motion
import synthesis
from cases import Case, all_cases
from optimisers import OPTIMISERS, seconds_to_reach

NEAR = 1.01
# No peer is cut off sooner.
LEAST_LIMIT = 0.5


def kinopt_seconds(study: str, target: float, changes: Sequence[str]) -> list[list[float]]:
    """For each seed, the time to arrive, and then for each that with the final analysis."""
    command = ["cargo", "bench", "--quiet", "--package", "kinopt-benches", "--bench", "arrival"]
    ended = subprocess.run(
        [*command, "--", study, str(target), *changes], capture_output=True, check=True
    )
    return [
        [float(line.split()[column]) for line in ended.stdout.splitlines()] for column in (0, 1)
    ]


def sample(seconds: Callable[[int], float], seeds: int) -> list[float]:
    """It stops early once most have failed, since the median is then known to be a failure."""
    times: list[float] = []
    while len(times) < seeds and 2 * times.count(math.inf) <= seeds:
        times.append(seconds(len(times)))
    return times


def rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


def cell(times: list[float], limit: float = math.inf) -> str:
    reached = sum(map(math.isfinite, times))
    if not math.isfinite(median(times)):
        return f"> {1000 * limit:,.0f}"
    return rounded(1000 * median(times)) + (
        f" ({reached}/{len(times)})" if reached < len(times) else ""
    )


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*len(cells) * ["---"])


def race(case: Case, seeds: int, most_seconds: float) -> tuple[float, float] | None:
    """Prints its row. Returns the fastest peer's time over each of kinopt's, if a peer arrived."""
    target = NEAR * case.best
    ours, cells, fastest = kinopt_seconds(case.name, target, case.changes), [], math.inf
    for optimiser, needs_residuals in OPTIMISERS.values():
        if needs_residuals and case.fit is None:
            cells.append("")
            continue
        # A peer that needs twice as long as the fastest so far cannot change the ratio.
        limit = min(most_seconds, max(LEAST_LIMIT, 2 * fastest))
        times = sample(partial(seconds_to_reach, optimiser, case, target, limit=limit), seeds)
        cells.append(cell(times, limit))
        fastest = min(fastest, median(times))
    ratios = fastest / median(ours[0]), fastest / median(ours[1])
    row(case.name, *map(cell, ours), *cells, rounded(ratios[0]) if math.isfinite(fastest) else "")
    return ratios if math.isfinite(fastest) else None


def race_moves(seeds: int) -> None:
    """Each method meets its like. The exact bang-bang move, which `auto` gives, has no peer."""
    target = NEAR * 0.49857
    heading("method", "kinopt", "peer", "its time", "ratio")
    for method, (name, solver) in motion.PEERS.items():
        ours = kinopt_seconds("motion/least-time", target, [f"solver={method}"])[0]
        theirs = [solver(target) for _ in range(seeds)]
        row(f"`{method}`", cell(ours), name, cell(theirs), rounded(median(theirs) / median(ours)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a part of the names of the studies to run")
    parser.add_argument("--seeds", type=int, default=9, help="runs of each peer")
    parser.add_argument("--limit", type=float, default=5, help="the most seconds for one run")
    options = parser.parse_args()
    warnings.simplefilter("ignore")

    heading("study", "kinopt", "with its analysis", *OPTIMISERS, "ratio")
    cases = [case for case in all_cases() if options.only in case.name]
    ratios = [(case, race(case, options.seeds, options.limit)) for case in cases]
    if measured := [both for case, both in ratios if both and case.name.startswith("path/")]:
        print(f"\nOver the {len(measured)} path studies on which a peer arrived:")
        for name, own in zip(
            ("to arrive", "with the analysis"), zip(*measured, strict=True), strict=True
        ):
            print(f"{name}: geometric mean {geometric_mean(own):,.0f}, least {min(own):,.0f}")

    if options.only in "motion/least-time":
        race_moves(options.seeds)
    heading("study", "best known", "pylinkage's least error", "its time")
    for case in cases:
        if case.fit is None or not case.name.endswith("-free"):
            continue
        error, seconds = synthesis.best_four_bar(case.fit.points)
        row(
            case.name,
            f"{case.best:g}",
            f"{error:.2g}" if math.isfinite(error) else "none",
            cell([seconds]),
        )


if __name__ == "__main__":
    main()
