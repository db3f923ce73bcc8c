"""A study, and what can be done with it."""

import copy
import json
import numbers
import os
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _functions, _native
from ._functions import Batch, Outputs, Zero
from ._native import Error, Session
from ._plain import as_json, plain
from ._progress import Progress, shown
from ._results import Comparison, Reproduction, Result

Source = str | os.PathLike[str] | Mapping[str, Any]

# So many designs are evaluated between two looks at Ctrl-C.
CHUNK = 8192


def whole(name: str, value: Any, least: int, most: int) -> int:
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise Error(f"{name}: must be a whole number from {least} to {most}, but is {value!r}")
    return int(value)


def _warn(message: str) -> None:
    """Every time, since a loop of searches goes on after one is interrupted."""
    warnings.warn_explicit(message, RuntimeWarning, "kinopt", 0)


def _is_function(value: Any) -> bool:
    return callable(value) or isinstance(value, Batch | Outputs | Zero)


class Study:
    """What is to be designed. It does not change, and is checked when it is used.

    `source` is a built-in study's name, a file, TOML text, or a dict of the same keys. In a dict,
    any table may be an array or a frame, and a function may be the problem, an objective or a
    constraint. The other arguments are those of `replace`.
    """

    def __init__(self, source: "Source | Study", /, **changes: Any) -> None:
        self._source: Source
        self._changes: list[tuple[str, Any]] = []
        self._name, self._seed, self._may_run_programs = "study", -1, False
        if isinstance(source, Study):
            vars(self).update(
                {name: copy.copy(getattr(source, name)) for name in vars(self) | {"_source": 0}}
            )
        elif isinstance(source, Mapping):
            self._source = dict(source)
        elif isinstance(source, str) and "\n" in source:
            self._source = source
        elif isinstance(source, str | os.PathLike):
            # Now, so that a wrong name is refused here and a change of folder does no harm.
            _native.Study.load(source)
            self._source = Path(source).absolute() if Path(source).is_file() else os.fspath(source)
        else:
            raise TypeError(f"a study is a name, a file or a dict, not a {type(source).__name__}")
        self._change(**changes)

    def _change(
        self,
        set: Mapping[str, Any] | None = None,
        seed: int | None = None,
        allow_exec: bool = False,
        **keys: Any,
    ) -> None:
        self._changes += [
            (key, value) for key, value in {**keys, **(set or {})}.items() if value is not None
        ]
        self._seed = self._seed if seed is None else whole("seed", seed, 0, 2**64 - 1)
        self._may_run_programs |= allow_exec

    def replace(self, **changes: Any) -> "Study":
        """The same study with other keys, such as `solver="de"` or `subject_to=[...]`.

        `set={"problem.unit": "mm"}` changes keys within tables, as `--set` does. `seed` chooses the
        random numbers, and `allow_exec=True` lets the study start programs.
        """
        return Study(self, **changes)

    def _build(self, session: Session) -> _native.Study:
        problems = []

        def plugin(value: Any, key: str) -> Any:
            if not _is_function(value):
                return plain(value, key)
            if key == "problem":
                # It needs the variables, which a later key may give.
                problems.append(value)
                return None
            if isinstance(value, Batch | Outputs):
                raise Error(f"{key}: only the problem can be a `Batch`")
            return _functions.criterion(value, key, session)

        if isinstance(self._source, Mapping):
            study = _native.Study.from_json(self._name, as_json(self._source, "", plugin))
        elif isinstance(self._source, str) and "\n" in self._source:
            study = _native.Study.parse(self._name, self._source)
        else:
            study = _native.Study.load(self._source)
        for key, value in self._changes:
            if key == "solver" and isinstance(value, str):
                study.set_solver(value)
            else:
                study.set(key, as_json(value, key, plugin))
        if problems:
            start = _functions.first_design(json.loads(study.to_json(False)))
            study.set("problem", json.dumps(_functions.problem(problems[-1], start, session)))
        study.set_seed(study.seed() if self._seed < 0 else self._seed)
        if self._may_run_programs:
            study.allow_exec()
        return study

    def run(
        self, *, threads: int | None = None, progress: Progress = None, **changes: Any
    ) -> Result:
        """Solves it, with any changes that `replace` takes. Ctrl-C gives the best design so far.

        `progress` shows a line if it is true, which by default it is in a terminal and a notebook.
        A function there is told the evaluations and the best objective, twenty times a second.
        """
        with shown(progress) as report:
            session = Session(
                report, None if threads is None else whole("threads", threads, 1, 1024)
            )
            result = Result(
                self.replace(**changes)._build(session).prepare(session).run(session), session
            )
        if "error" in result.data:
            raise Error(result.data["error"])
        if result.status == "interrupted":
            _warn("the search was interrupted, so this is only its best design so far")
        return result

    def compare(
        self, solvers: Sequence[str], seeds: int = 10, *, progress: Progress = None
    ) -> Comparison:
        """Runs each solver on the same budget and the same seeds."""
        names = solvers.split(",") if isinstance(solvers, str) else list(solvers)
        with shown(progress) as report:
            session = Session(report, None)
            table, data, files = self._build(session).compare(
                session, names, whole("seeds", seeds, 1, 100_000)
            )
        if session.is_interrupted():
            _warn("the comparison was interrupted, so it has fewer seeds than were asked for")
        return Comparison(table, json.loads(data), files)

    def reproduce(self, *, progress: Progress = None) -> Reproduction:
        """Solves it, and sets the result beside its `published` table."""
        with shown(progress) as report:
            session = Session(report, None)
            table, data, explained = self._build(session).prepare(session).reproduce(session)
        return Reproduction(table, json.loads(data), explained)

    def evaluate(
        self,
        design: Result | Mapping[str, Any] | None = None,
        *,
        base: Result | Mapping[str, Any] | None = None,
    ) -> Result:
        """Analyses a design in full. With none, the mechanism as drawn, or the published design.

        What it leaves out is as in `base`.
        """
        if base is not None:
            design = json.loads(_design(base)) | json.loads(_design(design or {}))
        session = Session(None, None)
        return Result(
            self._build(session).evaluate(session, None if design is None else _design(design)),
            session,
        )

    @cached_property
    def _prepared(self) -> tuple[_native.Prepared, Session]:
        session = Session(None, None)
        return self._build(session).prepare(session), session

    @property
    def variables(self) -> dict[str, tuple[float, float]]:
        """The bounds of each number that a design has."""
        variables = json.loads(self._prepared[0].names())["variables"]
        return {name: (float(lower), float(upper)) for name, lower, upper in variables}

    @property
    def quantities(self) -> list[str]:
        """The names of the scalar quantities."""
        return list(json.loads(self._prepared[0].names())["quantities"])

    def evaluate_many(
        self,
        designs: Any,
        *,
        base: Result | Mapping[str, Any] | None = None,
        quantities: Sequence[str] | None = None,
    ) -> dict[str, NDArray[Any]]:
        """Gives an array for `feasible`, `objective` and each quantity, worked out on all cores.

        `designs` is a frame or a dict of arrays, or an array with a column for each of `variables`.
        What they leave out is as in `base`. Several objectives each get a column of `objective`.
        """
        if hasattr(designs, "columns") or isinstance(designs, Mapping):
            given = {
                str(name): np.asarray(designs[name], dtype=float)
                for name in getattr(designs, "columns", designs)
            }
        else:
            table, names = np.asarray(designs, dtype=float), list(self.variables)
            if table.ndim != 2 or table.shape[1] != len(names):
                raise Error(f"designs: expected a row for each design, with {', '.join(names)}")
            given = dict(zip(names, table.T, strict=True))
        if len({own.shape[:1] for own in given.values()}) != 1 or any(
            own.ndim not in (1, 2) for own in given.values()
        ):
            raise Error("designs: expected arrays of one length, with an entry for each design")
        columns = [(name, own.shape[1] if own.ndim == 2 else None) for name, own in given.items()]
        rows, wanted = (
            np.column_stack(list(given.values())),
            self.quantities if quantities is None else list(quantities),
        )
        (prepared, session), parts = self._prepared, []
        rest = None if base is None else _design(base)
        for first in range(0, len(rows), CHUNK):
            chunk = np.ascontiguousarray(rows[first : first + CHUNK])
            try:
                parts.append(
                    prepared.evaluate_many(session, rest, columns, chunk, wanted).reshape(
                        len(chunk), -1
                    )
                )
            except Error as error:
                cause = f"from design {first} on: {error}" if first else str(error)
                raise Error(cause) from None
        values = np.concatenate(parts) if parts else np.empty((0, 2 + len(wanted)))
        last = values.shape[1] - len(wanted)
        found = {
            "feasible": values[:, 0] > 0,
            "objective": values[:, 1] if last == 2 else values[:, 1:last],
        }
        return found | dict(zip(wanted, values[:, last:].T, strict=True))

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name != "_prepared"}
        # Its files may not be where it is going. A program must be, and runs in the study's folder.
        if isinstance(self._source, Path) and not self._may_run_programs:
            study = _native.Study.load(self._source)
            seed = study.seed() if self._seed < 0 else self._seed
            state |= {
                "_source": json.loads(study.to_json(True)),
                "_name": str(self._source),
                "_seed": seed,
            }
        return state

    def __repr__(self) -> str:
        is_named = isinstance(self._source, os.PathLike | str) and "\n" not in str(self._source)
        return f"<kinopt.Study {self._source if is_named else self._name}>"


def _design(design: Result | Mapping[str, Any]) -> str:
    return as_json(design.data["design"] if isinstance(design, Result) else design, "design")
