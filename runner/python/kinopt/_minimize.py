"""kinopt's solvers, in the manner of `scipy.optimize.minimize`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Never

import numpy as np
from numpy.typing import ArrayLike

from ._functions import Array, Function, Outputs, first_design
from ._native import Error
from ._plain import plain
from ._progress import Progress
from ._results import Result
from ._study import Study

ENDINGS = {
    "converged": "the solver's test of convergence was met",
    "finished": "the solver's fixed number of steps ran out",
    "stalled": "it found nothing better, though no test of convergence was met",
    "budget": "the budget ran out",
    "target": "the target was reached",
    "unbounded": "the objective has no least value",
    "interrupted": "it was interrupted",
}
# For scipy's other arguments.
INSTEAD = {
    "method": 'use `solver`, such as "sqp", "lbfgs", "nelder-mead" or "de"',
    "jac": "derivatives are taken by differences",
    "hess": "curvature is learnt from the steps",
    "tol": 'a solver has its own options, as in `solver={"type": "sqp", "tolerance": 1e-6}`',
    "options": "use `budget`, or the options of `solver`",
    "callback": "use `progress`",
}
UNFINISHED = ("budget", "interrupted", "unbounded")


@dataclass(frozen=True)
class Minimum:
    """The best point that was found."""

    x: Array
    fun: float
    success: bool
    """Whether it is feasible, and the search was not unbounded, interrupted or out of budget."""
    status: str
    message: str
    nfev: int
    """How often `fun` was called."""
    maxcv: float
    """The most by which it breaks a constraint, beyond that one's tolerance."""
    result: Result = field(repr=False)


def minimize(
    fun: Function,
    x0: ArrayLike | None = None,
    args: Any = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    solver: str | Mapping[str, Any] = "auto",
    seed: int = 0,
    budget: Mapping[str, float] | None = None,
    equality_tolerance: float = 1e-6,
    progress: Progress = None,
    **others: Never,
) -> Minimum:
    """Minimises `fun(x, *args)`, from `x0` or within `bounds` or both.

    `bounds` are pairs, in which None is no bound, or a `Bounds`. Each of the `constraints` is a
    `LinearConstraint`, a `NonlinearConstraint`, or a dict with `type` ("ineq" for not negative, or
    "eq"), `fun` and `args`. Derivatives are taken by differences. `solver` is a name, or a dict
    with its `type` and options. `budget` may give `evaluations`, `seconds` and a `target`.
    """
    for name in others:
        advice = INSTEAD.get(name, "see `help(kinopt.minimize)`")
        raise TypeError(f"minimize takes no `{name}`: {advice}")
    study = _variables(x0, bounds, integrality)
    first = np.array(list(first_design(plain(study, "")).values()))
    functions, limits = [(_with_arguments(fun, args), ["fun"])], []
    for index, given in enumerate(_listed(constraints)):
        function, lower, upper = _constraint(given, f"constraints[{index}]")
        count = np.size(answer := function(first.copy()))
        names = [f"c{index}_{row}" for row in range(count)]
        functions.append((function if np.ndim(answer) < 2 else _flattened(function), names))
        for name, low, high in zip(
            names, _spread(lower, count, "lb"), _spread(upper, count, "ub"), strict=True
        ):
            limits += _limits(name, low, high, equality_tolerance)

    study |= {"problem": Outputs(functions), "minimize": "fun", "subject_to": limits}
    result = Study(study, solver=solver, seed=seed, budget=budget).run(progress=progress)
    return Minimum(
        x=np.array(list(result.design.values()), dtype=float),
        fun=result.objective,
        success=result.feasible and result.status not in UNFINISHED,
        status=result.status,
        message=_fault(result) + ENDINGS[result.status],
        nfev=result._live[1].calls()[0],
        maxcv=max(result.violations.values(), default=0.0),
        result=result,
    )


def _fault(result: Result) -> str:
    if result.feasible:
        return ""
    return (
        "no feasible point was found, and " if result.violations else "`fun` was never finite, and "
    )


def _listed(constraints: Any) -> Sequence[Any]:
    if constraints is None:
        return []
    return constraints if isinstance(constraints, Sequence) else [constraints]


def _spread(values: Any, count: int, name: str) -> list[float]:
    try:
        return list(np.broadcast_to(np.asarray(values, dtype=float), count).tolist())
    except ValueError:
        raise Error(
            f"{name}: expected one number or {count}, but this has the shape {np.shape(values)}"
        ) from None


def _variables(x0: ArrayLike | None, bounds: Any, integrality: ArrayLike | None) -> dict[str, Any]:
    """The tables `bounds` and `start` of a study."""
    if x0 is None and bounds is None:
        raise Error("give `x0`, or `bounds`, or both")
    if bounds is None or hasattr(bounds, "lb"):
        lower, upper = getattr(bounds, "lb", -math.inf), getattr(bounds, "ub", math.inf)
    else:
        pairs = list(bounds)
        if not all(np.ndim(pair) == 1 and len(pair) == 2 for pair in pairs):
            raise Error("bounds: expected a pair (lower, upper) for each variable")
        lower = [-math.inf if pair[0] is None else pair[0] for pair in pairs]
        upper = [math.inf if pair[1] is None else pair[1] for pair in pairs]
    if x0 is not None and np.size(lower) not in (1, np.size(x0)):
        raise Error(f"bounds: there are {np.size(lower)} for the {np.size(x0)} variables of `x0`")
    count = int(max(np.size(lower), np.size(upper)) if x0 is None else np.size(x0))
    names = [f"x{index}" for index in range(count)]
    ends = zip(_spread(lower, count, "bounds"), _spread(upper, count, "bounds"), strict=True)
    steps = _spread(0 if integrality is None else integrality, count, "integrality")
    ranges = [
        {"from": np.ceil(low), "to": high, "step": 1} if is_whole else [low, high]
        for (low, high), is_whole in zip(ends, steps, strict=True)
    ]
    study: dict[str, Any] = {"bounds": dict(zip(names, ranges, strict=True))}
    return (
        study
        if x0 is None
        else study | {"start": dict(zip(names, _spread(x0, count, "x0"), strict=True))}
    )


def _with_arguments(function: Function, args: Any) -> Function:
    if not callable(function):
        raise TypeError(f"expected a function, but this is {function!r}")
    extra = args if isinstance(args, tuple) else (args,)
    return (lambda x: function(x, *extra)) if extra else function


def _flattened(function: Function) -> Function:
    return lambda x: np.ravel(function(x))


def _constraint(given: Any, name: str) -> tuple[Function, Any, Any]:
    """Its function, and that one's lower and upper limits."""
    if isinstance(given, Mapping):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq") or "fun" not in given:
            raise Error(f'{name}: a dict needs `fun`, and a `type` of "ineq" or "eq"')
        return (
            _with_arguments(given["fun"], tuple(given.get("args", ()))),
            0,
            0 if kind == "eq" else math.inf,
        )
    if hasattr(given, "lb"):
        matrix = getattr(given, "A", None)
        return (
            getattr(given, "fun", np.asarray) if matrix is None else matrix.dot,
            given.lb,
            given.ub,
        )
    raise Error(f"{name}: expected a dict, a LinearConstraint or a NonlinearConstraint")


def _limits(name: str, lower: float, upper: float, tolerance: float) -> list[Any]:
    if not lower <= upper:
        raise Error(
            f"constraints: a lower limit of {lower} is not below its upper limit of {upper}"
        )
    if lower == upper:
        return [{"type": "formula", "formula": f"{name} == {lower!r}", "tolerance": tolerance}]
    return [
        f"{name} {sign} {limit!r}"
        for sign, limit in ((">=", lower), ("<=", upper))
        if math.isfinite(limit)
    ]
