"""Hands the runs of a kinopt sweep to the workers of a Dask cluster.

The plan, the program and the results folder must be at the same paths on every worker. A run is
saved in one step under its own name, so one that is repeated after a worker's death appears once.
"""

import argparse
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from distributed import Client, as_completed

FAILED, BAD_INPUT = 1, 2
RETRIES = 2


def do_run(name: str, sweep: Sequence[str]) -> str | None:
    """Why the run failed, if it did. A run that kinopt records as failed is not tried again."""
    ended = subprocess.run([*sweep, "--only", name], capture_output=True, text=True, check=False)
    if ended.returncode not in (0, FAILED):
        raise RuntimeError(f"{name}: status {ended.returncode}: {ended.stderr.strip()}")
    return ended.stderr.strip() if ended.returncode == FAILED else None


def dispatch(client: Client, names: Sequence[str], sweep: Sequence[str]) -> int:
    """How many runs failed, or could not be done."""
    failures = 0
    futures = as_completed(client.map(do_run, names, sweep=sweep, retries=RETRIES, pure=False))
    for done, future in enumerate(futures, start=1):
        cause = future.exception() or future.result()
        # Dask would compute a result that is still held again, if its worker died.
        future.release()
        if cause is not None:
            failures += 1
            print(f"\n{cause}", file=sys.stderr)
        print(f"\r{done} of {len(names)} runs, {failures} failed", end="", file=sys.stderr)
    print(file=sys.stderr)
    return failures


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plan", type=Path)
    parser.add_argument("--scheduler", required=True, help="its address, as in tcp://host:8786")
    parser.add_argument("--out", type=Path, required=True, help="the folder for the results")
    parser.add_argument("--kinopt", default="kinopt", help="the program: a name or a whole path")
    parser.add_argument("--allow-exec", action="store_true", help="let the studies start programs")
    options = parser.parse_args()
    sweep = [
        options.kinopt,
        "sweep",
        str(options.plan.absolute()),
        "--out",
        str(options.out.absolute()),
    ]
    sweep += ["--allow-exec"] if options.allow_exec else []

    try:
        listed = subprocess.run([*sweep, "--list"], stdout=subprocess.PIPE, text=True, check=False)
        if listed.returncode != 0:
            return listed.returncode
        with Client(options.scheduler) as client:
            failures = dispatch(client, listed.stdout.split(), sweep)
    except OSError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT
    summary = subprocess.run([*sweep, "--summary"], check=False)
    return summary.returncode or (FAILED if failures else 0)


if __name__ == "__main__":
    sys.exit(main())
