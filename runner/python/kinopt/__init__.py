"""Optimisation for mechanism design.

>>> import kinopt
>>> result = kinopt.path([[0, 0], [4, 1], [6, 3], [3, 4], [0, 2]])
>>> result.feasible
True
"""

from ._commands import catalogue, compare, path, reproduce, run
from ._functions import Batch, Zero, quantity
from ._minimize import Minimum, minimize
from ._native import VERSION as __version__
from ._native import Error
from ._results import Comparison, Reproduction, Result
from ._study import Study

__all__ = [
    "Batch",
    "Comparison",
    "Error",
    "Minimum",
    "Reproduction",
    "Result",
    "Study",
    "Zero",
    "__version__",
    "catalogue",
    "compare",
    "minimize",
    "path",
    "quantity",
    "reproduce",
    "run",
]
