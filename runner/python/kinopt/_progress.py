"""A line that shows how a search is going, in a terminal or a notebook."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Report = Callable[[int, float | None], object]
Progress = bool | Report | None

# A search that ends sooner shows nothing.
DELAY = 0.5
INTERVAL = 0.2


@contextmanager
def shown(progress: Progress) -> Iterator[Report | None]:
    """What is to be told the evaluations and the best objective so far, if anything is."""
    is_notebook = "ipykernel" in sys.modules
    # A notebook paints standard error as an alarm.
    stream = sys.stdout if is_notebook else sys.stderr
    if progress is None:
        progress = is_notebook or (stream is not None and stream.isatty())
    if callable(progress) or not progress:
        yield progress if callable(progress) else None
        return

    began = time.monotonic()
    due, width = began + DELAY, 0

    def show(evaluations: int, objective: float | None) -> None:
        nonlocal due, width
        if (now := time.monotonic()) >= due:
            best = "none feasible yet" if objective is None else f"{objective:.6g}"
            line = f"{now - began:.1f} s, {evaluations:,} evaluations, best {best}"
            due, width = now + INTERVAL, max(width, len(line))
            print(f"\r{line:{width}}", end="", file=stream, flush=True)

    try:
        yield show
    finally:
        if width:
            print(f"\r{'':{width}}\r", end="", file=stream, flush=True)
