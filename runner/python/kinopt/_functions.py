"""Python functions as plugins. Their parameters' names say what they read."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import Error, Session

Function = Callable[..., Any]
Array = NDArray[np.float64]


@dataclass(frozen=True)
class Zero:
    """A constraint that a function of the quantities be zero, to within `tolerance`."""

    function: Function
    tolerance: float = 1e-6


@dataclass(frozen=True)
class Batch:
    """A problem whose function takes many designs at once.

    It gets an array for each variable, or else one with a row for each design. It returns an
    array of values, or a dict of them.
    """

    function: Function


@dataclass(frozen=True)
class Outputs:
    """A problem of functions that each take one array, and return the numbers that are named."""

    functions: Sequence[tuple[Function, Sequence[str]]]


class Name(str):
    """The default of a parameter that reads the quantity of this name."""


def quantity(name: str) -> Any:
    """For a quantity whose name cannot be a parameter's: `def f(s=quantity("swing(rocker)"))`."""
    return Name(name)


def parameters(function: Function) -> list[str]:
    """The names that it reads: of each parameter that has no default, or a `quantity` as one."""
    try:
        every = inspect.signature(function).parameters.values()
    except ValueError:
        return ["x"]
    kinds = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    positional = [own for own in every if own.kind in kinds]
    is_read = [own.default is own.empty or isinstance(own.default, Name) for own in positional]
    if is_read != sorted(is_read, reverse=True):
        raise Error("a function's parameters that read quantities must come before its others")
    read = positional[: sum(is_read)]
    return [own.name if own.default is own.empty else str(own.default) for own in read]


def criterion(given: Function | Zero, key: str, session: Session) -> dict[str, Any]:
    function = given.function if isinstance(given, Zero) else given
    reads = parameters(function)
    if not reads:
        raise Error(f"{key}: name the function's parameters after the quantities that it reads")
    name = getattr(function, "__name__", type(function).__name__).strip("<>")
    table = {"type": "python", "python": f"{name}({', '.join(reads)})", "reads": reads}
    if isinstance(given, Zero):
        if not 0 < given.tolerance < math.inf or not key.startswith("subject_to"):
            raise Error(f"{key}: `Zero` is a constraint, and needs a positive tolerance")
        return table | {"slot": session.add(function, False), "tolerance": given.tolerance}
    return table | {"slot": session.add(function, False)}


def problem(
    given: Function | Batch | Outputs, start: Mapping[str, float], session: Session
) -> dict[str, Any]:
    """`start` has a value for each variable. One call there tells the function's quantities."""
    if not start:
        raise Error("problem: name the function's variables under `bounds`, or under `start`")
    if isinstance(given, Outputs):
        return _table(given.functions, list(start), "vector", session)
    function = given.function if isinstance(given, Batch) else given
    names = parameters(function)
    is_named = set(names) == set(start)
    if not is_named and len(names) != 1:
        taken, declared = ", ".join(names), ", ".join(start)
        raise Error(f"problem: the function takes ({taken}), but the variables are {declared}")
    variables = names if is_named else list(start)
    first = np.array([start[name] for name in variables])
    if not isinstance(given, Batch):
        answer = function(*first.tolist()) if is_named else function(first)
        return _table(
            [(function, _names(answer))], variables, "numbers" if is_named else "vector", session
        )

    def call(rows: Array) -> Any:
        return function(*rows.T) if is_named else function(rows)

    quantities = _names(call(first[None, :]))

    def flat(values: Array) -> Array:
        rows = values.reshape(-1, len(variables))
        answer = call(rows)
        columns = [answer[name] for name in quantities] if isinstance(answer, dict) else [answer]
        for name, column in zip(quantities, columns, strict=True):
            if np.shape(column) != (len(rows),):
                expected = f"`{name}` in the shape ({len(rows)},), one for each design"
                raise Error(f"a `Batch` must return {expected}, but gave {np.shape(column)}")
        return np.column_stack(columns).astype(float).ravel()

    return _table([(flat, quantities)], variables, "batch", session)


def _names(answer: Any) -> list[str]:
    return [str(name) for name in answer] if isinstance(answer, dict) else ["value"]


def _table(
    functions: Sequence[tuple[Function, Sequence[str]]],
    variables: list[str],
    form: str,
    session: Session,
) -> dict[str, Any]:
    outputs = [
        {"slot": session.add(function, True), "quantities": list(names)}
        for function, names in functions
    ]
    return {"type": "python", "functions": outputs, "variables": variables, "form": form}


def first_design(study: Mapping[str, Any]) -> dict[str, float]:
    """A value within the bounds for each variable that a plain study declares."""
    bounds, start = study.get("bounds", {}), study.get("start", {})
    try:
        return {
            name: _within(bounds.get(name, ["-inf", "inf"]), start.get(name))
            for name in {**bounds, **start}
        }
    except (AttributeError, IndexError, TypeError, ValueError):
        raise Error(
            "bounds: give each variable [lower, upper], one number, or its stock sizes"
        ) from None


def _within(bound: Any, start: float | None) -> float:
    if isinstance(bound, dict):
        if "values" in bound:
            return float(bound["values"][0])
        lower, upper = float(bound.get("from", "-inf")), float(bound.get("to", "inf"))
        # Steps count from the lower end, or else from zero.
        return lower if math.isfinite(lower) else min(0.0, upper)
    lower, upper = map(float, bound) if isinstance(bound, list) else (float(bound), float(bound))
    guesses = (start, (lower + upper) / 2, lower + 1, upper - 1, 0)
    return min(
        max(next(own for own in guesses if own is not None and math.isfinite(own)), lower), upper
    )
