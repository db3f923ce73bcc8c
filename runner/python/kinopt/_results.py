"""What a search, a comparison and a reproduction give."""

import base64
import html
import json
import math
import os
import warnings
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from . import _native
from ._functions import Array
from ._plain import as_json

Folder = str | os.PathLike[str]


def _number(value: float | None) -> float:
    return math.nan if value is None else value


def _save(files: _native.Files, folder: Folder) -> None:
    if strays := files.save(folder):
        warnings.warn(
            f"these files in the folder are from another study: {', '.join(strays)}", stacklevel=3
        )


class Result:
    """A design with all its figures. Printed, it is the command line's summary."""

    def __init__(self, outcome: _native.Outcome, session: _native.Session) -> None:
        self._live = outcome, session

    @staticmethod
    def load(path: Folder) -> "Result":
        """Opens a result file, or the one in a folder. Its designs are analysed again."""
        session, file = _native.Session(None, None), Path(path)
        return Result(
            _native.Outcome.load(session, file / "result.json" if file.is_dir() else file), session
        )

    @cached_property
    def _live(self) -> tuple[_native.Outcome, _native.Session]:
        """For one that was unpickled."""
        session = _native.Session(None, None)
        return _native.Outcome.from_json(session, json.dumps(self.data)), session

    @cached_property
    def data(self) -> dict[str, Any]:
        """Every field of `result.json`."""
        return dict(json.loads(self._live[0].to_json()))

    @property
    def feasible(self) -> bool:
        """Whether it meets every constraint."""
        return bool(self.data["feasible"])

    @property
    def status(self) -> str:
        """Why the search ended."""
        return str(self.data["status"])

    @property
    def objective(self) -> float:
        """With the study's sign. Of several, the first."""
        return _number(self.data["objective"])

    @property
    def objectives(self) -> Array:
        return np.array(self.data.get("objectives", [self.objective]), dtype=float)

    @property
    def design(self) -> dict[str, Any]:
        """The variables by name. A list, such as the crank's angles, is an array."""
        entries = self.data["design"].items()
        return {
            name: np.array(own, dtype=float) if isinstance(own, list) else own
            for name, own in entries
        }

    @property
    def quantities(self) -> dict[str, float]:
        return {name: _number(value) for name, value in self.data["quantities"].items()}

    @cached_property
    def series(self) -> dict[str, Array]:
        return {name: np.array(values, dtype=float) for name, values in self.data["series"].items()}

    @property
    def warnings(self) -> list[dict[str, str]]:
        """What to know before trusting it, each with a `code` and a `message`."""
        return list(self.data["warnings"])

    @property
    def violations(self) -> dict[str, float]:
        """Each constraint that it breaks, with its shortfall."""
        return {name: _number(value) for name, value in self.data["violations"].items()}

    @property
    def mechanism(self) -> dict[str, Any] | None:
        """For a linkage: its joints, links, sliders and input."""
        return self.data.get("mechanism")

    @property
    def evaluations(self) -> int:
        return int(self.data["evaluations"])

    @property
    def seconds(self) -> float:
        return float(self.data["seconds"])

    @cached_property
    def _members(self) -> tuple[list["Result"], list["Result"], dict[int, "Result"]]:
        (kept, front, sizes), session = self._live[0].members(), self._live[1]
        return (
            [Result(own, session) for own in kept],
            [Result(own, session) for own in front],
            {size: Result(own, session) for size, own in sizes},
        )

    @property
    def kept(self) -> list["Result"]:
        """With `keep`: each distinct good design, best first."""
        return self._members[0]

    @property
    def front(self) -> list["Result"]:
        """With several objectives: the Pareto front. This result is its knee."""
        return self._members[1]

    @property
    def sizes(self) -> dict[int, "Result"]:
        """Where the mechanism was chosen too: the best for each number of links."""
        return self._members[2]

    @cached_property
    def _words(self) -> tuple[str, str]:
        return self._live[0].headline(), self._live[0].summary()

    @cached_property
    def _scene(self) -> str | None:
        return self._live[0].scene(self._live[1])

    @cached_property
    def _files(self) -> _native.Files:
        return self._live[0].files(self._live[1])

    def save(self, folder: Folder) -> None:
        """Writes `result.json` and the report, as `--out` does."""
        _save(self._files, folder)

    def save_parts(self, folder: Folder, **sizes: float) -> None:
        """Writes what `kinopt parts` does. The sizes are its flags, such as `pin=4`."""
        _save(self._live[0].parts(self._live[1], as_json(sizes, "")), folder)

    def __str__(self) -> str:
        return self._words[1]

    def __repr__(self) -> str:
        return f"<kinopt.Result, {self.status}. {self._words[0]}>"

    def _repr_html_(self) -> str:
        """The mechanism is an image, since a notebook may strip an SVG of its style and motion."""
        picture = base64.b64encode((self._scene or "").encode()).decode()
        image = (
            f'<img alt="The mechanism" src="data:image/svg+xml;base64,{picture}">'
            if picture
            else ""
        )
        doubts = "".join(f"<p>Warning: {html.escape(own['message'])}</p>" for own in self.warnings)
        summary = f"<summary>Summary</summary><pre>{html.escape(str(self))}</pre>"
        rest = f"<details{'' if picture else ' open'}>{summary}</details>"
        return f"<p><b>{html.escape(self._words[0])}</b></p>{doubts}{image}{rest}"

    def __getstate__(self) -> dict[str, Any]:
        kept = ["data", "_words"]
        # It cannot be analysed again without its functions or its program.
        if any(
            f'"type": "{kind}"' in json.dumps(self.data["study"]) for kind in ("python", "external")
        ):
            kept += ["_members", "_scene", "_files"]
        return {name: getattr(self, name) for name in kept}


@dataclass(frozen=True)
class Comparison:
    """Solvers side by side. Printed, it is a table."""

    table: str
    data: dict[str, Any] = field(repr=False)
    """What `compare --json` prints."""
    _files: _native.Files = field(repr=False, compare=False)

    @property
    def solvers(self) -> dict[str, dict[str, Any]]:
        """Each one's `best`, `median`, `success_rate`, `runs` and so on."""
        return {own["solver"]: own for own in self.data["solvers"]}

    def save(self, folder: Folder) -> None:
        """Writes `comparison.json` and a report."""
        _save(self._files, folder)

    def __repr__(self) -> str:
        return self.table


@dataclass(frozen=True)
class Reproduction:
    """Published figures beside ours. Printed, it is a table that is rounded to be a snapshot."""

    table: str
    data: dict[str, Any]
    """What `reproduce --json` prints for one study."""
    explained: bool
    """Whether every figure is reproduced, improved on, or differs just as the study's note says."""

    def __repr__(self) -> str:
        return self.table
