"""The command line's commands, as functions."""

import json
from collections.abc import Sequence
from typing import Any

from . import _native
from ._plain import as_json, as_points
from ._progress import Progress
from ._results import Comparison, Reproduction, Result
from ._study import Source, Study, whole

# The keys of a study. Any other argument of `path` is an option of its problem.
KEYS = {
    "title",
    "minimize",
    "maximize",
    "subject_to",
    "bounds",
    "start",
    "solver",
    "keep",
    "budget",
    "uncertainty",
}


def run(
    study: Source | Study, *, threads: int | None = None, progress: Progress = None, **changes: Any
) -> Result:
    """Solves a study. See `Study`, `Study.replace` and `Study.run`."""
    return Study(study, **changes).run(threads=threads, progress=progress)


def path(
    points: Any,
    links: int = 4,
    *,
    threads: int | None = None,
    progress: Progress = None,
    **changes: Any,
) -> Result:
    """The linkage of at most so many links that best traces an array, a frame or a file of points.

    An array has a row for each point. For more columns than x and y, use a frame or a dict.
    Other arguments are those of `Study.replace`, or options of the problem such as `unit="mm"`.
    """
    flag = None if whole("links", links, 4, 20) == 4 else ("links", int(links))
    study = json.loads(
        _native.Study.of_data("path", as_json(as_points(points), "points"), flag).to_json(False)
    )
    options = {
        name: changes.pop(name) for name in list(changes) if name not in KEYS | {"set", "seed"}
    }
    return run(
        study | {"problem": study["problem"] | options},
        threads=threads,
        progress=progress,
        **changes,
    )


def compare(
    study: Source | Study,
    solvers: Sequence[str],
    seeds: int = 10,
    *,
    progress: Progress = None,
    **changes: Any,
) -> Comparison:
    """Runs each solver on the same budget and the same seeds."""
    return Study(study, **changes).compare(solvers, seeds, progress=progress)


def reproduce(study: Source | Study, *, progress: Progress = None, **changes: Any) -> Reproduction:
    """Solves a study, and sets the result beside its published figures."""
    return Study(study, **changes).reproduce(progress=progress)


def catalogue() -> dict[str, dict[str, str]]:
    """A line on each of the `studies`, `problems`, `solvers` and so on, by name."""
    kinds = json.loads(_native.catalogue()).items()
    return {kind: {own["name"]: own["help"] for own in listed} for kind, listed in kinds}
